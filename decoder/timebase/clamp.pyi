import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats

class Clamped:
    valid: NDArray[np.bool_]  # the line's blanking can be trusted
    valid_share: float
    tip: Floats
    porch: Floats
    tilt: Floats  # the porch's rise over the line
    height: Floats  # of sync, as far as that shows the gain
    usual_height: float
    burst: float  # its mean amplitude, or 0 if it is too weak to bear witness
    tip_noise: float  # r.m.s. of a pixel
    porch_noise: float  # r.m.s. of the porch's gate
    gain_steps: bool
    sags: bool  # sync is crushed in a part of the field, and `height` is that of the rest

def follow_levels(
    tip: Floats,
    porch: Floats,
    bare_porches: Floats,
    hiss: Floats,
    bursts: NDArray[np.complex128],
    found: NDArray[np.bool_],
) -> Clamped: ...
