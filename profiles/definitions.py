"""Read a chip's definition, ours or a user's. docs/profiles.md describes the file."""

import dataclasses
import re
from functools import cache
from pathlib import Path
from typing import Any

from burstlock.decoder.model.circuits import QUANTITIES, check_quantity
from burstlock.decoder.model.status import Status

from .chip import (
    CONTEXT,
    Assignment,
    BitRange,
    Bus,
    Chip,
    Condition,
    Curve,
    FieldChoice,
    Preset,
    RegisterField,
    Rule,
    Scale,
    StatusBit,
)
from .errors import ProfileError
from .laws import UNITS
from .limits import MOST_DEFINITION_BYTES, check_size
from .names import key, nearest
from .tables import Table, check_version
from .text import read_lines

FORMAT_VERSION = 1
_FOLDER = Path(__file__).with_name("chips")
_PLACE = re.compile(r"([\dA-Fa-f]{1,2}) +([0-7])(?::([0-7]))?")
_PLACED = re.compile(rf"""\bat\s*=\s*["']{_PLACE.pattern}["']""")
_FACTS = [each.name for each in dataclasses.fields(Status)]


def chip_names() -> list[str]:
    """Return the chips that come with burstlock."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def built_in(name: str) -> Chip | None:
    found = next((each for each in chip_names() if key(each) == key(name)), None)
    return _built_in(found) if found else None


@cache
def _built_in(name: str) -> Chip:
    return read_definition(name, read_lines(_FOLDER / f"{name}.toml"))


def is_definition(lines: list[str]) -> bool:
    """Say whether these lines define a chip. A definition places fields in registers, which no other file does."""
    return any(map(_PLACED.search, lines))


def read_definition(name: str, lines: list[str]) -> Chip:
    check_size(name, lines, MOST_DEFINITION_BYTES, "a chip's definition")
    top = Table.parse(name, lines)
    with top.at("format_version"):
        check_version(top.values.get("format_version"), FORMAT_VERSION)
    top.only(
        "format_version", "name", "title", "about", "bus", "scale", "fixed", "fields", "rules", "presets", "follow",
        "status", "rows", "left_out",
    )  # fmt: skip
    tables, left_out = dict(top.table("fields").tables()), top.table("left_out")
    fixed, assumed = _fixed(top.table("fixed"))
    chip = Chip(
        name=top.get("name", str),
        title=top.get("title", str, top.get("name", str)),
        about=top.get("about", str, "").strip(),
        bus=_bus(top.table("bus")),
        scale=_scale(top.table("scale")),
        fixed=fixed,
        assumed=assumed,
        fields={name: _field(name, table) for name, table in tables.items()},
        rules=(),
        presets={},
        status=tuple(_status_bit(name, table) for name, table in top.table("status").tables()),
        rows={name: table.values for name, table in top.table("rows").tables()},
        left_out={reason: left_out.items(reason, str) for reason in left_out.values},
    )
    # Conditions name other fields, so they are read once all are known.
    curves = {name: tuple(_curve(chip, *law) for law in table.table("law").tables()) for name, table in tables.items()}
    chip = dataclasses.replace(
        chip,
        fields={name: dataclasses.replace(field, curves=curves[name]) for name, field in chip.fields.items()},
        rules=tuple(_rule(chip, table) for table in top.array("rules")),
        presets=_presets(chip, top),
    )
    _check_fields(chip, tables)
    return chip


def _bus(table: Table) -> Bus:
    table.only("addresses", "sub_address_mask", "increment_bit", "mirror")
    bit = table.get("increment_bit", int, -1)
    mask, mirror = table.get("sub_address_mask", int, 0xFF), table.get("mirror", int, 0)
    for name, values in (
        ("addresses", table.items("addresses", int)),
        ("sub_address_mask", [mask]),
        ("mirror", [mirror]),
    ):
        if not all(0 <= value <= 0xFF for value in values):
            table.fail(name, f"{name} must be from 0 to 0xFF")
    return Bus(table.items("addresses", int), mask, bit if 0 <= bit < 8 else None, mirror)


def _scale(table: Table) -> Scale:
    spans = ("input_v", "output_v", "ramp_v", "detector_v", "sound_v")
    defaults = dict.fromkeys(spans, 1.0) | {"black_v": 0.0, "ramp_centre_v": 0.0}
    table.only(*defaults)
    for name in spans:
        if table.get(name, float, 1.0) < 1e-6:
            table.fail(name, f"{name} must be a microvolt or more")
    return Scale(**{name: table.get(name, float, default) for name, default in defaults.items()})


def _place(table: Table) -> BitRange:
    match = _PLACE.fullmatch(table.get("at", str))
    if match is None or int(match[3] or 0) > int(match[2]):
        table.fail("at", 'write `at` as the sub-address in hex and the bits, such as "0A 7:4" or "0E 2"')
    return BitRange(int(match[1], 16), int(match[2]), int(match[3] or match[2]))


def _quantity(table: Table, name: str) -> None:
    if name not in QUANTITIES:
        table.fail(name, f"the circuits have no quantity {name!r}; {nearest(name, QUANTITIES)}")


def _effects(table: Table, *ignored: str) -> dict[str, Any]:
    effects = {name: tuple(v) if isinstance(v, list) else v for name, v in table.values.items() if name not in ignored}
    for name, value in effects.items():
        _quantity(table, name)
        with table.at(name):
            check_quantity(name, value, QUANTITIES[name])
    return effects


def _fixed(table: Table) -> tuple[dict[str, Any], dict[str, str]]:
    """Read the fixed quantities, and the reasons of those that are written as `{ value = ..., assumed = "..." }`."""
    assumed = {}
    for name in [name for name, value in table.values.items() if isinstance(value, dict)]:
        guess = table.table(name)
        guess.only("value", "assumed")
        assumed[name] = guess.get("assumed", str)
        if "value" not in guess.values:
            guess.fail("", f"{name} has no value")
        table.values[name] = guess.values["value"]
    return _effects(table), assumed


def _field(name: str, table: Table) -> RegisterField:
    table.only("at", "about", "assumed", "inert", "initial", "also", "bits", "most", "law", "choices", "set", "clear")
    place, choices = _place(table), {}
    if isinstance(table.values.get("choices"), list):
        choices = {code: FieldChoice(label, {}) for code, label in enumerate(table.items("choices", str))}
    else:
        code = -1
        for label, choice in table.table("choices").tables():
            code = choice.get("code", int, code + 1)
            choices[code] = FieldChoice(label, _effects(choice, "code"))
    if "set" in table.values or "clear" in table.values:
        labels = [choice.name for choice in choices.values()] if len(choices) == 2 else ["off", "on"]
        choices = {n: FieldChoice(labels[n], _effects(table.table(part))) for n, part in enumerate(("clear", "set"))}
    kind = next((kind for kind in ("inert", "assumed") if kind in table.values), "modelled")
    field = RegisterField(
        name=name,
        place=place,
        about=table.get("about", str, ""),
        kind=kind,
        note=table.get(kind, str, ""),
        initial=table.get("initial", int, min(choices, default=0)),
        aliases=table.items("also", str),
        bit_names=table.items("bits", str),
        most=table.get("most", int, place.most),
        choices=choices,
        curves=(),
    )
    if not all(0 <= code <= place.most for code in (field.most, *choices)):
        table.fail("", f"{name} has codes that do not fit its bits {place.bits}")
    with table.at("initial"):
        field.code(field.initial)
    return field


def _curve(chip: Chip, quantity: str, table: Table) -> Curve:
    _quantity(table, quantity)
    unit, codes = table.get("unit", str, ""), [name for name in table.values if name not in ("unit", "when")]
    if "range" not in QUANTITIES[quantity]:
        table.fail("", f"{quantity} is not a number, so it cannot follow a curve; use choices")
    if unit not in UNITS or (unit == "dB" and not QUANTITIES[quantity].get("factor")):
        table.fail("unit", f"{quantity} cannot be in {unit!r}; choose from V, mV, ramp V, or dB for a gain")
    if not codes or not all(re.fullmatch(r"0|[1-9][0-9]{0,2}", code) for code in codes):
        table.fail("", "write a law as decimal codes and their values, such as { 0 = -33, 63 = 33 }")
    points = sorted((int(code), table.get(code, float)) for code in codes)
    return Curve(quantity, unit, tuple(points), _condition(chip, table.table("when")))


def _condition(chip: Chip, table: Table) -> Condition:
    condition: dict[str, frozenset[int | str]] = {}
    for name, given in table.values.items():
        values = given if isinstance(given, list) else [given]
        with table.at(name):
            if name in CONTEXT:
                known = CONTEXT[name]
                if unknown := [value for value in values if value not in known]:
                    raise ProfileError(f"there is no {name} {unknown[0]!r}; choose from {', '.join(known)}")
                condition[name] = frozenset(values)
            elif name in chip.fields:
                condition[name] = frozenset(chip.fields[name].code(value) for value in values)
            else:
                raise ProfileError(f"{chip.name} has no field {name!r}; {nearest(name, chip.fields)}")
    return condition


def _rule(chip: Chip, table: Table) -> Rule:
    table.only("when", "set")
    return Rule(_condition(chip, table.table("when")), _effects(table.table("set")))


def _assignments(chip: Chip, table: Table) -> tuple[Assignment, ...]:
    found = []
    for name, value in table.values.items():
        with table.at(name):
            found.append(chip.assignment(name, value))
    return tuple(found)


def _presets(chip: Chip, top: Table) -> dict[str, Preset]:
    """`viewing` and `datasheet` are always there: unless they say otherwise, they are the initial values."""
    starts = {"viewing": (), "datasheet": ()} | {n: _assignments(chip, t) for n, t in top.table("presets").tables()}
    following: dict[str, list[tuple[Condition, tuple[Assignment, ...]]]] = {name: [] for name in starts}
    for table in top.array("follow"):
        table.only("preset", "when", "set")
        table.table("when").only(*CONTEXT)
        if (name := table.get("preset", str, "viewing")) not in starts:
            table.fail("preset", f"there is no preset {name!r}; {nearest(name, starts)}")
        following[name].append((_condition(chip, table.table("when")), _assignments(chip, table.table("set"))))
    return {name: Preset(start, tuple(following[name])) for name, start in starts.items()}


def _status_bit(name: str, table: Table) -> StatusBit:
    table.only("at", "about", "reads", "codes", "otherwise")
    reads, codes = table.get("reads", str, ""), table.table("codes")
    if reads and reads not in _FACTS:
        table.fail("reads", f"the decoder has no state {reads!r}; {nearest(reads, _FACTS)}")
    if reads in ("field_hz", "snr_db", "aft_khz") and not all(
        re.fullmatch(r"-?[0-9]{1,4}", least) for least in codes.values
    ):
        table.fail("codes", f"{reads} is a number, so each code needs the whole number from which it holds")
    return StatusBit(
        name=name,
        place=_place(table) if "at" in table.values else None,
        about=table.get("about", str, ""),
        reads=reads,
        codes={fact: codes.get(fact, int) for fact in codes.values},
        otherwise=table.get("otherwise", int, 0) if reads or "otherwise" in table.values else None,
    )


def _check_fields(chip: Chip, tables: dict[str, Table]) -> None:
    owners: dict[tuple[int, int] | str, str] = {}
    for field in chip.fields.values():
        table, (address, high, low) = tables[field.name], field.place
        claims: list[tuple[int, int] | str] = [(address, bit) for bit in range(low, high + 1)]
        for claim in (*claims, *map(key, (field.name, *field.aliases))):
            if owners.setdefault(claim, field.name) != field.name or field.name in CONTEXT:
                table.fail("", f"{field.name} has the bits or the name of {owners[claim]}")
        if bool(chip.quantities(field)) == (field.kind == "inert"):
            table.fail("", f"{field.name} must either have a law, or be marked inert with the reason")
