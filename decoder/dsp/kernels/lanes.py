"""Planes: a field's lines laid out so that one vector holds the same pixel of several lines.

A plane is shaped (rows, columns, lanes), and line `lane * rows + row` runs along the columns. Every horizontal
filter, recursive ones too, is then plain arithmetic on vectors, and the line below is simply the next row.
Past the last row, it is the first row moved along by one lane; so the first and last few lines of a plane
have no true neighbours, and are never shown.
"""

import numpy as np
from numpy.typing import NDArray

from ..buffers import recycled
from . import vector

Plane = NDArray[np.float32]

# The sizes of lanes.pxi.
OVERSCAN = 12
PIXELS = 720 + 2 * OVERSCAN
MARGIN = 18
SAMPLES = PIXELS // 3
SITES = SAMPLES // 2


def new_plane(lines: int, columns: int) -> Plane:
    """Return an unfilled plane. `lines` is a multiple of 16."""
    return recycled((lines // vector.lanes, columns, vector.lanes), np.float32)


def to_plane(lines: NDArray[np.floating]) -> Plane:
    plane = new_plane(*lines.shape)
    plane[:] = lines.reshape(vector.lanes, -1, lines.shape[1]).transpose(1, 2, 0)
    return plane


def to_lines(plane: Plane) -> NDArray[np.float32]:
    return plane.transpose(2, 0, 1).reshape(-1, plane.shape[1])
