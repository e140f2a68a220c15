"""Off-air test signals, decodes of them, and measures of their sound."""

import functools
import io

import numpy as np
from signals import Decoded

from burstlock.decoder import Settings, open_capture
from burstlock.decoder.synth import Broadcast, transmit


@functools.lru_cache(4)
def on_air(sent, **broadcast):
    samples = np.concatenate(list(transmit(sent, Broadcast(**broadcast))))
    samples.flags.writeable = False
    return samples


def as_cs16(samples):
    return np.rint(samples.view(np.float32) * 32767).astype("<i2").tobytes()


def receive(capture, rate_hz=None, *, start_s=0.0, duration_s=None, tuning=None, sound=None, **settings):
    with open_capture(capture, Settings(rate_hz=rate_hz, **settings), tuning=tuning, sound=sound) as opened:
        frames = list(opened.frames(start_s, duration_s))
        return Decoded(frames, opened.info, opened.report)


def sound_of(decoded, inner=slice(None)):
    return np.concatenate([frame.sound for frame in decoded.frames[inner]])


def tone_in(sound, hz):
    """The amplitude of a tone in one channel, and its ratio in dB to everything else."""
    angles = 2 * np.pi * hz / 48_000 * np.arange(len(sound))
    basis = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    fit = np.linalg.lstsq(basis, sound.astype(float))[0]
    return np.hypot(*fit), 10 * np.log10((fit @ fit / 2 + 1e-30) / (np.var(sound - basis @ fit) + 1e-20))


class Pipe(io.RawIOBase):
    """Bytes that cannot be sought."""

    def __init__(self, data):
        self._file = io.BytesIO(data)

    def readinto(self, out):
        return self._file.readinto(out)
