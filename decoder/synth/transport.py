"""When each part of a field reaches the capture: a tape's wow, flutter, jitter and head switch."""

import numpy as np
from numpy.typing import NDArray

from .seeds import random_for
from .signal import Signal
from .timeline import Field

KNOTS_PER_LINE = 6  # divides the points of both kinds of row
_WOW_HZ = 0.9
_FLUTTER = ((25, 1.0), (140, 0.125), (900, 0.01))  # hertz and relative size: the drum, and the tape's scraping
_SWITCH_LINES = 6.5  # before the field sync


def knot_times_s(signal: Signal, field: Field) -> NDArray[np.float64]:
    """Return the times of evenly spaced points from the field's first 0H to the 0H after its last line."""
    lines = np.arange(len(field.lines) * KNOTS_PER_LINE + 1) / KNOTS_PER_LINE
    times_s = field.start_s + lines * field.line_s
    times_s = times_s + _wander_s(signal, times_s) + signal.head_switch_s * _head_switch(field, lines)
    return times_s + _jitter_s(signal, field, lines) if signal.jitter_s else times_s


def _jitter_s(signal: Signal, field: Field, lines: NDArray[np.float64]) -> NDArray[np.float64]:
    """An error of its own at each 0H, which glides to the next. There is none where two fields meet."""
    errors_s = random_for(signal, "jitter", field.line_count).normal(0, signal.jitter_s, len(field.lines) - 1)
    return np.interp(lines, np.arange(len(field.lines) + 1), np.pad(errors_s, 1))


def _wander_s(signal: Signal, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    tones = [(_WOW_HZ, signal.wow_s), *((hz, size * signal.flutter_s) for hz, size in _FLUTTER)]
    phases = random_for(signal, "wander").uniform(0, 2 * np.pi, len(tones))
    error_s = np.zeros_like(times_s)
    for (hz, peak_s), phase in zip(tones, phases, strict=True):
        if peak_s:
            error_s += peak_s * (np.sin(2 * np.pi * hz * times_s + phase) - np.sin(phase))
    return error_s


def _head_switch(field: Field, lines: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return a unit step in the middle of a line, made up for over the field: a tape stretched
    since it was recorded.
    """
    count = len(field.lines)
    if field.cut_lines or count < 2 * _SWITCH_LINES:
        return np.zeros_like(lines)
    return (lines > head_switch_line(field) + 0.5) - lines / count


def head_switch_line(field: Field) -> int:
    """Return the index, among the field's lines, of the one in which the heads change over."""
    return int(len(field.lines) + field.standard.scan.field_sync_line - 1 - _SWITCH_LINES)
