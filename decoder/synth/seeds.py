"""Random numbers that depend only on the signal's seed and on what they are for."""

import zlib

import numpy as np

from .signal import Signal


def random_for(signal: Signal, purpose: str, index: int = 0) -> np.random.Generator:
    """Make a random generator.

    Each fault draws from its own stream, so that adding one fault does not change another.
    """
    return np.random.default_rng([signal.seed, zlib.crc32(purpose.encode()), index])
