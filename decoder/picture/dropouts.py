"""Find dropouts in the composite lines."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ..dsp.kernels import vector
from ..dsp.kernels.lanes import MARGIN, OVERSCAN, Plane
from ..model.standards import WIDTH
from ..read.source import Source
from ..sync.fields import LINES_ABOVE, LINES_BELOW
from ..timebase.measurements import LineMeasurements
from .dropout_detector import detect_dropouts
from .field_picture import Dropout

# Luma that no picture has, as a share of white.
_LOWEST, _HIGHEST = -0.2, 1.16
SKIRT_PIXELS = 8  # either side of a dropout, which the resampler's filter has spread it over
_LISTED_SKIRT_PIXELS = 4
_MOST_LISTED = 300  # in a field: beyond that, no line is left to conceal them from
_MOST_LINES = 96  # of a field: beyond that it is not dropouts but the gain, or no picture at all


class ListedLines(NamedTuple):
    """Side data: the usual picture's lines on which a file's own list has a dropout that the levels do not show."""

    lines: frozenset[int]


def find_dropouts(composite: Plane, noise: float) -> list[Dropout]:
    """Find the runs that leave the range of video, and stand out from the lines around them."""
    rows, _, lanes = composite.shape
    extremes = np.empty((2, rows * lanes), np.float32)
    vector.luma_extremes(composite, extremes)
    lowest, highest = _LOWEST - 2 * noise, _HIGHEST + 2 * noise
    count = rows * lanes - LINES_ABOVE - LINES_BELOW
    runs = detect_dropouts(composite, extremes, LINES_ABOVE, count, MARGIN + OVERSCAN, lowest, highest, _MOST_LINES)
    return [
        Dropout(line, max(0, first - SKIRT_PIXELS) // 2 * 2, min(WIDTH, last + SKIRT_PIXELS + 2) // 2 * 2)
        for line, first, last in runs
    ]


def with_listed(found: list[Dropout], measured: LineMeasurements, source: Source) -> list[Dropout]:
    """Add the dropouts that a `.tbc`'s metadata lists for the field, where they lie outside those that were `found`.

    They were seen in the head's signal, and many do not show in the levels.
    """
    spans, field = source.layout.dropouts, measured.field
    if spans is None or not field.has_signal:
        return found
    pixel = measured.timing.period / field.scan.line_pixels
    times = field.times[LINES_ABOVE : 1 - LINES_BELOW]
    first, last = (bisect_left(spans, time, key=lambda span: span[0]) for time in times[[0, -1]] - _LISTED_SKIRT_PIXELS)
    if last - first > _MOST_LISTED:
        return found
    lines = np.searchsorted(times - _LISTED_SKIRT_PIXELS, spans[first:last, 0], "right") - 1
    columns = (
        (spans[first:last] - times[lines, np.newaxis]) / pixel
        - field.scan.first_pixel
        + (-_LISTED_SKIRT_PIXELS, _LISTED_SKIRT_PIXELS)
    )
    listed = (
        Dropout(line, max(0, int(start) // 2 * 2), min(WIDTH, int(stop) // 2 * 2 + 2))
        for line, (start, stop) in zip(lines.tolist(), columns.tolist(), strict=True)
    )
    new = [
        each
        for each in listed
        if each.start < each.stop
        and not any(known.line == each.line and known.start <= each.start < each.stop <= known.stop for known in found)
    ]
    return sorted([*found, *new])
