"""What tapes, cables and capture cards do to a signal. Levels are volts: sync tip to white is 1."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, signal

from .transmit import Mode

Fault = Callable[[np.ndarray, Mode, np.random.Generator], np.ndarray]


def seconds(x: np.ndarray, mode: Mode) -> np.ndarray:
    return np.arange(len(x)) / mode.rate


def noise(snr_db: float) -> Fault:
    """White noise; the ratio is of 0.7 V to the r.m.s. noise within 5 MHz."""

    def fault(x: np.ndarray, mode: Mode, rng: np.random.Generator) -> np.ndarray:
        rms = 0.7 * 10 ** (-snr_db / 20) * np.sqrt(mode.rate / 2 / 5e6)
        return x + rms * rng.standard_normal(len(x), np.float32)

    return fault


def transport(x: np.ndarray, mode: Mode, rng: np.random.Generator) -> Callable[[np.ndarray], np.ndarray]:
    """Wow, flutter, and a head switch before each field sync."""
    t = seconds(x, mode)
    error = sum(
        size * np.sin(2 * np.pi * hz * t + rng.uniform(0, 6.28))
        for hz, size in ((0.9, 30e-6), (25, 4e-6), (140, 0.5e-6), (900, 0.04e-6))
    )
    field = (t * 2 * float(mode.frame_rate)) + 13 / mode.lines
    error += 3e-6 * (field % 1 - 0.5)
    return lambda part: ndimage.map_coordinates(part, [(t + error) * mode.rate], order=5, mode="nearest")


def tape_transport(x: np.ndarray, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    """A direct-colour player without a time-base corrector: the subcarrier wanders with the lines."""
    return transport(x, mode, rng)(x)


def colour_under(luma: np.ndarray, chroma: np.ndarray, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    """A home VCR: the lines wander, but the subcarrier comes from a crystal and is not tied to them."""
    play, t = transport(luma, mode, rng), seconds(luma, mode)
    hz = 4_433_618.75 if mode.lines == 625 else 315e6 / 88
    envelope = play(signal.hilbert(chroma) * np.exp(-2j * np.pi * hz * t))
    return play(luma) + (envelope * np.exp(2j * np.pi * (hz + 60) * t)).real


def ac_coupling(x: np.ndarray, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    """A small coupling capacitor and mains hum: black wanders with the picture."""
    b, a = signal.butter(1, 30, "high", fs=mode.rate)
    return signal.lfilter(b, a, x - x.mean()) + 0.06 * np.sin(2 * np.pi * 49.7 * seconds(x, mode))


def hunting_gain(x: np.ndarray, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    """A capture card's AGC that cannot be switched off."""
    return x * (0.8 + 0.2 * np.sin(2 * np.pi * 1.7 * seconds(x, mode)))


def long_cable(x: np.ndarray, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    """First-order roll-off: chroma arrives about 6 dB down."""
    return signal.lfilter(*signal.butter(1, 2.6e6, fs=mode.rate), x)


def ghosts(*echoes: tuple[float, float]) -> Fault:
    """Each echo is a delay in microseconds and a gain."""

    def fault(x: np.ndarray, mode: Mode, rng: np.random.Generator) -> np.ndarray:
        return x + sum(gain * np.roll(x, round(delay_us * 1e-6 * mode.rate)) for delay_us, gain in echoes)

    return fault


def inverted(x: np.ndarray, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    return -x


def dropouts(x: np.ndarray, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    """Thirty a frame, 1 to 40 microseconds long, to peak white or below sync."""
    x = x.copy()
    for start in rng.integers(0, len(x) - 2000, 30 * len(x) // mode.frame_samples):
        length = int(min(1 + rng.exponential(8), 40) * 1e-6 * mode.rate)
        x[start : start + length] = rng.choice([-0.42, 0.95]) + rng.normal(0, 0.03, length)
    return x


def signal_loss(x: np.ndarray, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    """Snow for 3.4 frames. The frames after it must keep their place in time."""
    x = x.copy()
    start, stop = int(9.3 * mode.frame_samples), int(12.7 * mode.frame_samples)
    x[start:stop] = rng.normal(0.1, 0.2, stop - start)
    return x


def lost_buffer(x: np.ndarray, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    """A USB buffer of 32768 samples that never reached the disk."""
    start = int(10.2 * mode.frame_samples)
    return np.delete(x, slice(start, start + 32768))


def console(x: np.ndarray, mode: Mode, rng: np.random.Generator) -> np.ndarray:
    """240p: the first 262 lines of every other frame, which keeps the subcarrier continuous."""
    starts = range(0, len(x), 2 * mode.frame_samples)
    return np.concatenate([x[start : start + 262 * mode.line_samples] for start in starts])


def mistuned(hz: float) -> Fault:
    """The vision carrier lies `hz` from the receiver's centre, at any phase."""
    return lambda x, mode, rng: x * np.exp(2j * np.pi * (hz * seconds(x, mode) + rng.random()))
