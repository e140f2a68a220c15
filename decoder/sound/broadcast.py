"""The sound of the carriers as a track: squelched, free of DC, and matrixed as the second carrier's pilot says."""

import numpy as np
from numpy.typing import NDArray

from ..model.systems import IDENT_HZ, PILOT_DEPTH, PILOT_DEVIATION_HZ
from ..tuner.demodulator import FIRST, FIRST_GATE, PILOT, SECOND, SECOND_GATE
from ..tuner.receiver import Receiver

_NOMINAL_LEVEL = 0.5  # of full scale, for the nominal deviation or for 100 % AM: stations exceed theirs
_MEAN_REACH_S = 0.03  # twice over: 3 dB down at 9 Hz
_GATE_REACH_S, _GATE_SHARE = 0.003, 0.8  # closes before the noise of a lost carrier arrives
_IDENT_S = 0.13
_KEPT_S = 0.5

Doubles = NDArray[np.float64]


class BroadcastTrack:
    def __init__(self, receiver: Receiver, deviation_hz: float, language: str, *, mono: bool = False) -> None:
        assert receiver.demodulator is not None
        self._receiver, self._demodulator = receiver, receiver.demodulator
        self._deviation_hz, self._language = deviation_hz, language
        self._chunk = receiver.grid.chunk // receiver.grid.tone
        self.rate_hz = self._demodulator.rate_hz
        self._has_second = len(self._demodulator.offsets_hz) > 1
        self.channels = 2 if self._has_second and not mono else 1
        self.layout: str | None = None
        self.start_s = 0.0

    def read(self, first: int, count: int) -> NDArray[np.float32]:
        """Shaped (channels, count)."""
        mean_reach, gate_reach = round(_MEAN_REACH_S * self.rate_hz), round(_GATE_REACH_S * self.rate_hz)
        margin = 2 * mean_reach + gate_reach
        rows = self._rows(first - margin, count + 2 * margin)
        self._receiver.forget_before(int(first - _KEPT_S * self.rate_hz) // self._chunk)
        main, _ = self._carrier(rows[FIRST], rows[FIRST_GATE], mean_reach, gate_reach)
        if not self._has_second or (self.channels == 1 and self._language != "second"):
            return main[np.newaxis].astype(np.float32)
        second, gate = self._carrier(rows[SECOND], rows[SECOND_GATE], mean_reach, gate_reach)
        second += (1 - gate) * main  # without the second carrier, both sides have the first
        mode = self.mode((first + count / 2) / self.rate_hz)
        if self.channels == 1:
            return np.array([second if mode == "two-language" else main], np.float32)
        if mode == "stereo":  # the first carrier has (L + R) / 2, and the second R
            return np.array([2 * main - second, second], np.float32)
        if mode == "two-language" and self._language != "first":
            return np.array([main if self._language == "both" else second, second], np.float32)
        return np.array([main, main], np.float32)

    def mode(self, time_s: float) -> str | None:
        """mono, stereo or two-language; None while the squelch is closed."""
        count = round(_IDENT_S * self.rate_hz) if self._has_second else self._chunk
        rows = self._rows(max(0, round(time_s * self.rate_hz) - count // 2), count)
        if rows[FIRST_GATE].mean() < 0.25:
            return None
        if self._has_second:
            pilot, weights = rows[PILOT, ::32].astype(float), np.hanning(count)[::32] * rows[SECOND_GATE, ::32]
            level = float((pilot * weights).sum() / max(weights.sum(), 1))
            turns = -2j * np.pi * np.arange(0, count, 32) / self.rate_hz
            tones = {mode: abs(((pilot - level) * weights * np.exp(turns * hz)).sum()) for mode, hz in IDENT_HZ.items()}
            mode = max(tones, key=lambda mode: tones[mode])
            if level > PILOT_DEVIATION_HZ / 8 and 2 * tones[mode] > PILOT_DEPTH / 3 * level * weights.sum():
                return mode
        return "mono"

    def close(self) -> None:
        """Do nothing, since the receiver belongs to the capture."""

    def _carrier(
        self, audio: NDArray[np.float32], there: NDArray[np.float32], mean_reach: int, gate_reach: int
    ) -> tuple[Doubles, Doubles]:
        """Return one carrier's sound and gate, without the margins."""
        gate = np.clip((_mean(there, gate_reach) - _GATE_SHARE) / (1 - _GATE_SHARE), 0, 1)
        audio = audio[gate_reach:-gate_reach]
        total, weight = (_mean(_mean(values, mean_reach), mean_reach) for values in (audio * gate, gate))
        mean, inner = total / np.maximum(weight, 1e-9), slice(2 * mean_reach, -2 * mean_reach)
        full = np.maximum(mean, 1e-30) if self._demodulator.is_am else self._deviation_hz
        return _NOMINAL_LEVEL * gate[inner] * (audio[inner] - mean) / full, gate[inner]

    def _rows(self, first: int, count: int) -> NDArray[np.float32]:
        numbers = range(first // self._chunk, (first + count - 1) // self._chunk + 1)
        rows = np.zeros((self._demodulator.rows, len(numbers), self._chunk), np.float32)
        for place, number in enumerate(numbers):
            if number >= 0 and (sound := self._receiver.by_products(number).sound) is not None:
                rows[:, place] = sound
        return rows.reshape(len(rows), -1)[:, first % self._chunk :][:, :count]


def _mean(values: NDArray[np.floating], reach: int) -> Doubles:
    """Return the running mean, which is `reach` shorter at each end."""
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, dtype=np.float64, out=sums[1:])
    return (sums[2 * reach + 1 :] - sums[: -2 * reach - 1]) * (1 / (2 * reach + 1))
