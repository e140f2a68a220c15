"""A capture as real or complex floating-point samples."""

from dataclasses import dataclass

import numpy as np

from ..io.sample_types import SampleType
from ..io.samples import read_floats
from ..io.source import Source
from .bands import Samples, band

_LARGEST = 1e12  # beyond this a value is damage, and its square would overflow
_MEAN_CELL = 256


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
        first, width = min(max(0, -start), len(out)), 1 + self.is_iq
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


def steady_level(samples: Samples) -> complex:
    """The mean, through a window that keeps a nearby carrier out of it."""
    count = len(samples) // _MEAN_CELL
    if count < 3:
        return 0
    cells = band(samples, np.full(_MEAN_CELL, 1 / _MEAN_CELL), 0, _MEAN_CELL, _MEAN_CELL // 2, count)
    weights = np.hanning(count)
    mean = complex((cells * weights).sum() / weights.sum())
    return mean if samples.dtype.kind == "c" else mean.real
