"""The tuner as a source of composite samples.

It works in chunks that lie at fixed places in the recording, each from its own samples and a margin alone. So any
thread, and a seek, finds the same composite signal and the same sound.
"""

import threading
from collections import OrderedDict
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..buffers import recycled
from ..io.layout import Layout
from ..io.sample_types import SAMPLE_TYPES
from ..io.source import Source
from ..io.stores import Store
from ..sound.demodulator import Demodulator
from .channel import Channel, Grid
from .recording import Recording, steady_level
from .settings import Tuning
from .video_filter import VideoFilter
from .vision import VisionDetector

_KEPT_PICTURES = 12  # chunks: the probe and the margins of blocks come back to them
_KEPT_BY_PRODUCTS = 2000  # at most: many threads run seconds ahead of the frame whose sound is wanted


@dataclass(frozen=True, eq=False)
class ByProducts:
    """What a chunk gives besides its picture."""

    carrier_hz: float = 0.0
    peak: float = 0.0
    locked: bool = False
    sound: NDArray[np.float32] | None = None  # the demodulator's rows


@dataclass(eq=False)
class _Chunk:
    lock: threading.Lock = field(default_factory=threading.Lock)
    composite: NDArray[Any] | None = None


class Receiver(Store):
    """Off air it gives 16-bit samples. Of a baseband capture it gives floats in the capture's own numbers."""

    def __init__(
        self, recording: Recording, channel: Channel, tuning: Tuning, de_emphasis_s: float | None, earliest: int
    ) -> None:
        """There is no sound if `de_emphasis_s` is None. A stream can be read from sample `earliest` on."""
        self.recording, self.channel = recording, channel
        self.stop_hz = channel.stop_hz(tuning.sound_trap)
        self.grid = grid = Grid.of(channel, self.stop_hz)
        self.rate_hz = channel.rate_hz * grid.up / grid.down
        self.demodulator = None if de_emphasis_s is None else Demodulator(channel, grid, de_emphasis_s)
        self._detector = VisionDetector(channel, channel.vision, grid, tuning) if channel.vision else None
        self._filter = VideoFilter(channel, grid, self.stop_hz) if channel.vision or tuning.sound_trap else None
        self._type = SAMPLE_TYPES["s16" if channel.vision else "f32"]
        self._chunk_bytes = grid.composite_samples(grid.chunk) * self._type.size
        if recording.length is not None:
            self.size = grid.composite_samples(recording.length) * self._type.size
        self._first = earliest and -(-(earliest + grid.margin) // grid.chunk)  # the first chunk that can be made
        self._chunks: OrderedDict[int, _Chunk] = OrderedDict()
        self._by_products: OrderedDict[int, ByProducts] = OrderedDict()
        self._lock = threading.Lock()

    def as_source(self) -> Source:
        """Closing it closes the recording."""
        inner, owned = self.recording.source, ExitStack()
        owned.callback(inner.close)
        return Source(inner.name, None, self, Layout(sample_type=self._type, rate_hint_hz=self.rate_hz), owned)

    def read_into(self, offset: int, out: NDArray[np.uint8]) -> int:
        done = 0
        while done < len(out):
            number, skip = divmod(offset + done, self._chunk_bytes)
            piece = self._composite(number).view(np.uint8)[skip : skip + len(out) - done]
            if not len(piece):
                break
            out[done : done + len(piece)] = piece
            done += len(piece)
        return done

    def release(self, offset: int) -> None:
        if self.size is None:
            self._first = max(self._first, offset // self._chunk_bytes)
            start = max(0, self._first * self.grid.chunk - self.grid.margin)
            self.recording.source.release(start * self.recording.bytes_per_sample)

    def by_products(self, number: int) -> ByProducts:
        with self._lock:
            known = self._by_products.get(number)
        return known or self._make(number)[1]

    def forget_before(self, number: int) -> None:
        with self._lock:
            for old in [old for old in self._by_products if old < number]:
                del self._by_products[old]

    def _composite(self, number: int) -> NDArray[Any]:
        with self._lock:
            chunk = self._chunks.setdefault(number, _Chunk())
            self._chunks.move_to_end(number)
            if len(self._chunks) > _KEPT_PICTURES:
                self._chunks.popitem(last=False)
        with chunk.lock:
            if chunk.composite is None:
                chunk.composite = self._make(number)[0]
            return chunk.composite

    def _make(self, number: int) -> tuple[NDArray[Any], ByProducts]:
        grid = self.grid
        if number < self._first:
            return np.zeros(grid.composite_samples(grid.chunk), self._type.dtype), ByProducts()
        samples = recycled((grid.span,), self.recording.dtype)
        held = self.recording.read_into(number * grid.chunk - grid.margin, samples)
        if held.stop <= grid.margin:
            return np.empty(0, self._type.dtype), ByProducts()
        composite, by_products = self._off_air(samples, held) if self._detector else self._baseband(samples, held)
        with self._lock:
            self._by_products[number] = by_products
            if len(self._by_products) > _KEPT_BY_PRODUCTS:
                self._by_products.popitem(last=False)
        return composite[: grid.composite_samples(held.stop - grid.margin)], by_products

    def _off_air(self, samples: NDArray[Any], held: slice) -> tuple[NDArray[Any], ByProducts]:
        assert self._detector is not None
        assert self._filter is not None
        self._detector.remove_spike(samples[held])
        carrier = self._detector.lock(samples, held)
        sound = self.demodulator.demodulate(samples, carrier) if self.demodulator else None
        codes = self._detector.detect(samples, carrier, self._filter)
        return codes, ByProducts(carrier.hz, float(carrier.peaks.mean()), carrier.locked, sound)

    def _baseband(self, samples: NDArray[Any], held: slice) -> tuple[NDArray[Any], ByProducts]:
        level = steady_level(samples[held]).real
        samples[held] -= level
        sound = self.demodulator.demodulate(samples, None) if self.demodulator else None
        margin = self.grid.margin
        video = (
            self._filter.apply(samples[np.newaxis], margin, self.grid.chunk)
            if self._filter
            else samples[margin:-margin]
        )
        video += level + self.recording.middle
        return video, ByProducts(sound=sound)
