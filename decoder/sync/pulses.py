"""Find the sync pulses in a run of samples."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..buffers import recycled
from ..kernels import vector
from .slicer import slice_pulses

_CELLS_A_LINE = 128  # of half a microsecond
_CELLS_AVERAGED = 3  # long enough to lose chroma and noise, and shorter than an equalising pulse


class Pulses(NamedTuple):
    """In samples."""

    starts: NDArray[np.float64]
    widths: NDArray[np.float64]


def find_pulses(samples: NDArray[np.int16], line_samples: float) -> Pulses:
    """The pulses of a signal whose lines are about `line_samples` long."""
    step = max(1, round(line_samples / _CELLS_A_LINE))
    length = max(1, round(line_samples / _CELLS_A_LINE * _CELLS_AVERAGED))
    window = np.zeros((1, -(-length // 32) * 32), np.int16)
    window[0, :length] = 1
    count = (len(samples) - window.shape[1]) // step // 16 * 16
    if count <= 0:
        return Pulses(np.empty(0), np.empty(0))
    cells = recycled((1 << count.bit_length(),), np.float32)[:count]
    vector.envelope(samples, window, step, cells)
    starts, widths = slice_pulses(cells, line_samples / step)
    return Pulses(starts * step + (length - 1) / 2, widths * step)
