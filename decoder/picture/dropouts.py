"""Find dropouts in the composite lines, and conceal them in the frame."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.kernels import vector
from ..dsp.kernels.lanes import MARGIN, OVERSCAN, Plane
from ..model.standards import WIDTH
from ..sync.fields import LINES_ABOVE, LINES_BELOW
from .dropout_detector import detect_dropouts

Codes = NDArray[np.uint16]

# Luma that no picture has, as a share of white.
_LOWEST, _HIGHEST = -0.2, 1.16
_SKIRT, _FLANK = 8, 12  # pixels
_MOST_LINES = 96  # of a field: beyond that it is not dropouts but the gain, or no picture at all


class Dropout(NamedTuple):
    line: int  # of the field's picture
    start: int
    stop: int


def find_dropouts(composite: Plane, noise: float) -> list[Dropout]:
    """Runs that leave the range of video, and stand out from the lines around them."""
    rows, _, lanes = composite.shape
    extremes = np.empty((2, rows * lanes), np.float32)
    vector.luma_extremes(composite, extremes)
    lowest, highest = _LOWEST - 2 * noise, _HIGHEST + 2 * noise
    count = rows * lanes - LINES_ABOVE - LINES_BELOW
    runs = detect_dropouts(composite, extremes, LINES_ABOVE, count, MARGIN + OVERSCAN, lowest, highest, _MOST_LINES)
    return [
        Dropout(line, max(0, first - _SKIRT) // 2 * 2, min(WIDTH, last + _SKIRT + 2) // 2 * 2)
        for line, first, last in runs
    ]


def conceal(planes: tuple[Codes, ...], dropouts: dict[int, list[Dropout]], colour_spread: int) -> None:
    """Fill each dropout from the rows around it. `dropouts` has a key for each parity that the frame holds.

    The other field's rows are nearer, and are used where they match the row on either side of the dropout:
    that is, where nothing moves. A delay line has spread the wrong colour by `colour_spread` lines.
    """
    damaged = np.zeros(planes[0].shape, bool)
    for parity, found in dropouts.items():
        for line, start, stop in found:
            damaged[2 * line + parity, start:stop] = True
    for parity, found in dropouts.items():
        for line, start, stop in found:
            row, span = 2 * line + parity, slice(start, stop)
            choices = [_valid_rows(damaged, row, span, first, 2) for first in (2, 1)[: len(dropouts)]]
            flanks = np.r_[max(0, start - _FLANK) : start, stop : min(WIDTH, stop + _FLANK)]
            luma = planes[0]
            rows = min(choices, key=lambda rows: np.abs(_between(luma, rows, row, flanks) - luma[row, flanks]).sum())
            luma[row, span] = _between(luma, rows, row, span)
            if colour_spread:
                rows = _valid_rows(damaged, row, span, 2 + 2 * colour_spread, 2)
            half = slice(max(0, start - _SKIRT) // 2, (stop + _SKIRT * (1 + 3 * colour_spread)) // 2)
            for near in range(row - 2 * colour_spread, row + 2 * colour_spread + 1, 2):
                if 0 <= near < len(luma):
                    for plane in planes[1:]:
                        plane[near, half] = _between(plane, rows, near, half)


def _valid_rows(damaged: NDArray[np.bool_], row: int, span: slice, first: int, step: int) -> tuple[int, int]:
    """The nearest undamaged rows above and below, from `first` rows away. One stands in for the other."""

    def search(direction: int) -> int | None:
        rows = range(row + direction * first, row + direction * (first + 4 * step), direction * step)
        return next((near for near in rows if 0 <= near < len(damaged) and not damaged[near, span].any()), None)

    found = [near for near in (search(-1), search(1)) if near is not None] or [row]
    return found[0], found[-1]


def _between(plane: Codes, rows: tuple[int, int], row: int, span: slice | NDArray[np.int_]) -> NDArray[np.float64]:
    above, below = rows
    share = (row - above) / (below - above) if above != below else 0.0
    mixed: NDArray[np.float64] = np.rint(plane[above, span] * (1 - share) + plane[below, span] * share)
    return mixed
