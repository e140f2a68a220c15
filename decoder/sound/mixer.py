"""The sum of some tracks at any times. Their levels may change in the course of a capture."""

import math
from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats, low_pass
from ..model.frame import SOUND_RATE_HZ
from ..tuner.bands import vector

_PHASES, _TAPS, _BETA, _CUTOFF = 128, 64, 9.0, 0.47

Fader = Callable[[Floats], Floats]  # the gain at each of some rising times


class SoundTrack(Protocol):
    """Sound whose sample n lies at start_s + n / rate_hz in the capture."""

    rate_hz: float
    start_s: float
    channels: int
    layout: str | None  # as Frame.sound_layout

    def read(self, first: int, count: int) -> NDArray[np.float32]: ...

    def close(self) -> None: ...


class Mixer:
    def __init__(self, inputs: Iterable[tuple[SoundTrack | None, Fader | None]], gain: float) -> None:
        self._inputs = [(track, _table(track.rate_hz) * np.float32(gain), fader) for track, fader in inputs if track]

    @property
    def layout(self) -> str | None:
        """The layout of the last track, whose channels the sum has."""
        track, _, _ = self._inputs[-1]
        return track.layout

    def at(self, times_s: Floats) -> NDArray[np.float32]:
        """Return the sound, shaped (times, the last track's channels). The other tracks are heard in the middle."""
        sounds = []
        for track, table, fader in self._inputs:
            sounds.append(_at(track, table, times_s))
            if fader:
                sounds[-1] *= fader(times_s)[:, np.newaxis]
        for other in sounds[:-1]:
            sounds[-1] += other.mean(axis=1, keepdims=True)
        return sounds[-1]


def _table(rate_hz: float) -> NDArray[np.float32]:
    """Return a windowed sinc for each fraction of a sample, which passes what both rates can hold."""
    ratio = max(1.0, rate_hz / SOUND_RATE_HZ)
    taps = math.ceil(_TAPS * ratio / 16) * 16
    offsets = np.arange(taps) - (taps // 2 - 1) - np.arange(_PHASES + 1)[:, np.newaxis] / _PHASES
    return low_pass(offsets, _CUTOFF / ratio, taps / 2, _BETA).astype(np.float32)


def _at(track: SoundTrack, table: NDArray[np.float32], times_s: NDArray[np.float64]) -> NDArray[np.float32]:
    taps = table.shape[1]
    places = (times_s - track.start_s) * track.rate_hz - (taps // 2 - 1)
    first = math.floor(places[0])
    rows = track.read(first, math.ceil(places[-1]) - first + taps + 1)
    sound = np.empty((len(places), track.channels), np.float32)
    vector.interpolate(rows, places - first, table, sound)
    return sound
