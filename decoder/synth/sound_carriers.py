"""The sound carriers of a test signal, as functions of time."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..model.systems import IDENT_HZ, PILOT_DEPTH, PILOT_DEVIATION_HZ, PILOT_HZ, SYSTEMS
from .broadcast import Broadcast
from .signal import Signal
from .timeline import fields

_LEVELS = (0.22, 0.1)  # of the peak vision carrier: -13 and -20 dB
_CLICK_S = 2e-3


def phasor(turns: Floats) -> NDArray[np.complex64]:
    angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1).view(np.complex64)[:, 0]


class SoundCarriers:
    def __init__(self, signal: Signal, broadcast: Broadcast, room_hz: float) -> None:
        self._broadcast, self._system = broadcast, SYSTEMS[broadcast.system]
        offsets_hz = (self._system.sound_hz, self._system.second_sound_hz)
        wanted = {"none": 0, "mono": 1}.get(broadcast.sound, 2)
        self._offsets_hz = [hz for hz in offsets_hz[:wanted] if hz and hz < room_hz]
        self._clicks_s = _flash_times_s(signal) if broadcast.clicks else None

    def at(self, times_s: Floats) -> NDArray[np.complex64]:
        """Return the sound carriers against the vision carrier, with the upper sideband as the full one."""
        broadcast, system = self._broadcast, self._system
        total = np.zeros(len(times_s), np.complex64)
        if not self._offsets_hz:
            return total
        tones = [self._tone(times_s, hz) for hz in broadcast.tones_hz[: len(self._offsets_hz)]]
        if system.positive:
            total += _LEVELS[0] * (1 + tones[0]) * phasor(system.sound_hz * times_s)
        else:
            if broadcast.sound == "stereo":
                tones[0] = (tones[0] + tones[-1]) / 2
            if len(tones) > 1:
                depth = 1 + PILOT_DEPTH * phasor(IDENT_HZ[broadcast.sound] * times_s).real
                tones[1] += PILOT_DEVIATION_HZ / (2 * np.pi * PILOT_HZ) * depth * phasor(PILOT_HZ * times_s).imag
            for hz, level, turns in zip(self._offsets_hz, _LEVELS, tones, strict=False):
                total += level * phasor(hz * times_s + turns)
        for start_s, length_s in broadcast.sound_gaps:
            total[(times_s >= start_s) & (times_s < start_s + length_s)] = 0
        return total

    def _tone(self, times_s: Floats, hz: float) -> NDArray[np.float32]:
        """AM's depth at each moment, or the turns by which FM has moved the carrier's phase."""
        system = self._system
        size = complex(self._broadcast.tone_level)
        if not system.positive:
            size *= system.deviation_hz * (1 + 2j * np.pi * hz * system.de_emphasis_s) / (2j * np.pi * hz)
        if self._clicks_s is None:
            return (size * phasor(hz * times_s)).imag.copy()
        tone = np.zeros(len(times_s), np.float32)
        for click_s in self._clicks_s:
            if times_s[0] - _CLICK_S < click_s <= times_s[-1]:
                shape = np.sin(np.pi * np.clip((times_s - click_s) / _CLICK_S, 0, 1)) ** 2
                tone += shape * (size * phasor(hz * (times_s - click_s))).imag
        return tone


def _flash_times_s(signal: Signal) -> list[float]:
    """List where the first field of each flash begins in the recording."""
    times_s = []
    for before, field in pairwise([None, *fields(signal)] if signal.flashes else []):
        if field and field.flash and not (before and before.flash):
            lost_s = sum(min(max(field.start_s - start_s, 0), length_s) for start_s, length_s in signal.lost_buffers)
            times_s.append(field.start_s - signal.start_s - lost_s + signal.leader_s)
    return times_s
