"""What is shown in place of the picture: an inserted picture with alpha, and the service patterns."""

import numpy as np
from numpy.typing import NDArray

from ..dsp.kernels.lanes import Plane, to_plane
from ..model.circuits import Circuits
from ..model.standards import WIDTH, Scan
from ..picture.overlay import Overlay
from ..sync.fields import LINES_ABOVE, LINES_BELOW
from .rgb_parameters import TO_YCBCR

_HALF_TONE, _OPAQUE = 0.25, 0.75  # the alphas from which a switched insertion dims the picture, and replaces it
_CROSS_PIXELS, _CROSS_LINES = 4, 2


def inserted(overlay: Overlay | None, number: int, circuits: Circuits, scan: Scan, parity: int) -> Plane | None:
    """Give R, G and B to add to each pixel of a field, and the share of the picture that stays.

    `number` is that of the overlay's picture.
    """
    shown = overlay is not None and (circuits.inserts or circuits.half_tone_always)
    if not shown and circuits.pattern == "none" and circuits.insertion != "only":
        return None
    lines = np.zeros((LINES_ABOVE + scan.height // 2 + LINES_BELOW, WIDTH, 4), np.float32)
    field = lines[LINES_ABOVE:-LINES_BELOW]
    lines[..., 3] = circuits.pattern == "none" and circuits.insertion != "only"
    _draw_pattern(lines[..., :3], LINES_ABOVE + len(field) // 2, circuits)
    if overlay is not None and shown:
        _insert(field, overlay.picture(number, scan.height)[parity::2] / np.float32(255), circuits)
    return to_plane(lines.reshape(len(lines), -1))


def _draw_pattern(rgb: NDArray[np.float32], row: int, circuits: Circuits) -> None:
    """`row` is the middle of the picture."""
    level, column = circuits.pattern_level, WIDTH // 2
    if circuits.pattern == "white":
        rgb[:] = level
    elif circuits.pattern == "blue":
        rgb[..., 2] = level
    elif circuits.pattern == "cross":
        rgb[row - _CROSS_LINES // 2 : row + _CROSS_LINES // 2] = level
        rgb[:, column - _CROSS_PIXELS // 2 : column + _CROSS_PIXELS // 2] = level


def _insert(field: NDArray[np.float32], rgba: NDArray[np.floating], circuits: Circuits) -> None:
    rgb, alpha = rgba[..., :3], rgba[..., 3:]
    if circuits.insert_steps:
        rgb = np.rint(rgb * circuits.insert_steps) / circuits.insert_steps
    if (circuits.insert_luma, circuits.insert_saturation) != (1, 1):
        gains = np.array([[circuits.insert_luma], [circuits.insert_saturation], [circuits.insert_saturation]])
        rgb = rgb @ np.linalg.solve(TO_YCBCR, gains * TO_YCBCR).T
    offset = np.linalg.solve(TO_YCBCR, (0, circuits.insert_cb, circuits.insert_cr)) * circuits.insert_saturation
    rgb = (rgb + offset) * np.multiply(
        (circuits.insert_red, circuits.insert_green, circuits.insert_blue), circuits.insert_gain
    )
    if not circuits.inserts:
        field *= np.where((alpha >= _HALF_TONE) & (alpha < _OPAQUE), circuits.half_tone, 1)
    elif circuits.insertion == "switch":
        field *= np.where(alpha < _HALF_TONE, 1, np.where(alpha < _OPAQUE, circuits.half_tone, 0))
        field[..., :3] += rgb * (alpha >= _OPAQUE)
    else:
        field *= 1 - alpha
        field[..., :3] += rgb * alpha
