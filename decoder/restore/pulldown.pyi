from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_Cells = NDArray[np.float32]

def thumbnail(luma: NDArray[np.uint16], parity: int) -> _Cells: ...
def lean(before: _Cells, own: _Cells, after: _Cells) -> tuple[float, float]: ...
def boundary(leans: Sequence[tuple[float, float]], place: int) -> tuple[bool, str | None]: ...
