"""A moving test card, with the field's number drawn in it for a program to read.

From the top, in twelfths of the height: a grid (1), the counter (1), its complement (1), colour bars (3),
a grey scale (1), multiburst (1), a moving block on the grid (3), and the grid again (1).
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.standards import WIDTH, Scan
from .grid import Floats
from .patterns import bars, multiburst, softened

_BITS, _BIT_PIXELS, _COUNTER_LEFT = 16, 40, 40
_BLOCK_PIXELS, _BLOCK_STEP_PIXELS, _BLOCK_COLOUR = 80, 4, (0.8, 0.45, 0.15)
_GROUND, _GRID_PIXELS = 0.3, 80


def card(scan: Scan, number: int, parity: int) -> Floats:
    """Return the even or the odd rows of the card at field `number`, shaped (height / 2, 720, 3)."""
    picture, band = _still_parts(scan)[parity::2].copy(), scan.height // 24
    bits = (number >> np.arange(_BITS)[::-1]) & 1
    for index, levels in ((1, bits), (2, 1 - bits)):
        row = np.full((WIDTH, 3), _GROUND, np.float32)
        row[_COUNTER_LEFT : _COUNTER_LEFT + _BITS * _BIT_PIXELS] = np.repeat(levels, _BIT_PIXELS)[:, None]
        picture[index * band : (index + 1) * band] = softened(row)
    travel = WIDTH - 2 * _COUNTER_LEFT - _BLOCK_PIXELS
    left = _COUNTER_LEFT + travel - abs(number * _BLOCK_STEP_PIXELS % (2 * travel) - travel)
    row = _grid_row()
    row[left : left + _BLOCK_PIXELS] = _BLOCK_COLOUR
    picture[17 * band // 2 : 21 * band // 2] = softened(row)
    return picture


def read_field_counter(luma: NDArray[Any]) -> int | None:
    """Return the number, modulo 65536, in one field of the card; None if it cannot be read.

    `luma` is 720 wide and of any height and scale: `frame.y[0::2]`, `frame.y[1::2]`, or a progressive frame's `y`.
    """
    band = len(luma) / 12

    def blocks(index: int) -> NDArray[np.float64]:
        rows = luma[round((index + 0.3) * band) : round((index + 0.7) * band)]
        cells = rows[:, _COUNTER_LEFT : _COUNTER_LEFT + _BITS * _BIT_PIXELS].reshape(len(rows), _BITS, _BIT_PIXELS)
        means: NDArray[np.float64] = cells[..., 10:-10].mean(axis=(0, 2), dtype=np.float64)
        return means

    contrast = blocks(1) - blocks(2)
    # Every bit differs from its complement by the same amount; noise and a blend of two fields do not.
    if np.abs(contrast).min() <= 0.6 * np.abs(contrast).max():
        return None
    return int((contrast > 0) @ (1 << np.arange(_BITS)[::-1]))


def _grid_row() -> Floats:
    row = np.full((WIDTH, 3), _GROUND, np.float32)
    row[(np.arange(WIDTH) + _GRID_PIXELS // 2 + 2) % _GRID_PIXELS < 5] = 0.9
    return row


@functools.lru_cache(maxsize=2)
def _still_parts(scan: Scan) -> Floats:
    band = scan.height // 12
    picture = np.tile(softened(_grid_row()), (scan.height, 1, 1))
    for row in (band // 2, 11 * band + band // 2):
        picture[row - 2 : row + 2] = 0.9
    steps = np.repeat(np.linspace(0, 1, 8, dtype=np.float32), WIDTH // 8)
    picture[3 * band : 6 * band] = bars(0.75)
    picture[6 * band : 7 * band] = softened(np.repeat(steps[:, None], 3, axis=1))
    picture[7 * band : 8 * band] = multiburst(scan)
    return picture
