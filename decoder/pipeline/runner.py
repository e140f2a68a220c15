"""The stage protocol, and the runner that drives any list of stages.

A stage is a function of a fixed window of fields. So its result depends neither on the number of threads nor on where
the decode began, as long as the decode began early enough: by the sum of the reaches.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeVar

from ..dsp.flow import Workers, middle, windows

Given = TypeVar("Given", contravariant=True)
Made = TypeVar("Made", covariant=True)


class Stage(Protocol[Given, Made]):
    """One step of the signal path, done once for each field."""

    @property
    def reach(self) -> int:
        """The number of fields that the stage sees behind its own, and ahead of it."""

    def __call__(self, window: tuple[Given | None, ...]) -> Made:
        """Work on the middle one of `2 * reach + 1` fields. Those beyond the ends of the capture are None.

        It may be called in any thread and in any order. It keeps nothing between calls, and leaves the window as it is.
        """


class _Item(NamedTuple):
    """A field at some stage."""

    distance: int  # in fields from the span that was asked for; 0 within it
    field: Any


def total_reach(stages: Iterable[Stage[Any, Any]]) -> int:
    """Return the number of fields either side of a field that can have a say in what the last stage makes of it."""
    return sum(stage.reach for stage in stages)


def run_stages(
    stages: Sequence[Stage[Any, Any]], fields: Iterable[Any], is_wanted: Callable[[Any], bool], workers: Workers
) -> Iterator[Any]:
    """Yield what the last stage makes of each wanted field, in order. The wanted fields follow one another.

    The fields around them go only through the stages whose results a later stage looks at.
    """
    reach_left = total_reach(stages)
    items = _with_distances(fields, is_wanted, reach_left)
    for fused in _fused(stages):
        reach_left -= fused[0].reach
        needed = _within(reach_left, windows(items, fused[0].reach))
        items = workers.map(partial(_apply, fused), needed, _idleness(fused))
    return (item.field for item in items)


def _fused(stages: Sequence[Stage[Any, Any]]) -> list[list[Stage[Any, Any]]]:
    """Group each stage with the stages of reach 0 that follow it. They run as one, while the field is in the cache."""
    groups: list[list[Stage[Any, Any]]] = []
    for stage in stages:
        if stage.reach or not groups:
            groups.append([])
        groups[-1].append(stage)
    return groups


def _idleness(fused: Sequence[Stage[Any, Any]]) -> Callable[[tuple[_Item | None, ...]], bool] | None:
    """A stage that mostly has nothing to do may say when, with `is_idle(field)`. No thread is then woken for it."""
    is_idle = getattr(fused[0], "is_idle", None)
    if is_idle is None or len(fused) > 1:
        return None
    return lambda window: is_idle(middle(window).field)


def _apply(fused: Sequence[Stage[Any, Any]], window: tuple[_Item | None, ...]) -> _Item:
    field = fused[0](tuple([None if item is None else item.field for item in window]))
    for stage in fused[1:]:
        field = stage((field,))
    return _Item(middle(window).distance, field)


def _with_distances(fields: Iterable[Any], is_wanted: Callable[[Any], bool], reach: int) -> Iterator[_Item]:
    """Yield the wanted fields, and up to `reach` fields before and after them."""
    before: deque[Any] = deque(maxlen=reach)
    has_begun = False
    after = 0
    for field in fields:
        if is_wanted(field):
            has_begun = True
            while before:
                yield _Item(len(before), before.popleft())
            yield _Item(0, field)
        elif not has_begun:
            before.append(field)
        elif (after := after + 1) <= reach:
            yield _Item(after, field)
        else:
            return


def _within(distance: int, all_windows: Iterable[tuple[_Item | None, ...]]) -> Iterator[tuple[_Item | None, ...]]:
    return (window for window in all_windows if middle(window).distance <= distance)
