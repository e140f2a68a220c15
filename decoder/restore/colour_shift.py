"""How far colour lies from the luma that it belongs to, from the places at which their edges match best."""

from typing import NamedTuple

import numpy as np

from ..model.frame import GREY_CODE, Planes
from .motion import Pyramid
from .planes import Bordered, Floats, Reduction, inside, new_bordered, reduced, vector

# Edges are matched on the pyramid's second level, of which a pixel is 4 pixels wide and 2 rows of a field high.
_LEVEL_PIXELS = 4
_LEVEL_ROWS = 2
_LAGS = (7, 9)  # down and across, so colour is found up to 5 rows and 14 pixels away
# These bring a colour difference on to the grid of that level.
_ACROSS = Reduction(step=2, centre=0.75, deviation=1.0)
_DOWN_IN_A_TOP_FIELD = Reduction(step=2, centre=0.75, deviation=1.1)
_DOWN_IF_PROGRESSIVE = Reduction(step=2, centre=0.5, deviation=1.1)
_EDGES = 4  # pixels of the level that are left out on each side: blanking's edges are not the picture's
# These were tuned on the training clips.
_LEAST_LUMA_ENERGY = 512 * 100.0  # of a tile's slopes, in squared codes
_LEAST_CONTRAST = 0.25  # by how much of its height the peak must stand above the usual match


class ColourShift(NamedTuple):
    """How far colour is late, and low."""

    pixels: float = 0.0
    rows: float = 0.0  # of a field


def edge_matches(planes: Planes, levels: Pyramid, progressive: bool) -> Floats:
    """For a top field or a progressive picture, how well its colour matches its luma at each displacement."""
    luma_slopes = _slopes(levels[1])
    matches = np.zeros(_LAGS, np.float32)
    for codes in planes[1:]:
        colour = new_bordered(*codes.shape)
        vector.from_codes(codes, GREY_CODE, colour)
        level = reduced(colour, _DOWN_IF_PROGRESSIVE if progressive else _DOWN_IN_A_TOP_FIELD, _ACROSS)
        vector.match_edges(luma_slopes, _slopes(level), _LEAST_LUMA_ENERGY, matches)
    return matches


def best_shift(matches: Floats) -> ColourShift:
    """The peak of the matches of many fields. Pictures with no coloured edges have none, and give no shift."""
    row, column = np.unravel_index(matches.argmax(), matches.shape)
    peak = float(matches[row, column])
    if not (0 < row < _LAGS[0] - 1 and 0 < column < _LAGS[1] - 1) or np.median(matches) >= (1 - _LEAST_CONTRAST) * peak:
        return ColourShift()
    # A Gaussian through the peak and its neighbours. It may lie aslant, where most edges do.
    about = np.log(matches[row - 1 : row + 2, column - 1 : column + 2].astype(float) + 1e-3 * peak)
    slope = np.array([about[2, 1] - about[0, 1], about[1, 2] - about[1, 0]]) / 2
    twist = (about[0, 0] + about[2, 2] - about[0, 2] - about[2, 0]) / 4
    bend_down = about[0, 1] + about[2, 1] - 2 * about[1, 1]
    bend_across = about[1, 0] + about[1, 2] - 2 * about[1, 1]
    curvature = -np.array([[bend_down, twist], [twist, bend_across]])
    if np.linalg.eigvalsh(curvature)[0] <= 0:
        return ColourShift()
    down, across = np.clip(np.linalg.solve(curvature, slope), -1, 1)
    return ColourShift(
        pixels=_LEVEL_PIXELS * float(column - _LAGS[1] // 2 + across),
        rows=_LEVEL_ROWS * float(row - _LAGS[0] // 2 + down),
    )


def _slopes(level: Bordered) -> Floats:
    pixels = inside(level)[:, _EDGES:-_EDGES]
    return np.stack([pixels[1:-1, 2:] - pixels[1:-1, :-2], pixels[2:, 1:-1] - pixels[:-2, 1:-1]])
