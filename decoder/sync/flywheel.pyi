import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

NARROWEST_HSYNC_SHARE: float  # of a line
BROAD_SHARE: float  # of a half line is low, at least, in a vsync pulse
SAME_RATE_SHARE: float  # by which the line period wanders within one recording

class Flywheel:
    @property
    def time(self) -> float: ...
    def __init__(self, time: float, line_samples: float) -> None: ...
    def run(self, starts: _Floats, widths: _Floats, until: float) -> tuple[_Floats, list[tuple[int, int]]]: ...
