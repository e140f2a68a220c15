"""A television set's status. It stands apart from the circuits, which a plain decode does not wait to import."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Status:
    """What a set can tell of one field. Left alone, there is no picture."""

    line_lock: bool = False
    field_lock: bool = False
    field_hz: int = 50  # or 60: the count-down's
    standard_field: bool = True  # it has 262.5 or 312.5 lines
    colour: str = "none"  # or the standard that is identified
    crystal: str = "pal"  # the standard that the subcarrier oscillator is set for
    chroma_input: bool = False  # a chroma input has a burst
    inserting: bool = False
    snr_db: int = 0
    cutoff_stable: bool = True  # all three guns draw the reference pulses of auto cut-off
    first_read: bool = False  # the status has not been read since the power came on
    # These are None for a baseband capture.
    if_lock: bool | None = None
    rf_agc: bool | None = None  # it is turning the tuner's gain down
    aft_khz: int | None = None  # how far the IF is above where the fine tuning rests
