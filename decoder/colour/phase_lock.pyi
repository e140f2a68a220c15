from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats

_Complexes = NDArray[np.complex128]

class FollowedBursts(NamedTuple):
    curve: Floats
    switch: Floats
    amplitude: float
    envelope: Floats
    unevenness: float
    noise: float
    scatter: float
    cycles: float
    strays: Floats | None
    rough: bool
    steady: bool
    flips: bool

class Bursts:
    def __init__(self, bursts: _Complexes, height: Floats, valid: NDArray[np.bool_], weakest: float) -> None: ...
    def recognise(
        self, where: Floats, lines: Floats, period: float, gate_cycles: float, system: str | None
    ) -> Literal["pal", "ntsc"] | None: ...
    def frequency(self, slopes: _Complexes, line_us: float) -> tuple[float, float, float, float]: ...
    def follow(self, cycles: float, burst_at: float, response: float) -> FollowedBursts | None: ...

def secam_rotations(gates: _Complexes, height: Floats, valid: NDArray[np.bool_]) -> tuple[_Complexes, float]: ...
