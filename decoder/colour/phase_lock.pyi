from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats

_Complexes = NDArray[np.complex128]

class Bursts:
    def __init__(self, bursts: _Complexes, height: Floats, valid: NDArray[np.bool_], weakest: float) -> None: ...
    def recognise(self, where: Floats, lines: Floats, period: float, rough: float) -> Literal["pal", "ntsc"] | None: ...
    def follow(
        self, slopes: _Complexes, nominal: float, crystal: float, burst_at: float
    ) -> tuple[Floats, Floats, float, float, bool, bool] | None: ...

def secam_turns(gates: _Complexes, height: Floats, valid: NDArray[np.bool_]) -> tuple[_Complexes, float]: ...
