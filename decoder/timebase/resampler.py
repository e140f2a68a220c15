"""Time-base correction: cut a field's lines out of the capture at 13.5 MHz."""

import numpy as np

from ..dsp.buffers import recycled
from ..dsp.fir import Floats, low_pass
from ..dsp.kernels import vector
from ..dsp.kernels.lanes import Plane, new_plane
from ..sync.fields import Field

_UNIT = 1 << 14
_SPAN_S = 0.8e-6  # of the filter, at least
_CUTOFF_HZ = 6.9e6  # flat to 5.5 MHz, with little folded back below that


class Resampler:
    def __init__(self, rate_hz: float) -> None:
        taps = -(-round(rate_hz * _SPAN_S) // 32) * 32
        offsets = np.arange(taps) - (taps // 2 - 1) - np.arange(vector.phases)[:, None] / vector.phases
        # Rounding the running sum keeps every phase's gain exact.
        sums = np.rint(np.cumsum(low_pass(offsets, min(_CUTOFF_HZ / rate_hz, 0.5), taps / 2, 4.0), 1) * _UNIT)
        self._table = recycled((vector.phases, taps), np.int16)  # aligned
        self._table[:] = np.diff(sums, axis=1, prepend=0)

    def lines(self, field: Field, position: Floats, level: Floats, pixels: int, margin: int = 0) -> Plane:
        """`position` is a curve by pixel; `level` is each line's gain, offset and tilt by pixel."""
        plane = new_plane(len(field.times), pixels + 2 * margin)
        levels = level.astype(np.float32)
        levels[0] /= _UNIT
        origins = np.array([block.origin for block in field.blocks], np.float64)
        vector.resample(
            [block.samples for block in field.blocks], origins, self._table, position, levels, margin, plane
        )
        return plane
