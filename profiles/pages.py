"""The pages of docs/chips/, made from the chips' data: `python -m burstlock.profiles.pages docs/chips`."""

import dataclasses
import sys
from collections.abc import Iterable
from pathlib import Path

from burstlock.decoder.model.circuits import Circuits

from .bench.rows import kind_of, limits, printed_unit, row_names
from .chip import Chip, Condition
from .definitions import built_in, chip_names
from .description import fixed_figure, law
from .profile import Profile


def pages() -> dict[str, str]:
    """Return the text of every page, by file name."""
    chips = [chip for name in chip_names() if (chip := built_in(name))]
    return {f"{chip.name}.md": _page(chip) for chip in chips} | {"quantities.md": _quantities()}


def _page(chip: Chip) -> str:
    viewing = Profile(chip, "viewing", []).values()
    addresses = " or ".join(f"{address:02X}h" for address in chip.bus.addresses)
    fields = (
        (
            f"`{field.name}`",
            f"{field.place.address:02X} {field.place.bits}",
            viewing[field.name],
            field.initial,
            field.about + ". IF or sound only" * chip.is_off_air(field),
            law(field),
            field.kind + f": {field.note}" * bool(field.note),
        )
        for field in chip.fields.values()
    )
    following = (
        (_in_words(when), ", ".join(f"`{each.field}` = {each.code}" for each in assignments))
        for when, assignments in chip.presets["viewing"].following
    )
    status = ((f"`{b.name}`", f"{b.place.address} {b.place.bits}" if b.place else "", b.about) for b in chip.status)
    rows = (
        (
            name,
            *("" if n is None else f"{n:g}" for n in limits(chip.rows[name])),
            printed_unit(chip.rows[name]["unit"]),
            ": ".join(filter(None, (kind_of(chip.rows[name]), chip.rows[name].get("contradiction")))),
        )
        for name in row_names(chip)
    )
    fixed = (
        (f"`{each['name']}`", _as_typed(each["value"]), ": ".join(filter(None, (each["kind"], each["note"]))))
        for each in (fixed_figure(chip, name) for name in chip.fixed)
    )
    parts = (
        f"# {chip.title}",
        f"<!-- Made from profiles/chips/{chip.name}.toml by `python -m burstlock.profiles.pages docs/chips`. -->",
        chip.about,
        f"Use it with `--profile {chip.name}`; see [Profiles](../profiles.md). "
        + (f"Its write address is {addresses}." if addresses else "An I2C log needs `--i2c-address`."),
        "## Fields",
        _table(("Field", "At", "Viewing", "Datasheet", "What it does", "Values", "Basis"), fields),
        "As a set's microcontroller would, the `viewing` preset follows the signal:",
        _table(("With", "It sets"), following),
        "## Fixed figures",
        "No field sets these [quantities](quantities.md), though some add to them.",
        _table(("Quantity", "Value", "Basis"), fixed),
        "## Status",
        _table(("Name", "Byte and bits", "Meaning"), status),
        "## Rows that are verified",
        f"`burstlock profiles verify {chip.name}` measures these through the decoder.",
        _table(("Row", "Min", "Typ", "Max", "Unit", "Proof"), rows),
        "## Rows that are left out",
        "\n".join(f"- {reason} Rows: {', '.join(names)}." for reason, names in chip.left_out.items()),
    )
    return "\n\n".join(parts) + "\n"


def _quantities() -> str:
    def allowed(kind: dataclasses.Field[object]) -> str:
        if "range" in kind.metadata:
            return "{:g} to {:g}".format(*kind.metadata["range"]) + ", a gain" * ("factor" in kind.metadata)
        return ", ".join(
            kind.metadata.get("words", ("true", "false") if isinstance(kind.default, bool) else ["a list"])
        )

    rows = (
        (
            f"`{each.name}`",
            "all" if isinstance(each.default, tuple) else str(each.default).lower().removesuffix(".0"),
            allowed(each),
            each.metadata["about"] + " (off-air signals only)" * each.metadata.get("off_air", False),
        )
        for each in dataclasses.fields(Circuits)
    )
    parts = (
        "# The quantities of the circuits",
        "<!-- Made from decoder/model/circuits.py by `python -m burstlock.profiles.pages docs/chips`. -->",
        "What the laws of a [chip definition](../profiles.md#a-chip-of-your-own) can set. Levels are shares of white,\n"
        "and vertical distances shares of the picture's height. Curves multiply a gain, and add to any other number.",
        _table(("Quantity", "Left alone", "Values", "Meaning"), rows),
    )
    return "\n\n".join(parts) + "\n"


def _as_typed(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value).lower()


def _in_words(when: Condition) -> str:
    return " and ".join(f"{name} {', '.join(sorted(map(str, values)))}" for name, values in when.items())


def _table(heads: tuple[str, ...], rows: Iterable[tuple[object, ...]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (heads, ("---",) * len(heads), *rows))


if __name__ == "__main__":
    for file_name, text in pages().items():
        Path(sys.argv[1], file_name).write_text(text, encoding="utf-8")
