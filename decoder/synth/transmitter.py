"""Put a test signal on a carrier, and record it as a software-defined radio would."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.emphasis import EMPHASES, Emphasis
from ..model.errors import SettingsError
from ..model.standards import standard_named
from ..model.systems import SYSTEMS
from .blocks import numbered, overlapping, part
from .broadcast import Broadcast
from .generator import generate
from .seeds import random_for
from .signal import Signal
from .sound_carriers import SoundCarriers, phasor

Samples = NDArray[Any]  # float32, or complex64 for IQ

PEAK_CARRIER = 0.5  # of full scale: the rest is for the sound carriers, overshoots and noise
_USUAL_IF_HZ = 38.9e6
_LEAST_RATE_HZ = 14e6  # at which the picture is drawn
_LEAST_FM_RATE_HZ = 48e6  # at which FM is made, so that its outer sidebands do not fold into the band
_EDGE_HZ = 0.3e6  # over which each side of the channel's filter closes
_SOUND_CLEARANCE_HZ = 0.15e6
_SETTLING_S, _PIECE = 30e-6, 1 << 15
_BASEBAND_V = 0.25  # stands for the peak carrier, after a trap that is not deep enough
_FADING_HZ, _NOISE_BAND_HZ = 7.0, 5e6


def transmit(signal: Signal, broadcast: Broadcast) -> Iterator[Samples]:
    """Yield the recording at the signal's rate, in blocks: complex64 for IQ, otherwise float32. Full scale is 1.

    Baseband stays in volts.
    """
    if signal.omitted_samples or signal.head_fm:
        raise SettingsError("omitted_samples and head_fm are faults of baseband captures, and cannot be broadcast")
    if broadcast.recording == "baseband":
        return _with_sound_left_in(signal, broadcast)
    rate_hz, carrier_hz = signal.rate_hz, carrier_of(signal, broadcast)
    if broadcast.fm_hz_per_v is not None:
        return _recorded(_frequency_modulated(signal, broadcast, carrier_hz), signal, broadcast, 0.0)
    rooms_hz = (math.inf, math.inf)
    if broadcast.recording == "iq" and abs(carrier_hz) > rate_hz / 2 - _EDGE_HZ:
        raise SettingsError(f"a carrier at {carrier_hz / 1e6:g} MHz is outside the band of {rate_hz / 1e6:g} MS/s")
    if broadcast.recording == "iq" and not broadcast.aliasing:
        rooms_hz = (rate_hz / 2 + broadcast.side * carrier_hz, rate_hz / 2 - broadcast.side * carrier_hz)
    return _recorded(_amplitude_modulated(signal, broadcast, *rooms_hz), signal, broadcast, carrier_hz)


def carrier_of(signal: Signal, broadcast: Broadcast) -> float:
    if broadcast.carrier_hz is not None:
        return broadcast.carrier_hz
    if broadcast.fm_hz_per_v is not None:
        return 0.0
    if broadcast.recording == "if":
        return _USUAL_IF_HZ
    # Not at a multiple of the line rate, where the receiver's spike would hide one of the picture's harmonics.
    return -broadcast.side * (min(2.4e6, max(signal.rate_hz / 2 - 1.1e6, signal.rate_hz / 5)) + 7e3)


def _with_sound_left_in(signal: Signal, broadcast: Broadcast) -> Iterator[Samples]:
    carriers = SoundCarriers(signal, broadcast, math.inf if broadcast.aliasing else signal.rate_hz / 2)
    top_hz = SYSTEMS[broadcast.system].sound_hz - _SOUND_CLEARANCE_HZ
    for first, block in numbered(_filtered(generate(signal), signal.rate_hz, top_hz, top_hz, 1)):
        times_s = np.arange(first, first + len(block)) / signal.rate_hz
        yield block.real + _BASEBAND_V * carriers.at(times_s).real


def _amplitude_modulated(signal: Signal, broadcast: Broadcast, below_hz: float, above_hz: float) -> Iterator[Samples]:
    """Yield the channel with its vision carrier at 0 Hz, and with what lies within these distances of it."""
    system, standard, rate_hz = SYSTEMS[broadcast.system], standard_named(signal.standard), signal.rate_hz
    finer = math.ceil(_LEAST_RATE_HZ / rate_hz)
    # Negative modulation has sync at the peak; positive has white there.
    per_volt = (system.blanking - 1) / standard.sync_v
    if system.positive:
        per_volt = (1 - system.blanking) / standard.white_v
    envelopes = (system.blanking + per_volt * block for block in generate(replace(signal, rate_hz=finer * rate_hz)))
    top_hz = system.sound_hz - _SOUND_CLEARANCE_HZ
    bottom_hz = top_hz if broadcast.double_sideband else system.vestige_hz + _EDGE_HZ
    blocks = _filtered(envelopes, finer * rate_hz, min(bottom_hz, below_hz), min(top_hz, above_hz), finer)
    carriers = SoundCarriers(signal, broadcast, above_hz)
    for first, vision in numbered(blocks):
        times_s = np.arange(first, first + len(vision)) / rate_hz
        sound = carriers.at(times_s)
        block: Samples = vision + sound
        if broadcast.double_sideband and broadcast.aliasing:
            block += sound.conj()
        yield block if broadcast.side > 0 else block.conj()


def _frequency_modulated(signal: Signal, broadcast: Broadcast, carrier_hz: float) -> Iterator[Samples]:
    """Yield as much of the FM signal as fits into the recording's band. Its sound is a subcarrier of the video."""
    assert broadcast.fm_hz_per_v is not None
    hz_per_v = broadcast.fm_hz_per_v
    standard = standard_named(signal.standard)
    finer = math.ceil(_LEAST_FM_RATE_HZ / signal.rate_hz)
    rate_hz = finer * signal.rate_hz
    emphasis = EMPHASES[standard.scan.lines] if broadcast.pre_emphasis else None
    video = generate(replace(signal, rate_hz=rate_hz))
    if emphasis:
        video = _filtered(video, rate_hz, math.inf, math.inf, 1, emphasis)
    middle_v = (standard.white_v - standard.sync_v) / 2
    carriers = SoundCarriers(signal, broadcast, math.inf)

    def modulated() -> Iterator[Samples]:
        cycles = 0.0
        for first, block in numbered(video):
            sound_v = _BASEBAND_V * carriers.at(np.arange(first, first + len(block)) / rate_hz).real
            hz = carrier_hz + hz_per_v * (block.real + sound_v - middle_v)
            phase = cycles + np.cumsum(hz, dtype=np.float64) / rate_hz
            cycles = phase[-1] % 1
            yield phasor(phase)

    return _filtered(modulated(), rate_hz, signal.rate_hz / 2, signal.rate_hz / 2, finer)


