"""The filters between the composite line at 13.5 MHz and chroma baseband at 4.5 MHz."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import low_pass
from ..model.standards import PIXEL_RATE_HZ

Taps = NDArray[np.float32]

BASEBAND_RATE_HZ = PIXEL_RATE_HZ / 3
BAND_HZ = 2.1e6  # either side of the subcarrier: all that baseband can carry
# These are half-amplitude points. The networks were trained with the first. The others are tuned, and the scorecard
# holds them with `--separator trap`.
_LOW_LUMA_HZ = 1.5e6
_TRAP_HZ = 1.1e6  # either side of the subcarrier, that luma loses
_TRAP_COLOUR_HZ = 0.9e6  # a set's; the standards send 1.3 MHz (BT.470-6 table 2, item 2.6)


@lru_cache(32)
def demodulator(subcarrier_hz: float) -> Taps:
    """Return the taps of the kernel `demodulate`."""
    m = np.arange(-15.0, 16)
    shape = low_pass(m, BAND_HZ / PIXEL_RATE_HZ, 16, 5.0)
    band = 2 * shape * np.exp(-2j * np.pi * subcarrier_hz / PIXEL_RATE_HZ * m)
    # Flat luma is the strongest thing in the signal: put a true zero on it.
    even = band.real - band.real.sum() * low_pass(m, 0, 16, 5.0)
    luma = low_pass(m, _LOW_LUMA_HZ / PIXEL_RATE_HZ, 7, 4.5)
    return np.array([even[15:], band.imag[15:], luma[15:]], np.float32)


@lru_cache(32)
def modulator(subcarrier_hz: float) -> Taps:
    """Return the taps of a `Raster`."""
    m = np.arange(3.0)[:, None] - 3 * (np.arange(10) - 4)
    shape = low_pass(m, 1 / 6, 15.5, 5.0)
    band = shape * np.exp(2j * np.pi * subcarrier_hz / PIXEL_RATE_HZ * m)
    return np.array([shape, band.real, band.imag], np.float32)


@lru_cache(1)
def trap_bands() -> Taps:
    """Return the taps of the kernel `trap`."""
    m = np.arange(-4.0, 5)
    return np.array([low_pass(m, hz / BASEBAND_RATE_HZ, 5, 4.0)[4:] for hz in (_TRAP_HZ, _TRAP_COLOUR_HZ)], np.float32)
