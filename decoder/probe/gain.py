"""Conclude from the looks at a capture what gain and set-up each of its recordings has.

One picture seldom shows either: it may have no white, or no black. So looks that are alike pool what they have seen.
"""

from collections.abc import Sequence

from ..dsp.ranks import percentile
from ..read.samples import Coding
from ..read.source import Layout
from ..timebase import agc
from ..timebase.references import Reference, ratio
from .converter import is_at_limit, to_capture, to_samples
from .survey import Look

# These were tuned on the synth's faults of level and on captures of LaserDiscs.
_ALIKE = 1.1  # the ratio within which two bursts or two sync heights are the same
_MANY_LOOKS = 4
_NEARLY_WHITE = 0.9
_CLIPPED_TIPS = 0.02  # of the samples; whole tips would be 0.07
_CUT_PILOT = 0.005  # of the samples
_LIFT_OF_CUT_TIPS = 0.15  # sync heights: with half their noise cut off, the tips' mean stands above the limit
_BURST_OVER_CUT_TIPS = 1.15  # a burst is often a tenth out by itself
_LEAST_REAL_NOISE = 0.002  # sync heights, or about 63 dB


def references_from(looks: Sequence[Look], coding: Coding, layout: Layout) -> tuple[Reference, ...]:
    """Give a reference for each look."""
    # The tips of a `.tbc` belong at the end of its range.
    clipped = [not layout.time_base_corrected and _are_tips_clipped(look, coding) for look in looks]
    lifts = [_porch_lift(look, looks) for look in looks]
    stretches = [
        1 - lift if lift else _stretch(look, looks, tips_clipped)
        for look, lift, tips_clipped in zip(looks, lifts, clipped, strict=True)
    ]
    references = []
    for look, lift, tips_clipped, lacks_setup in zip(looks, lifts, clipped, _without_setup(looks), strict=True):
        healthiest = _healthiest(look, looks)
        there = looks[healthiest]
        crush = _crush_against(look, there)
        if look.reading.is_from_same_source(there.reading):  # its gain is then a steadier guide than the burst
            crush = min(crush, there.reading.sync_height / look.reading.sync_height)
        stretch = stretches[healthiest] * max(crush, 1)
        references.append(
            Reference(
                reading=look.reading,
                stretch=stretch,
                burst_level=look.burst_level / stretch if look.burst_level else 1.0,
                tips_clipped=tips_clipped,
                has_porch=not lift,
                lacks_setup=lacks_setup if not lift else _has_black_at(lift, look),
                is_blank=look.is_blank,
            )
        )
    return tuple(references)


def by_stated_white(look: Look, coding: Coding, layout: Layout) -> float | None:
    """Give the true sync height by a TBC or CVBS file's white level, if that is a better guide than sync.

    The metadata may be wrong. But the file has no room under its sync tips, so a LaserDisc's pilot is cut there and
    lifts them by a third.
    """
    white = layout.white_level
    is_cut = look.samples.share_lowest >= _CUT_PILOT and to_capture(coding, look.samples.lowest) <= layout.floor_level
    if white is None or not is_cut:
        return None
    height = (to_samples(coding, white) - look.blanking) * look.standard.sync_v / look.standard.white_v
    return height if 1.005 < height / look.sync_height < 2 else None


def has_noise(look: Look) -> bool:
    """Say whether it came through a real converter. A computed signal is flat wherever it is level, clipped or not."""
    return look.reading.noise > _LEAST_REAL_NOISE * look.sync_height


def _are_tips_clipped(look: Look, coding: Coding) -> bool:
    samples = look.samples
    if samples.share_lowest < _CLIPPED_TIPS:
        return False
    if look.tips_silent:
        return True
    lift = (look.blanking - samples.lowest) / look.sync_height - 1  # the lowest samples may be a dropout's
    is_short = (look.burst_level or 0) > _BURST_OVER_CUT_TIPS or agc.sync_stretch(look.peak, look.burst_level) > 1
    at_limit = lift < _LIFT_OF_CUT_TIPS and is_at_limit(coding, samples.lowest, look.sync_height)
    return at_limit and (has_noise(look) or is_short)


