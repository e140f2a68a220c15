"""A datasheet's rows: read their conditions, measure them, and judge the result."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from burstlock.decoder.model.standards import standard_named
from burstlock.decoder.model.validation import check_range

from ..chip import Chip
from ..errors import ProfileError, located
from ..names import nearest
from . import colours, frequencies, levels, off_air, positions
from .frequencies import Response
from .rig import OUTPUTS, Rig, Setup

Measure = Callable[[Rig, Setup], float | Response]

_MEASURES: tuple[Measure, ...] = (
    *(levels.level, levels.pedestal, levels.swing, levels.stretch, levels.restoration),
    *(levels.insertion, levels.insertion_gain, levels.half_tone, levels.reference_pulse),
    *(frequencies.tone, frequencies.sweep, frequencies.sideband, frequencies.chroma_sweep, frequencies.colour_sweep),
    *(colours.colour, colours.axis, colours.bars, colours.symmetry, colours.ripple, colours.colour_left),
    *(colours.killer, colours.killer_release, colours.pull_in, colours.static_phase),
    *(positions.delay, positions.colour_delay, positions.blanking, positions.ramp, positions.free_field),
    *(positions.line_pull_in, positions.line_hold, positions.field_pull_in, positions.free_line, positions.line_loop),
    *(off_air.detector, off_air.detector_tone, off_air.if_pull_in, off_air.switching_level, off_air.switching_hz),
    *(off_air.sound, off_air.sound_pull_in, off_air.black_noise),
)
MEASURES = {measure.__name__: measure for measure in _MEASURES}
# These only find again a threshold or a level that was typed into the definition. They show that it takes effect.
_RESTATING = (
    *("killer", "killer_release", "pull_in", "line_pull_in", "line_hold", "if_pull_in", "sound_pull_in", "blanking"),
    *("switching_level", "switching_hz", "free_line", "free_field", "field_pull_in", "pedestal", "black_noise"),
)
MEASURED, RESTATED, CONTRADICTED = "measured", "restated", "contradicted"
DEFAULTS = "*"  # the row whose conditions all the others start from

_RATIO_UNITS = {"dB": 1, "times": 1, "%": 100}  # `against` divides for these, and subtracts for the rest
_UNITS = {"IRE": 100, "% of 1": 100, "deg": 1, "lines": 1, "ns": 1e9, "us": 1e6, "Hz": 1, "kHz": 1e-3, "MHz": 1e-6}
_UNITS |= _RATIO_UNITS | {"V": 1, "mV": 1e3, "ramp V": 1, "ramp mV": 1e3, "detector V": 1, "sound mV": 1e3, "dBuV": 1}
_OWN_KEYS = ("measure", "unit", "limits", "against", "scale", "invert", "restated", "contradiction")
_CONDITIONS = {each.name: each.default for each in dataclasses.fields(Setup)[1:]}
_WORDS = {"output": tuple(OUTPUTS), "wiring": ("composite", "yc", "component"), "side": (1, -1)}
_RANGES = {
    "luma": (-0.2, 1.8),
    "patch": (-0.2, 1.5),
    "size": (0, 1),
    "hz": (-6.75e6, 6.75e6),
    "chroma_db": (-80, 20),
    "sound_hz": off_air.SOUND_RANGE_HZ,
    "deviation_hz": (0, 200e3),
}
_LEAST_RATIO = 1e-5  # less than the output's codes can show
_LONE_SHARE, _LONE_DB = 0.1, 1.0


@dataclass(frozen=True)
class Row:
    """One row of a datasheet, and what was measured for it."""

    name: str
    unit: str
    least: float | None
    typical: float | None
    most: float | None
    measured: float  # NaN if the picture did not show it
    kind: str = MEASURED  # or RESTATED, or CONTRADICTED
    note: str = ""  # how the sheet contradicts itself

    @property
    def passed(self) -> bool:
        """Whether it is inside the limits, or within 10 % or 1 dB of a typical value that stands alone."""
        if self.least is None and self.most is None and self.typical is not None:
            slack = _LONE_DB if self.unit == "dB" else _LONE_SHARE * abs(self.typical)
            return abs(self.measured - self.typical) <= slack
        least, most = -math.inf if self.least is None else self.least, math.inf if self.most is None else self.most
        return least <= self.measured <= most


def row_names(chip: Chip) -> list[str]:
    return [name for name in chip.rows if name != DEFAULTS]


def kind_of(row: Mapping[str, Any]) -> str:
    """Say what a row proves."""
    if "contradiction" in row:
        return CONTRADICTED
    return RESTATED if row.get("restated", row.get("measure") in _RESTATING) else MEASURED


def measured_rows(chip: Chip, names: list[str] | None = None) -> Iterator[Row]:
    """Measure the chip's rows, or those that are named."""
    rig = Rig(chip)
    for name in row_names(chip) if names is None else names:
        with located(f"{chip.name}, row {name!r}", None), np.errstate(all="ignore"):
            result = _result(rig, name, [chip.rows.get(DEFAULTS, {}), chip.rows[name]])
        yield result


