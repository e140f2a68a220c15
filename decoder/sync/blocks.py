"""The capture as overlapping blocks of 16-bit samples, each with its sync pulses.

Blocks lie at fixed places in the capture, so a seek meets the same ones as a decode from the start.
"""

from collections.abc import Iterator
from functools import partial
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.buffers import recycled
from ..dsp.flow import Workers
from ..read.samples import Coding, read_int16
from ..read.source import Source
from .slicing import Pulses, find_pulses

_LEAST_LINES = 320  # in a block, which is a power of two long, and so holds a field of either scan
_MARGIN_LINES = 6  # on either side, so that the slicer and the resampler see whole lines at its ends


class Block(NamedTuple):
    """The samples from `start` to `stop` of a capture, with a margin on either side."""

    origin: int  # the capture's sample at which `samples` begins: a margin before `start`
    start: int
    stop: int
    samples: NDArray[np.int16]
    pulses: Pulses  # those that begin from `start` to `stop`, by the capture's samples


class Reader:
    """One channel of a source, whose lines are about `line_samples` long."""

    def __init__(self, source: Source, coding: Coding, line_samples: float) -> None:
        self.source = source
        self.coding = coding
        self.line_samples = line_samples
        self.bytes_per_sample = coding.sample_type.size * source.channels
        self._size = 1 << round(_LEAST_LINES * line_samples).bit_length()
        self._margin = self._size // _LEAST_LINES * _MARGIN_LINES // 2 + round(_MARGIN_LINES * line_samples / 2)

    def blocks(self, start: int, workers: Workers, *, release: bool = True) -> Iterator[Block]:
        """Yield the blocks, from the one that holds sample `start` to the end.

        `release` lets a stream forget what was read.
        """
        numbers = count(start // self._size)
        if self.source.seekable:
            blocks = workers.map(lambda number: self._sliced(self._read(number, False)), numbers)
            return takewhile(_has_samples, blocks)
        # A stream is read in the caller's thread, where Ctrl-C can interrupt the wait.
        return workers.map(self._sliced, takewhile(_has_samples, map(partial(self._read, release=release), numbers)))

    def history(self) -> int:
        """Say how far before the sample that `blocks` is given it may read."""
        return self._size + self._margin

    def _read(self, number: int, release: bool) -> Block:
        start = number * self._size
        origin = start - self._margin
        samples = recycled((self._size + 2 * self._margin,), np.int16)
        first = max(0, -origin)
        if release:
            self.source.release((origin + first) * self.bytes_per_sample)
        last = first + read_int16(self.source, self.coding, origin + first, samples[first:])
        if first:
            samples[:first] = _filling(samples[first:last][: self._margin])
        if last < len(samples):
            samples[last:] = _filling(samples[first:last][-self._margin :])
        stop = min(origin + last, start + self._size)
        return Block(origin, start, stop, samples[: last + self._margin], Pulses(np.empty(0), np.empty(0)))

    def _sliced(self, block: Block) -> Block:
        if not _has_samples(block):
            return block
        starts, widths = find_pulses(block.samples, self.line_samples)
        starts += block.origin
        own = slice(*np.searchsorted(starts, (block.start, block.stop)))
        return block._replace(pulses=Pulses(starts[own], widths[own]))


def _filling(samples: NDArray[np.int16]) -> int:
    """Return a flat level beyond the capture's ends, for lines to run over.

    It is above sync even among broad pulses.
    """
    return int(np.sort(samples[::7])[len(samples) * 93 // 700]) if len(samples) else 0


def _has_samples(block: Block) -> bool:
    return block.stop > block.start
