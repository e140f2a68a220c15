"""Put a field's lines where a set's deflection would, and blank its edges."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats, low_pass
from ..dsp.flow import middle
from ..dsp.kernels import vector
from ..model.circuits import Circuits
from ..model.frame import BLACK_CODES, Codes
from ..model.standards import PIXEL_RATE_HZ, WIDTH, Scan
from ..picture.field_picture import Area, FieldPicture, new_rows
from .chip import ChipState
from .rgb_parameters import Brightness
from .scanning import Scanning

_STEPS = 32  # of a sample, in a shift
_UNSEEN_LINES = 0.1


class Sweep(NamedTuple):
    """The line of the picture that each row of the output shows."""

    lines: NDArray[np.int32]  # as the kernel `mix_lines` takes them
    weights: NDArray[np.float32]


class Deflect:
    """Shift each line as the set's line loop would, blank the edges, and move the lines as its field ramp would."""

    reach = 0

    def __call__(self, window: tuple[FieldPicture | None, ...]) -> FieldPicture:
        own = middle(window)
        state = own.side_data[ChipState]
        area = own.place.area
        planes = own.planes
        shifts = state.scanning.shifts
        unblanked = _unblanked(state.circuits, own.scan, area)
        if shifts is not None or unblanked:
            planes = tuple(plane.copy() for plane in planes)
        if shifts is not None:
            _shift_lines(planes, shifts, own.scan)
        if unblanked:
            _blank_edges(planes, unblanked)
        mean_level = own.side_data[Brightness].mean
        if sweep := _sweep_of(state.circuits, state.scanning, own.scan, area, own.parity, mean_level):
            planes = _mixed_lines(planes, sweep, area)
        return own.changed(planes=planes)


def _sweep_of(c: Circuits, scanning: Scanning, scan: Scan, area: Area, parity: int, mean_level: float) -> Sweep | None:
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
    return Sweep((whole[:, None] + np.arange(-1, 3)).astype(np.int32), (weights / 2).astype(np.float32))


def _shift_lines(planes: Sequence[Codes], shifts: Floats, scan: Scan) -> None:
    for plane, blank in zip(planes, BLACK_CODES, strict=True):
        step = WIDTH // plane.shape[1]
        vector.shift_lines(plane, shifts / step, scan.line_pixels // step, _shifter(), blank)


def _unblanked(c: Circuits, scan: Scan, area: Area) -> tuple[slice, slice] | None:
    """Find the rows and the columns of luma that the set does not blank. None if it blanks nothing of the picture."""
    left = max(round(c.blank_left_us * 1e-6 * PIXEL_RATE_HZ) - scan.first_pixel, 0)
    right = scan.line_pixels - round(c.blank_right_us * 1e-6 * PIXEL_RATE_HZ) - scan.first_pixel
    first = scan.first_picture_lines[0] - area.above
    top, bottom = max(round(c.first_line) - first, 0), round(c.last_line) + 1 - first
    if c.blanking and (left or top or right < WIDTH or bottom < area.lines):
        return slice(top, bottom), slice(left, right)
    return None


def _blank_edges(planes: Sequence[Codes], unblanked: tuple[slice, slice]) -> None:
    rows, columns = unblanked
    for plane, blank in zip(planes, BLACK_CODES, strict=True):
        step = WIDTH // plane.shape[1]
        plane[: rows.start] = plane[rows.stop :] = blank
        plane[:, : columns.start // step] = plane[:, columns.stop // step :] = blank


def _mixed_lines(planes: Sequence[Codes], sweep: Sweep, area: Area) -> tuple[Codes, ...]:
    target = new_rows(area)
    for plane, blank, out in zip(planes, BLACK_CODES, target, strict=True):
        vector.mix_lines(np.ascontiguousarray(plane), sweep.lines, sweep.weights, blank, out)
    return target


@cache
def _shifter() -> NDArray[np.float32]:
    return low_pass(np.arange(-2.0, 4) - np.arange(_STEPS)[:, None] / _STEPS, 0.5, 3.2, 3.0).astype(np.float32)
