"""The levels that the probe has found at places in a capture, and how a field is matched with its own recording's.

A tape holds one recording after another, and a deck puts its own screens between them. Each has its own sync, burst
and set-up. A field is judged by the reference before it or the one after it, whichever it resembles. That depends on
nothing but the field, so a seek gives the same picture.
"""

import math
from bisect import bisect
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from .picture_levels import PictureLevels

# Two sources differ by more than these ratios, which were tuned on the synth's and the scorecard's tapes.
_JITTER_RATIO = 4.0
_NOISE_RATIO = 1.6
_SYNC_RATIO = 1.15
_NEGLIGIBLE_JITTER_PIXELS = 0.4
_NEGLIGIBLE_NOISE = 0.01  # sync heights

_SETUP_LINES = 525  # no other scan has set-up
# Shares of the picture, tuned on the scorecard's scenes with set-up and without.
_LEAST_AT_BLANKING = 0.03
_LEAST_AT_SETUP = 0.02
_MOST_BELOW_BLANKING = 0.01
_MOST_NOISE_FOR_SETUP = 0.16  # sync heights, or about 25 dB


class Reading(NamedTuple):
    """A field's levels as they were received, in the units of the 16-bit samples."""

    place: float  # the sample at which it begins
    lines: int
    sync_height: float
    sags: bool  # sync is crushed in a part of the field, and `sync_height` is that of the rest
    burst: float  # its amplitude, or that of SECAM's carrier; 0 if there is none
    noise: float  # r.m.s. of a pixel
    jitter_pixels: float
    picture: PictureLevels  # with white where the sync height would put it

    def is_from_same_source(self, other: "Reading") -> bool:
        """Tell a tape from its deck's menu, or from a much worse tape, by their steadiness and their noise."""
        least_noise = _NEGLIGIBLE_NOISE * max(self.sync_height, other.sync_height)
        return (
            self.lines == other.lines
            and ratio(self.jitter_pixels, other.jitter_pixels, _NEGLIGIBLE_JITTER_PIXELS) < _JITTER_RATIO
            and ratio(self.noise, other.noise, least_noise) < _NOISE_RATIO
        )

    def is_from_same_recording(self, other: "Reading") -> bool:
        """Tell, too, a recording whose sync is crushed from a menu beside it. Its own set-up then goes unseen."""
        return self.is_from_same_source(other) and ratio(self.sync_height, other.sync_height) < _SYNC_RATIO

    def shows_no_setup(self) -> bool | None:
        """Say whether the picture has black at blanking (True) or at 7.5 IRE (False), or None if it cannot say."""
        picture = self.picture
        if self.lines != _SETUP_LINES:
            return None
        if self.noise > _MOST_NOISE_FOR_SETUP * self.sync_height or picture.below_blanking > _MOST_BELOW_BLANKING:
            return None
        if picture.at_blanking > max(_LEAST_AT_BLANKING, picture.at_setup):
            return True
        # Any shadow may pass through 7.5 IRE. Only black makes a pile there, with next to nothing under it.
        if picture.at_setup > max(_LEAST_AT_SETUP, 4 * picture.at_blanking, 2 * picture.above_setup):
            return False
        return None


class Reference(NamedTuple):
    """A reading at one place, and what the probe has concluded of the recording there."""

    reading: Reading
    stretch: float  # the true height of sync over the measured one
    burst_level: float  # against the standard's, at that gain
    tips_clipped: bool  # so sync says nothing of the gain
    has_porch: bool
    lacks_setup: bool
    is_blank: bool  # a menu or a plain screen, which says little of what follows

    @property
    def true_height(self) -> float:
        """Give the height that sync would have if it were in proportion to the picture."""
        return self.reading.sync_height * self.stretch


@dataclass(frozen=True)
class Calibration:
    """What the probe or the user says of levels, in the units of the 16-bit samples."""

    sync_height: float = 1.0  # usual, and true: used where there is no signal
    follow_sync: bool = True  # False if the gain is fixed at `sync_height`
    blanking: float | None = None  # fixed, in place of the clamp
    follow_setup: bool = True  # False if the standard's name says it
    references: tuple[Reference, ...] = ()  # in order; without any, levels are taken as they come

    @cached_property
    def steady(self) -> Reference | None:
        """Give the first reference if it speaks for them all, and nothing calls for a gain or a clamp of its own."""
        if not (self.references and self.follow_sync and self.blanking is None):
            return None
        first = self.references[0]
        is_steady = all(
            other.stretch == 1 and other.has_porch and not other.tips_clipped and other.lacks_setup == first.lacks_setup
            for other in self.references
        )
        # Neither a stream's one reference nor a row of menus can vouch for the set-up of the rest.
        knows_setup = len(self.references) > 1 and not all(other.is_blank for other in self.references)
        return first if is_steady and (knows_setup or first.reading.lines != _SETUP_LINES) else None

    def references_around(self, reading: Reading) -> tuple[Reference, ...]:
        """Give the one before the field and the one after it, as far as there are such."""
        after = bisect(self.references, reading.place, key=_PLACE)
        return self.references[max(after - 1, 0) : after + 1]


_PLACE = attrgetter("reading.place")


def most_alike(reading: Reading, around: tuple[Reference, ...]) -> Reference:
    """Choose the reference whose sync and burst are most like the field's."""

    def unlikeness(reference: Reference) -> float:
        there = reference.reading
        least_burst = 0.1 * there.sync_height
        return ratio(reading.sync_height, there.sync_height) * ratio(reading.burst, there.burst, least_burst)

    return around[0] if len(around) == 1 else min(around, key=unlikeness)


def lacks_setup(reading: Reading, around: tuple[Reference, ...]) -> bool:
    """Decide whether a field's black lies at blanking.

    Most pictures do not show that, and black must not jump from scene to scene. So the field's own picture is heard
    only where the references leave the question open.
    """
    if len(around) == 2 and around[0].lacks_setup == around[1].lacks_setup and not around[0].is_blank:
        return around[0].lacks_setup
    alike = [reference for reference in around if reading.is_from_same_recording(reference.reading)]
    if len(alike) == 1 and not alike[0].is_blank:
        return alike[0].lacks_setup
    if (own := reading.shows_no_setup()) is not None:
        return own
    nearest = min(alike, key=lambda reference: abs(reference.reading.place - reading.place), default=None)
    return nearest is not None and nearest.lacks_setup


def ratio(first: float, second: float, negligible: float = 0.0) -> float:
    """Give the greater of two sizes over the lesser. Sizes that are small beside `negligible` count as equal."""
    lesser = min(first, second) + negligible
    return (max(first, second) + negligible) / lesser if lesser > 0 else math.inf
