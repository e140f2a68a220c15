"""A VHS recorder and player, seen from the player's composite output. Levels are volts: sync tip to white is 1.

Luma goes through the FM modem, so its noise, its smeared edges and its dropouts come about as they do on tape.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from .faults import seconds, transport
from .transmit import Mode

DEVIATION_HZ = 1e6  # from sync tip to white
EMPHASIS_S, EMPHASIS_GAIN = 1.3e-6, 5
CLIPS = -0.5, 1.9  # dark and white, from the sync tip
TIP = -0.3


@dataclass(frozen=True)
class Tape:
    carrier_to_noise_db: float
    chroma_snr_db: float  # 0.7 V against the r.m.s. noise in the chroma band
    dropouts: float  # a frame
    chroma_delay_s: float
    generations: int = 1  # each one's crosstalk comb lowers the colour


def play(luma: np.ndarray, chroma: np.ndarray, tape: Tape, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    hz = 4_433_618.75 if mode.lines == 625 else 315e6 / 88
    t, contact = seconds(luma, mode), _contact(len(luma), tape, mode, rng)
    analytic = signal.hilbert(chroma, fft.next_fast_len(len(chroma)))[: len(chroma)]
    envelope = _colour_under((analytic * np.exp(-2j * np.pi * hz * t)).astype(np.complex64), contact, tape, mode, rng)
    wander = transport(luma, mode, rng)
    return wander(_modem(luma, contact, tape, mode, rng)) + (wander(envelope) * np.exp(2j * np.pi * (hz + 60) * t)).real


def _contact(samples: int, tape: Tape, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    """The head's output, 1 when all is well. These dropouts are the short ones that a player's compensator misses."""
    contact = np.ones(samples, np.float32)
    for start in rng.integers(0, samples - 2000, round(tape.dropouts * samples / mode.frame_samples)):
        length = int(min(1 + rng.exponential(3), 20) * 1e-6 * mode.rate)
        contact[start : start + length] *= 1 - 0.995 * signal.windows.tukey(length, 0.3)
    return contact


def _modem(luma: np.ndarray, contact: np.ndarray, tape: Tape, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    b, a = signal.bilinear([EMPHASIS_S, 1], [EMPHASIS_S / EMPHASIS_GAIN, 1], mode.rate)
    sent = np.clip(signal.lfilter(b, a, _low_pass(luma, 3.6e6, mode) - TIP), *CLIPS)
    step = 2 * np.pi * DEVIATION_HZ / mode.rate
    carrier = np.exp(1j * step * np.cumsum(sent - 0.6)).astype(np.complex64)  # the noise is centred on mid-grey
    carrier = carrier * contact + _noise(len(luma), 3.5e6, mode, rng) * np.float32(
        10 ** (-tape.carrier_to_noise_db / 20)
    )
    received = np.angle(carrier * np.roll(carrier, 1).conj()) / step + 0.6
    return _low_pass(signal.lfilter(a, b, received), 3.4e6, mode) + TIP


def _colour_under(
    envelope: np.ndarray, contact: np.ndarray, tape: Tape, mode: Mode, rng: np.random.Generator
) -> np.ndarray:
    size = len(envelope)
    envelope = envelope * np.sqrt(contact) * (1 + 0.04 * _noise(size, 30e3, mode, rng))  # streaks of hue and saturation
    envelope += _noise(size, 0.45e6, mode, rng) * np.float32(0.7 * 10 ** (-tape.chroma_snr_db / 20) * 2)
    for _ in range(tape.generations):
        envelope = (envelope + np.roll(envelope, mode.line_samples * (2 if mode.lines == 625 else 1))) / 2
    return np.roll(envelope, round(tape.chroma_delay_s * mode.rate))


def _noise(samples: int, hz: float, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    """Complex, of unit power, within `hz` of zero."""
    white = rng.standard_normal(2 * samples, np.float32).view(np.complex64)
    noise = signal.sosfilt(signal.butter(3, hz, fs=mode.rate, output="sos"), white).astype(np.complex64)
    return noise / noise.std()


def _low_pass(x: np.ndarray, hz: float, mode: Mode) -> np.ndarray:
    return signal.oaconvolve(x.astype(np.float32), signal.firwin(61, hz, fs=mode.rate).astype(np.float32), "same")
