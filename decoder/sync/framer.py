"""Group fields into frames, so that each frame keeps its place in time."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..dsp.flow import middle, windows
from ..model.checkpoints import Cadence
from .fields import Field

_MOST_ERROR = 1.5  # fields between a picture's time in the capture and in the output


class FieldPair(NamedTuple):
    """The fields of one frame: a top and a bottom one, or one alone."""

    fields: tuple[Field, ...]
    progressive: bool  # it lasts one field period, not two
    copies: int  # more than 1 to fill time; 0 if there is no time for it
    cadence: Cadence


def field_pairs(fields: Iterable[Field], line_samples: float, resumed: Cadence | None = None) -> Iterator[FieldPair]:
    """A regular field counts as one period however long it takes, so a fast or slow source loses nothing."""
    error: float | None = None  # periods by which the output is behind the capture
    period = 0.0
    for window in windows(_pairs(fields), 1):
        group = middle(window)
        first, last = group[0], window[2] is None
        # Where a console changes mode, a field left over is one more progressive picture.
        beside_progressive = any(near and near[0].progressive and near[0].scan is first.scan for near in window)
        progressive = len(group) == 1 and beside_progressive and (window[0] is not None or first.progressive)
        if error is None:
            error, period = 0.0 if progressive else first.parity, first.scan.lines / 2 * line_samples
        if resumed and abs(first.start - resumed.start) < line_samples:
            _, error, period = resumed
        cadence = Cadence(first.start, error, period)
        for field in group:
            if field.regular and field.has_signal:
                period, error = field.duration, error + 1
            else:
                error += field.duration / period
        size = 1 if progressive else 2
        # A lone field takes two periods. One that is only a scrap leaves the time to a lone field after it.
        scrap = len(group) == 1 and not (progressive or (first.regular and first.has_signal))
        reserve = int(scrap and window[2] is not None and len(window[2]) == 1)
        copies = int(last or window[0] is None or error - size - reserve >= -_MOST_ERROR)
        while not last and error - size * copies > _MOST_ERROR:
            copies += 1
        error -= size * copies
        yield FieldPair(group, progressive, copies, cadence)


def _pairs(fields: Iterable[Field]) -> Iterator[tuple[Field, ...]]:
    top: Field | None = None
    for field in fields:
        if top is not None and field.parity == 1 and field.scan is top.scan:
            yield top, field
            top = None
            continue
        if top is not None:
            yield (top,)
        top = field if field.parity == 0 and not field.progressive else None
        if top is None:
            yield (field,)
    if top is not None:
        yield (top,)
