"""A FLAC capture's samples: at any place in a file, or in order from a stream."""

import itertools
import os
import threading
from collections import OrderedDict, deque
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.flow import Workers
from ..model.errors import CaptureError
from .flac import WINDOW_BYTES, Flac, FlacFrame
from .stores import MadeStore, Store, stream_of

_CHUNK_SAMPLES = 1 << 18  # are decoded at a time
_CACHED_BYTES = 1 << 25  # the probe reads the first fields several times, and threads share their blocks' edges
_NEAR_SAMPLES = 1 << 16  # it is quicker to read through so many than to look again
_LANDMARKS = 16
_RECENT_MARKS = 64
_MOST_HEADER_BYTES = 1 << 26
_STREAM_THREADS = 4


def open_samples(flac: Flac, owned: ExitStack) -> Store:
    if flac.store.size is not None:
        return _FileSamples(flac, flac.store.size)
    workers = owned.enter_context(Workers(min(os.cpu_count() or 1, _STREAM_THREADS)))
    return stream_of(workers.map(lambda batch: flac.samples(*batch), _batches(flac)))


def _first_frame(flac: Flac, frames: Iterator[tuple[int, FlacFrame]]) -> tuple[FlacFrame, int]:
    """Return the first frame, and the number of the first sample, which is not 0 in a part of a longer file."""
    position, frame = next(frames, (0, None))
    if frame is None:
        raise flac.broken("it has no whole frame of samples at its start")
    lost_to_damage = frame.start <= 4 * position
    return frame, 0 if lost_to_damage else frame.start


def _batches(flac: Flac) -> Iterator[tuple[list[FlacFrame], int, int]]:
    """Yield frames with the span of samples that they fill. If their numbers start again, time goes on."""
    frames = flac.frames(flac.first_byte)
    first, origin = _first_frame(flac, frames)
    batch: list[FlacFrame] = []
    start = stop = 0
    for position, frame in itertools.chain([(0, first)], frames):
        if not stop <= frame.start - origin <= flac.most_samples(position):
            origin = frame.start - stop
        frame = FlacFrame(frame.start - origin, frame.stop - origin, frame.data)
        if frame.start > stop:
            flac.note_loss(stop, frame.start)
        while frame.start - start >= _CHUNK_SAMPLES:
            end = max(stop, start + _CHUNK_SAMPLES)
            yield batch, start, end
            batch = []
            start = end
        batch.append(frame)
        stop = frame.stop
    flac.note_end(stop)
    yield batch, start, stop


class _Mark(NamedTuple):
    """Reading from this byte, the first whole frame begins at this sample."""

    position: int
    sample: int


@dataclass
class _DecodedChunk:
    lock: threading.Lock = field(default_factory=threading.Lock)
    data: NDArray[np.uint8] | None = None


class _FileSamples(MadeStore):
    """Whichever thread reads a part decodes it, so decoding has as many threads as the decoder."""

    def __init__(self, flac: Flac, file_bytes: int) -> None:
        self._flac = flac
        _, self._origin = _first_frame(flac, flac.frames(flac.first_byte, _MOST_HEADER_BYTES))
        self._samples = self._last_sample(file_bytes)
        self._landmarks = [_Mark(flac.first_byte, 0)]
        stride = max(file_bytes // _LANDMARKS, WINDOW_BYTES)
        for position in range(flac.first_byte + stride, file_bytes, stride):
            self._landmarks += filter(None, [self._mark(position, position + stride)])
        self._landmarks.append(_Mark(file_bytes, self._samples))
        if any(mark.sample > following.sample for mark, following in itertools.pairwise(self._landmarks)):
            raise self._out_of_order()
        if self._samples > flac.most_samples(file_bytes):
            raise flac.broken(f"its frames are numbered up to sample {self._samples:,}, far more than it can hold")
        flac.note_end(self._origin + self._samples)
        self.size = self._size = self._samples * flac.row_bytes
        self._recent: deque[_Mark] = deque(maxlen=_RECENT_MARKS)
        self._longest_loss = range(0)
        self._chunks: OrderedDict[int, _DecodedChunk] = OrderedDict()
        self._lock = threading.Lock()

    def piece(self, offset: int, wanted: int) -> NDArray[np.uint8]:
        number, skip = divmod(offset, _CHUNK_SAMPLES * self._flac.row_bytes)
        return self._chunk(number)[skip:] if offset < self._size else np.empty(0, np.uint8)

    def _chunk(self, number: int) -> NDArray[np.uint8]:
        with self._lock:
            chunk = self._chunks.setdefault(number, _DecodedChunk())
            self._chunks.move_to_end(number)
            if len(self._chunks) * _CHUNK_SAMPLES * self._flac.row_bytes > _CACHED_BYTES:
                self._chunks.popitem(last=False)
        with chunk.lock:
            if chunk.data is None:
                start = number * _CHUNK_SAMPLES
                stop = min((number + 1) * _CHUNK_SAMPLES, self._samples)
                chunk.data = self._flac.samples(self._frames_of(start, stop), start, stop)
            return chunk.data

    def _frames_of(self, start: int, stop: int) -> list[FlacFrame]:
        loss = self._longest_loss  # a hole of gigabytes is not read through again for each chunk in it
        if start in loss and stop - 1 in loss:
            return []
        position, reached = self._mark_before(start)
        frames = []
        for frame in self._frames(position):
            if frame.start < reached:
                raise self._out_of_order()
            if frame.start > reached and frame.start > start:
                self._flac.note_loss(reached, frame.start)
                self._longest_loss = max(self._longest_loss, range(reached, frame.start), key=len)
            if frame.stop > start and frame.start < stop:
                frames.append(frame)
            if (reached := frame.stop) >= stop:
                break
        return frames

    def _mark_before(self, sample: int) -> _Mark:
        """Search by interpolation between the marks on either side, and halve now and then in case that is slow."""
        with self._lock:
            marks = [*self._landmarks, *self._recent]
        low = max(m for m in marks if m.sample <= sample)
        high = min(m for m in marks if m.sample > sample)
        for step in itertools.count(1):
            room = high.position - low.position
            if room <= WINDOW_BYTES or sample - low.sample <= _NEAR_SAMPLES:
                break
            share = (sample - _NEAR_SAMPLES / 2 - low.sample) / (high.sample - low.sample) if step % 3 else 0.5
            position = low.position + max(1, int(room * share))
            mark = self._mark(position, high.position)
            if mark and mark.sample <= sample:
                low = mark
            else:
                high = mark or high._replace(position=position)
        with self._lock:
            self._recent.append(low)
        return low

    def _frames(self, position: int, give_up_at: int | None = None) -> Iterator[FlacFrame]:
        for _, (start, stop, data) in self._flac.frames(position, give_up_at):
            yield FlacFrame(start - self._origin, stop - self._origin, data)

    def _mark(self, position: int, give_up_at: int) -> _Mark | None:
        frame = next(self._frames(position, give_up_at), None)
        return frame and _Mark(position, frame.start)

    def _last_sample(self, file_bytes: int) -> int:
        back = WINDOW_BYTES
        while not (last := deque(self._frames(max(self._flac.first_byte, file_bytes - back)), maxlen=1)):
            if back > file_bytes:
                return 0
            back *= 4
        return last[0].stop

    def _out_of_order(self) -> CaptureError:
        return CaptureError(
            f"{self._flac.name} has FLAC frames whose numbers start again, as when files are joined;"
            " pipe it to standard input, which takes them as they come"
        )
