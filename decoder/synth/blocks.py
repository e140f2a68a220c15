"""A signal as a stream of blocks, each with its place in the whole."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .grid import Floats

Blocks = Iterator[Floats]


def numbered(blocks: Iterable[Floats]) -> Iterator[tuple[int, Floats]]:
    """Yield each block with the number of its first sample."""
    first = 0
    for block in blocks:
        yield first, block
        first += len(block)


def part(first: int, start_s: float, duration_s: float, rate_hz: float) -> slice:
    """Return what a span covers of the block that begins at sample `first`."""
    start = round(start_s * rate_hz) - first
    return slice(max(start, 0), max(start + round(duration_s * rate_hz), 0))


def overlapping(blocks: Iterable[NDArray[Any]], size: int, margin: int) -> Iterator[NDArray[Any]]:
    """Pieces of up to `size` for overlap-save: without `margin` at either end, they join up to the stream."""
    held = np.zeros(margin, np.float32)
    for block in itertools.chain(blocks, [np.zeros(margin, np.float32)]):
        held = np.concatenate([held, block])
        while len(held) > size:
            yield held[:size]
            held = held[size - 2 * margin :]
    yield held
