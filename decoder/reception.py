"""How an off-air signal is received."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Reception:
    """The tuner's state at one moment."""

    system: str  # B/G, D/K, I, L, M or N
    iq: bool  # False for a real-valued IF capture
    carrier_hz: float  # of the vision, counted as `Tuning.carrier_hz` is; without that, where it lies in the samples
    sideband: str  # the full one: upper or lower
    aft_error_hz: float  # how far the carrier is above `Tuning.carrier_hz` or, without that, above where it began
    level_db: float  # of the peak carrier, against the samples' full scale, which is 1 for floats
    locked: bool  # to a vision carrier
    sound: str | None  # mono, stereo or two-language; None while no sound carrier is being received
