"""The two shapes that streams of work take: an ordered map over threads, and a sliding window."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, repeat
from typing import Self, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Workers:
    """Threads that several maps share. With one, the caller's own thread does the work."""

    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads, "burstlock") if threads > 1 else None
        self._ahead = threads + 1

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], is_quick: Callable[[Item], bool] | None = None
    ) -> Iterator[Result]:
        """Yield results in the order of `items`, of which only a few are taken ahead.

        An item that `is_quick` costs less than handing it over, so the caller's own thread does it.
        """
        if self._pool is None:
            yield from map(function, items)
            return
        pending: deque[Future[Result]] = deque()
        for item in items:
            if is_quick and is_quick(item):
                while pending:
                    yield pending.popleft().result()
                yield function(item)
                continue
            pending.append(self._pool.submit(function, item))
            if len(pending) > self._ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)


def windows(items: Iterable[Item], reach: int) -> Iterator[tuple[Item | None, ...]]:
    """Yield each item in the middle of the `reach` before and after it, which are None beyond the ends."""
    window: deque[Item | None] = deque(repeat(None, reach), 2 * reach + 1)
    for item in chain(items, repeat(None, reach)):
        window.append(item)
        if len(window) > 2 * reach:
            yield tuple(window)


def middle(window: tuple[Item | None, ...]) -> Item:
    item = window[len(window) // 2]
    assert item is not None
    return item
