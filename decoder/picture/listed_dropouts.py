"""The dropouts that a `.tbc`'s metadata lists. They were seen in the head's signal, and many do not show in levels."""

from bisect import bisect_left

import numpy as np

from ..model.standards import WIDTH
from ..read.source import Source
from ..sync.fields import LINES_ABOVE, LINES_BELOW
from ..timebase.measurements import LineMeasurements
from .dropouts import Dropout

_SKIRT = 4  # pixels
_MOST = 300  # in a field: beyond that, no line is left to conceal them from


def with_listed(found: list[Dropout], measured: LineMeasurements, source: Source) -> list[Dropout]:
    """Those that were `found` in a field's lines, and those listed for it that lie elsewhere in its picture."""
    spans, field = source.layout.dropouts, measured.field
    if spans is None or not field.has_signal:
        return found
    pixel = measured.timing.period / field.scan.line_pixels
    times = field.times[LINES_ABOVE : 1 - LINES_BELOW]
    first, last = (bisect_left(spans, time, key=lambda span: span[0]) for time in times[[0, -1]] - _SKIRT)
    if last - first > _MOST:
        return found
    lines = np.searchsorted(times - _SKIRT, spans[first:last, 0], "right") - 1
    columns = (spans[first:last] - times[lines, np.newaxis]) / pixel - field.scan.first_pixel + (-_SKIRT, _SKIRT)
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
