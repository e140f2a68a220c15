"""A capture as real or complex floating-point samples."""

import sys
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..dsp.buffers import recycled
from ..dsp.fir import Floats
from ..model.sample_types import SampleType
from ..read.samples import read_floats
from ..read.source import Source
from .bands import Samples, band, span_of, vector

_LARGEST = 1e12  # beyond this a value is damage, and its square would overflow
_MEAN_CELL = 256
_AS_STORED = {"u8": np.uint8, "s8": np.int8} | ({"s16": np.int16} if sys.byteorder == "little" else {})


@dataclass(frozen=True, eq=False)
class Recording:
    source: Source
    sample_type: SampleType  # of one number
    channel: int | None  # None for IQ

    @property
    def is_iq(self) -> bool:
        return self.channel is None

    @property
    def type_name(self) -> str:
        return "c" * self.is_iq + self.sample_type.name

    @property
    def dtype(self) -> type[np.generic]:
        return np.complex64 if self.is_iq else np.float32

    @property
    def bytes_per_sample(self) -> int:
        return self.sample_type.size * (2 if self.is_iq else self.source.channels)

    @property
    def length(self) -> int | None:
        return None if self.source.size is None else self.source.size // self.bytes_per_sample

    @property
    def middle(self) -> float:
        """The code for no signal."""
        limits = self.sample_type.limits
        return limits[1] / 2 if limits and limits[0] == 0 else 0.0

    @property
    def full_scale(self) -> float:
        return self.sample_type.limits[1] - self.middle if self.sample_type.limits else 1.0

    def read_into(self, start: int, out: Samples) -> slice:
        """Fill `out` from sample `start`, with 0 beyond the capture's ends. Returns the part that is within them."""
        first = min(max(0, -start), len(out))
        width = 1 + self.is_iq
        values = out[first:].view(np.float32)
        values = values[: read_floats(self.source, self.sample_type, self.channel, (start + first) * width, values)]
        if self.middle:
            values -= self.middle
        if not self.sample_type.limits and len(values) and not -_LARGEST < values.min() <= values.max() < _LARGEST:
            values[~(np.abs(values) < _LARGEST)] = 0
        held = slice(first, first + len(values) // width)
        out[: held.start] = out[held.stop :] = 0
        return held

    def read(self, start: int, count: int) -> Samples:
        out = np.empty(count, self.dtype)
        return out[self.read_into(start, out)]

    def span(self, start: int, count: int) -> vector.Span:
        """Return what the capture holds of these samples, which count from 0. The usual types are not converted."""
        first = min(max(0, -start), count)
        width = 1 + self.is_iq
        stored = _AS_STORED.get(self.sample_type.name)
        if stored is None or not (self.is_iq or self.source.channels == 1):
            samples = recycled((count,), self.dtype)
            return vector.Span(samples[self.read_into(start, samples)].view(np.float32), self.is_iq, first)
        values = recycled((count * width,), stored)[first * width :]
        size = self.source.read_into((start + first) * self.bytes_per_sample, values.view(np.uint8))
        return vector.Span(values[: size // self.sample_type.size], self.is_iq, first, self.middle * (1 + 1j))


def steady_level(samples: Samples | vector.Span) -> complex:
    """Return the mean, through a window that keeps a nearby carrier out of it."""
    span = span_of(samples)
    count = (span.stop - span.first) // _MEAN_CELL
    if count < 3:
        return 0
    cells = band(span, np.full(_MEAN_CELL, 1 / _MEAN_CELL), 0, _MEAN_CELL, span.first + _MEAN_CELL // 2, count)
    weights = _hanning(count)
    mean = complex((cells * weights).sum())
    return mean if span.width == 2 else mean.real


@lru_cache(4)
def _hanning(count: int) -> Floats:
    weights: Floats = np.hanning(count)
    weights /= weights.sum()
    return weights
