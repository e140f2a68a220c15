"""How many cycles of subcarrier a line has.

The phase from one burst to the next gives that number precisely, but only to within a whole cycle, or in PAL a half.
A wrong choice puts a rainbow across the picture. Three things settle it: the frequency inside the bursts, the
standard's number of cycles, and the number that a crystal would give. Each choice gets a misfit, and the least wins.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.kernels.lanes import Plane, to_lines
from ..model.standards import PIXEL_RATE_HZ
from ..timebase.blanking import BURST_S, ZERO_H

# These were tuned on consoles, LaserDiscs, modelled tapes and a real VHS. On that tape the phase's slope inside the
# bursts is 2.7 cycles a line out, and 0.7 once the tilt is allowed for. On the other captures it is right to 0.3.
_MISFIT_PER_CYCLE = 0.1  # of distance from the frequency inside the bursts, where there is no tilt
_UNEXPLAINED = 0.25  # a subcarrier that is neither the standard's for its lines nor a crystal's
_MISSED = 0.3  # an expectation that the bursts' phase does not bear out at all
_HALF_MISSED_CYCLES = 0.05  # 200 parts in a million: two cheap crystals, the source's and the card's
_BORNE_OUT_CYCLES = 0.035
_CONTRADICTED = 0.2  # an expectation of the kind that the wander of the lines speaks against
_OFF_SPEED = 0.03  # most sources run at their speed
_OFF_SPEED_CYCLES = 0.25
_MOST_SLOPE_ERROR = 5  # cycles a line
_CLEAR_LEAD = 0.01
_BURST_SPAN_S = 5.2e-6, 8.8e-6  # from 0H: it holds any standard's burst (BT.470-6 table 2, item 2.14), or a late one
_ENVELOPE_TAPS = np.hanning(17)[1:-1]
_LEAST_ENVELOPE = 0.4  # of the burst's peak


class Choice(NamedTuple):
    """A number of cycles a line, and how ill it fits the evidence."""

    misfit: float
    cycles: float


@dataclass(eq=False, kw_only=True)
class BurstFrequency:
    """What one field's bursts say of the subcarrier's frequency, in cycles a line."""

    stepped: float  # from burst to burst: precise, but ambiguous
    ambiguity: float  # `stepped` may be out by any multiple of this
    slope: float  # by the phase's slope inside the bursts: rough, but not ambiguous
    untilted: Callable[[], float]  # measures that again, with more care and at more cost
    standard: float  # as the standard has it
    lead: float  # how much more coherent the bursts are when timed by the lines than by the capture's clock
    period: float  # of the lines, in the capture's samples

    @cached_property
    def within(self) -> float:
        """The frequency inside the bursts."""
        return self.untilted()

    @property
    def leaves_lines(self) -> bool:
        """Whether the lines wander and the subcarrier does not, as from a home VCR."""
        return self.lead < -_CLEAR_LEAD

    @property
    def follows_lines(self) -> bool:
        """Whether the subcarrier wanders with the lines, as from a LaserDisc."""
        return self.lead > _CLEAR_LEAD

    def settled(self, crystals: Sequence[float]) -> tuple[float, bool]:
        """Return the cycles a line, and whether the frequency inside the bursts contradicts them.

        `crystals` are the frequencies that the source's crystal may have, in cycles a sample.
        """
        expected = [] if self.leaves_lines else [self.standard]
        expected += [] if self.follows_lines else [crystal * self.period for crystal in crystals]
        borne_out = {near for cycles in expected if abs((near := self.nearest(cycles)) - cycles) < _BORNE_OUT_CYCLES}
        if len(borne_out) == 1 and abs(min(borne_out) - self.slope) < _MOST_SLOPE_ERROR:
            return min(borne_out), False
        cycles = min(self.tied_to_lines(), self.unexplained(), *map(self.from_crystal, crystals)).cycles
        return cycles, self._distance(cycles) > _UNEXPLAINED - _OFF_SPEED

    def like(self, cycles: float, period: float) -> float:
        """Return the cycles a line that agree with those of another field, whose lines have that `period`."""
        as_tied = self._miss(cycles) + (_CONTRADICTED if self.leaves_lines else 0)
        by_crystal = cycles * self.period / period
        as_crystal = self._miss(by_crystal) + (_CONTRADICTED if self.follows_lines else 0)
        return self.nearest(cycles if as_tied <= as_crystal else by_crystal)

    def tied_to_lines(self) -> Choice:
        """Choose on the assumption that a line has the standard's cycles, however long it is."""
        return self._expecting(self.standard, _CONTRADICTED if self.leaves_lines else 0)

    def from_crystal(self, cycles_per_sample: float) -> Choice:
        """Choose on the assumption that the subcarrier has this frequency, however long the lines are."""
        return self._expecting(cycles_per_sample * self.period, _CONTRADICTED if self.follows_lines else 0)

    def unexplained(self) -> Choice:
        """Choose with no expectation but that most sources run at about their speed."""
        allowed = self.nearest(self.within), self.nearest(self.standard)
        return min(Choice(_UNEXPLAINED + self._distance(cycles), cycles) for cycles in allowed)

    def nearest(self, cycles: float) -> float:
        """Return the number of cycles a line, among those that the bursts allow, that is nearest to `cycles`."""
        return self.stepped + self.ambiguity * round((cycles - self.stepped) / self.ambiguity)

    def _expecting(self, expected: float, handicap: float) -> Choice:
        cycles = self.nearest(expected)
        return Choice(handicap + self._miss(expected) + self._distance(cycles), cycles)

    def _miss(self, expected: float) -> float:
        miss = ((self.nearest(expected) - expected) / _HALF_MISSED_CYCLES) ** 2
        return _MISSED * miss / (1 + miss)

    def _distance(self, cycles: float) -> float:
        """The more that the tilt had moved the frequency inside the bursts, the less that frequency counts."""
        per_cycle = _MISFIT_PER_CYCLE / (1 + abs(self.within - self.slope))
        is_off_speed = abs(cycles - self.standard) > _OFF_SPEED_CYCLES
        return per_cycle * abs(cycles - self.within) + (_OFF_SPEED if is_off_speed else 0)


