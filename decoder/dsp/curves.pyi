import numpy as np
from numpy.typing import NDArray

from .fir import Floats

def spline(values: Floats, steps: NDArray[np.bool_]) -> Floats: ...
def rescaling(origin: float, scale: float) -> Floats: ...
