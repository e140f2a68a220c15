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


def inserted(overlay: Overlay | None, circuits: Circuits, scan: Scan, parity: int) -> Plane | None:
    """For each pixel of a field: R, G and B to add, and the share of the picture that stays."""
    shown = overlay is not None and circuits.inserts
    if not shown and circuits.pattern == "none" and circuits.insertion != "only":
        return None
    lines = np.zeros((LINES_ABOVE + scan.height // 2 + LINES_BELOW, WIDTH, 4), np.float32)
    field = lines[LINES_ABOVE:-LINES_BELOW]
    lines[..., 3] = circuits.pattern == "none" and circuits.insertion != "only"
    _draw_pattern(lines[..., :3], LINES_ABOVE + len(field) // 2, circuits)
    if overlay is not None and shown:
        _insert(field, overlay.picture(scan.height)[parity::2] / np.float32(255), circuits)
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


def _insert(field: NDArray[np.float32], rgba: NDArray[np.floating], c: Circuits) -> None:
    rgb, alpha = rgba[..., :3], rgba[..., 3:]
    if c.insert_steps:
        rgb = np.rint(rgb * c.insert_steps) / c.insert_steps
    offset = np.linalg.solve(TO_YCBCR, (0, c.insert_cb, c.insert_cr))
    rgb = (rgb + offset) * np.multiply((c.insert_red, c.insert_green, c.insert_blue), c.insert_gain)
    if c.insertion == "switch":
        field *= np.where(alpha < _HALF_TONE, 1, np.where(alpha < _OPAQUE, c.half_tone, 0))
        field[..., :3] += rgb * (alpha >= _OPAQUE)
    else:
        field *= 1 - alpha
        field[..., :3] += rgb * alpha
