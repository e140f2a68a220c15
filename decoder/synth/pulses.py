"""Line sync, equalising and broad pulses (BT.470-6 tables 1-1 and 1-2; SMPTE 170M figure 7)."""

import functools
import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ..model.standards import Scan
from .grid import Floats, gate, row_points
from .signal import Signal
from .timeline import Field

_SHORTEST_RISE_SAMPLES = 2.2  # a faster edge would alias, and its timing would depend on the sampling phase


class Pulse(IntEnum):
    """What a half line begins with."""

    NONE = 0
    LINE = 1
    EQUALISING = 2
    BROAD = 3
    LONG_START = 4
    LONG_MIDDLE = 5
    LONG_END = 6


def pulse_kinds(signal: Signal, field: Field) -> NDArray[np.int64]:
    """Return the pulse of each half of each of the field's lines, shaped (lines, 2)."""
    scan = field.standard.scan
    equalising = scan.broad_pulses
    broad = scan.broad_pulses if signal.field_sync_lines is None else round(2 * signal.field_sync_lines)
    kinds = np.tile([Pulse.LINE, Pulse.NONE], field.progressive_lines or scan.lines)
    first = 2 * (scan.field_sync_line - 1) + field.vsync_delay
    for start in (first,) if field.progressive_lines else (first, first + scan.lines):
        if signal.field_sync == "standard" and broad:
            kinds[np.arange(start - equalising, start + broad + equalising)] = Pulse.EQUALISING
        if signal.field_sync == "one-long" and broad > 1:
            kinds[start : start + broad] = [Pulse.LONG_START, *[Pulse.LONG_MIDDLE] * (broad - 2), Pulse.LONG_END]
        else:
            kinds[start : start + broad] = Pulse.BROAD
        kinds[start : start + min(field.vsync_bite, broad)] = Pulse.NONE
    return kinds.reshape(-1, 2)[field.lines - 1]


def sync_rise_s(signal: Signal, scan: Scan) -> float:
    return max(scan.sync_rise_s, _SHORTEST_RISE_SAMPLES / signal.rate_hz)


@functools.lru_cache(maxsize=8)
def pulse_shapes(scan: Scan, rise_s: float, line_sync_s: float, field_sync_height: float) -> Floats:
    """Return half a row for each kind of pulse: 1 at the tip of line sync, and 0 at blanking."""
    broad_s = scan.line_s / 2 - scan.sync_s
    edges_s = {
        Pulse.NONE: (0.0, 0.0),
        Pulse.LINE: (0.0, line_sync_s),
        Pulse.EQUALISING: (0.0, scan.equalising_s),
        Pulse.BROAD: (0.0, broad_s),
        Pulse.LONG_START: (0.0, math.inf),
        Pulse.LONG_MIDDLE: (-math.inf, math.inf),
        Pulse.LONG_END: (-math.inf, broad_s),
    }
    shapes = np.stack([gate(scan, *edges_s[pulse], rise_s)[: row_points(scan) // 2] for pulse in Pulse])
    shapes[Pulse.EQUALISING :] *= field_sync_height
    return shapes
