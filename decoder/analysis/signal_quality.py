"""A field's signal-to-noise ratio, jitter and burst level, in the units that people quote."""

import math
from typing import NamedTuple

from ..colour.burst import Lock
from ..model.standards import PIXEL_RATE_HZ, Standard
from ..timebase.measurements import LineMeasurements

_NOISE_BAND_HZ = 5e6
_BEST_SNR_DB = 80


class SignalQuality(NamedTuple):
    snr_db: float
    jitter_ns: float
    burst_db: float | None


def noise_of_white(measured: LineMeasurements, standard: Standard) -> float:
    """A pixel's r.m.s. noise as a share of white."""
    return measured.levels.noise * standard.sync_v / standard.white_v


def burst_level(lock: Lock) -> float:
    """Against the standard's."""
    return max(lock.amplitude, 1e-3) * lock.standard.sync_v / lock.standard.burst_v


def signal_quality(measured: LineMeasurements, lock: Lock | None, standard: Standard, rate_hz: float) -> SignalQuality:
    noise = noise_of_white(measured, standard) * math.sqrt(2 * _NOISE_BAND_HZ / PIXEL_RATE_HZ)
    return SignalQuality(
        snr_db=min(-20 * math.log10(noise + 1e-9), _BEST_SNR_DB),
        jitter_ns=measured.timing.jitter / rate_hz * 1e9,
        burst_db=20 * math.log10(burst_level(lock)) if lock else None,
    )
