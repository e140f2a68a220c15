"""Motion between fields: a vector for each block of 8 pixels by 4 rows of a field, to a fraction of a pixel.

The search runs from coarse to fine on a pyramid, whose finest level is half as wide as the picture and has the rows
of one field. It follows "Fast optical flow using dense inverse search" (Kroeger and others, 2016) in fitting
overlapping patches by their gradients. The vectors are then smoothed as far as the patches leave them free.
"""

import numpy as np

from .planes import Bordered, Floats, Reduction, inside, new_bordered, reduced, vector

Pyramid = tuple[Bordered, ...]  # of luma, the finest level first
# Shaped (2, block rows, block columns): where each block of this field lies in the other, rightwards and downwards.
# The unit is a pixel of the finest level: two pixels of the picture, or one row of a field.
Vectors = Floats

_LEVELS = 4
_GRID = 4  # pixels of a level from one vector to the next
# These were tuned on the training clips, for the least error of a warped picture.
_HALVED = Reduction(step=2, centre=0.5, deviation=0.9)
# The rows of both fields are moved to midway between them. The blur also takes away most of what is aliased.
_ALIGNED = (Reduction(step=1, centre=0.25, deviation=0.7), Reduction(step=1, centre=-0.25, deviation=0.7))
_UNMOVED = Reduction(step=1, centre=0, deviation=0.7)
_MOST_PATCHES = 1000  # of a level that has more, only every second patch is fitted
_COARSEST_RADIUS = 2
_LOYALTY = 0.85
_DAMPING = 0.1
_STIFFNESS = 80.0
_SOFTNESS = 0.03
_ROUNDS = 6
_STEADY_WITHIN = np.array([0.3, 0.65], np.float32)[:, None, None]


def pyramid(luma: Bordered, parity: int | None) -> Pyramid:
    """`parity` is 0 for a top field, 1 for a bottom field, and None for a picture that is not interlaced."""
    levels = [reduced(luma, _UNMOVED if parity is None else _ALIGNED[parity], _HALVED)]
    while len(levels) < _LEVELS:
        levels.append(reduced(levels[-1], _HALVED, _HALVED))
    return tuple(levels)


def find_motion(own: Pyramid, other: Pyramid) -> Vectors:
    """Search with no guess. It reaches about 60 pixels.

    The finest level is not fitted. Adjacent fields alias too differently there, and `steadied` does better.
    """
    vectors = _fitted(own[-1], other[-1], _no_motion(own[-1]), radius=_COARSEST_RADIUS)
    for level in reversed(range(1, _LEVELS - 1)):
        vectors = _fitted(own[level], other[level], _enlarged(vectors, own[level]), backwards=level % 2 == 1)
    return _enlarged(vectors, own[0])


def follow_motion(own: Pyramid, other: Pyramid, so_far: Vectors, onward: Vectors) -> Vectors:
    """Find the motion to a farther field, from that to a nearer one and from the nearer one's own motion onward."""
    return _fitted(own[0], other[0], chained(so_far, onward), backwards=True)


def chained(so_far: Vectors, onward: Vectors) -> Vectors:
    both = np.empty_like(so_far)
    vector.chain(so_far, onward, both)
    return both


def warped(plane: Bordered, vectors: Vectors, *, is_chroma: bool, rows_down: float = 0.0) -> Bordered:
    """The other field's plane, moved on to this field."""
    moved = new_bordered(*inside(plane).shape)
    vector.warp_plane(plane, is_chroma, vectors, rows_down, moved)
    return moved


def _grid(level: Bordered) -> tuple[int, int]:
    rows, columns = inside(level).shape
    return -(-rows // _GRID), -(-columns // _GRID)


def _enlarged(vectors: Vectors, finer: Bordered) -> Vectors:
    rows, columns = _grid(finer)
    return 2 * vectors.repeat(2, axis=1).repeat(2, axis=2)[:, :rows, :columns]


def _no_motion(level: Bordered) -> Vectors:
    return np.zeros((2, *_grid(level)), np.float32)


def _fitted(own: Bordered, other: Bordered, guesses: Vectors, *, backwards: bool = False, radius: int = 0) -> Vectors:
    vectors = np.empty_like(guesses)
    certainty = np.empty((3, *guesses.shape[1:]), np.float32)
    chequered = guesses[0].size > _MOST_PATCHES
    vector.search(own, other, guesses, backwards, chequered, radius, _LOYALTY, _DAMPING, vectors, certainty)
    vector.smooth(vectors, certainty, _STIFFNESS, _SOFTNESS, _ROUNDS)
    return vectors


def steadied(near: Vectors, far: Vectors) -> Vectors:
    """Draw the motion to an adjacent field towards half of that to the next one, where the two nearly agree.

    Adjacent fields have other rows, so fine detail aliases differently in them and seems to move up or down.
    """
    apart = far / 2 - near
    steady: Vectors = near + apart / (1 + (np.abs(apart) / _STEADY_WITHIN).sum(axis=0) ** 4)
    return steady
