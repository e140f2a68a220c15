"""Time-base correction: cut a field's lines out of the capture at 13.5 MHz."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..dsp.buffers import recycled
from ..dsp.fir import Floats, low_pass
from ..dsp.kernels import vector
from ..dsp.kernels.lanes import Plane, new_plane
from ..sync.fields import SyncedField

_UNIT = 1 << 14  # a tap of 1, in the kernel's 16-bit table
_SPAN_S = 0.8e-6  # of the filter, at least: what that flatness takes
_CUTOFF_HZ = 6.9e6  # flat to 5.5 MHz, as System I needs (BT.470-6, table 3), with little folded back
_LOWEST_TRAP_HZ = 0.4e6  # sync and the clamp need what lies below


class Trap(NamedTuple):
    """A band that the resampler takes out. Its edges are at half amplitude."""

    low_hz: float
    high_hz: float
    reach_s: float  # of its response either side: a longer one has steeper edges, and rings for longer


class Resampler:
    def __init__(self, rate_hz: float, traps: Sequence[Trap] = ()) -> None:
        span_s = max([_SPAN_S, *(2 * trap.reach_s for trap in traps)])
        taps = -(-round(rate_hz * span_s) // 32) * 32
        offsets = np.arange(taps) - (taps // 2 - 1) - np.arange(vector.phases)[:, None] / vector.phases
        cutoff = min(_CUTOFF_HZ / rate_hz, 0.5)
        response = low_pass(offsets, cutoff, taps / 2, 4.0)
        for trap in _joined(traps):
            reach = trap.reach_s * rate_hz
            below = low_pass(offsets, max(trap.low_hz, _LOWEST_TRAP_HZ) / rate_hz, reach, 4.0)
            # A trap that comes near the cutoff takes all that lies above it.
            is_at_top = trap.high_hz / rate_hz + 0.5 / reach > cutoff
            response = (
                response + below - (response if is_at_top else low_pass(offsets, trap.high_hz / rate_hz, reach, 4.0))
            )
        # Rounding the running sum keeps every phase's gain exact.
        sums = np.rint(np.cumsum(response, 1) * _UNIT)
        self._table = recycled((vector.phases, taps), np.int16)  # aligned
        self._table[:] = np.diff(sums, axis=1, prepend=0)

    def lines(self, field: SyncedField, position: Floats, level: Floats, pixels: int, margin: int = 0) -> Plane:
        """Cut `pixels` from each line. `position` is a curve by pixel; `level` has rows of gain, offset and tilt."""
        plane = new_plane(len(field.times), pixels + 2 * margin)
        levels = level.astype(np.float32)
        levels[0] /= _UNIT
        origins = np.array([block.origin for block in field.blocks], np.float64)
        vector.resample(
            [block.samples for block in field.blocks], origins, self._table, position, levels, margin, plane
        )
        return plane


def _joined(traps: Sequence[Trap]) -> list[Trap]:
    """Return the traps from the highest down, with those that overlap made one."""
    joined: list[Trap] = []
    for trap in sorted(traps, key=lambda each: -each.high_hz):
        if joined and trap.high_hz > joined[-1].low_hz:
            above = joined.pop()
            joined.append(Trap(min(trap.low_hz, above.low_hz), above.high_hz, max(trap.reach_s, above.reach_s)))
        else:
            joined.append(trap)
    return joined
