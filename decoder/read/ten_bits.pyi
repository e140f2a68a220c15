import numpy as np
from numpy.typing import NDArray

def unpack(packed: NDArray[np.uint8], out: NDArray[np.uint16]) -> None: ...