def limits(row: Mapping[str, Any]) -> tuple[float | None, float | None, float | None]:
    try:
        least, typical, most = (None if word == "-" else float(word) for word in str(row.get("limits")).split())
    except ValueError:
        least = typical = most = None
    if least is None and typical is None and most is None:
        raise ProfileError('write limits as the minimum, typical and maximum, with - for none, such as "- 4.43 5"')
    return least, typical, most


def printed_unit(unit: str) -> str:
    """Return the unit without the word that says which of the chip's scales it is on."""
    return unit.removesuffix(" of 1").rpartition(" ")[2]


def _volts(chip: Chip, unit: str) -> float:
    scale = chip.scale
    return {"V": scale.output_v, "mV": scale.output_v, "detector V": scale.detector_v, "sound mV": scale.sound_v}.get(
        unit, 1
    )


def _result(rig: Rig, name: str, layers: list[Mapping[str, Any]]) -> Row:
    row = layers[-1]
    kind, unit, against, scale = str(row.get("measure")), str(row.get("unit")), row.get("against"), row.get("scale", 1)
    if kind not in MEASURES:
        raise ProfileError(f"there is no measure {kind!r}; {nearest(kind, MEASURES)}")
    if unit not in _UNITS:
        raise ProfileError(f"there is no unit {unit!r}; choose from {', '.join(_UNITS)}")
    if not isinstance(against, dict | None) or not isinstance(scale, int | float):
        raise ProfileError("`against` must be a table, and `scale` a number")
    wanted, setup = limits(row), _setup(rig.chip, layers)
    value = MEASURES[kind](rig, setup)
    reference = None if against is None else MEASURES[kind](rig, _setup(rig.chip, [*layers, against]))
    if isinstance(value, Response):
        value = frequencies.feature(value, reference if isinstance(reference, Response) else None, setup.find)
    elif isinstance(reference, float):
        value = float(np.divide(value, reference)) if unit in _RATIO_UNITS else value - reference
    value *= scale * _UNITS[unit] * _volts(rig.chip, unit)
    if row.get("invert"):
        value = float(np.divide(1, value))
    if unit == "dB":
        value = float(20 * np.log10(np.clip(value, _LEAST_RATIO, 1 / _LEAST_RATIO)))
    return Row(
        name, printed_unit(unit), *wanted, round(value, 4) + 0.0, kind_of(row), str(row.get("contradiction", ""))
    )


def _setup(chip: Chip, layers: list[Mapping[str, Any]]) -> Setup:
    """Merge a row's conditions. A key that is not the bench's own names a field."""
    conditions: dict[str, Any] = {}
    fields = {}
    for name, value in (item for layer in layers for item in layer.items()):
        if name in _CONDITIONS:
            wrong_kind = not isinstance(value, str if isinstance(_CONDITIONS[name], str) else int | float)
            if wrong_kind or value not in _WORDS.get(name, (value,)):
                raise ProfileError(f"{name} cannot be {value!r}")
            if name in _RANGES:
                check_range(name, value, *_RANGES[name])
            conditions[name] = standard_named(value).name if name == "standard" else value
        elif name not in _OWN_KEYS:
            assignment = chip.assignment(name, value)
            fields[assignment[:2]] = assignment
    return Setup(tuple(fields.values()), **conditions)
