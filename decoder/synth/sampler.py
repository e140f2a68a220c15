"""From the line-locked grid to the capture's own clock."""

import functools
import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .grid import LEAD, Floats, row_points
from .signal import Signal
from .timeline import Field
from .transport import KNOTS_PER_LINE, knot_times_s

BLOCK_SAMPLES = 1 << 14  # small enough for a block's taps to stay in the cache
# The signal fills under half of the grid's band, so these keep errors below about -65 dB.
_TAPS, _PHASE_BITS, _KAISER_BETA = 8, 11, 7.0
_ROUNDING_SAMPLES = 1e-3  # a sample that falls on a field's first 0H belongs to that field


def sampled(signal: Signal, field: Field, volts: Floats, first: int) -> Iterator[Floats]:
    """Yield the samples of a field that `composite` drew, from sample number `first` to the field's end."""
    knots = knot_times_s(signal, field) * signal.rate_hz
    between = row_points(field.standard.scan) // KNOTS_PER_LINE
    # From each knot to the next, the place of a sample's first tap, in phases, is a straight line in its number.
    slopes = (between << _PHASE_BITS) / np.diff(knots)
    places = (LEAD - (_TAPS // 2 - 1) + between * np.arange(len(slopes))) << _PHASE_BITS
    offsets = places + 0.5 - slopes * knots[:-1]
    bounds = np.concatenate([[first], np.ceil(knots[1:-1]), [np.inf]])
    # As opaque records, a sample's neighbours are gathered in one move.
    neighbours = sliding_window_view(volts, _TAPS).view(f"V{4 * _TAPS}")[:, 0]
    end, ones = end_sample(signal, field), np.ones(_TAPS, np.float32)

    omissions = np.ceil(knots[::KNOTS_PER_LINE] + signal.omitted_at_s * signal.rate_hz - _ROUNDING_SAMPLES)
    omissions = np.concatenate([[-np.inf], omissions])
    for start in range(first, end, BLOCK_SAMPLES):
        stop = min(start + BLOCK_SAMPLES, end)
        numbers = np.arange(start, stop, dtype=np.float64)
        counts = np.diff(np.clip(bounds, start, stop)).astype(np.intp)
        fine = (offsets.repeat(counts) + slopes.repeat(counts) * numbers).astype(np.intp)
        if signal.omitted_samples:
            since = numbers - omissions[np.searchsorted(omissions, numbers, "right") - 1]
            fine = fine[since >= signal.omitted_samples]
        taps = _kernel().take(fine & ((1 << _PHASE_BITS) - 1), axis=0)
        taps *= neighbours[fine >> _PHASE_BITS].view(np.float32).reshape(-1, _TAPS)
        if len(taps):
            yield taps @ ones


def end_sample(signal: Signal, field: Field) -> int:
    """Return the number of the first sample after the field."""
    times_s = knot_times_s(signal, field)
    end_s = np.interp((len(field.lines) - field.cut_lines) * KNOTS_PER_LINE, np.arange(len(times_s)), times_s)
    return math.ceil(end_s * signal.rate_hz - _ROUNDING_SAMPLES)


@functools.cache
def _kernel() -> Floats:
    """Return a windowed sinc for each fraction of a point, shaped (phases, taps)."""
    fractions = np.arange(1 << _PHASE_BITS) / (1 << _PHASE_BITS)
    distance = np.arange(_TAPS) - (_TAPS // 2 - 1) - fractions[:, None]
    taps = np.sinc(distance) * np.i0(_KAISER_BETA * np.sqrt(1 - (2 * distance / _TAPS) ** 2))
    kernel: Floats = (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)
    return kernel
