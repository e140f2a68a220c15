"""The carrier: a field's subcarrier, line by line, in the form that the kernels take.

It is an array shaped (rows, lines). baseband.pxi has the same names for its rows.
"""

import numpy as np
from numpy.typing import NDArray

from ..dsp.curves import rescaling
from ..dsp.fir import Floats
from ..dsp.kernels.lanes import OVERSCAN
from ..model.standards import Scan

Carrier = NDArray[np.float32]

PHASE = 0  # in cycles, at a line's first baseband sample
FREQUENCY = 1  # in cycles a baseband sample, less any whole cycles
PHASE_CURVE = slice(0, 4)  # those two and the next two rows are a cubic for the phase, by baseband sample
SWITCH = 4  # +1 on PAL's +V lines, on SECAM's Db lines and in NTSC; -1 on the others
GAIN = 5  # the ACC's factor for the line's chroma, beyond that which the whole field gets
ROWS = 6

PIXELS_PER_SAMPLE = 3


def new_carrier(lines: int) -> Carrier:
    """Return a carrier whose phase is zero, whose switch is +1 and whose gain is 1."""
    carrier = np.zeros((ROWS, lines), np.float32)
    carrier[SWITCH:] = 1
    return carrier


def carrier_of(curve: Floats, switch: Floats, scan: Scan) -> Carrier:
    """Return the carrier for a phase `curve`, shaped (4, lines): a cubic in cycles, by lines from 0H."""
    carrier = new_carrier(len(switch))
    cubic = by_sample(curve, scan)
    cubic[: FREQUENCY + 1] -= np.rint(cubic[: FREQUENCY + 1])
    carrier[PHASE_CURVE] = cubic
    carrier[SWITCH] = switch
    return carrier


def by_sample(curve: Floats, scan: Scan) -> Floats:
    """Turn a cubic by lines from 0H into one by baseband sample. Both are shaped (4, lines)."""
    origin = (scan.first_pixel - OVERSCAN) / scan.line_pixels
    cubic: Floats = rescaling(origin, PIXELS_PER_SAMPLE / scan.line_pixels) @ curve
    return cubic
