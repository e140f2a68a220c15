"""A signal generator at a chip's IF input: 38.9 MHz, sampled as real numbers."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from burstlock.decoder import Settings, Sound, Tuning
from burstlock.decoder.model.circuits import USUAL_IFS_HZ, Surroundings
from burstlock.decoder.probe.chip_front_end import with_front_end
from burstlock.decoder.probe.kinds import tune
from burstlock.decoder.probe.tuned import Tuned
from burstlock.decoder.read.opening import open_source
from burstlock.decoder.synth import Signal, render
from burstlock.decoder.tuner.receiver import Receiver
from burstlock.decoder.tv.front_end import FULL_SCALE_DBUV

from ..chip import Assignment, Chip
from ..profile import Profile

Wave = NDArray[np.float32]

RATE_HZ = 30e6  # holds 30 to 45 MHz, the right way up
_IF = "38.9MHz"
_SAMPLED_HZ = USUAL_IFS_HZ[_IF] - RATE_HZ
_PICTURE_S, _CARRIERS_S = 0.048, 0.008
_SOUND_LEVEL = 0.2  # of the vision carrier


@dataclass(frozen=True, kw_only=True)
class Sent:
    level_dbuv: float = 90.0
    detuning_hz: float = 0.0
    depth: float = 0.0  # of negative modulation by a tone
    tone_hz: float = 0.0
    sidebands_hz: tuple[float, ...] = ()  # weak tones in the full sideband
    spark: float = 0.0  # the carrier rises by this share for 3 microseconds in every millisecond
    # With a sound carrier, the picture is black and has sync. The tone then modulates the sound.
    sound_hz: float = 0.0
    deviation_hz: float = 0.0

    @property
    def peak(self) -> float:
        return float(10 ** ((self.level_dbuv - FULL_SCALE_DBUV) / 20))


class Generator:
    def __init__(self, chip: Chip) -> None:
        self._chip = chip

    def tuned(self, fields: Sequence[Assignment], sent: Sent, external: Path | None = None) -> Tuned:
        """Return the chip as it receives this.

        A bare carrier cannot be probed, so the probe's findings are a picture's.
        """
        probed = self._probed
        assert probed.receiver is not None
        channel = probed.receiver.channel
        assert channel.vision is not None
        channel = dataclasses.replace(
            channel,
            system=dataclasses.replace(channel.system, sound_hz=sent.sound_hz or channel.system.sound_hz),
            vision=dataclasses.replace(channel.vision, hz=_SAMPLED_HZ + sent.detuning_hz, peak=sent.peak / 2),
        )
        recording = dataclasses.replace(probed.receiver.recording, source=open_source(_samples(sent)))
        ideal = dataclasses.replace(probed, receiver=Receiver(recording, channel, Tuning(), None, 0))
        profile = Profile(self._chip, "datasheet", [(0.0, assignment) for assignment in fields])
        sound = Sound(file=external) if external else Sound(source="none")
        return with_front_end(profile, ideal, Tuning(), sound, Surroundings(vision_if=_IF))

    @cached_property
    def _probed(self) -> Tuned:
        settings = Settings(rate_hz=RATE_HZ, threads=1, separator="trap")
        probed = tune(open_source(_samples(Sent(sound_hz=5.5e6))), settings, Tuning(), Sound())
        return dataclasses.replace(probed, seen_s=0.0)


def _samples(sent: Sent) -> Wave:
    hz = _SAMPLED_HZ + sent.detuning_hz
    if sent.sound_hz:
        count = len(_black())
        swing = _tone(sent.tone_hz, count) * np.float32(sent.deviation_hz / sent.tone_hz) if sent.deviation_hz else 0
        samples = _black() + _SOUND_LEVEL * _tone(hz - sent.sound_hz, count, swing)
    else:
        count = round(_CARRIERS_S * RATE_HZ)
        samples = _tone(hz, count) * (1 - sent.depth / 2 * (1 + _tone(sent.tone_hz, count)))
        samples *= 1 + sent.spark * _sparks(count)
        for offset_hz in sent.sidebands_hz:
            samples += 0.05 * _tone(hz - offset_hz, count)
    return samples * np.float32(sent.peak)


@lru_cache(1)
def _sparks(count: int) -> Wave:
    """Their edges are soft, so that the IF's filter does not ring."""
    from_middle_us = (np.arange(count) / RATE_HZ * 1e6 + 500) % 1000 - 500
    return np.exp(-((from_middle_us / 1.5) ** 4), dtype=np.float32)


@lru_cache(1)
def _black() -> Wave:
    volts = render(Signal(standard="mono-625", pattern="black", frames=2, rate_hz=RATE_HZ))[
        : round(_PICTURE_S * RATE_HZ)
    ]
    return np.asarray((0.75 - volts / 1.2) * _tone(_SAMPLED_HZ, len(volts)), np.float32)


def _tone(hz: float, count: int, shift_rad: Wave | float = 0) -> Wave:
    """Single precision would not do for the whole phase, so it is the sum of two short ones."""
    row = 1000
    starts, along = (np.arange(0, stop, step) * (hz / RATE_HZ) % 1 for stop, step in ((count, row), (row, 1)))
    angles = np.add.outer(*((2 * np.pi * turns).astype(np.float32) for turns in (starts, along))).ravel()[:count]
    wave: Wave = np.cos(angles + shift_rad)
    return wave
