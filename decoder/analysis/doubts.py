"""The decoder's check on itself: where its lock of lines, fields or colour is poor, or its levels are wrong.

One bad field is a splice or a dropout, and an event tells of that. A doubt is a fault that lasts.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..colour.burst import Lock
from ..model.errors import CodedWarning, clock, code_of
from ..model.info import CaptureInfo
from ..timebase.measurements import LineMeasurements
from ..timebase.references import Reading

# These were tuned so that the scorecard's worst signals, which a television still shows well, pass.
_LEAST_LOCKED = 0.7  # of a field's lines
_MOST_TIME_STEPS = 24  # in a field; a head switch makes one
_MOST_PHASE_ERROR_DEG = 20
_CLEAR_BURST = 0.2  # sync heights, or 8 dB under the standard's
_HIGHEST_PEAK = 1.15  # of white; the output ends at 1.09
_LOWEST_FLOOR = -0.15
_LEAST_CORRELATION = 0.3  # between lines; snow has under 0.1
_CELLS_A_LINE = 32
_CELLS = 2048

_FEWEST_FIELDS = 8
_JOIN_S = 0.25

INTERMITTENT = "signal-intermittent"  # of the first field of each gap, so only many gaps in a row make a doubt

# By code: what is wrong, and what is most likely to help.
_MESSAGES = {
    "no-sync": (
        "there seems to be video, but its line sync is not found",
        "try --inverted or --not-inverted, or cut that part out and decode it alone",
    ),
    INTERMITTENT: (
        "the signal comes and goes, so many fields are snow",
        "clean the heads, check the tracking and the cable, and capture again",
    ),
    "poor-line-lock": (
        "line sync is poor, so the picture may tear",
        "check the tracking and the card's gain, or try --inverted or --not-inverted",
    ),
    "poor-field-lock": (
        "field sync is missing or uneven, so the picture may roll or jump",
        "check the tracking, or try --inverted or --not-inverted",
    ),
    "poor-colour-lock": (
        "the colour does not lock, so it is missing or its hues are wrong",
        "give the true --rate, or name the --standard",
    ),
    "levels-too-high": ("the picture goes well above white, and is cut off there", "give a higher --white-level"),
    "levels-too-low": ("the picture goes well below black, and is cut off there", "give a lower --blanking-level"),
}


def doubts_about(measured: LineMeasurements, lock: Lock | None, *, wants_colour: bool) -> tuple[str, ...]:
    """Give the codes of all that is poor in one field. `lock` is the one that its neighbours have agreed to."""
    field = measured.field
    levels = measured.levels
    if levels.reading is None:
        return ("no-sync",) if _has_lines(measured) else ()
    codes = []
    if levels.valid_share < _LEAST_LOCKED or measured.timing.step_count > _MOST_TIME_STEPS:
        codes.append("poor-line-lock")
    if not (field.synced and field.regular):
        codes.append("poor-field-lock")
    if lock.phase_error_deg > _MOST_PHASE_ERROR_DEG if lock else wants_colour and _has_clear_burst(levels.reading):
        codes.append("poor-colour-lock")
    floor, peak = levels.picture_range
    if peak > _HIGHEST_PEAK:
        codes.append("levels-too-high")
    if floor < _LOWEST_FLOOR:
        codes.append("levels-too-low")
    return tuple(codes)


def _has_lines(measured: LineMeasurements) -> bool:
    """Say whether a field without sync repeats itself at about a line rate, as video does and snow does not."""
    field = measured.field
    cell = round(measured.timing.period / _CELLS_A_LINE)
    middle = field.start + field.duration / 2
    block = next((block for block in field.blocks if block.stop > middle), field.blocks[-1])
    start = max(min(int(middle) - block.origin, len(block.samples) - _CELLS * cell), 0)
    samples = block.samples[start : start + _CELLS * cell]
    cells = samples[: len(samples) // cell * cell].reshape(-1, cell).sum(axis=1, dtype=np.float64)
    edges = np.diff(cells)  # which hum and drift have none of
    correlation = np.fft.irfft(np.abs(np.fft.rfft(edges, 2 * _CELLS)) ** 2)
    return bool(correlation[_CELLS_A_LINE // 2 : 4 * _CELLS_A_LINE].max() > _LEAST_CORRELATION * correlation[0])


def _has_clear_burst(reading: Reading) -> bool:
    return reading.burst > _CLEAR_BURST * reading.sync_height + reading.noise


@dataclass(kw_only=True)
class Doubt:
    """A span in which the picture is probably wrong."""

    code: str
    frame: int
    time_s: float  # from the capture's first sample
    duration_s: float
    fields: int = 1  # in the span that have the fault


class Doubts:
    """It joins the doubts about single fields into spans."""

    def __init__(self, spans: Iterable[Doubt] = ()) -> None:
        self.spans = list(spans)  # the last of each code may still be too short to count
        self._latest = {span.code: span for span in self.spans}

    def add(self, code: str, frame: int, time_s: float, duration_s: float) -> None:
        """Note a field that begins at `time_s`."""
        latest = self._latest.get(code)
        if latest and time_s - latest.time_s - latest.duration_s <= _JOIN_S:
            latest.duration_s = time_s + duration_s - latest.time_s
            latest.fields += 1
            return
        if latest and latest.fields < _FEWEST_FIELDS:
            self.spans.remove(latest)
        self._latest[code] = Doubt(code=code, frame=frame, time_s=time_s, duration_s=duration_s)
        self.spans.append(self._latest[code])

    def lasting(self, frames: int) -> list[Doubt]:
        """Give those that matter in a decode of so many frames. In a very short one, a few fields are most of it."""
        fewest = min(_FEWEST_FIELDS, max(frames, 2))
        return [span for span in self.spans if span.fields >= fewest]


def with_doubts(info: CaptureInfo, doubts: Sequence[Doubt]) -> CaptureInfo:
    """Give a capture one warning for each code, which names its longest span, in place of an earlier decode's."""
    warnings = [warning for warning in info.warnings if code_of(warning) not in _MESSAGES]
    for code in dict.fromkeys(doubt.code for doubt in doubts):
        spans = [doubt for doubt in doubts if doubt.code == code]
        longest = max(spans, key=lambda doubt: doubt.fields)
        when = f"from {clock(longest.time_s)} to {clock(longest.time_s + longest.duration_s)}"
        if others := len(spans) - 1:
            when += f", and in {others} more {'place' if others == 1 else 'places'},"
        fault, advice = _MESSAGES[code]
        warnings.append(CodedWarning(code, f"{when} {fault}; {advice}"))
    return replace(info, warnings=tuple(warnings))
