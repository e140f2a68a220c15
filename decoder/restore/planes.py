"""A field as the kernels read it, and the kernels at this processor's vector level."""

import functools
import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..dsp.buffers import recycled
from ..dsp.kernels import LEVEL
from ..model.frame import BLACK_CODE, GREY_CODE, Planes

if TYPE_CHECKING:
    from . import _plain as vector
else:
    # A block of motion is eight floats wide, so the wider vectors of AVX-512 would not fit it.
    vector = importlib.import_module("._plain" if LEVEL == "plain" else "._avx2", __package__)

__all__ = ["BLOCK_ROWS", "BLOCK_WIDTH", "Bordered", "FloatField", "Floats", "inside", "reduced", "vector"]

Floats = NDArray[np.float32]
Bordered = Floats  # (rows, columns), with its edge values repeated in a border

# The sizes of kernels.pxi.
BORDER = 16
BORDER_ROWS = 8
BLOCK_WIDTH = 8
BLOCK_ROWS = 4


@dataclass(frozen=True, eq=False)
class FloatField:
    """A field's codes less those of black. Cb and Cr alternate in `chroma`, which is thus as wide as `luma`."""

    luma: Bordered
    chroma: Bordered

    @classmethod
    def of(cls, planes: Planes) -> "FloatField":
        y, cb, cr = planes
        field = cls(new_bordered(*y.shape), new_bordered(*y.shape))
        vector.from_codes(y, BLACK_CODE, field.luma)
        vector.from_code_pairs(cb, cr, GREY_CODE, field.chroma)
        return field


def new_bordered(rows: int, columns: int) -> Bordered:
    return recycled((rows + 2 * BORDER_ROWS, columns + 2 * BORDER), np.float32)


def inside(plane: Bordered) -> Floats:
    return plane[BORDER_ROWS:-BORDER_ROWS, BORDER:-BORDER]


@dataclass(frozen=True)
class Reduction:
    """How one axis of a plane is blurred and thinned. All are in its own samples."""

    step: int  # 1 or 2
    centre: float  # of the blur, from the sample that is kept
    deviation: float

    @functools.cached_property
    def taps(self) -> Floats:
        gaussian = np.exp(-0.5 * ((np.arange(-2, 4) - self.centre) / self.deviation) ** 2)
        taps: Floats = (gaussian / gaussian.sum()).astype(np.float32)
        return taps


def reduced(plane: Bordered, down: Reduction, across: Reduction) -> Bordered:
    rows, columns = inside(plane).shape
    smaller = new_bordered(-(-rows // down.step), -(-columns // across.step))
    vector.reduce(plane, down.taps, down.step, across.taps, across.step, smaller)
    return smaller
