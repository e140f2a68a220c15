"""The torn line at the head switch.

A VCR changes heads in mid-line, a few lines before the field sync, and the signal jumps by some microseconds there.
The lines below are put back in place by their own sync pulses, but that one line is not.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.frame import Codes
from .planes import Floats

_SWITCH_ROWS = 12  # at the foot of a field. VHS switches 5 to 8 lines before the field sync (IEC 60774-1).
_CELL = 4  # pixels that are averaged
_MOST_CELLS_TORN = 20  # 6 microseconds
_PIECES = 6  # of a line, each of which may be displaced by its own amount
# These were tuned on the training clips and on a real tape.
_LEAST_GAIN_CODES = 8.0  # by which the displacement must lessen a piece's mean difference from the lines about it
_LEAST_GAIN_RATIO = 2.0  # and so many times the difference between those lines themselves


def torn_rows(luma: Codes) -> range:
    """Find the row that matches the rows about it only when those are moved along, though they match each other.

    The next row is taken too if it is damaged, as it is where the switch has upset its clamp.
    """
    first = len(luma) - _SWITCH_ROWS - 1
    cells = luma[first:].astype(np.float32).reshape(_SWITCH_ROWS + 1, -1, _CELL).sum(axis=2) / _CELL
    for length in (1, 2):
        above = cells[: -length - 1]
        below = cells[length + 1 :]
        padded = np.pad((above + below) / 2, ((0, 0), (_MOST_CELLS_TORN,) * 2), "edge")
        expected = sliding_window_view(padded, cells.shape[1], axis=1)  # (row, displacement, cell)
        least_gain = _LEAST_GAIN_CODES + _LEAST_GAIN_RATIO * _mean_by_piece(np.abs(above - below))
        differences = _mean_by_piece(np.abs(cells[1:-length, None] - expected))
        unexplained = differences.min(axis=1)
        gain = differences[:, _MOST_CELLS_TORN] - unexplained
        is_torn = (gain > np.maximum(least_gain, unexplained.max(axis=1, keepdims=True))).any(axis=1)
        if length == 2:
            is_torn &= (_mean_by_piece(np.abs(cells[2:-1] - expected[:, _MOST_CELLS_TORN])) > least_gain).any(axis=1)
        if is_torn.sum() == 1:  # several are a pattern in the picture
            start = first + 1 + int(is_torn.argmax())
            return range(start, start + length)
    return range(0)


def bridged(plane: Codes, rows: range) -> Codes:
    """A copy in which these rows are interpolated from the ones above and below them."""
    mended = plane.copy()
    mended[rows.start : rows.stop] = np.rint(np.linspace(plane[rows.start - 1], plane[rows.stop], len(rows) + 2)[1:-1])
    return mended


def _mean_by_piece(values: Floats) -> Floats:
    means: Floats = values.reshape(*values.shape[:-1], _PIECES, -1).mean(axis=-1)
    return means
