"""Scenes as a console or a home computer draws them: flat colours from a palette, and no line like its neighbour."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scenes import COLUMNS, ROWS, Picture, Random

from burstlock.decoder.model.standards import LUMA_WEIGHTS, U_PER_CB, V_PER_CR

_Indices = NDArray[np.int64]  # (line, pixel): each pixel's place in the palette

_LINES = ROWS // 2
_COLOURS = 12
_FINE = 4  # points to each column, on which the pixels' edges are placed
_LUMA = np.array(LUMA_WEIGHTS)
_TO_YUV = np.array(
    [_LUMA, ((0, 0, 1) - _LUMA) * U_PER_CB / (2 - 2 * _LUMA[2]), ((1, 0, 0) - _LUMA) * V_PER_CR / (2 - 2 * _LUMA[0])]
)


def pixel_scene(times: Sequence[int], rng: Random) -> list[Picture]:
    """Return Y'UV strips at these times, in fields. Each line fills two rows, as in the strips of `scenes`."""
    pixel_columns = np.exp(rng.uniform(np.log(1.7), np.log(5)))
    shape = _LINES, int(COLUMNS / pixel_columns) + 1
    palette = _palette(rng)
    ground, sprites, other_ground = (_screen(shape, rng) for _ in range(3))
    covered = np.zeros(shape, bool)
    for _ in range(rng.integers(6)):
        part = covered[_box(shape, 24, rng)]
        part[:] = rng.random(part.shape) < 0.85
    ground_speed = _speed(rng, still=0.6)
    sprite_speed = _speed(rng, still=0.1)
    cut = rng.uniform(-4, 4) if rng.random() < 0.1 else np.inf
    flickers = rng.random() < 0.1

    pixel_of_point = (np.arange(COLUMNS * _FINE) / (_FINE * pixel_columns)).astype(int)
    strips = []
    for time in times:
        screen = _scrolled(ground if time < cut else other_ground, ground_speed * time)
        if not (flickers and time % 2):
            screen = np.where(_scrolled(covered, sprite_speed * time), _scrolled(sprites, sprite_speed * time), screen)
        lines = palette[:, screen[:, pixel_of_point]].reshape(3, _LINES, COLUMNS, _FINE).mean(axis=-1)
        strips.append(lines.repeat(2, axis=1))
    return strips


def _palette(rng: Random) -> NDArray[np.float32]:
    """Return Y'UV shaped (3, colours): greys, primaries and their mixtures, and any colours."""
    greys = rng.choice([0, 1, rng.random(), rng.random()], (_COLOURS, 1))
    vivid = rng.integers(2, size=(_COLOURS, 3)) * rng.uniform(0.4, 0.85, (_COLOURS, 1)) + rng.uniform(0, 0.15)
    kinds = rng.random((_COLOURS, 1))
    rgb = np.where(kinds < 0.25, greys, np.where(kinds < 0.6, vivid, rng.random((_COLOURS, 3))))
    return (_TO_YUV @ rgb.T).astype(np.float32)


def _screen(shape: tuple[int, int], rng: Random) -> _Indices:
    screen = np.zeros(shape, np.int64)
    for _ in range(rng.integers(3, 12)):
        part = screen[_box(shape, shape[1] // 2, rng)]
        part[:] = _filling(part.shape, rng)
    return screen


def _box(shape: tuple[int, int], largest: int, rng: Random) -> tuple[slice, slice]:
    top = rng.integers(-8, shape[0])
    left = rng.integers(shape[1])
    return slice(max(top, 0), max(top + rng.integers(1, 30), 1)), slice(left, left + rng.integers(2, largest))


def _filling(shape: tuple[int, ...], rng: Random) -> _Indices:
    """Return a plain colour, bars that change with the line, print, or tiles."""
    kind = rng.random()
    colours = rng.integers(_COLOURS, size=4)
    lines, pixels = np.ogrid[: shape[0], : shape[1]]
    if kind < 0.15:
        return np.broadcast_to(colours[0], shape)
    if kind < 0.35:
        return colours[lines % rng.choice([2, 2, 2, 3, 4])]
    if kind < 0.47:
        return rng.integers(_COLOURS, size=shape[0])[lines // rng.choice([1, 1, 2])]
    if kind < 0.72:
        # Strokes run down for a line or two, as those of letters do.
        ink = (rng.random((shape[0], shape[1])) < 0.45)[
            lines - lines % rng.choice([1, 2, 3]), pixels // rng.choice([1, 2])
        ]
        return np.where(ink & (lines % 8 < 7) & (pixels % 8 < 6), colours[0], colours[1])
    size = rng.choice([8, 16])
    tile = rng.integers(rng.integers(2, 5), size=(size, size))
    return colours[tile[lines % size // rng.choice([1, 1, 2, 4]), pixels % size // rng.choice([1, 2, 4])]]


def _speed(rng: Random, still: float) -> NDArray[np.float64]:
    """Return lines and pixels a field."""
    if rng.random() < still:
        return np.zeros(2)
    return np.array([rng.choice([0, 0, 0, -1, 0.5, 1, 2]), rng.choice([-3, -1, -0.5, 0, 0.5, 1, 2, 4])])


def _scrolled(screen: NDArray[np.generic], by: NDArray[np.float64]) -> NDArray[np.generic]:
    return np.roll(screen, np.floor(by).astype(int), (0, 1))
