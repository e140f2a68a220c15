"""How many cycles of subcarrier a line has.

The phase from one burst to the next gives that number precisely, but only to within a whole cycle, or in PAL a half.
A wrong choice puts a rainbow across the picture. Three things settle it: the frequency inside the bursts, the
standard's number of cycles, and the number that a crystal would give. Each choice gets a misfit, and the least wins.
"""

from typing import NamedTuple

# The misfits were tuned on consoles, LaserDiscs and modelled tapes. On real captures the frequency inside the bursts
# is right to 0.2 cycle a line, but a tilt in a tape's narrow chroma band can move it by over a cycle.
_MISFIT_PER_CYCLE = 0.1  # of distance from the frequency inside the bursts
_UNEXPLAINED = 0.25  # a subcarrier that is neither the standard's for its lines nor a crystal's
_MISSED = 0.3  # an expectation that the bursts' phase does not bear out at all
_HALF_MISSED_CYCLES = 0.05  # 200 parts in a million: two cheap crystals, the source's and the card's
_CONTRADICTED = 0.2  # an expectation of the kind that the wander of the lines speaks against
_CLEAR_LEAD = 0.01


class Choice(NamedTuple):
    """A number of cycles a line, and how ill it fits the evidence."""

    misfit: float
    cycles: float


class BurstFrequency(NamedTuple):
    """What one field's bursts say of the subcarrier's frequency, in cycles a line."""

    stepped: float  # from burst to burst: precise, but ambiguous
    ambiguity: float  # `stepped` may be out by any multiple of this
    within: float  # from the phase's slope inside the bursts: rough, but not ambiguous
    lead: float  # how much more coherent the bursts are when timed by the lines than by the capture's clock
    period: float  # of the lines, in the capture's samples

    @property
    def leaves_lines(self) -> bool:
        """Whether the lines wander and the subcarrier does not, as from a home VCR."""
        return self.lead < -_CLEAR_LEAD

    @property
    def follows_lines(self) -> bool:
        """Whether the subcarrier wanders with the lines, as from a LaserDisc."""
        return self.lead > _CLEAR_LEAD

    def tied_to_lines(self, cycles: float) -> Choice:
        """Choose on the assumption that a line has `cycles`, however long it is."""
        return self._expecting(cycles, _CONTRADICTED if self.leaves_lines else 0)

    def from_crystal(self, cycles_per_sample: float) -> Choice:
        """Choose on the assumption that the subcarrier has this frequency, however long the lines are."""
        return self._expecting(cycles_per_sample * self.period, _CONTRADICTED if self.follows_lines else 0)

    def unexplained(self) -> Choice:
        """Choose by the frequency inside the bursts alone."""
        cycles = self.nearest(self.within)
        return Choice(_UNEXPLAINED + _MISFIT_PER_CYCLE * abs(cycles - self.within), cycles)

    def nearest(self, cycles: float) -> float:
        """Return the number of cycles a line, among those that the bursts allow, that is nearest to `cycles`."""
        return self.stepped + self.ambiguity * round((cycles - self.stepped) / self.ambiguity)

    def _expecting(self, expected: float, handicap: float) -> Choice:
        cycles = self.nearest(expected)
        miss = ((cycles - expected) / _HALF_MISSED_CYCLES) ** 2
        return Choice(handicap + _MISSED * miss / (1 + miss) + _MISFIT_PER_CYCLE * abs(cycles - self.within), cycles)
