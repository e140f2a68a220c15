"""What a VCR shows where a head reads nothing: bars of noise, and fields of snow. Rows are changed in place."""

import numpy as np
from numpy.typing import NDArray

from .grid import Floats
from .seeds import random_for
from .signal import Signal
from .timeline import Field
from .transport import head_switch_line

# An FM demodulator with no carrier gives noise about mid grey. These are estimates.
_NOISE_MEAN_V = 0.2
_NOISE_RMS_V = 0.3
_GRAIN_POINTS = 6  # of the grid: the noise has about the bandwidth of a tape's luma
_TRICK_BAR_LINES = 8
_FRINGE_LINES = 3  # in which the noise beside a tracking bar falls to 1/e


def add_trick_play_bars(rows: Floats, signal: Signal, field: Field) -> None:
    """Add the bars of pause and search. Where a head crosses to the next track it reads nothing, not even sync."""
    random = random_for(signal, "noise bars", field.line_count)
    for bar in range(field.noise_bars):
        top = int(len(rows) * (bar + 0.8) / field.noise_bars) + int(random.integers(-2, 3))
        lines = rows[top : top + _TRICK_BAR_LINES]
        lines[:] = random.normal(_NOISE_MEAN_V, _NOISE_RMS_V, lines.shape)


def add_tracking_bar(rows: Floats, signal: Signal, field: Field) -> None:
    """Bury the vsync pulses at both ends of the field, as a head does that is off its track there."""
    scan = field.standard.scan
    since_vsync = np.arange(len(rows)) - (scan.field_sync_line - 1 + scan.broad_pulses / 4)
    distance = np.minimum(np.abs(since_vsync), len(rows) - since_vsync)
    outside = np.maximum(distance - signal.tracking_bar_lines / 2, 0)
    _mix_noise(rows, np.exp(-outside / _FRINGE_LINES), random_for(signal, "tracking bar", field.line_count))


def add_clogged_head(rows: Floats, signal: Signal, field: Field) -> None:
    """Put snow in place of the tracks of the head that reads the odd pictures."""
    after_switch = np.arange(len(rows)) > head_switch_line(field)
    clogged = (field.picture + after_switch) % 2
    _mix_noise(rows, clogged.astype(float), random_for(signal, "clogged head", field.line_count))


def _mix_noise(rows: Floats, shares: NDArray[np.float64], random: np.random.Generator) -> None:
    """Replace a share of each row by noise."""
    harmed = shares > 0.01
    grains = random.normal(_NOISE_MEAN_V, _NOISE_RMS_V, (np.count_nonzero(harmed), rows.shape[1] // _GRAIN_POINTS))
    rows[harmed] += shares[harmed, None] * (grains.repeat(_GRAIN_POINTS, axis=1) - rows[harmed])
