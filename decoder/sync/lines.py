"""The stretch of the capture that field sync is working on: its lines, its field syncs and its samples."""

from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .blocks import Block
from .flywheel import Flywheel

_LEAD_LINES = 48  # before the first sample: room for the vertical interval of a field that the capture cuts into
_TRAIL_LINES = 1200  # after the last: more than anything looks ahead


class Lines:
    """Reads blocks as far as it is asked about. Lines and half lines are numbered from its first."""

    def __init__(self, blocks: Iterator[Block], line_samples: float) -> None:
        self.line_samples = line_samples
        self.syncs: deque[tuple[int, int]] = deque()  # each field sync's first half line, and its length
        self.start = self.stop = 0  # the samples read
        self.ended = False
        self._source = blocks
        self._blocks: deque[Block] = deque()
        self._flywheel: Flywheel | None = None
        self._first = 0
        self._times: NDArray[np.float64] = np.empty(0)
        self._widths: NDArray[np.float64] = np.empty(0)

    @property
    def count(self) -> int:
        return self._first + len(self._times)

    def reach(self, line: int) -> None:
        """Read until `line` is known. Past the capture's end, the flywheel coasts."""
        while self.count <= line:
            block = None if self.ended else next(self._source, None)
            if self._flywheel is None:
                self.start = self.stop = block.start if block else 0
                self._flywheel = Flywheel(self.start - _LEAD_LINES * self.line_samples, self.line_samples)
            if block is None:
                self.ended = True
                until = self._flywheel.time + _TRAIL_LINES * self.line_samples
                times, widths, syncs = self._flywheel.run(np.empty(0), np.empty(0), until)
            else:
                self._blocks.append(block)
                self.stop = block.stop
                times, widths, syncs = self._flywheel.run(*block.pulses, block.stop)
            self._times, self._widths = np.concatenate([self._times, times]), np.concatenate([self._widths, widths])
            self.syncs += syncs

    def span(self, first: int, count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The times and the pulse widths of `count` lines."""
        self.reach(first + count)
        kept = slice(first - self._first, first - self._first + count)
        return self._times[kept], self._widths[kept]

    def time(self, half_line: int) -> float:
        times, _ = self.span(half_line // 2, 2)
        return float(times[0] + half_line % 2 * (times[1] - times[0]) / 2)

    def holds(self, line: int) -> bool:
        return line >= self._first

    def blocks(self, start: float, stop: float) -> list[Block]:
        return [block for block in self._blocks if block.stop > start and block.start < stop] or [self._blocks[-1]]

    def forget(self, line: int) -> None:
        """Let go of all that comes before `line`."""
        if (skipped := min(line, self.count - 1) - self._first) > 0:
            self._first, self._times, self._widths = (
                self._first + skipped,
                self._times[skipped:],
                self._widths[skipped:],
            )
        while len(self._blocks) > 1 and self._blocks[0].stop < self._times[0]:
            self._blocks.popleft()
