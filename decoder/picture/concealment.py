"""Conceal dropouts from the rows around them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.flow import middle
from ..model.frame import Codes
from ..model.standards import WIDTH
from .dropouts import SKIRT_PIXELS
from .field_picture import Dropout, FieldPicture, interleaved

# These were tuned on the synth's dropouts.
_FLANK_PIXELS = 12  # either side of a dropout, in which the rows that might fill it are compared with its own
_SEARCHED_LINES = 4  # of a field, above and below, for a row that is not damaged too


class _FillRows(NamedTuple):
    """The rows of a frame that a dropout is filled from. Where there is only one, it is both."""

    above: int
    below: int


class ConcealDropouts:
    """Fill each dropout from the rows around it.

    The rows of the frame's other field are nearer. They are used where they match the damaged row on either side of
    the dropout: that is, where nothing moves.
    """

    reach = 1

    def is_idle(self, picture: FieldPicture) -> bool:
        return not picture.dropouts

    def __call__(self, window: tuple[FieldPicture | None, ...]) -> FieldPicture:
        own = middle(window)
        if not own.dropouts:
            return own
        fields = [near for near in window if near and near.place.slot is own.place.slot]
        has_other_field = len(fields) == 2 and all(field.has_signal for field in fields)
        frame = interleaved(fields, own.place.area)
        luma = frame.planes[0]
        damaged = np.zeros(luma.shape, bool)
        for field in fields:
            for line, start, stop in field.dropouts:
                damaged[2 * line + field.parity, start:stop] = True
        # The second field is compared with the first as that has been mended.
        for field in fields[: fields.index(own) + 1]:
            for dropout in field.dropouts:
                row = 2 * dropout.line + field.parity
                span = slice(dropout.start, dropout.stop)
                rows = _nearest_match(luma, damaged, row, span, has_other_field=has_other_field)
                luma[row, span] = _between(luma, rows, row, span)
                if field is own:
                    if own.colour_spread:
                        rows = _valid_rows(damaged, row, span, 2 + 2 * own.colour_spread)
                    _fill_colour(frame.planes[1:], rows, row, dropout, own.colour_spread)
        return own.changed(planes=frame.rows[own.parity], dropouts=())


def _nearest_match(
    luma: Codes, damaged: NDArray[np.bool_], row: int, span: slice, *, has_other_field: bool
) -> _FillRows:
    """Choose between the rows of the dropout's own field and those of the other."""
    distances = (2, 1) if has_other_field else (2,)
    choices = [_valid_rows(damaged, row, span, distance) for distance in distances]
    flanks = np.r_[max(0, span.start - _FLANK_PIXELS) : span.start, span.stop : min(WIDTH, span.stop + _FLANK_PIXELS)]
    return min(choices, key=lambda rows: np.abs(_between(luma, rows, row, flanks) - luma[row, flanks]).sum())


def _fill_colour(planes: Sequence[Codes], rows: _FillRows, row: int, dropout: Dropout, spread: int) -> None:
    """A delay line has spread the wrong colour by `spread` lines, and the chroma filters along the line."""
    span = slice(max(0, dropout.start - SKIRT_PIXELS) // 2, (dropout.stop + SKIRT_PIXELS * (1 + 3 * spread)) // 2)
    for near in range(row - 2 * spread, row + 2 * spread + 1, 2):
        if 0 <= near < len(planes[0]):
            for plane in planes:
                plane[near, span] = _between(plane, rows, near, span)


def _valid_rows(damaged: NDArray[np.bool_], row: int, span: slice, distance: int) -> _FillRows:
    """Find the nearest undamaged rows of one field above and below, from `distance` rows away."""

    def search(direction: int) -> int | None:
        rows = range(row + direction * distance, row + direction * (distance + 2 * _SEARCHED_LINES), 2 * direction)
        return next((near for near in rows if 0 <= near < len(damaged) and not damaged[near, span].any()), None)

    found = [near for near in (search(-1), search(1)) if near is not None] or [row]
    return _FillRows(found[0], found[-1])


def _between(plane: Codes, rows: _FillRows, row: int, span: slice | NDArray[np.int_]) -> NDArray[np.float64]:
    share = (row - rows.above) / (rows.below - rows.above) if rows.above != rows.below else 0.0
    mixed: NDArray[np.float64] = np.rint(plane[rows.above, span] * (1 - share) + plane[rows.below, span] * share)
    return mixed
