"""Group fields into frames, so that each frame keeps its place in time."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..dsp.flow import middle, windows
from ..model.checkpoints import Cadence
from .fields import SyncedField
from .rhythm import LOOSELY

# Field periods between a picture's time in the capture and in the output. It is more than the one period that a
# field without a partner costs, so that a single such field is made up for only when a second one comes.
_MOST_ERROR = 1.5


class FieldPair(NamedTuple):
    """The fields of one frame: a top and a bottom one, or one alone."""

    fields: tuple[SyncedField, ...]
    progressive: bool  # it lasts one field period, not two
    copies: int  # more than 1 to fill time; 0 if there is no time for it
    cadence: Cadence


def field_pairs(
    fields: Iterable[SyncedField], line_samples: float, resumed: Cadence | None = None
) -> Iterator[FieldPair]:
    """Yield the frames of these fields. Only what a splice or a gap has left of a field is ever left out.

    A regular field counts as one period however long it takes, so a fast, slow or uneven source loses nothing.
    """
    error: float | None = None  # periods by which the output is behind the capture
    period = 0.0  # of the latest regular field, in samples
    for window in windows(_pairs(fields), 1):
        before, _, after = window
        group = middle(window)
        first = group[0]
        is_alone = len(group) == 1
        # Where a console changes mode, a field left over is one more progressive picture.
        beside_progressive = any(near and near[0].progressive and near[0].scan is first.scan for near in window)
        progressive = is_alone and beside_progressive and (before is not None or first.progressive)
        if error is None:
            error = 0.0 if progressive else first.parity
            period = first.scan.lines / 2 * line_samples
        if resumed and abs(first.start - resumed.start) < line_samples:
            error = resumed.error
            period = resumed.period
        cadence = Cadence(first.start, error, period)
        for field in group:
            if _is_whole(field):
                period = field.duration
                error += 1
            else:
                error += field.duration / period
        # A field without a partner is shown for two periods, or for one if there is no time for that.
        is_kept = before is None or after is None
        has_picture = _is_whole(first) or (first.has_signal and first.half_lines >= first.scan.lines - LOOSELY)
        if is_alone and has_picture and not is_kept and error - 2 < -_MOST_ERROR:
            progressive = True
        periods = 1 if progressive else 2
        # A scrap of a field leaves the time to a field without a partner after it.
        is_scrap = is_alone and not (progressive or _is_whole(first))
        reserved = 1 if is_scrap and after is not None and len(after) == 1 else 0
        copies = 1 if is_kept or all(map(_is_whole, group)) or error - periods - reserved >= -_MOST_ERROR else 0
        while after is not None and error - periods * copies > _MOST_ERROR:
            copies += 1
        error -= periods * copies
        yield FieldPair(group, progressive, copies, cadence)


def _is_whole(field: SyncedField) -> bool:
    return field.regular and field.has_signal


def _pairs(fields: Iterable[SyncedField]) -> Iterator[tuple[SyncedField, ...]]:
    """Yield each top field with the bottom field that follows it, and any other field alone."""
    top: SyncedField | None = None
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
