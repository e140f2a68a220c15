"""The grid on which lines are drawn before they are sampled: 27 MHz, locked to the lines."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from ..model.standards import PIXEL_RATE_HZ, Scan

Floats = NDArray[np.float32]

GRID_HZ = 2 * PIXEL_RATE_HZ
LEAD = 16  # a row begins this many points before 0H, on the front porch, so that no edge is split between rows
_SIGMAS_PER_RISE = 2.563  # from 10 to 90 % of a Gaussian edge


def row_points(scan: Scan) -> int:
    return 2 * scan.line_pixels


def row_times_s(scan: Scan) -> NDArray[np.float64]:
    """Return each point's time from 0H."""
    return (np.arange(row_points(scan), dtype=np.float64) - LEAD) / GRID_HZ


@functools.lru_cache(maxsize=128)
def gate(scan: Scan, start_s: float, stop_s: float, rise_s: float) -> Floats:
    """Return a row that is 1 between two half-height points and 0 elsewhere, with Gaussian edges. Read-only."""
    scale = _SIGMAS_PER_RISE / (rise_s * math.sqrt(2))
    times_s = row_times_s(scan).tolist()
    row = np.array(
        [(math.erf((t - start_s) * scale) - math.erf((t - stop_s) * scale)) / 2 for t in times_s], np.float32
    )
    row.flags.writeable = False
    return row
