from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

_Scalar = TypeVar("_Scalar", bound=np.generic)

def recycled(shape: tuple[int, ...], dtype: type[_Scalar]) -> NDArray[_Scalar]: ...
