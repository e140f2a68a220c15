"""Measures of the IF and the sound. As in the sheets, the picture is read at the vision detector's output."""

import math
import tempfile
import wave
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from burstlock.decoder import Sound
from burstlock.decoder.capture import Capture
from burstlock.decoder.dsp.fir import Floats
from burstlock.decoder.model.frame import SOUND_RATE_HZ
from burstlock.decoder.model.status import Status
from burstlock.decoder.model.validation import check_range
from burstlock.decoder.tuner.vision import PEAK_CODE
from burstlock.decoder.tv.front_end import WHITE_SHARE

from ..errors import ProfileError
from ..names import nearest
from .generator import RATE_HZ, Sent
from .rig import Rig, Setup

_DEPTH, _MODULATION_HZ, _REFERENCE_HZ = 0.875, 15e3, 1e6
_SETTLED = slice(60_000, 120_000)  # samples
_HEARD = slice(480, 1680)
_USUAL_TONE_HZ, _HIGHEST_TONE_HZ = 400.0, 22e3
SOUND_RANGE_HZ = 3e6, 7.5e6


def detector(rig: Rig, setup: Setup) -> float:
    """Measure the detector's output from peak to peak with 87.5 % modulation, against the nominal level."""
    return float(np.ptp(_detected(rig, setup, Sent(depth=_DEPTH, tone_hz=_MODULATION_HZ)))) / _DEPTH


def detector_tone(rig: Rig, setup: Setup) -> float:
    """Measure the gain at `hz`, against that at 1 MHz."""
    video = _detected(rig, setup, Sent(sidebands_hz=(_REFERENCE_HZ, setup.hz)))
    return float(np.divide(_size(video, setup.hz / RATE_HZ), _size(video, _REFERENCE_HZ / RATE_HZ)))


def if_pull_in(rig: Rig, setup: Setup) -> float:
    """Measure the detuning, from `hz` outwards, at which a bare carrier no longer gives a steady level."""
    check_range("hz", setup.hz, -2.5e6, 2.5e6)

    def steady(detuning_hz: float) -> bool:
        video = _detected(rig, setup, Sent(detuning_hz=detuning_hz))
        return bool(video.std() < 0.02 * abs(video.mean()))

    return _edge(steady, setup.hz, setup.hz + setup.side * 3.2e6, 7)


def switching_level(rig: Rig, setup: Setup) -> float:
    """Measure the carrier's level at which the status bit `find` changes."""
    weakest = _status(rig, setup, Sent(level_dbuv=60))
    return _edge(lambda dbuv: _status(rig, setup, Sent(level_dbuv=dbuv)) == weakest, 60, 110, 8)


def switching_hz(rig: Rig, setup: Setup) -> float:
    """Measure the lowest detuning at which the status bit `find` changes."""
    lowest = _status(rig, setup, Sent(detuning_hz=-0.95e6))
    return _edge(lambda hz: _status(rig, setup, Sent(detuning_hz=hz)) == lowest, -0.95e6, 0.95e6, 7)


def black_noise(rig: Rig, setup: Setup) -> float:
    """Measure the level from which a spark is clamped; or with `find` as "clamp", the level that it is clamped at.

    Both count upwards from the sync tips, in shares of white.
    """

    def peak(beyond: float) -> float:
        video = _detected(rig, setup, Sent(spark=beyond * WHITE_SHARE))
        return float(video[round(RATE_HZ * 1e-3)] - np.median(video)) / WHITE_SHARE

    return peak(0.7) if setup.find == "clamp" else -_edge(lambda beyond: peak(beyond) < 0, 0.1, 0.9, 6)


def sound(rig: Rig, setup: Setup) -> float:
    """Measure the level of a tone of `hz` that has `deviation_hz` on the carrier and `size` at the external input."""
    hz = setup.hz or _USUAL_TONE_HZ
    check_range("hz", hz, 100, _HIGHEST_TONE_HZ)
    sent = Sent(sound_hz=setup.sound_hz, tone_hz=hz, deviation_hz=setup.deviation_hz)
    with tempfile.TemporaryDirectory() as folder:
        path, tone = Path(folder, "tone.wav"), np.sin(2 * np.pi * hz / SOUND_RATE_HZ * np.arange(SOUND_RATE_HZ // 10))
        with wave.open(str(path), "wb") as file:
            file.setparams((1, 2, SOUND_RATE_HZ, 0, "NONE", ""))
            file.writeframes(np.rint(32_767 * (setup.size or 0) * tone).astype(np.int16).tobytes())
        with Capture(rig.generator.tuned(setup.fields, sent, path), Sound(file=path)) as capture:
            heard = next(capture.frames(duration_s=0.01)).sound
    return math.nan if heard is None else _size(heard[_HEARD, 0].astype(float), hz / SOUND_RATE_HZ)


def sound_pull_in(rig: Rig, setup: Setup) -> float:
    """Measure the furthest carrier from `sound_hz` that is still heard."""
    setup = replace(setup, deviation_hz=setup.deviation_hz or 25e3)
    least = sound(rig, setup) / 2
    furthest_hz = float(np.clip(setup.sound_hz + setup.side * 1.12e6, *SOUND_RANGE_HZ))
    return _edge(lambda hz: sound(rig, replace(setup, sound_hz=hz)) > least, setup.sound_hz, furthest_hz, 4)


def _detected(rig: Rig, setup: Setup, sent: Sent) -> Floats:
    """Return the detector's output, in shares of the peak carrier."""
    codes = np.zeros(_SETTLED.stop, np.int16)
    rig.generator.tuned(setup.fields, sent).plan.reader.source.read_into(0, codes.view(np.uint8))
    return codes[_SETTLED] / PEAK_CODE


def _status(rig: Rig, setup: Setup, sent: Sent) -> object:
    bits = rig.generator.tuned(setup.fields, sent).status_bits(Status(), 0.0)["fields"]
    if setup.find not in bits:
        raise ProfileError(f"find must name a status bit, and {setup.find!r} is none; {nearest(setup.find, bits)}")
    return bits[setup.find]


def _size(values: Floats, cycles: float) -> float:
    window = np.hanning(len(values))
    turned = (values - values.mean()) * window * np.exp(2j * np.pi * cycles * np.arange(len(values)))
    return float(2 * abs(turned.sum()) / window.sum())


def _edge(holds: Callable[[float], bool], inside: float, outside: float, halvings: int) -> float:
    """Find the furthest value for which it was seen to hold; NaN if it held nowhere, or everywhere."""
    ends = inside, outside
    for _ in range(halvings):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    never, always = inside == ends[0] and not holds(inside), outside == ends[1] and holds(outside)
    return math.nan if never or always else inside
