"""A source that gives one channel of another with its distortion cancelled, recording by recording."""

import bisect
import functools
import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..dsp.buffers import recycled
from ..model.sample_types import SampleType
from ..read.source import Source
from ..read.stores import MadeStore
from ..tuner.bands import vector
from ..tuner.recording import Recording
from .distortion import Distortion, Stretch

# Samples are made in chunks at fixed places, so that their rounding does not depend on who asks for them.
_CHUNK_SAMPLES = 1 << 17
_BRANCH_TAPS = 512  # the most that a `Bank` takes
_LONGEST_BEFORE_S = 30e-6  # each echo of the inverse has weaker ones, at multiples of its delay
_LONGEST_AFTER_S = 200e-6
_NEGLIGIBLE_TAIL = 1e-6  # of the filter's energy, at either end: -60 dB
_FULL_BAND = 0.8  # of half the sample rate: above it the correction fades out, which keeps the filter short


class InverseFilter:
    """The inverse of a distortion, with a gain of 1 at 0 Hz, so that the signal stays within the capture's range."""

    def __init__(self, distortion: Distortion, rate_hz: float) -> None:
        before = round(_LONGEST_BEFORE_S * rate_hz)
        after = round(_LONGEST_AFTER_S * rate_hz)
        size = 1 << (2 * (before + after)).bit_length()
        hz = np.linspace(0, rate_hz / 2, size // 2 + 1)
        fade = np.sin(np.pi / 2 * np.minimum((1 - hz / hz[-1]) / (1 - _FULL_BAND), 1)) ** 2
        impulse = np.fft.irfft(1 + (distortion.inverse(hz) - 1) * fade)[np.arange(-before, after)]
        energy = np.cumsum(impulse**2) / np.sum(impulse**2)
        first, last = np.searchsorted(energy, (_NEGLIGIBLE_TAIL, 1 - _NEGLIGIBLE_TAIL))
        taps = impulse[first : last + 1][::-1]
        self.behind = int(last - before)  # the samples that it reads before the one that it makes
        # A filter that is longer than a bank's is split into phases, each of which makes every so many samples.
        phases = 1 << (math.ceil(len(taps) / (_BRANCH_TAPS - 1)) - 1).bit_length()
        self.length = phases * _BRANCH_TAPS
        by_phase = np.zeros((phases, 1, self.length))
        for phase in range(phases):
            by_phase[phase, 0, phase : phase + len(taps)] = taps / taps.sum()
        self.bank = vector.Bank(by_phase, phases)


class Equaliser(MadeStore):
    """It keeps the capture's own numbers, as `sample_type`. The first of the `stretches` begins at 0 s.

    `level` is what is taken to lie beyond the capture's end, and before `earliest`, which a stream has forgotten.
    """

    def __init__(
        self,
        recording: Recording,
        stretches: Sequence[Stretch],
        sample_type: SampleType,
        *,
        rate_hz: float,
        level: float,
        earliest: int,
    ) -> None:
        self._recording = recording
        self._distortions = [stretch.distortion for stretch in stretches]
        self._starts = [round(stretch.start_s * rate_hz) for stretch in stretches]
        self._type = sample_type
        self._level = level
        self._earliest = earliest
        self._history = math.ceil(_LONGEST_AFTER_S * rate_hz)
        self._filter = functools.lru_cache(4)(functools.partial(InverseFilter, rate_hz=rate_hz))
        self.size = None if recording.length is None else recording.length * sample_type.size

    def as_source(self) -> Source:
        """Closing it closes the recording."""
        inner = self._recording.source
        owned = ExitStack()
        owned.callback(inner.close)
        layout = replace(inner.layout, sample_type=self._type, channels=1)
        return Source(inner.name, None, self, layout, owned, inner.notices)

    def piece(self, offset: int, wanted: int) -> NDArray[np.uint8]:
        number, skip = divmod(offset, _CHUNK_SAMPLES * self._type.size)
        samples = self._chunk(number * _CHUNK_SAMPLES)
        if self._type.limits:
            samples = np.clip(np.rint(samples), *self._type.limits)
        return samples.astype(self._type.dtype, copy=False).view(np.uint8)[skip:]

    def release(self, offset: int) -> None:
        start = offset // self._type.size // _CHUNK_SAMPLES * _CHUNK_SAMPLES - self._history
        self._recording.source.release(max(start, 0) * self._recording.bytes_per_sample)

    def _chunk(self, start: int) -> NDArray[np.float32]:
        """Filter the chunk that begins at this sample for its first recording, and again for any that begins in it."""
        first = bisect.bisect_right(self._starts, start) - 1
        chunk = self._filtered(start, self._filter(self._distortions[first]))
        for later in range(first + 1, bisect.bisect_left(self._starts, start + _CHUNK_SAMPLES)):
            own = slice(self._starts[later] - start, None)
            chunk[own] = self._filtered(start, self._filter(self._distortions[later]))[own]
        return chunk

    def _filtered(self, start: int, inverse: InverseFilter) -> NDArray[np.float32]:
        origin = max(start - max(inverse.behind, 0), self._earliest)
        span = self._recording.span(origin, max(start + _CHUNK_SAMPLES + inverse.length - origin, 0))
        samples: NDArray[np.float32] = recycled((_CHUNK_SAMPLES,), np.float32)
        inverse.bank.convolve(span.less(self._level - self._recording.middle), start - inverse.behind - origin, samples)
        samples += np.float32(self._level)
        return samples[: max(origin + span.stop - start, 0)]
