"""The receiver of wide-band FM video from IQ, as a source of composite samples.

Like the AM receiver, it makes each chunk from samples at a fixed place in the recording, and from nothing else.
"""

import math
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats, low_pass
from ..model.emphasis import Emphasis
from ..model.sample_types import SAMPLE_TYPES
from ..read.source import Layout, Source
from ..read.stores import MadeStore
from .bands import band, vector
from .recording import Recording

_CHUNK = 1 << 15  # composite samples. They are so few that a chunk which two reads share is simply made twice.
_SAMPLE_TYPE = SAMPLE_TYPES["f32"]

# These were tuned on the synth's and hacktv's FM.
_WIDEST_FILTERED = 0.42  # of the rate, to either side: a channel that is wider gains nothing from an IF filter
_IF_OVERSAMPLING = 2.5  # the IF's rate is at least this many times its half width
_IF_REACH_S = 1e-6
_VIDEO_REACH_S = 8e-6  # is long enough for the de-emphasis to settle
_KAISER_BETA = 5.2  # for 56 dB
_TAP_MULTIPLE = 64
_MOST_TAPS = 512  # that a `Bank` takes


@dataclass(frozen=True, kw_only=True)
class FmChannel:
    """Where a frequency-modulated picture lies in a recording, and how it was sent."""

    rate_hz: float  # of the recording
    centre_hz: float  # from the recording's centre
    half_width_hz: float  # of the IF filter
    video_hz: float  # where the low-pass after the discriminator is 6 dB down
    emphasis: Emphasis | None = None
    spike: complex = 0  # the recorder's own DC

    @property
    def step(self) -> int:
        """The recording's samples to one of the composite signal."""
        return max(1, int(self.rate_hz / (_IF_OVERSAMPLING * self.half_width_hz)))

    @property
    def has_if_filter(self) -> bool:
        return self.half_width_hz < _WIDEST_FILTERED * self.rate_hz

    @property
    def composite_rate_hz(self) -> float:
        return self.rate_hz / self.step


class FmReceiver(MadeStore):
    """Gives the carrier's frequency as floats, in hertz from the recording's centre."""

    def __init__(self, recording: Recording, channel: FmChannel, earliest: int = 0) -> None:
        """A stream can be read from sample `earliest` on."""
        self._recording = recording
        self._channel = channel
        self._if_window = _if_window(channel)
        taps = _video_taps(channel)
        self._video_filter = vector.Bank(taps[None, None], 1)
        self._reach = len(taps) // 2
        self._margin = (self._reach + 1) * channel.step + len(self._if_window)  # in the recording's samples
        self._first = earliest and -(-(earliest + self._margin) // (_CHUNK * channel.step))  # that can be made
        if recording.length is not None:
            self.size = recording.length // channel.step * _SAMPLE_TYPE.size

    def as_source(self) -> Source:
        """Return the composite signal as a capture. Closing it closes the recording."""
        owned = ExitStack()
        owned.callback(self._recording.source.close)
        layout = Layout(sample_type=_SAMPLE_TYPE, rate_hint_hz=self._channel.composite_rate_hz)
        return Source(self._recording.source.name, None, self, layout, owned)

    def piece(self, offset: int, wanted: int) -> NDArray[np.uint8]:
        number, skip = divmod(offset, _CHUNK * _SAMPLE_TYPE.size)
        if number < self._first:
            return np.full(_CHUNK, self._channel.centre_hz, np.float32).view(np.uint8)[skip:]
        return self.demodulated(number * _CHUNK, _CHUNK).view(np.uint8)[skip:]

    def release(self, offset: int) -> None:
        if self.size is None:
            self._first = max(self._first, offset // (_CHUNK * _SAMPLE_TYPE.size))
            start = max(0, self._first * _CHUNK * self._channel.step - self._margin)
            self._recording.source.release(start * self._recording.bytes_per_sample)

    def demodulated(self, first: int, count: int) -> NDArray[np.float32]:
        """Return `count` composite samples from number `first` on, or fewer at the end of the recording."""
        channel = self._channel
        step = channel.step
        samples = self._recording.span(first * step - self._margin, count * step + 2 * self._margin)
        held = min(count, (samples.stop - self._margin) // step)
        if held <= 0:
            return np.empty(0, np.float32)
        cycles = channel.centre_hz / channel.rate_hz
        start = self._margin - self._reach * step
        carrier = band(samples.less(channel.spike), self._if_window, cycles, step, start, count + 2 * self._reach + 1)
        deviation_hz = np.empty(len(carrier) - 1, np.float32)
        vector.discriminate(carrier.view(np.float32), cycles * step, channel.composite_rate_hz / math.tau, deviation_hz)
        video_hz = np.empty(count, np.float32)
        self._video_filter.convolve(vector.Span(deviation_hz, False), 0, video_hz)
        video_hz += channel.centre_hz
        return video_hz[:held]


def _if_window(channel: FmChannel) -> Floats:
    """Return the IF filter as a low-pass. It keeps noise and other channels out of the discriminator."""
    if not channel.has_if_filter:
        return np.ones(1)
    reach = math.ceil(_IF_REACH_S * channel.rate_hz)
    return low_pass(np.arange(-reach, reach + 1.0), channel.half_width_hz / channel.rate_hz, reach + 1, _KAISER_BETA)


def _video_taps(channel: FmChannel) -> Floats:
    """Return the low-pass and the de-emphasis, as weights from the oldest sample to the newest.

    The discriminator gives the mean frequency from one sample to the next. The filter takes back that mean's droop.
    """
    rate_hz = channel.composite_rate_hz
    length = min(math.ceil(2 * _VIDEO_REACH_S * rate_hz / _TAP_MULTIPLE) * _TAP_MULTIPLE, _MOST_TAPS)
    hz = np.fft.rfftfreq(16 * length, 1 / rate_hz)
    ages = length // 2 - np.arange(length)
    # The low-pass is windowed by itself, since a window would bend the tail of the de-emphasis.
    window = np.zeros(16 * length)
    near = ages[np.abs(ages) < length // 4]
    window[near] = np.i0(_KAISER_BETA * np.sqrt(1 - (4 * near / length) ** 2))
    response = np.fft.rfft(window * np.fft.irfft((hz < channel.video_hz) / np.sinc(hz / rate_hz)))
    if channel.emphasis:
        response /= channel.emphasis.response(hz)
    taps = np.fft.irfft(response)[ages]
    normalised: Floats = taps / taps.sum()
    return normalised
