import numpy as np
from numpy.typing import NDArray

from ..fir import Floats

_Flags = NDArray[np.bool_]

def steady(times: Floats, found: _Flags, line_pixels: int) -> tuple[Floats, float]: ...
def refine(
    rough: Floats, edges: NDArray[np.float32], sound: _Flags, pixel: float, line_pixels: int
) -> tuple[Floats, float, _Flags]: ...
def curve_through(times: Floats, period: float, steps: _Flags) -> tuple[Floats, float]: ...
