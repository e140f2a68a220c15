import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

normal_widths: tuple[float, float]

class Flywheel:
    @property
    def time(self) -> float: ...
    def __init__(self, time: float, line_samples: float) -> None: ...
    def run(self, starts: _Floats, widths: _Floats, until: float) -> tuple[_Floats, _Floats, list[tuple[int, int]]]: ...
