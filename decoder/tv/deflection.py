"""Put a field's lines where a set's deflection would, and blank its edges."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats, low_pass
from ..dsp.kernels import vector
from ..model.circuits import Circuits
from ..model.frame import BLACK_CODES
from ..model.standards import PIXEL_RATE_HZ, WIDTH, Scan
from ..picture.area import Area
from ..picture.dropouts import Codes, Dropout
from .scanning import Scanning

_STEPS = 32  # of a sample, in a shift
_UNSEEN_LINES = 0.1
_SMEAR = 6  # pixels that the luma filters spread a dropout by


class Sweep(NamedTuple):
    """The line of the picture that each row of the output shows."""

    sources: Floats  # NaN where the beam does not go
    lines: NDArray[np.int32]  # as the kernel `mix_lines` takes them
    weights: NDArray[np.float32]


def sweep_of(c: Circuits, scanning: Scanning, scan: Scan, area: Area, parity: int, mean_level: float) -> Sweep | None:
    """None if every line is in its place."""
    count = scan.height // 2
    size = c.v_size * (1 - c.v_compensation * round(min(max(mean_level, 0), 1), 2))
    shape = size, c.v_shift + c.v_shift_lines / count, c.v_slope, c.v_linearity, c.s_correction
    if not scanning.roll and (abs(size - 1) + sum(map(abs, shape[1:]))) * count < _UNSEEN_LINES:
        return None
    return _sweep(count, area, parity, shape, scanning.roll, scanning.lines, scan.lines / 2)


@lru_cache(16)
def _sweep(
    count: int, area: Area, parity: int, shape: tuple[float, ...], roll: float, own: float, sent: float
) -> Sweep:
    """The usual picture has `count` lines, the set's field `own`, and the signal's `sent`."""
    size, shift, slope, linearity, s = shape
    ramp = np.linspace(-1, 1, 257)
    screen = size * (ramp + linearity * (1 - ramp**2) + s * (ramp - ramp**3) + slope * (ramp + 1)) + 2 * shift
    centre = (count - 0.5 - parity) / 2  # in this field's lines
    rows = (np.arange(area.lines) - area.above - centre) / (count / 2)
    sources = np.interp(rows, np.maximum.accumulate(screen), ramp, np.nan, np.nan) * (count / 2) + centre
    if np.isnan(sources).all():  # the picture has collapsed to one line
        sources[np.abs(rows - screen[128]).argmin()] = centre
    if roll:
        sources = (sources * (own / sent) - roll + 0.5) % sent - 0.5
        sources[sources > count - 0.5] = np.nan
    sources += area.above
    known = np.nan_to_num(sources)
    whole = np.floor(known)
    x = known - whole
    # Catmull-Rom
    weights = np.stack([x * ((2 - x) * x - 1), x * x * (3 * x - 5) + 2, x * ((4 - 3 * x) * x + 1), x * x * (x - 1)], 1)
    weights[np.isnan(sources)] = 0
    return Sweep(sources, (whole[:, None] + np.arange(-1, 3)).astype(np.int32), (weights / 2).astype(np.float32))


def shift_lines(planes: Sequence[Codes], shifts: Floats, scan: Scan) -> None:
    for plane, blank in zip(planes, BLACK_CODES, strict=True):
        step = WIDTH // plane.shape[1]
        vector.shift_lines(plane, shifts / step, scan.line_pixels // step, _shifter(), blank)


def blank_edges(planes: Sequence[Codes], c: Circuits, scan: Scan, area: Area) -> None:
    left = max(round(c.blank_left_us * 1e-6 * PIXEL_RATE_HZ) - scan.first_pixel, 0)
    right = scan.line_pixels - round(c.blank_right_us * 1e-6 * PIXEL_RATE_HZ) - scan.first_pixel
    first = scan.first_picture_lines[0] - area.above
    top, bottom = max(round(c.first_line) - first, 0), round(c.last_line) + 1 - first
    if c.blanking and (left or top or right < WIDTH or bottom < len(planes[0])):
        for plane, blank in zip(planes, BLACK_CODES, strict=True):
            step = WIDTH // plane.shape[1]
            plane[:top] = plane[bottom:] = plane[:, : left // step] = plane[:, right // step :] = blank


def mix_lines(planes: Sequence[Codes], sweep: Sweep, target: Sequence[Codes]) -> None:
    for plane, blank, out in zip(planes, BLACK_CODES, target, strict=True):
        vector.mix_lines(plane, sweep.lines, sweep.weights, blank, out)


def moved(dropouts: list[Dropout], shifts: Floats | None, sweep: Sweep | None) -> list[Dropout]:
    """Where dropouts are on the screen."""
    found = []
    for line, start, stop in dropouts:
        shift = 0 if shifts is None else round(shifts[line] / 2) * 2
        start, stop = max(start + shift - _SMEAR, 0), min(stop + shift + _SMEAR, WIDTH)
        rows = [line] if sweep is None else np.flatnonzero(np.abs(sweep.sources - line) < 1).tolist()
        found += [Dropout(row, start, stop) for row in rows if start < stop]
    return found


@cache
def _shifter() -> NDArray[np.float32]:
    return low_pass(np.arange(-2.0, 4) - np.arange(_STEPS)[:, None] / _STEPS, 0.5, 3.2, 3.0).astype(np.float32)
