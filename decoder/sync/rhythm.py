"""Find the rhythm of the fields from whatever repeats: vsync pulses, short ones too, or else the field blanking.

Places and lengths are in half lines, so a field of a 625-line signal has a length of 625.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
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
_PICTURE_BRIGHTNESS = 0.25  # sync heights, or 10 % of white: such a line is surely not blanked
_LEAST_REPETITION = 0.5  # the correlation of one field's lines with the next's
_LEAST_STEP = 0.4  # from blanking to the first line of the picture, where `_PICTURE_BRIGHTNESS` is 1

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


def first_picture_line(start: int, scan: Scan) -> int:
    """Return the line on which the picture begins, in a field whose vsync begins at half line `start`."""
    return (start + 1) // 2 + scan.first_picture_lines[0] - scan.field_sync_line


def hsync_share(lines: Lines, start: int, scan: Scan) -> float:
    """Return the share of the picture's lines that have hsync, in a field that begins at half line `start`."""
    return float(np.mean(lines.has_hsync(first_picture_line(start, scan), scan.height // 2)))


def find_rhythm(lines: Lines, first: int) -> Rhythm | None:
    """Return the best rhythm of the fields after half line `first`."""
    rhythm = vsync_rhythm(lines, first)
    if rhythm and rhythm.length:
        return rhythm
    return blanking_rhythm(lines, first) or rhythm


def vsync_rhythm(lines: Lines, first: int) -> Rhythm | None:
    """Return the rhythm of the vsync pulses after half line `first`. Its start is the earliest that keeps it."""
    for last in (first + SEARCHED // 2, first + SEARCHED):  # most signals need no more than the first half
        vsyncs = lines.vsyncs(first, last)
        full = [vsync for vsync in vsyncs if vsync.length >= FULL_VSYNC]
        rhythm, agreeing = _commonest_spacing(lines, full)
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
    """Return a damaged vsync pulse as it was sent, if the equalising pulses on either side show where that was."""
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
    if fits[best] == fits[count] or min(before[best], after[best]) <= count / 2:
        return vsync
    return Vsync(first + count + best, count)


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


def has_picture_at(lines: Lines, start: int) -> bool:
    """Return whether there are lines of picture around this half line, so that no field can begin there."""
    return float(np.median(lines.brightness(start // 2, 7))) > _PICTURE_BRIGHTNESS / 2


def blanking_rhythm(lines: Lines, first: int) -> Rhythm | None:
    """Return the rhythm of the lines that have no picture, after half line `first`, for a signal with no vsync.

    On a mistracked tape those are a bar of noise, which hides the vsync pulse, and the blank lines after it.
    """
    first_line = (first + 1) // 2
    found = lines.has_hsync(first_line, SEARCHED // 2)
    held = np.flatnonzero(found)
    if not len(held) or held[-1] - held[0] < 3 * LONGEST_FIELD // 2:
        return None
    first_line += int(held[0])
    found = found[held[0] : held[-1] + 1]
    brightness = lines.brightness(first_line, len(found))
    picture = np.clip(brightness / _PICTURE_BRIGHTNESS, 0, 1)
    length = _repetition(picture - ~found, np.diff(brightness) * (found[1:] & found[:-1]))
    if length is None:
        return None
    # Each half line of a field, as the mean over the fields of the first whole line at or after it.
    places = (np.arange(2 * (len(found) - 1) // length * length).reshape(-1, length) + 1) // 2
    start = _vsync_place(picture[places].mean(axis=0), found[places].mean(axis=0) < 0.5, nearest_scan(length))
    return None if start is None else Rhythm(2 * first_line + start % length, length, 0)


def _repetition(values: Floats, edges: Floats) -> int | None:
    """Return the length of field with which a value of each line repeats. The picture's `edges` make it exact."""
    lengths = np.arange(SHORTEST_FIELD, LONGEST_FIELD + 1)
    alike = _autocorrelation(values)
    by_field = np.maximum(alike[lengths // 2], alike[(lengths + 1) // 2])
    scores = np.minimum(by_field, alike[lengths]) + alike[lengths] / 10  # two fields are a whole number of lines
    if scores.max() < _LEAST_REPETITION:
        return None
    rough = int(lengths[np.argmax(scores)])
    near = lengths[np.abs(lengths - rough) <= 2 * CLOSELY]
    sharp = _autocorrelation(edges)
    exact = int(near[np.argmax(sharp[near])])
    standard = nearest_scan(rough).lines
    if sharp[exact] > _LEAST_REPETITION and sharp[exact] > 2 * sharp[standard]:
        return exact
    return standard if standard in near else rough


def _autocorrelation(values: Floats) -> Floats:
    """Return the correlation of the values with themselves, by lag, from -1 to 1."""
    count = len(values)
    products = np.fft.irfft(np.abs(np.fft.rfft(values - values.mean(), 2 * count)) ** 2)[:count]
    means = products / np.arange(count, 0, -1)
    correlation: Floats = means / (means[0] + 1e-4)  # what is nearly constant does not repeat
    return correlation


def _vsync_place(picture: Floats, lost: NDArray[np.bool_], scan: Scan) -> int | None:
    """Return the half line at which vsync belongs in a field's profile, which wraps round.

    `picture` runs from 0 for a blank line to 1, and `lost` marks the lines without hsync. The top of the picture is
    the best guide. If it is dark or lost in noise, vsync is taken to lie in the middle of what is missing.
    """
    above_picture = 2 * first_picture_line(0, scan)
    begin, end = _longest_run(lost)
    if end - begin >= FULL_VSYNC:
        tops = np.arange(max(end + CLOSELY, begin + above_picture - CLOSELY), end + above_picture)
        middle = (begin + end - scan.broad_pulses) // 2
    else:
        begin, end = _longest_run(picture < 0.5)
        if end - begin < above_picture // 2:
            return None
        spare = end - begin - above_picture
        tops = np.arange(end - 2, end + 3) if spare < LOOSELY else np.arange(0)
        middle = begin + (spare + scan.broad_pulses) // 2
    steps = np.take(picture, tops, mode="wrap") - np.take(picture, tops - 2, mode="wrap")
    if len(tops) and steps.max() > _LEAST_STEP:
        return int(tops[np.argmax(steps)]) - above_picture
    return middle


def _longest_run(flags: NDArray[np.bool_]) -> tuple[int, int]:
    """Return where the longest run of true values begins and ends. It may wrap round, and so end beyond the last."""
    clear = np.flatnonzero(~flags)
    if not len(clear):
        return 0, 0
    bounds = np.append(clear, clear[0] + len(flags))
    longest = int(np.argmax(np.diff(bounds)))
    return int(bounds[longest]) + 1, int(bounds[longest + 1])
