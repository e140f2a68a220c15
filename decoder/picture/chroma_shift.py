"""Move colour up or down. Each copy of a tape through a delay line or a comb filter leaves it lower."""

import math
from dataclasses import dataclass

import numpy as np

from ..dsp.flow import middle
from ..model.frame import Codes
from .field_picture import FieldPicture


@dataclass(frozen=True)
class ShiftChroma:
    """Move Cb and Cr down by lines of a field. The first or last row fills what is left bare."""

    lines: float
    reach = 0

    def __call__(self, window: tuple[FieldPicture | None, ...]) -> FieldPicture:
        own = middle(window)
        y, cb, cr = own.planes
        spread = own.colour_spread + math.ceil(abs(self.lines))
        return own.changed(planes=(y, shifted_down(cb, self.lines), shifted_down(cr, self.lines)), colour_spread=spread)


def shifted_down(plane: Codes, lines: float) -> Codes:
    whole = math.floor(lines)
    share = np.float32(lines - whole)
    sources = np.arange(len(plane)) - whole
    moved = plane.take(sources, 0, mode="clip")
    if share:
        moved[:] = np.rint(moved * (1 - share) + plane.take(sources - 1, 0, mode="clip") * share)
    return moved