def _peers(look: Look, looks: Sequence[Look]) -> list[Look]:
    """Give the looks, this one among them, whose source treats sync as this one's does."""
    own = look.reading

    def is_peer(other: Look) -> bool:
        there = other.reading
        if own.burst and there.burst:
            return ratio(own.burst / own.sync_height, there.burst / there.sync_height) < _ALIKE
        return own.burst == there.burst and ratio(own.sync_height, there.sync_height) < _ALIKE

    return [other for other in looks if other is look or (own.is_from_same_source(other.reading) and is_peer(other))]


def _porch_lift(look: Look, looks: Sequence[Look]) -> float:
    return max(peer.porch_lift for peer in _peers(look, looks))


def _stretch(look: Look, looks: Sequence[Look], tips_clipped: bool) -> float:
    """Give the true height of sync over the measured one, by the brightest pictures of the look's recording."""
    burst_level = look.burst_level
    # A burst of the right size vouches for sync, and then one bright scene proves nothing.
    is_vouched_for = burst_level is not None and not agc.is_large(burst_level)
    peak = percentile([peer.peak for peer in _peers(look, looks)], 50 if is_vouched_for else 100)
    stretch = agc.sync_stretch(peak, burst_level)
    if stretch == 1 and tips_clipped and burst_level and burst_level > _BURST_OVER_CUT_TIPS:
        return burst_level
    return stretch


def _healthiest(look: Look, looks: Sequence[Look]) -> int:
    """Give the number of the look that has this one's burst with the highest sync, or its own if none has more."""
    own = next(number for number, other in enumerate(looks) if other is look)
    is_suspect = agc.is_large(look.burst_level or 0) or look.peak > agc.TOO_BRIGHT
    if not (look.reading.burst and is_suspect):
        return own
    # A VCR's ACC also holds the burst while sync and picture shrink together. Then scene after scene ends at white.
    peaks = [peer.peak for peer in _peers(look, looks)]
    if len(peaks) >= _MANY_LOOKS and _NEARLY_WHITE < max(peaks) < agc.TOO_BRIGHT:
        return own
    same_burst = [
        number for number, other in enumerate(looks) if ratio(other.reading.burst, look.reading.burst) < _ALIKE
    ]
    best = max(same_burst, key=lambda number: _crush_against(look, looks[number]))
    return best if _crush_against(look, looks[best]) > _ALIKE else own


def _crush_against(look: Look, other: Look) -> float:
    """Give the ratio by which a look's sync is smaller than another's, for the size of its burst."""
    if look is other:
        return 1.0
    return look.reading.burst / look.reading.sync_height * other.reading.sync_height / other.reading.burst


def _has_black_at(lift: float, look: Look) -> bool:
    """Say whether the darkest part of a picture that has no porch lies at the blanking level that it is given."""
    white_heights = look.standard.white_v / look.standard.sync_v
    black = (look.reading.picture.floor + lift / white_heights) / (1 - lift)
    return look.standard.setup > 0 and black < look.standard.setup / 2


def _without_setup(looks: Sequence[Look]) -> list[bool]:
    """Decide for each look, within each run of them that is from one source."""
    runs: list[list[Look]] = []
    for look in looks:
        if runs and look.reading.is_from_same_recording(runs[-1][-1].reading):
            runs[-1].append(look)
        else:
            runs.append([look])
    return [verdict for run in runs for verdict in _without_setup_in(run)]


def _without_setup_in(run: Sequence[Look]) -> list[bool]:
    """A look that has no black goes by the nearest that has. A menu speaks for others only if nothing else does."""
    shown = [(look, shows) for look in run if (shows := look.reading.shows_no_setup()) is not None]
    voters = [pair for pair in shown if not pair[0].is_blank] or shown
    places = [look.reading.place for look, _ in voters]
    votes = [shows for _, shows in voters]
    # One picture between two that contradict it is an inserted caption or a fade, more likely than another recording.
    votes[1:-1] = [sum(three) >= 2 for three in zip(votes, votes[1:], votes[2:], strict=False)]

    def verdict(look: Look) -> bool:
        if look.is_blank and (own := look.reading.shows_no_setup()) is not None:
            return own
        distances = [abs(place - look.reading.place) for place in places]
        return bool(voters) and votes[distances.index(min(distances))]

    return [verdict(look) for look in run]
