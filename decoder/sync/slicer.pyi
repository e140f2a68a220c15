import numpy as np
from numpy.typing import NDArray

def slice_pulses(sums: NDArray[np.float32], line: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
