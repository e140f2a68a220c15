"""The stages that find each field's motion, and what they leave with it for the mixers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ..dsp.flow import middle
from ..picture.field_picture import FieldPicture
from .mixer import Neighbour, Neighbourhood
from .motion import Pyramid, Vectors, chained, find_motion, follow_motion, pyramid, steadied
from .planes import FloatField

Window = tuple[FieldPicture | None, ...]
_SIDES = (-1, 1)


class PictureStage(Protocol):
    """The pipeline's `Stage`, as this package meets it."""

    @property
    def reach(self) -> int: ...

    def __call__(self, window: Window) -> FieldPicture: ...


class SearchLevels(NamedTuple):
    """Side data: the field's luma as the motion search reads it."""

    levels: Pyramid


class Motion(NamedTuple):
    """Side data: the vectors to each neighbour that has been searched, by its distance in fields."""

    vectors: Mapping[int, Vectors]


@dataclass(frozen=True)
class ToFloats:
    """Add the field's planes as floats, which all its neighbours' mixers will read."""

    reach = 0

    def __call__(self, window: Window) -> FieldPicture:
        own = middle(window)
        return own.with_side_data(FloatField.of(own.planes))


@dataclass(frozen=True)
class BuildPyramid:
    """Add the levels that the motion search reads."""

    reach = 0

    def __call__(self, window: Window) -> FieldPicture:
        own = middle(window)
        levels = pyramid(own.side_data[FloatField].luma, None if own.progressive else own.parity)
        return own.with_side_data(SearchLevels(levels))


@dataclass(frozen=True)
class FindMotion:
    """Search the adjacent fields."""

    reach = 1

    def __call__(self, window: Window) -> FieldPicture:
        own = middle(window)
        adjacent = {side: other for side in _SIDES if (other := neighbour(window, side))}
        return own.with_side_data(
            Motion({side: find_motion(_levels(own), _levels(adjacent[side])) for side in adjacent})
        )


@dataclass(frozen=True)
class FollowMotion:
    """Follow the motion on to the fields that are two away, and steady that to the adjacent ones by it."""

    reach = 2

    def __call__(self, window: Window) -> FieldPicture:
        own = middle(window)
        vectors = dict(_vectors(own))
        for side in _SIDES:
            near = neighbour(window, side)
            far = neighbour(window, 2 * side)
            if near and far:
                vectors[2 * side] = follow_motion(_levels(own), _levels(far), vectors[side], _vectors(near)[side])
                vectors[side] = steadied(vectors[side], vectors[2 * side])
        return own.with_side_data(Motion(vectors))


MOTION_STAGES: tuple[PictureStage, ...] = (ToFloats(), BuildPyramid(), FindMotion(), FollowMotion())


def far_vectors(window: Window) -> dict[int, Vectors]:
    """The middle field's vectors, with those to the fields that are three and four away. It follows `FollowMotion`."""
    own = middle(window)
    vectors = dict(_vectors(own))
    for side in _SIDES:
        halfway = neighbour(window, 2 * side)
        if halfway and neighbour(window, 3 * side):
            vectors[3 * side] = chained(vectors[2 * side], _vectors(halfway)[side])
        if halfway and (far := neighbour(window, 4 * side)):
            vectors[4 * side] = follow_motion(
                _levels(own), _levels(far), vectors[2 * side], _vectors(halfway)[2 * side]
            )
    return vectors


def neighbour(window: Window, distance: int) -> FieldPicture | None:
    """The field at this distance from the middle one, unless a gap or another kind of scan comes first."""
    own = middle(window)
    side = 1 if distance > 0 else -1
    centre = len(window) // 2
    for other in (window[centre + step] for step in range(0, distance + side, side)):
        if other is None or not other.has_signal:
            return None
        if other.progressive != own.progressive or other.planes[0].shape != own.planes[0].shape:
            return None
    return window[centre + distance]


def neighbourhood(window: Window, vectors: Mapping[int, Vectors], context: Sequence[float]) -> Neighbourhood:
    own = middle(window)
    neighbours = {}
    for distance, each in vectors.items():
        if other := neighbour(window, distance):
            neighbours[distance] = Neighbour(other.side_data[FloatField], (own.parity - other.parity) / 2, each)
    return Neighbourhood(own.side_data[FloatField], own.parity, neighbours, context)


def _levels(picture: FieldPicture) -> Pyramid:
    return picture.side_data[SearchLevels].levels


def _vectors(picture: FieldPicture) -> Mapping[int, Vectors]:
    return picture.side_data[Motion].vectors
