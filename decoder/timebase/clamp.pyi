import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats

def follow_levels(
    tip: Floats, porch: Floats, hiss: Floats, bursts: NDArray[np.complex128], found: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], Floats, float, float, float, bool]: ...
