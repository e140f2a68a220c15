"""Recognise the FM signal of a tape head or a LaserDisc pickup, which people capture with the same tools."""

import numpy as np
from numpy.typing import NDArray

from .line_search import search_lines

_EXAMINED = 1 << 18
_FEWEST_CYCLES = 100  # of the carrier, in a line: VHS has 216 at the least (SMPTE 32M), and a LaserDisc more


def is_frequency_modulated(samples: NDArray[np.int16]) -> bool:
    """Say whether the frequency of the samples, rather than their level, has line sync in it."""
    if len(samples) < _EXAMINED:
        return False
    spectrum = np.fft.rfft(samples[:_EXAMINED].astype(np.float32))
    power = np.abs(spectrum) ** 2
    power[0] = 0
    # The colour-under chroma and the sound carriers lie well below the picture's carrier.
    centre = int(np.searchsorted(np.cumsum(power, dtype=np.float64), power.sum(dtype=np.float64) / 2))
    spectrum[: centre // 2 + 1] = spectrum[2 * centre :] = 0
    analytic = np.fft.ifft(spectrum, _EXAMINED)
    frequency = np.angle(analytic[1:] * analytic[:-1].conj())
    sightings = search_lines((frequency * 10000).astype(np.int16))
    return any(centre / _EXAMINED * sighting.line_samples > _FEWEST_CYCLES for sighting in sightings)
