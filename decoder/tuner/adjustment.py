"""How the tuner is adjusted at one moment. A chip's registers may change that in the course of a recording."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Adjustment:
    """Left alone, the receiver is ideal.

    Detunings count upwards in a set's IF, whose full sideband is the lower one, from the nominal vision IF.
    """

    held_at_hz: float | None = 0.0  # the detuning at which the AFT holds the carrier; None if nothing holds it
    nominal_hz: float = 0.0  # where the nominal IF then lies in the samples
    fixed_slope: bool = False  # the Nyquist slope stays at the nominal IF, as a SAW filter's does
    oscillator_hz: float = 0.0  # the detuning of the detector's oscillator, when it runs free
    pull_in_hz: float = math.inf

    agc: bool = True
    gain: float = 1.0
    deepest: float = math.inf  # the depth of negative modulation at which the picture is clipped
    # A pulse beyond the first of these shares of the peak carrier is noise, and is put at the second.
    black_noise: tuple[float, float] | None = None

    trap: bool = True
    trap_hz: float | None = None  # None for the system's sound carrier
    sound_hz: float | None = None
    de_emphasis_s: float = 0.0

    def detuning_hz(self, carrier_hz: float, side: int) -> float:
        """Return the detuning of a vision carrier that lies at `carrier_hz` in the samples, with its full sideband to
        that `side`.
        """
        return side * (self.nominal_hz - carrier_hz) if self.held_at_hz is None else self.held_at_hz

    def beat_hz(self, carrier_hz: float, side: int) -> float:
        """Return how far above that carrier the oscillator lies in the samples: 0 if it pulls in."""
        error_hz = self.detuning_hz(carrier_hz, side) - self.oscillator_hz
        return side * error_hz if abs(error_hz) > self.pull_in_hz else 0.0


# The adjustments from one time to another, each with the time from which it holds.
Schedule = Callable[[float, float], Sequence[tuple[float, Adjustment]]]
