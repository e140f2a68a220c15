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
from ..model.frame import BLACK_CODES, CHROMA_CODES, LUMA_CODES, Codes
from ..model.standards import PIXEL_RATE_HZ, WIDTH, Scan
from ..picture.field_picture import Area, FieldPicture, new_rows
from .chip import ChipState
from .rgb_parameters import TO_YCBCR, Brightness
from .scanning import Scanning

_STEPS = 32  # of a sample, in a shift
_UNSEEN_LINES = 0.1


class Sweep(NamedTuple):
    """The line of the picture that each row of the output shows."""

    lines: NDArray[np.int32]  # as the kernel `mix_lines` takes them
    weights: NDArray[np.float32]


class Deflect:
    """Put the lines where the set's line loop and field ramp would, with its blanking and its cut-off pulses."""

    reach = 0

    def __call__(self, window: tuple[FieldPicture | None, ...]) -> FieldPicture:
        own = middle(window)
        state = own.side_data[ChipState]
        area = own.place.area
        planes = own.planes
        shifts = state.scanning.shifts
        unblanked = _unblanked(state.circuits, own.scan, area)
        pulses = _reference_pulses(state.circuits, own.scan, area)
        if shifts is not None or unblanked or pulses:
            planes = tuple(plane.copy() for plane in planes)
        if shifts is not None:
            _shift_lines(planes, shifts, own.scan)
        if unblanked:
            _blank_edges(planes, unblanked)
        for row, codes in pulses:
            for plane, code in zip(planes, codes, strict=True):
                plane[row] = code
        mean_level = own.side_data[Brightness].mean
        if sweep := _sweep_of(state.circuits, state.scanning, own.scan, area, own.parity, mean_level):
            planes = _mixed_lines(planes, sweep, area)
        return own.changed(planes=planes)


def _sweep_of(
    circuits: Circuits, scanning: Scanning, scan: Scan, area: Area, parity: int, mean_level: float
) -> Sweep | None:
    """Work out where each line is drawn. Return None if every line is in its place."""
    count = scan.height // 2
    size = circuits.v_size * (1 - circuits.v_compensation * round(min(max(mean_level, 0), 1), 2))
    shape = (
        size,
        circuits.v_shift + circuits.v_shift_lines / count,
        circuits.v_slope,
        circuits.v_linearity,
        circuits.s_correction,
    )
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


def _unblanked(circuits: Circuits, scan: Scan, area: Area) -> tuple[slice, slice] | None:
    """Find the rows and the columns of luma that the set does not blank. None if it blanks nothing of the picture."""
    left = max(round(circuits.blank_left_us * 1e-6 * PIXEL_RATE_HZ) - scan.first_pixel, 0)
    right = scan.line_pixels - round(circuits.blank_right_us * 1e-6 * PIXEL_RATE_HZ) - scan.first_pixel
    first = scan.first_picture_lines[0] - area.above
    top, bottom = max(round(circuits.first_line) - first, 0), round(circuits.last_line) + 1 - first
    if circuits.blanking and (left or top or right < WIDTH or bottom < area.lines):
        return slice(top, bottom), slice(left, right)
    return None


def _reference_pulses(circuits: Circuits, scan: Scan, area: Area) -> list[tuple[int, Floats]]:
    """List the rows on which auto cut-off lights one gun each, with their Y', Cb and Cr. Most lie above the raster."""
    first_row = round(circuits.cutoff_line) - scan.first_picture_lines[0] + area.above
    if not circuits.cutoff_line or circuits.mute or first_row < -2:
        return []
    guns = np.diag([circuits.red_on, circuits.green_on, circuits.blue_on])[::-1] * circuits.cutoff_level
    codes = np.rint(guns @ TO_YCBCR.T * (LUMA_CODES, CHROMA_CODES, CHROMA_CODES) + BLACK_CODES)
    return [(row, each) for row, each in enumerate(codes, first_row) if row >= 0]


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
