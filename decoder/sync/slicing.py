"""Find the sync pulses in a run of samples."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.buffers import recycled
from ..dsp.kernels import vector
from .slicer import slice_pulses

_CELLS_A_LINE = 128  # of half a microsecond, so that an equalising pulse spans four (ITU-R BT.470-6, table 1-2)


class Pulses(NamedTuple):
    """Where each pulse begins and how long it lasts, in samples."""

    starts: NDArray[np.float64]
    widths: NDArray[np.float64]


def find_pulses(samples: NDArray[np.int16], line_samples: float) -> Pulses:
    """Return the pulses of a signal whose lines are about `line_samples` long."""
    step = max(1, round(line_samples / _CELLS_A_LINE))
    window = _window(step)
    count = (len(samples) - window.shape[1]) // step // 16 * 16
    if count <= 0:
        return Pulses(np.empty(0), np.empty(0))
    cells = recycled((1 << count.bit_length(),), np.float32)[:count]
    vector.envelope(samples, window, step, cells)
    starts, widths = slice_pulses(cells, line_samples / step)
    return Pulses(starts * step + (3 * step - 1) / 2, widths * step)


@lru_cache(8)
def _window(step: int) -> NDArray[np.int16]:
    window = recycled((1, -(-step // 32) * 32), np.int16)
    window[0, :step] = 1
    window[0, step:] = 0
    return window
