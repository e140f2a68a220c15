"""The tuner as a source of composite samples.

It works in chunks that lie at fixed places in the recording, each from its own samples and a margin alone. So any
thread, and a seek, finds the same composite signal and the same sound.
"""

import copy
import threading
from collections import OrderedDict
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..model.sample_types import SAMPLE_TYPES
from ..model.settings import Tuning
from ..read.source import Layout, Source
from ..read.stores import MadeStore
from .adjustment import Adjustment, Schedule
from .bands import vector
from .channel import Channel, Grid
from .demodulator import Demodulator
from .recording import Recording, steady_level
from .video_filter import VideoFilter
from .vision import Carrier, VisionDetector

_DETUNING_STEP_HZ = 20e3  # for which the picture's filter is designed anew
_KEPT_PICTURES = 12  # chunks: the probe and the margins of blocks come back to them
_MADE_AHEAD = 3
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


class Receiver(MadeStore):
    """Off air it gives 16-bit samples. Of a baseband capture it gives floats in the capture's own numbers."""

    def __init__(
        self, recording: Recording, channel: Channel, tuning: Tuning, de_emphasis_s: float | None, earliest: int
    ) -> None:
        """There is no sound if `de_emphasis_s` is None. A stream can be read from sample `earliest` on."""
        self.recording = recording
        self.channel = channel
        self.grid = grid = Grid.of(channel, channel.stop_hz(tuning.sound_trap))
        self.rate_hz = channel.rate_hz * grid.up / grid.down
        usual = Adjustment(agc=tuning.agc, trap=tuning.sound_trap, de_emphasis_s=de_emphasis_s or 0.0)
        self._schedule: Schedule = lambda start_s, _: [(start_s, usual)]
        self.demodulator = None if de_emphasis_s is None else Demodulator(channel, grid)
        self._detector = VisionDetector(channel, channel.vision, grid, tuning.aft) if channel.vision else None
        self._filters = lru_cache(8)(partial(VideoFilter, channel, grid))
        self._type = SAMPLE_TYPES["s16" if channel.vision else "f32"]
        self._chunk_bytes = grid.composite_samples(grid.chunk) * self._type.size
        if recording.length is not None:
            self.size = grid.composite_samples(recording.length) * self._type.size
        self._first = earliest and -(-(earliest + grid.margin) // grid.chunk)  # the first chunk that can be made
        self._chunks: OrderedDict[int, _Chunk] = OrderedDict()
        self._by_products: OrderedDict[int, ByProducts] = OrderedDict()
        self._lock = threading.Lock()

    def adjusted(self, schedule: Schedule, *, with_sound: bool) -> Self:
        """Return a receiver of the same recording, to use in place of this one."""
        other = copy.copy(self)
        other.demodulator = Demodulator(self.channel, self.grid) if with_sound else None
        other._schedule = schedule
        other._chunks = OrderedDict()
        other._by_products = OrderedDict()
        return other

    def as_source(self) -> Source:
        """Closing it closes the recording."""
        inner = self.recording.source
        owned = ExitStack()
        owned.callback(inner.close)
        return Source(inner.name, None, self, Layout(sample_type=self._type, rate_hint_hz=self.rate_hz), owned)

    def read_into(self, offset: int, out: NDArray[np.uint8]) -> int:
        # Neighbouring reads share a chunk. Rather than wait for the thread that has begun it, make the others first.
        for number in range(offset // self._chunk_bytes, -(-(offset + len(out)) // self._chunk_bytes))[:_MADE_AHEAD]:
            self._composite(number, wait=False)
        return super().read_into(offset, out)

    def piece(self, offset: int, wanted: int) -> NDArray[np.uint8]:
        number, skip = divmod(offset, self._chunk_bytes)
        return self._composite(number).view(np.uint8)[skip:]

    def release(self, offset: int) -> None:
        if self.size is None:
            self._first = max(self._first, offset // self._chunk_bytes)
            start = max(0, self._first * self.grid.chunk - self.grid.margin)
            self.recording.source.release(start * self.recording.bytes_per_sample)

    def adjustment(self, time_s: float) -> Adjustment:
        return self._schedule(time_s, time_s)[0][1]

    def state(self, time_s: float) -> ByProducts:
        return self.by_products(int(time_s * self.channel.rate_hz) // self.grid.chunk)

    def by_products(self, number: int) -> ByProducts:
        with self._lock:
            known = self._by_products.get(number)
        return known or self._make(number)[1]

    def forget_before(self, number: int) -> None:
        with self._lock:
            for old in [old for old in self._by_products if old < number]:
                del self._by_products[old]

    def _composite(self, number: int, *, wait: bool = True) -> NDArray[Any]:
        with self._lock:
            chunk = self._chunks.setdefault(number, _Chunk())
            self._chunks.move_to_end(number)
            if len(self._chunks) > _KEPT_PICTURES:
                self._chunks.popitem(last=False)
        if not wait and chunk.lock.locked():
            return np.empty(0)
        with chunk.lock:
            if chunk.composite is None:
                chunk.composite = self._make(number)[0]
            return chunk.composite

    def _make(self, number: int) -> tuple[NDArray[Any], ByProducts]:
        grid = self.grid
        if number < self._first:
            return np.zeros(grid.composite_samples(grid.chunk), self._type.dtype), ByProducts()
        samples = self.recording.span(number * grid.chunk - grid.margin, grid.span)
        if samples.stop <= grid.margin:
            return np.empty(0, self._type.dtype), ByProducts()
        level = self._detector.spike(samples) if self._detector else steady_level(samples)
        samples = samples.less(level)
        carrier = self._detector.lock(samples) if self._detector else None
        start_s, length_s = (count / self.channel.rate_hz for count in (number * grid.chunk, grid.chunk))
        (_, first), *later = self._schedule(start_s, start_s + length_s)
        composite = self._video(samples, level, carrier, first)
        sound = self._sound(samples, carrier, first)
        for time_s, adjustment in later:
            _splice(composite, self._video(samples, level, carrier, adjustment), (time_s - start_s) / length_s)
            _splice(sound, self._sound(samples, carrier, adjustment), (time_s - start_s) / length_s)
        by_products = ByProducts(sound=sound)
        if carrier:
            by_products = ByProducts(carrier.hz, float(carrier.peaks.mean()), carrier.locked, sound)
        with self._lock:
            self._by_products[number] = by_products
            if len(self._by_products) > _KEPT_BY_PRODUCTS:
                self._by_products.popitem(last=False)
        return composite[: grid.composite_samples(samples.stop - grid.margin)], by_products

    def _video(
        self, samples: vector.Span, level: complex, carrier: Carrier | None, adjustment: Adjustment
    ) -> NDArray[Any]:
        grid = self.grid
        vision = self.channel.vision
        stop_hz = min(self.channel.stop_hz(adjustment.trap, adjustment.trap_hz), self.rate_hz / 2)
        if self._detector and carrier and vision:
            steps = round(adjustment.detuning_hz(carrier.hz, vision.side) / _DETUNING_STEP_HZ) * adjustment.fixed_slope
            return self._detector.detect(
                samples, carrier, self._filters(stop_hz, steps * _DETUNING_STEP_HZ), adjustment
            )
        video = np.empty(grid.chunk, np.float32)
        if adjustment.trap:
            video_filter = self._filters(stop_hz)
            video_filter.bank.convolve(samples, video_filter.start, video)
        else:
            samples.read_into(grid.margin, video)
        video += level.real + self.recording.middle
        return video

    def _sound(self, samples: vector.Span, carrier: Carrier | None, adjustment: Adjustment) -> NDArray[Any] | None:
        return self.demodulator.demodulate(samples, carrier, adjustment) if self.demodulator else None


def _splice(values: NDArray[Any] | None, later: NDArray[Any] | None, share: float) -> None:
    """Replace the values from this share of the way along."""
    if values is not None and later is not None:
        first = round(share * values.shape[-1])
        values[..., first:] = later[..., first:]
