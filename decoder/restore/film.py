"""The stages that find 2:2 and 3:2 pulldown: which fields show the same frame of a film."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.flow import middle
from ..model.film import Pulldown
from ..picture.field_picture import FieldPicture
from . import pulldown

_Window = tuple[FieldPicture | None, ...]

CADENCE_REACH = 8  # the fields on either side of a boundary that judge it: more than three frames of any film


class Thumbnail(NamedTuple):
    """Side data: the field's luma at an eighth of the frame's size."""

    cells: NDArray[np.float32]


class Lean(NamedTuple):
    """Side data: where the field's picture lies in time, between those of the adjacent fields."""

    moving: float = 0.0  # the number of blocks that differ between those two
    leaning: float = 0.0  # as much if all show the earlier picture, minus that if the later one, and 0 in video


@dataclass(frozen=True)
class MakeThumbnail:
    """Add the thumbnail of an interlaced field that has a signal."""

    reach = 0

    def __call__(self, window: _Window) -> FieldPicture:
        own = middle(window)
        if own.progressive or not own.has_signal:
            return own
        return own.with_side_data(Thumbnail(pulldown.thumbnail(own.planes[0], own.parity)))


@dataclass(frozen=True)
class MeasureLean:
    """Add the lean of a field that has a field of the other parity on either side."""

    reach = 1

    def __call__(self, window: _Window) -> FieldPicture:
        before, own, after = window
        assert own is not None
        if not (before and after and _can_weave(before, own) and _can_weave(own, after)):
            return own
        cells = [each.side_data[Thumbnail].cells for each in (before, own, after)]
        return own.with_side_data(Lean(*pulldown.lean(*cells)))


@dataclass(frozen=True)
class FindPulldown:
    """Add the field's `Pulldown`. Two fields judge the boundary between them by the same leans, so they agree."""

    reach = CADENCE_REACH

    def __call__(self, window: _Window) -> FieldPicture:
        leans = [(each and each.side_data.get(Lean)) or Lean() for each in window]

        def is_within_frame(place: int) -> bool:
            before, after = window[place - 1 : place + 1]
            if not (before and after and _can_weave(before, after)):
                return False
            return pulldown.boundary(leans[place - self.reach : place + self.reach], self.reach)[0]

        found = Pulldown(same_as_before=is_within_frame(self.reach), same_as_after=is_within_frame(self.reach + 1))
        return middle(window).with_side_data(found)


PULLDOWN_STAGES = (MakeThumbnail(), MeasureLean(), FindPulldown())


def _can_weave(earlier: FieldPicture, later: FieldPicture) -> bool:
    if not (earlier.side_data.get(Thumbnail) and later.side_data.get(Thumbnail)):
        return False
    return earlier.parity != later.parity and earlier.planes[0].shape == later.planes[0].shape
