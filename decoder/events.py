"""Tell the report what happened in each field."""

from dataclasses import dataclass

import numpy as np

from .health import Health
from .report import Report
from .sync.fields import LINES_ABOVE, Field

_SPLICE_S = 12e-6  # a jump of the line phase that is too large for a head switch
_HEAD_SWITCH_LINES = 16  # at the end of a field
_FEWEST_LOST_LINES = 24  # for a gap: a vertical interval has no line pulses either


@dataclass(frozen=True, kw_only=True)
class Findings:
    """A field, without its samples."""

    start: float
    duration: float
    standard: str
    lines: int
    progressive: bool
    has_signal: bool
    gap: tuple[float, float] | None  # its first sample and its last
    splice: tuple[float, str] | None
    health: Health | None = None
    flips: bool = False
    first_switch: int = 0  # of the PAL or SECAM line sequence, at an even line of the capture
    gain_steps: bool = False
    dropouts: tuple[float, ...] = ()  # samples


def gap_in(field: Field) -> tuple[float, float] | None:
    """The longest run of lines without a pulse, if it is long. It reaches over a vertical interval next to it."""
    if np.count_nonzero(field.widths) > len(field.widths) - _FEWEST_LOST_LINES:
        return None
    found = field.widths > 0
    paired = np.flatnonzero(found[1:] & found[:-1])  # snow has a pulse now and then
    edges = np.concatenate([[-2], paired, [len(found)]])
    longest = int(np.argmax(np.diff(edges)))
    first, last = edges[longest] + 2, edges[longest + 1]
    if last - first < _FEWEST_LOST_LINES:
        return None
    end = field.start + field.duration
    return float(field.times[first]) if first else field.start, float(field.times[last]) if last < len(found) else end


def splice_in(field: Field, line_s: float) -> tuple[float, str] | None:
    """Where a field's lines break off, or it ends too soon or too late."""
    if not field.has_signal:
        return None
    periods = np.diff(field.times[LINES_ABOVE:-_HEAD_SWITCH_LINES])
    period = float(periods.sum()) / len(periods)
    jumps = np.abs(periods - period) / period * line_s
    where = float(field.times[LINES_ABOVE + jumps.argmax()])
    if not field.regular:
        return where if jumps.max() > 2e-6 else field.start, f"a field of {field.duration / period:.1f} lines"
    return (where, "the line phase jumps") if jumps.max() > _SPLICE_S else None


class Chronicle:
    def __init__(self, report: Report, rate_hz: float) -> None:
        self._report, self._rate_hz = report, rate_hz
        self._last: Findings | None = None  # that had a signal
        self._gap_end = -np.inf

    def note(self, field: Findings) -> None:
        add, last, seconds = self._report._add_event, self._last, field.duration / self._rate_hz
        if field.gap:
            add("gap", field.gap[0], duration_s=(field.gap[1] - field.gap[0]) / self._rate_hz, join_s=seconds / 2)
            self._gap_end = field.gap[1]
        if not field.has_signal:
            return
        unbroken = field.start > self._gap_end + field.duration
        if field.splice and unbroken:
            add("splice", field.splice[0], detail=field.splice[1], join_s=1.5 * seconds)
        if field.gain_steps and unbroken:
            add("gain-step", field.start, join_s=1.5 * seconds)
        if field.dropouts:
            length_s = (field.dropouts[-1] - field.dropouts[0]) / self._rate_hz
            add("dropouts", field.dropouts[0], duration_s=length_s, count=len(field.dropouts), join_s=0.5)
        if last is not None:
            if field.standard != last.standard:
                add(_kind_of_change(last, field), field.start, detail=f"{last.standard} to {field.standard}")
            elif unbroken and not (field.splice or last.splice) and (field.flips or _switch_moved(last, field)):
                add("sequence-flip", field.start, join_s=1.5 * seconds)
            if field.progressive != last.progressive:
                add("progressive" if field.progressive else "interlaced", field.start)
        self._last = field

    def note_copies(self, field: Findings, copies: int) -> None:
        if copies != 1 and field.has_signal:
            kind = "frame-repeated" if copies else "field-skipped"
            self._report._add_event(kind, field.start, detail="to keep time", join_s=0.5)


def _switch_moved(last: Findings, field: Findings) -> bool:
    return last.first_switch * field.first_switch < 0


def _kind_of_change(last: Findings, field: Findings) -> str:
    if last.lines != field.lines:
        return "scan-change"
    if field.standard.startswith("mono"):
        return "colour-lost"
    return "colour-found" if last.standard.startswith("mono") else "standard-change"
