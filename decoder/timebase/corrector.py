"""The time-base corrector's output: a field's lines, straight, clamped and at the right gain."""

import numpy as np
from numpy.typing import NDArray

from ..dsp.curves import rescaling
from ..dsp.fir import Floats
from ..dsp.kernels.lanes import MARGIN, OVERSCAN, PIXELS, Plane, to_lines
from ..model.standards import PIXEL_RATE_HZ, Scan, Standard
from ..sync.fields import LINES_ABOVE
from .blanking import PORCH_S
from .measurements import LineMeasurements
from .resampler import Resampler

_ADDED = 16  # lines before those that sync has measured: a plane's lines are a multiple of this
_TREND_LINES = 8  # their mean period is carried on into the added lines; any few would do


def composite(measured: LineMeasurements, resampler: Resampler, standard: Standard) -> Plane:
    """Return the field's lines, with blanking at 0 and white at 1."""
    scan = measured.field.scan
    levels = measured.levels
    first = scan.first_pixel - OVERSCAN
    position = rescaling(first / scan.line_pixels, 1 / scan.line_pixels) @ measured.timing.curve
    gain = standard.sync_v / standard.white_v / levels.height
    gain[measured.field.own_lines :] = 0
    tilt = levels.tilt * gain / -scan.line_pixels
    offset = tilt * (first - PORCH_S * PIXEL_RATE_HZ) - levels.blanking * gain
    return resampler.lines(measured.field, position, np.array([gain, offset, tilt]), PIXELS, MARGIN)


def unmeasured_lines(scan: Scan) -> int:
    """Count the lines at the top of a field that come before the first that sync has measured."""
    return scan.first_picture_lines[0] - 1 - LINES_ABOVE


def by_whole_line(values: Floats, scan: Scan) -> Floats:
    """Go from one value for each line that sync has measured (along the last axis) to one for each whole line."""
    return values[..., np.maximum(np.arange(scan.lines // 2 + 1) - unmeasured_lines(scan), 0)]


def whole_lines(
    measured: LineMeasurements, resampler: Resampler, standard: Standard, width: int, delays: Floats | float = 0.0
) -> NDArray[np.float32]:
    """Return the lines from 0H to 0H, shaped (263 or 313, width), with blanking at 0 and white at 1.

    0H is at sample `delays`, which may have a value for each measured line.
    """
    scan = measured.field.scan
    levels = measured.levels
    times = measured.timing.curve
    nearest = np.maximum(np.arange(-_ADDED, times.shape[1]), 0)
    period = times[1, :_TREND_LINES].mean()
    curve = times[:, nearest]
    curve[:, :_ADDED] = np.array([[times[0, 0]], [period], [0], [0]])
    curve[0, :_ADDED] += np.arange(-_ADDED, 0) * period
    position = rescaling(0, 1 / width) @ curve
    position[0] -= position[1] * np.broadcast_to(delays, times.shape[1])[nearest]
    gain = standard.sync_v / standard.white_v / levels.height
    tilt = levels.tilt * gain / -width
    offset = -tilt * (PORCH_S / scan.line_s * width) - levels.blanking * gain
    field = measured.field._replace(times=curve[0])
    plane = resampler.lines(field, position, np.array([gain, offset, tilt]).take(nearest, 1), width)
    return to_lines(plane)[_ADDED - unmeasured_lines(scan) :][: scan.lines // 2 + 1]
