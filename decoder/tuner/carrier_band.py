"""The band of one sound carrier, and how to tell a carrier in it from noise. The probe of any capture needs these."""

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats, low_pass

ROUGHNESS_LAG = 3  # knots, after which the channel's noise is new
_CHANNEL_HZ, _CHANNEL_REACH_S = 125e3, 20e-6  # flat to 80 kHz, and closed before the other carrier's sidebands


def channel_window(rate_hz: float) -> Floats:
    reach = int(_CHANNEL_REACH_S * rate_hz)
    return low_pass(np.arange(-reach, reach + 1.0), _CHANNEL_HZ / rate_hz, reach + 1, 5.5)


def roughness(envelope: NDArray[np.float32]) -> float:
    """Return the noise on an envelope that was read at the knots, as a share of its size.

    Neither FM nor AM adds much.
    """
    steps = (envelope[ROUGHNESS_LAG:] - envelope[:-ROUGHNESS_LAG]).astype(float)
    return float(np.sqrt(np.mean(steps**2) / 2 / np.mean(envelope.astype(float) ** 2))) if envelope.any() else 1.0