def untilted_cycles(
    blanking: Plane, bursts: NDArray[np.complex128], valid: NDArray[np.bool_], slope: float, line_s: float
) -> float:
    """Return the frequency inside the `bursts` of a plane of line blanking, in cycles a line. `slope` is a first guess.

    A channel whose gain tilts across the chroma band, as a tape's does, adds to a burst's phase a part that goes with
    the slope of its envelope. A group delay that tilts adds a part that goes with the envelope's bend. Both are fitted
    to the mean burst beside the frequency.
    """
    mean_line = (bursts * valid).conj() @ to_lines(blanking)
    lines = (np.arange(len(mean_line)) - ZERO_H) / PIXEL_RATE_HZ / line_s  # from 0H
    baseband = np.convolve(mean_line * np.exp(-2j * np.pi * slope * lines), _ENVELOPE_TAPS, "same")
    envelope = np.abs(baseband)
    inside = (lines > _BURST_SPAN_S[0] / line_s) & (lines < _BURST_SPAN_S[1] / line_s)
    inside &= envelope > _LEAST_ENVELOPE * envelope[inside].max()
    if inside.sum() < len(_ENVELOPE_TAPS):
        return slope
    cycles = np.angle(baseband * baseband[inside].sum().conj()) / (2 * np.pi)
    rise = np.gradient(envelope)
    # Each column is weighted by the envelope.
    terms = np.stack([envelope * (lines - BURST_S / line_s), envelope, rise, np.gradient(rise)], 1)
    return slope + float(np.linalg.lstsq(terms[inside], (envelope * cycles)[inside])[0][0])
