"""Still test patterns. Most are one row of R'G'B', shaped (720, 3), that fills the picture."""

import numpy as np

from ..model.standards import PIXEL_RATE_HZ, WIDTH, Scan
from .grid import Floats

# White, yellow, cyan, green, magenta, red, blue, black.
BAR_COLOURS = np.array([[1, 1, 1], [1, 1, 0], [0, 1, 1], [0, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 1], [0, 0, 0]])
BAR_PIXELS = WIDTH // len(BAR_COLOURS)
MULTIBURST_HZ = {625: (0.5e6, 1e6, 2e6, 3e6, 4e6, 4.8e6), 525: (0.5e6, 1e6, 2e6, 3e6, 3.58e6, 4.2e6)}
_HOT = 1.25
_DASHES = (
    (1.0, 12, 45, 0),
    (_HOT, 30, 24, 0),
    (0.0, 24, 110, 3),
    (0.9, 40, 7, 5),
)  # level, length, pixels and lines a field
_EDGE_TAPS = np.array([1, 4, 6, 4, 1]) / 16  # leaves little above 4 MHz, so that the luma filter does not ring


def softened(row: Floats) -> Floats:
    """Round off the edges of a row shaped (720, 3)."""
    padded = np.pad(row, ((2, 2), (0, 0)), "edge")
    return np.stack([np.convolve(plane, _EDGE_TAPS, "valid") for plane in padded.T], -1).astype(np.float32)


def bars(level: float) -> Floats:
    """Eight bars of 90 pixels. White is always at 100 %, as in the EBU's 100/0/75/0 bars (BT.471)."""
    colours = (BAR_COLOURS * level).astype(np.float32)
    colours[0] = 1
    return softened(np.repeat(colours, BAR_PIXELS, axis=0))


def ramp() -> Floats:
    """Black at pixel 40 to white at pixel 680."""
    grey = np.interp(np.arange(WIDTH), (40, 680), (0, 1))
    return np.repeat(grey[:, None], 3, axis=1).astype(np.float32)


def caption_on(scan: Scan, ground: tuple[float, float, float]) -> Floats:
    """Return a field's rows: a white block where a VCR writes "PLAY", on a plain ground."""
    row = np.full((WIDTH, 3), ground, np.float32)
    rows = np.tile(row, (scan.height // 2, 1, 1))
    row[80:220] = 0.9
    rows[20:36] = softened(row)
    return rows


def raster_bars(scan: Scan) -> Floats:
    """Return a field's rows as a console colours them: red and cyan in turn, and below those the bars' six colours."""
    lines = np.arange(scan.height // 2)
    colours = np.where(lines < len(lines) // 2, np.where(lines % 2, 2, 5), 1 + lines % 6)
    return np.repeat(0.6 * BAR_COLOURS[colours, None], WIDTH, axis=1).astype(np.float32)


def thin_things(scan: Scan, number: int) -> Floats:
    """Return the rows of a field: on grey, things one line high that a decoder might take for dropouts.

    Line 20 has a still one at 125 % of white. Four dashes fly across, each at its own speed: the second is as bright
    as the still one, and the last two also fall.
    """
    grey = np.full((scan.height // 2, WIDTH), 0.4, np.float32)
    grey[20, 200:500] = _HOT
    for index, (level, length, pixels, lines) in enumerate(_DASHES):
        left = 30 + pixels * number % (WIDTH - 100)
        grey[40 + 40 * index + lines * number % 36, left : left + length] = level
    soft = np.sum([tap * np.roll(grey, shift, 1) for shift, tap in enumerate(_EDGE_TAPS, -2)], axis=0)
    return np.repeat(soft[..., None], 3, axis=2).astype(np.float32)


def multiburst(scan: Scan) -> Floats:
    """Return a step from 80 % to 20 % for reference, then six packets of that swing, one every 90 pixels from pixel
    150.
    """
    x = np.arange(WIDTH)
    grey = np.interp(x, (28, 34, 78, 84, 128, 134), (0.5, 0.8, 0.8, 0.2, 0.2, 0.5))
    for index, frequency_hz in enumerate(MULTIBURST_HZ[scan.lines]):
        along = x - 150 - 90 * index
        envelope = np.sin(np.pi / 2 * np.interp(along, (0, 10, 72, 82), (0, 1, 1, 0))) ** 2
        grey += 0.3 * envelope * np.sin(2 * np.pi * frequency_hz / PIXEL_RATE_HZ * along)
    return np.repeat(grey[:, None], 3, axis=1).astype(np.float32)
