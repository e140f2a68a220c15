"""Make a profile from a chip's name or a file, and whatever else sets its fields."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from burstlock.decoder.model.validation import check_type
from burstlock.decoder.portability import has_folder

from .chip import Chip, Value
from .definitions import built_in, chip_names, is_definition, read_definition
from .errors import ProfileError, located
from .names import key, nearest, number
from .profile import Change, Profile
from .profile_files import Statement, seconds, statements
from .registers import read_registers
from .tables import check_version
from .text import read_lines

FORMAT_VERSION = 1  # of a profile file
_TOP_KEYS = ("format_version", "chip", "preset", "registers", "i2c_address", "source_level")
_SOURCE_RANGE_V = (0.1, 5.0)


@dataclass
class _Start:
    chip: Chip
    preset: str = "viewing"
    changes: list[Change] = field(default_factory=list)
    source_level_v: float | None = None


def load_profile(
    source: str | os.PathLike[str],
    *,
    preset: str | None = None,
    fields: Mapping[str, Value] | Iterable[tuple[str, Value]] = (),
    registers: str | os.PathLike[str] | None = None,
    i2c_address: int | str | None = None,
    source_level_v: float | None = None,
) -> Profile:
    """Make a profile. `source` is a chip's name, a profile file, or a chip's definition.

    The preset comes first, then the file, then `registers` (a register dump or an I2C log), then `fields`.
    `source_level_v` is the video's level from sync tip to white, if that is not what the chip's sheet asks for.
    Raises ProfileError.
    """
    start = _start(source, Path(), None if i2c_address is None else _address(i2c_address), definition_only=False)
    chip, changes = start.chip, start.changes
    if registers is not None:
        address = None if i2c_address is None else _address(i2c_address)
        changes += [(0.0, assignment) for assignment in read_registers(Path(registers), chip, address)]
    by_hand = [chip.assignment(*pair) for pair in (fields.items() if isinstance(fields, Mapping) else fields)]
    level_v = start.source_level_v if source_level_v is None else _volts(source_level_v)
    profile = Profile(
        chip,
        start.preset if preset is None else _preset(chip, preset),
        [*changes, *((0.0, assignment) for assignment in by_hand)],
        source_gain=level_v / chip.scale.input_v if level_v else 1.0,
        set_by_hand=list(dict.fromkeys(assignment.field for assignment in by_hand)),
    )
    profile.check_codes()
    return profile


def as_profile(given: Profile | str | os.PathLike[str]) -> Profile:
    """Load a name or a file, and pass a profile on as it is."""
    check_type("the chip", given, Profile | str | os.PathLike)
    return given if isinstance(given, Profile) else load_profile(given)


def _start(source: str | os.PathLike[str], folder: Path, address: int | None, *, definition_only: bool) -> _Start:
    name, path = os.fspath(source), folder / source
    looks_like_file = not isinstance(source, str) or bool(path.suffix) or has_folder(name)
    if not looks_like_file and (chip := built_in(name)):
        return _Start(chip)
    if not looks_like_file and not os.path.isfile(path):  # noqa: PTH113 (it never raises)
        raise ProfileError(f"there is no chip or file {name!r}; {nearest(name, chip_names())}")
    lines = read_lines(path)
    if definition_only or is_definition(lines):
        return _Start(read_definition(str(path), lines))
    if not any("=" in line.partition("#")[0] for line in lines):
        raise ProfileError(f"{path} is not a profile file; if it holds registers, name the chip and use --registers")
    return _from_file(path, list(statements(path, lines)), address)


def _from_file(path: Path, said: list[Statement], address: int | None) -> _Start:
    known = {key(name): name for name in _TOP_KEYS}
    top = {known[key(each.name)]: each for each in said if not each.section and key(each.name) in known}
    if each := top.get("format_version"):
        with located(path, each.line):
            check_version(number(str(each.value)) or each.value, FORMAT_VERSION)
    if "chip" not in top:
        raise ProfileError(f'{path}, line 1: no chip is named; begin with a line such as chip = "{chip_names()[0]}"')
    with located(path, top["chip"].line):
        start = _start(str(top["chip"].value).strip(), path.parent, None, definition_only=True)
    if each := top.get("preset"):
        with located(path, each.line):
            start.preset = _preset(start.chip, str(each.value))
    if (each := top.get("i2c_address")) and address is None:
        with located(path, each.line):
            address = _address(each.value)
    if each := top.get("source_level"):
        with located(path, each.line):
            start.source_level_v = _volts(each.value)
    if each := top.get("registers"):
        with located(path, each.line):
            start.changes += [(0.0, one) for one in read_registers(path.parent / str(each.value), start.chip, address)]
    settings = (each for each in said if each.section or key(each.name) not in known)
    for (section, _), group in groupby(settings, lambda each: (each.section, each.block)):
        block, time_s = list(group), 0.0
        if section == "change":
            when = next((each for each in block if key(each.name) == "at"), None)
            with located(path, (when or block[0]).line):
                if when is None:
                    raise ProfileError('this change has no time; give it a line such as at = "1:30"')
                time_s = seconds(when.value)
            block.remove(when)
        for each in block:
            with located(path, each.line):
                start.changes.append((time_s, start.chip.assignment(each.name, each.value)))
    return start


def _preset(chip: Chip, name: str) -> str:
    if found := next((each for each in chip.presets if key(each) == key(name)), None):
        return found
    raise ProfileError(f"{chip.name} has no preset {name!r}; choose from {', '.join(chip.presets)}")


def _volts(value: object) -> float:
    """Read a level as people write it: 1, 1.0, "1,0 V" or "1 Vpp"."""
    match = re.fullmatch(
        r"(\d{1,3}(?:\.\d*)?|\.\d+)\s*(?:v\s*(?:p-?p)?)?", str(value).strip().lower().replace(",", ".")
    )
    least, most = _SOURCE_RANGE_V
    if match is None or not least <= float(match[1]) <= most:
        raise ProfileError(f"{value!r} is not a source level; give its volts from sync tip to white, such as 1 or 2")
    return float(match[1])


def _address(value: object) -> int:
    """Text is hex, as addresses always are."""
    address = value if isinstance(value, int) else number(f"0x{value}") or number(str(value))
    if address is None or not 0 < address <= 0xFF:
        raise ProfileError(f"{value!r} is not an I2C address; write it in hex, as 0x44 in seven bits or 0x88 in eight")
    return address
