"""`burstlock profiles`."""

import json
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from burstlock.jobs.options import REGISTER_OPTIONS
from burstlock.jobs.text import printable

from .options import options, take_values
from .parameters import TIME

if TYPE_CHECKING:
    from burstlock.profiles import Verification

FAILED = 1
_FORMAT_VERSION = 1  # of the JSON of `list` and `verify`
_json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")


@click.group()
def profiles() -> None:
    """Television chips, for `decode --profile`.

    \b
    Examples:
      burstlock profiles list
      burstlock profiles show cxa1871s --set HUE=0x28
      burstlock profiles verify tb1274bfg
    """


@profiles.command("list")
@_json_option
def list_chips(as_json: bool) -> None:
    """List the chips.

    \b
    Examples:
      burstlock profiles list
      burstlock profiles list --json
    """
    from burstlock.profiles import chip_names, load_profile

    chips = [load_profile(name).definition for name in chip_names()]
    rows = [
        {"chip": chip.name, "title": chip.title, "about": " ".join(chip.about.split()), "presets": list(chip.presets)}
        for chip in chips
    ]
    if as_json:
        click.echo(json.dumps({"format_version": _FORMAT_VERSION, "chips": rows}, indent=2))
    else:
        _print_table([(row["chip"], row["title"], str(row["about"]).partition(". ")[0]) for row in rows])


@profiles.command()
@click.argument("chip")
@options(REGISTER_OPTIONS)
@click.option("--standard", default="pal", show_default=True, metavar="NAME", help="A preset may follow the standard.")
@click.option("--system", metavar="NAME", help="And the system of an off-air recording, such as D/K.")
@click.option("--at", "time_s", type=TIME, default=0, help="The time, for a profile file that has changes.")
@_json_option
def show(chip: str, standard: str, system: str | None, time_s: float, as_json: bool, **registers: Any) -> None:
    """Show the fields of CHIP, a name or a file, with their values and what those mean.

    \b
    Examples:
      burstlock profiles show cxa1871s --set HUE=0x28
      burstlock profiles show la76818a --standard ntsc --system M
      burstlock profiles show u4930b --registers dump.txt --json
      burstlock profiles show my-set.toml --at 1:30
    """
    from burstlock.jobs.decoding import profile_from
    from burstlock.profiles import describe

    profile = profile_from({"profile": chip, **take_values(registers, REGISTER_OPTIONS)})
    assert profile is not None
    found = describe(profile, time_s, standard, system)
    if as_json:
        click.echo(json.dumps(found, indent=2))
        return
    click.echo(printable(f"{found['title']}, preset {found['preset']}, receiving {found['standard']}"))
    rows = [("At", "Field", "Value", "Of", "Basis", "Meaning")]
    for field in found["fields"]:
        allowed = field["allowed"]
        rows.append(
            (
                f"{field['sub_address']:02X} {field['bits']}",
                field["name"],
                field["value"],
                allowed["most"] if isinstance(allowed, dict) else allowed[-1],
                field["kind"],
                field["note"] if field["kind"] == "inert" else field["meaning"] + " (IF or sound)" * field["off_air"],
            )
        )
    _print_table(rows)
    if guesses := [figure for figure in found["fixed"] if figure["kind"] == "assumed"]:
        click.echo("\nFixed figures that the sheet does not give:")
        _print_table([(each["name"], each["value"], "assumed", each["note"]) for each in guesses])


@profiles.command()
@click.argument("chips", nargs=-1, metavar="[CHIP]...")
@_json_option
@click.pass_context
def verify(context: click.Context, chips: tuple[str, ...], as_json: bool) -> None:
    """Measure each chip through the decoder, against its datasheet. CHIP may be a definition of your own.

    A row is restated if it only finds again a threshold or a level that the definition was given.
    The exit status is 1 if a row is outside its limits.

    \b
    Examples:
      burstlock profiles verify
      burstlock profiles verify an5192k la76818a
      burstlock profiles verify my-chip.toml --json
    """
    from burstlock import profiles

    found = []
    for chip in [profiles.load_profile(name) for name in chips or profiles.chip_names()]:
        found.append(profiles.verify(chip))
        if not as_json:
            _print_verification(found[-1])
    if as_json:
        report = {"format_version": _FORMAT_VERSION, "chips": [each.as_dict() for each in found]}
        click.echo(json.dumps(report, indent=2))
    if not all(each.passed for each in found):
        context.exit(FAILED)


def _print_verification(found: "Verification") -> None:
    width = max(len(row.name) for row in found.rows)
    click.echo(printable(f"{found.title:{width + 2}}{'min':>9}{'typ':>9}{'max':>9}{'measured':>10}"))
    for row in found.rows:
        limits = "".join(f"{'' if n is None else f'{n:g}':>9}" for n in (row.least, row.typical, row.most))
        measured = "none" if math.isnan(row.measured) else f"{float(f'{row.measured:.4g}'):g}"
        verdict = "ok" if row.passed else "FAILED"
        verdict = {"restated": f"{verdict}, restated", "contradicted": "the sheet contradicts itself"}.get(
            row.kind, verdict
        )
        click.echo(printable(f"  {row.name:{width}}{limits}{measured:>10} {row.unit:6}{verdict}"))
    for note in dict.fromkeys(row.note for row in found.rows if row.note):
        click.echo(
            printable(f"  Contradicted: {', '.join(row.name for row in found.rows if row.note == note)}: {note}.")
        )
    for reason, names in found.left_out.items():
        click.echo(printable(f"  Left out: {', '.join(names)}. {reason}"))
    counts = found.counts
    passed = sum(row.passed for row in found.rows)
    click.echo(printable(f"{found.chip}: {passed} of {len(found.rows)} rows are within the sheet's limits."))
    click.echo(
        f"  Rows: {counts['measured']} measured, {counts['restated']} restated from the definition,"
        f" {counts['contradicted']} contradicted by the sheet, {counts['left_out']} left out.\n"
    )


def _print_table(rows: Sequence[Sequence[object]]) -> None:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo(printable("  ".join(f"{cell!s:{width}}" for cell, width in zip(row, widths, strict=True)).rstrip()))
