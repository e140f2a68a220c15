"""Tell the system by the carriers that go on through the field blanking, where the picture has nothing."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.settings import Sound, Tuning
from ..model.systems import SYSTEMS, System, usual_system
from ..tuner.bands import Samples, band
from ..tuner.carrier_band import channel_window, roughness
from ..tuner.channel import SOUND_HALF_WIDTH_HZ, Channel, Vision

_KNOT_RATE_HZ = 400e3
_ROUGHEST = 0.33
_MOST_ERROR_HZ = 48e3  # a low note's deviation does not average out in so short a time
_NICAM_OVER_FLOOR = 2.5
_FLOOR_BELOW_HZ = 0.55e6
_NICAM_OF_WEAKEST = 1.5  # only part of its band is measured


class _Tone(NamedTuple):
    level: float
    is_carrier: bool


class Quiet(NamedTuple):
    """Stretches of field blanking, and where in them to look."""

    stretches: Sequence[Samples]
    rate_hz: float
    weakest: float  # the least amplitude that counts as a carrier
    vision_hz: float = 0.0
    side: int = 1

    def tone(self, offset_hz: float) -> _Tone:
        window = channel_window(self.rate_hz)
        step = round(self.rate_hz / _KNOT_RATE_HZ)
        centre = (self.vision_hz + self.side * offset_hz) / self.rate_hz
        bands = [
            band(stretch, window, centre, step, len(window) // 2, (len(stretch) - len(window)) // step)
            for stretch in self.stretches
        ]
        envelopes = [np.abs(one) for one in bands]
        level = float(np.mean([envelope.mean() for envelope in envelopes]))
        if not level > self.weakest:
            return _Tone(level, False)
        turned = sum(complex((one[1:] * one[:-1].conj()).sum()) for one in bands) * np.exp(-2j * np.pi * centre * step)
        error_hz = abs(float(np.angle(turned))) / (2 * np.pi * step) * self.rate_hz
        return _Tone(level, error_hz < _MOST_ERROR_HZ and bool(np.mean([*map(roughness, envelopes)]) < _ROUGHEST))

    def strongest(self, offsets_hz: Sequence[float], room_hz: float) -> float | None:
        """Return the offset of the strongest carrier within the room."""
        tones = {hz: self.tone(hz) for hz in offsets_hz if hz + SOUND_HALF_WIDTH_HZ < room_hz}
        return max((hz for hz in tones if tones[hz].is_carrier), key=lambda hz: tones[hz].level, default=None)


def sound_offsets(positive: bool) -> list[float]:
    return sorted({system.sound_hz for system in SYSTEMS.values() if system.positive == positive})


def system_with(sound_hz: float | None, lines: int, positive: bool) -> System:
    if sound_hz is None:
        return usual_system(lines, positive)
    fitting = (system for system in SYSTEMS.values() if system.positive == positive)
    return min(fitting, key=lambda system: (abs(system.sound_hz - sound_hz), system.lines != lines))


def chosen_system(seen: System, lines: int, tuning: Tuning, sound: Sound) -> System:
    """Return the system that was seen, or what the user has put in its place."""
    system = SYSTEMS[tuning.system] if tuning.system else seen
    if sound.carrier_hz is None or sound.carrier_hz == system.sound_hz:
        return system
    if not tuning.system:
        system = system_with(sound.carrier_hz, lines, seen.positive)
    second_hz = system.second_sound_hz if sound.carrier_hz == system.sound_hz else None
    return replace(system, sound_hz=sound.carrier_hz, second_sound_hz=second_hz)


def channel_of(quiet: Quiet, system: System, vision: Vision | None) -> Channel:
    """Find which of the system's carriers are there."""
    room_hz = vision.room_hz if vision else quiet.rate_hz / 2
    has_sound = quiet.strongest([system.sound_hz], room_hz) is not None
    has_second = bool(system.second_sound_hz and quiet.strongest([system.second_sound_hz], room_hz))
    has_nicam = False
    if system.nicam_hz and system.nicam_hz < room_hz and not has_second:
        level, floor = (quiet.tone(system.nicam_hz - below_hz).level for below_hz in (0, _FLOOR_BELOW_HZ))
        # Below B/G's and I's NICAM lies their FM carrier, and the picture's filter has closed by then in any case.
        has_nicam = level > max(_NICAM_OF_WEAKEST * quiet.weakest, _NICAM_OVER_FLOOR * floor)
    return Channel(
        rate_hz=quiet.rate_hz,
        system=system,
        vision=vision,
        has_sound=has_sound,
        has_second_sound=has_second,
        has_nicam=has_nicam,
    )