def _recorded(blocks: Iterator[Samples], signal: Signal, broadcast: Broadcast, carrier_hz: float) -> Iterator[Samples]:
    """Move a channel up by `carrier_hz`, and add what the way and the receiver do to it."""
    rate_hz = signal.rate_hz
    random = random_for(signal, "carrier noise")
    for first, channel in numbered(blocks):
        times_s = np.arange(first, first + len(channel)) / rate_hz
        block: Samples = channel * phasor((carrier_hz + broadcast.drift_hz_per_s / 2 * times_s) * times_s + 0.1)
        if broadcast.fading_db:
            block *= 10 ** (broadcast.fading_db / 20 * (phasor(_FADING_HZ * times_s).real - 1))
        for span in broadcast.carrier_gaps:
            block[part(first, *span, rate_hz)] = 0
        if broadcast.carrier_noise_db is not None:
            rms = 10 ** (-broadcast.carrier_noise_db / 20) * math.sqrt(rate_hz / _NOISE_BAND_HZ / 2)
            rms /= 1 if broadcast.recording == "iq" else math.sqrt(2)
            block += rms * random.standard_normal(2 * len(block), np.float32).view(np.complex64)
        block = PEAK_CARRIER * (block + broadcast.spike * (0.8 + 0.6j))
        yield block if broadcast.recording == "iq" else block.real.copy()


def _filtered(
    blocks: Iterator[Samples],
    rate_hz: float,
    below_hz: float,
    above_hz: float,
    step: int,
    emphasis: Emphasis | None = None,
) -> Iterator[Samples]:
    """Keep from `below_hz` under 0 to `above_hz` over it, and then every `step`th sample: by overlap-save."""
    margin, size = step * math.ceil(_SETTLING_S * rate_hz / step), step * _PIECE
    hz = np.fft.fftfreq(size, 1 / rate_hz)
    inside = np.clip(np.minimum(hz + below_hz, above_hz - hz) / _EDGE_HZ, 0, 1)
    response = (np.sin(np.pi / 2 * inside) ** 2).astype(np.float32)
    if emphasis:
        response = (response * emphasis.response(hz)).astype(np.complex64)

    def filtered(piece: Samples) -> Samples:
        spectrum = np.fft.fft(piece.astype(np.complex64), size)
        return np.fft.ifft(spectrum * response)[margin : len(piece) - margin : step]

    yield from map(filtered, overlapping(blocks, size, margin))
