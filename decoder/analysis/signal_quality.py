"""A field's signal-to-noise ratio, jitter and burst level, in the units that people quote."""

import math
from typing import NamedTuple

from ..colour.burst import Lock, burst_level
from ..model.standards import Standard
from ..timebase.measurements import LineMeasurements, snr_db


class SignalQuality(NamedTuple):
    snr_db: float
    jitter_ns: float
    burst_db: float | None


def signal_quality(measured: LineMeasurements, lock: Lock | None, standard: Standard, rate_hz: float) -> SignalQuality:
    return SignalQuality(
        snr_db=snr_db(measured, standard),
        jitter_ns=measured.timing.jitter / rate_hz * 1e9,
        burst_db=20 * math.log10(burst_level(lock)) if lock else None,
    )
