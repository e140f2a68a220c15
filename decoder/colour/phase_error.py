"""Take a steady phase error between burst and chroma out of a PAL field.

A delay line would hide it at the cost of saturation and vertical detail, which the adaptive separators keep.
"""

import cmath
import math

from ..dsp.kernels import vector
from ..dsp.kernels.lanes import Plane
from .adaptive import Carrier

_FEW_SITES = 20  # a field with no more plain colour than this is only half believed
_UNSEEN_TURNS = 0.75 / 360


def corrected(carrier: Carrier, baseband: Plane) -> Carrier | None:
    """The carrier that `baseband` should have been demodulated with, or None if this one will do."""
    turns = cmath.phase(vector.hue_alternation(baseband, carrier) + _FEW_SITES) / (4 * math.pi)
    share = min(abs(turns) / _UNSEEN_TURNS - 1, 1)  # fades in, so that nothing flickers at the threshold
    if not share > 0:
        return None
    better = carrier.copy()
    better[0] += share * turns
    return better
