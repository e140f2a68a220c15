"""The stretch of the capture that field sync is working on: its lines, its vsync pulses and its samples."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..dsp.fir import Floats
from .blocks import Block
from .flywheel import Flywheel

LEAD_LINES = 48  # before the first sample: room for the vertical interval of a field that the capture cuts into
_TRAIL_LINES = 1200  # are coasted at a time after the last sample
_LONGEST_VSYNC_LINES = 24  # the flywheel tells of a vsync pulse only once it has ended
_PORCH_LINES = 15  # in the running median of the back porch: enough against noise, and few enough to follow hum

# Gates, in lines (ITU-R BT.470-6, table 1-1). The tip's and the picture's count from the leading edge of hsync, and the
# back porch's from its trailing edge.
_TIP = (1 / 64, 3 / 64)
_PORCH = (0.7 / 64, 3.2 / 64)
WHOLE_PICTURE = (16 / 64, 60 / 64)
LEFT_HALF = (16 / 64, 30 / 64)
RIGHT_HALF = (44 / 64, 60 / 64)


class Vsync(NamedTuple):
    """A run of half lines that are mostly low. It is a vsync pulse unless a dropout or noise has made it."""

    start: int  # its first half line
    length: int  # in half lines


class Lines:
    """Reads blocks as far as it is asked about. Lines and half lines are numbered from its first."""

    def __init__(self, blocks: Iterator[Block], line_samples: float) -> None:
        self.line_samples = line_samples
        self.first = 0  # the earliest line that has not been forgotten
        self.count = 0  # the first line that is not known yet
        self.start = self.stop = 0  # the samples that have been read
        self.ended = False
        self._source = blocks
        self._blocks: deque[Block] = deque()
        self._vsyncs: deque[Vsync] = deque()
        self._flywheel: Flywheel | None = None
        self._rows: Floats = np.empty((4, 0))  # as `Flywheel.run` gives them

    def reach(self, line: int) -> None:
        """Read until `line` is known. Past the capture's end, the flywheel coasts."""
        while self.count <= line:
            block = None if self.ended else next(self._source, None)
            if self._flywheel is None:
                self.start = self.stop = block.start if block else 0
                self._flywheel = Flywheel(self.start - LEAD_LINES * self.line_samples, self.line_samples)
            if block is None:
                self.ended = True
                until = self._flywheel.time + _TRAIL_LINES * self.line_samples
                rows, vsyncs = self._flywheel.run(np.empty(0), np.empty(0), until)
            else:
                self._blocks.append(block)
                self.stop = block.stop
                rows, vsyncs = self._flywheel.run(*block.pulses, block.stop)
            self._rows = np.concatenate([self._rows, rows], axis=1)
            self.count += rows.shape[1]
            self._vsyncs.extend(map(Vsync._make, vsyncs))

    def span(self, first: int, count: int) -> tuple[Floats, Floats]:
        """Return the times of `count` lines and the widths of their hsync pulses (0 for none), in samples."""
        rows = self._rows_of(first, count)
        return rows[0], rows[1]

    def has_hsync(self, first: int, count: int) -> NDArray[np.bool_]:
        """Return whether each of `count` lines has an hsync pulse."""
        return self.span(first, count)[1] > 0

    def time(self, half_line: int) -> float:
        """Return the sample at which a half line begins."""
        start, end = self._rows_of(half_line // 2, 2)[0].tolist()
        return float(start + half_line % 2 * (end - start) / 2)

    def is_past_end(self, line: int) -> bool:
        """Return whether the capture ends before this line begins."""
        return self.time(2 * line) > self.stop

    def vsyncs(self, first: int, last: int) -> list[Vsync]:
        """Return the vsync pulses that begin from one half line to another."""
        self.reach(last // 2 + _LONGEST_VSYNC_LINES)
        return [vsync for vsync in self._vsyncs if first <= vsync.start <= last]

    def low_shares(self, first: int, count: int) -> Floats:
        """Return the share that lies within pulses, of each of `count` half lines from half line `first`."""
        return self._rows_of(first // 2, count // 2 + 1)[2:].T.ravel()[first % 2 :][:count]

    def brightness(self, first: int, count: int, gate: tuple[float, float] = WHOLE_PICTURE) -> Floats:
        """Return how far each line's picture stands above its back porch, in sync heights. It is 0 without hsync.

        This reads the samples again, so it is only for signals whose vsync pulses cannot be used.
        """
        times, widths = self.span(first, count)
        found = widths > 0
        brightness = np.zeros(count)
        if found.any():
            starts = times[found]
            porch = self._means(starts + np.median(widths[found]), _PORCH)
            porch = np.median(sliding_window_view(np.pad(porch, _PORCH_LINES // 2, "edge"), _PORCH_LINES), axis=1)
            height = float(np.median(porch - self._means(starts, _TIP)))
            brightness[found] = (self._means(starts, gate) - porch) / max(height, 1)
        return brightness

    def blocks(self, start: float, stop: float) -> list[Block]:
        """Return the blocks that hold these samples, or else the last one."""
        return [block for block in self._blocks if block.stop > start and block.start < stop] or [self._blocks[-1]]

    def forget(self, line: int) -> None:
        """Let go of all that comes before `line`."""
        if (skipped := min(line, self.count - 1) - self.first) > 0:
            self.first += skipped
            self._rows = self._rows[:, skipped:]
        while self._vsyncs and self._vsyncs[0].start < 2 * self.first:
            self._vsyncs.popleft()
        while len(self._blocks) > 1 and self._blocks[0].stop < self._rows[0, 0]:
            self._blocks.popleft()

    def _rows_of(self, first: int, count: int) -> Floats:
        assert first >= self.first
        self.reach(first + count)
        return self._rows[:, first - self.first : first - self.first + count]

    def _means(self, times: Floats, gate: tuple[float, float]) -> Floats:
        """Return the mean of the samples in a gate after each of the times, which are in order."""
        offset = round(gate[0] * self.line_samples)
        length = max(1, round((gate[1] - gate[0]) * self.line_samples))
        means = np.zeros(len(times))
        for block in self.blocks(times[0], times[-1] + 1):
            own = slice(*np.searchsorted(times, (block.start, block.stop)))
            windows = sliding_window_view(block.samples, length)
            starts = times[own].astype(np.intp) + (offset - block.origin)
            means[own] = windows[starts.clip(0, len(windows) - 1)].mean(axis=1)
        return means
