from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float32]
_Doubles = NDArray[np.float64]
_Samples = NDArray[np.int16]
_Codes = NDArray[np.uint16]

lanes: int
phases: int

def envelope(samples: _Samples, window: _Samples, step: int, out: _Floats) -> None: ...
def resample(
    blocks: list[_Samples],
    block_starts: _Doubles,
    table: _Samples,
    position: _Doubles,
    level: _Floats,
    margin: int,
    out: _Floats,
) -> None: ...
def project(plane: _Floats, windows: _Floats, spans: NDArray[np.int32], out: _Floats) -> None: ...
def luma_extremes(composite: _Floats, out: _Floats) -> None: ...
def edge_offsets(plane: _Floats, levels: _Floats, taps: _Floats, column: int, out: _Floats) -> None: ...
def demodulate(composite: _Floats, carrier: _Floats, taps: _Floats, out: _Floats) -> None: ...

class Raster:
    colour_only: bool
    def __init__(
        self,
        composite: _Floats,
        carrier: _Floats,
        taps: _Floats,
        scale: Sequence[float],
        first_line: int,
        y: _Codes,
        cb: _Codes,
        cr: _Codes,
    ) -> None: ...
    def monochrome(self) -> None: ...

def trap(raster: Raster, baseband: _Floats, taps: _Floats, delay_line: bool) -> None: ...

class Neighbourhood:
    def __init__(self, members: list[tuple[_Floats, _Floats, int]], context: tuple[float, float]) -> None: ...
    def describe(self, features: _Floats, context: _Floats) -> None: ...

def adapt(
    raster: Raster,
    neighbourhood: Neighbourhood,
    context_weights: _Floats,
    counts: NDArray[np.int32],
    inputs: NDArray[np.int32],
    weights: _Floats,
    biases: _Floats,
    band_taps: _Floats,
) -> None: ...
def hue_alternation(baseband: _Floats, carrier: _Floats) -> complex: ...
def discriminate(baseband: _Floats, lines: _Floats, bell: _Floats, de_emphasis: _Floats, recovery: float) -> None: ...
def secam(
    raster: Raster, baseband: _Floats, frames: list[_Floats], trap_taps: _Floats, adaptive: bool, noise: float
) -> None: ...
def luma_plane(codes: _Codes, black: float, white: float, first_line: int, out: _Floats) -> None: ...
def patch_means(luma: _Floats, out: _Floats) -> None: ...
def rgb_output(
    luma: _Floats,
    colour: Sequence[_Codes],
    delay_line: bool,
    filters: tuple[_Floats, int, _Floats, _Floats, int],
    parameters: dict[str, float | list[float]],
    inserted: _Floats | None,
    first_line: int,
    target: Sequence[_Codes],
) -> None: ...
def follow_sync(times: _Doubles, gains: _Floats, period: float, errors: _Doubles) -> None: ...
def shift_lines(plane: _Codes, shifts: _Doubles, period: int, table: _Floats, blank: float) -> None: ...
def mix_lines(source: _Codes, lines: NDArray[np.int32], weights: _Floats, blank: float, out: _Codes) -> None: ...
def move_pole(baseband: _Floats, old: complex, new: complex) -> None: ...
