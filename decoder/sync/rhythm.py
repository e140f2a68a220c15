"""Find the rhythm of the fields from their vsync pulses, which may be short, long, damaged or unevenly spaced.

Places and lengths are in half lines, so a field of a 625-line signal has a length of 625.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model.standards import SCAN_525, SCAN_625, Scan
from .flywheel import BROAD_SHARE
from .lines import Lines, Vsync

# Games on the Atari 2600 send from under 250 to 342 lines. The limits leave room for those, and keep out the fields of
# 405-line and 819-line television.
SHORTEST_FIELD = 420
LONGEST_FIELD = 760
SEARCHED = 8 * SCAN_625.lines  # for a rhythm

# These were tuned on the synth's tapes and consoles.
CLOSELY = 4  # 262, 263 and 264 lines are all a field of 525
LOOSELY = 24  # a tape in pause or search
FULL_VSYNC = 3  # a shorter run of low half lines is as likely to be a dropout
_SHORT_VSYNCS_IN_STEP = 5  # dropouts do not fall so by chance

# An equalising pulse fills 0.073 of its half line, and an hsync pulse 0.147 (ITU-R BT.470-6, tables 1-1 and 1-2).
_EQUALISING_SHARES = (0.035, 0.11)
_STANDARD_LENGTHS = (SCAN_525.lines, SCAN_625.lines)


class Rhythm(NamedTuple):
    """Where one field begins, and how often the others do."""

    start: int
    length: int | None  # None if only one vsync pulse was seen
    vsync_length: int  # 0 if the rhythm is that of the field blanking


def is_field(length: int) -> bool:
    """Return whether a source could have meant a field of this length."""
    return SHORTEST_FIELD <= length <= LONGEST_FIELD


def nearest_scan(length: int) -> Scan:
    """Return the scan whose raster suits a field of this length."""
    return min(SCAN_525, SCAN_625, key=lambda scan: abs(length - scan.lines))


def is_between_scans(length: int) -> bool:
    """Return whether a field of this length is too long for one scan and too short for the other."""
    return SCAN_525.lines + LOOSELY < length < SCAN_625.lines - LOOSELY


def first_picture_line(start: int, scan: Scan) -> int:
    """Return the line on which the picture begins, in a field whose vsync begins at half line `start`."""
    return (start + 1) // 2 + scan.first_picture_lines[0] - scan.field_sync_line


def hsync_share(lines: Lines, start: int, scan: Scan) -> float:
    """Return the share of the picture's lines that have hsync, in a field that begins at half line `start`."""
    return float(np.mean(lines.has_hsync(first_picture_line(start, scan), scan.height // 2)))


def vsync_rhythm(lines: Lines, first: int) -> Rhythm | None:
    """Return the rhythm of the vsync pulses after half line `first`. Its start is the earliest that keeps it."""
    for last in (first + SEARCHED // 2, first + SEARCHED):  # most signals need no more than the first half
        vsyncs = lines.vsyncs(first, last)
        full = [vsync for vsync in vsyncs if vsync.length >= FULL_VSYNC]
        rhythm, agreeing = _commonest_spacing(lines, full)
        if rhythm and rhythm.length and len({vsync.length for vsync in full}) > 1:
            rhythm, agreeing = _commonest_spacing(lines, _mended(lines, vsyncs, rhythm))
        if agreeing >= 2:
            return rhythm
    if rhythm:
        return rhythm
    if short := _short_vsyncs_in_step(lines, vsyncs, first):
        return short
    alone = next((vsync for vsync in full if stands_clear(lines, vsync)), None)
    return Rhythm(alone.start, None, alone.length) if alone else None


def stands_clear(lines: Lines, vsync: Vsync) -> bool:
    """Return whether hsync follows a vsync pulse as it should. It does not follow one that a noise bar has made."""
    after_equalising = (vsync.start + vsync.length + SCAN_525.broad_pulses) // 2 + 1
    return bool(np.count_nonzero(lines.has_hsync(after_equalising, 12)) >= 9)


def restored(lines: Lines, vsync: Vsync, scan: Scan) -> Vsync:
    """Return a damaged vsync pulse as it was sent, if the equalising pulses beside it show where that was."""
    count = scan.broad_pulses
    first = vsync.start - 2 * count
    if vsync.length == count or vsync.length > 2 * count or first < 2 * lines.first:
        return vsync
    shares = lines.low_shares(first, 5 * count)
    window = np.ones(count)
    equalising = np.convolve((shares > _EQUALISING_SHARES[0]) & (shares < _EQUALISING_SHARES[1]), window, "valid")
    broad = np.convolve(shares > BROAD_SHARE, window, "valid")
    before = equalising[: -2 * count]
    after = equalising[2 * count :]
    fits = before + broad[count:-count] + after
    best = int(np.argmax(fits))
    on_both_sides = min(before[best], after[best]) > count / 2
    # A bar of noise may have taken one side along with a part of the pulse.
    on_one_side = vsync.length < count and max(before[best], after[best]) == count
    if fits[best] > fits[count] and (on_both_sides or on_one_side):
        return Vsync(first + count + best, count)
    return vsync


def _mended(lines: Lines, vsyncs: Sequence[Vsync], rhythm: Rhythm) -> list[Vsync]:
    """Return the full pulses as they were sent. If their ends keep better time than their starts, those were lost."""
    assert rhythm.length is not None
    mended = [restored(lines, vsync, nearest_scan(rhythm.length)) for vsync in vsyncs]
    mended = [vsync for vsync in mended if vsync.length >= FULL_VSYNC]
    starts = {later.start - vsync.start for vsync, later in pairwise(mended)}
    ends = {later.start + later.length - vsync.start - vsync.length for vsync, later in pairwise(mended)}
    if len(ends) >= len(starts):
        return mended
    longest = rhythm.vsync_length
    return [Vsync(vsync.start + vsync.length - longest, longest) for vsync in mended]


def _commonest_spacing(lines: Lines, vsyncs: Sequence[Vsync]) -> tuple[Rhythm | None, int]:
    """Return the rhythm that most of these pulses keep, and how many of the spacings between them agree with it."""
    spacings = [
        (vsync, length)
        for vsync, following in pairwise(vsyncs)
        if is_field(length := _field_between(lines, vsync, following))
        and stands_clear(lines, vsync)
        and stands_clear(lines, following)
    ]
    lengths = [length for _, length in spacings]
    if not lengths:
        return None, 0

    def support(length: int) -> tuple[int, int, int]:
        alike = sum(abs(other - length) <= LOOSELY for other in lengths)
        return alike, lengths.count(length), -abs(length - nearest_scan(length).lines)

    usual = max(lengths, key=support)
    alike, equal, _ = support(usual)
    earliest = next(vsync for vsync, length in spacings if abs(length - usual) <= LOOSELY)
    standard = nearest_scan(usual).lines
    if equal < 2 and usual % 2 and abs(usual - standard) <= LOOSELY:
        usual = standard
    vsync_lengths = [vsync.length for vsync, length in spacings if abs(length - usual) <= LOOSELY]
    return Rhythm(earliest.start, usual, max(vsync_lengths, default=earliest.length)), alike


def _field_between(lines: Lines, vsync: Vsync, following: Vsync) -> int:
    """Return the length of the field between two pulses, allowing for a clogged head that has lost one between them."""
    spacing = following.start - vsync.start
    for standard in _STANDARD_LENGTHS:
        if abs(spacing - 2 * standard) <= 2 * CLOSELY:
            hsync = lines.has_hsync((vsync.start + standard) // 2 - 2, 8)
            return spacing if np.mean(hsync) > 0.5 else standard
    return spacing


def _short_vsyncs_in_step(lines: Lines, vsyncs: Sequence[Vsync], first: int) -> Rhythm | None:
    """Return the rhythm of pulses that only their repeating tells from dropouts."""
    signal_half_lines = 2 * int(np.count_nonzero(lines.has_hsync(first // 2, SEARCHED // 2)))
    starts = [vsync.start for vsync in vsyncs]
    # Where there are no dropouts, the fields may be uneven.
    spacings = sorted(later - earlier for earlier, later in pairwise(starts))
    if spacings and all(map(is_field, spacings)):
        length = spacings[len(spacings) // 2]
        if len(starts) >= min(signal_half_lines // length, _SHORT_VSYNCS_IN_STEP):
            return Rhythm(starts[0], length, min(vsync.length for vsync in vsyncs))
    known = set(starts)
    for vsync in vsyncs:
        for length in (start - vsync.start for start in starts if is_field(start - vsync.start)):
            if all(vsync.start + n * length in known for n in range(2, _SHORT_VSYNCS_IN_STEP)):
                return Rhythm(vsync.start, length, vsync.length)
    return None
