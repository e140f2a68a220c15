"""Find the rhythm of the fields from their blanking, where the vsync pulses are buried or were never sent.

Places and lengths are in half lines, unless they are said to be lines.
"""

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..model.standards import SCAN_625, Scan
from .lines import LEFT_HALF, RIGHT_HALF, Lines
from .rhythm import (
    CLOSELY,
    FULL_VSYNC,
    LONGEST_FIELD,
    LOOSELY,
    SEARCHED,
    SHORTEST_FIELD,
    Rhythm,
    first_picture_line,
    nearest_scan,
    vsync_rhythm,
)

# These were tuned on the synth's tracking bars.
_PICTURE_BRIGHTNESS = 0.25  # sync heights, or 10 % of white: such a line is surely not blanked
_LEAST_REPETITION = 0.5  # the correlation of one field's lines with the next's
_LEAST_STEP = 0.4  # from blanking to the first line of the picture, where `_PICTURE_BRIGHTNESS` is 1


def find_rhythm(lines: Lines, first: int) -> Rhythm | None:
    """Return the rhythm of the fields after half line `first`: that of their vsync, or else of their blanking."""
    rhythm = vsync_rhythm(lines, first)
    if rhythm and rhythm.length:
        return rhythm
    return blanking_rhythm(lines, first) or rhythm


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
    scan = nearest_scan(length)
    # A picture may begin with the second half of a line (ITU-R BT.470-6, figures 2-1 and 2-2). That is in the first
    # field of 625 lines, where it must count as a line, and in the second of 525, where it must not.
    half = lines.brightness(first_line, len(found), RIGHT_HALF if scan is SCAN_625 else LEFT_HALF)
    # Each half line of a field's profile is the mean, over the fields, of the first whole line at or after it.
    places = (np.arange(2 * (len(found) - 1) // length * length).reshape(-1, length) + 1) // 2
    profile = np.clip(half / _PICTURE_BRIGHTNESS, 0, 1)[places].mean(axis=0)
    start = _vsync_place(profile, found[places].mean(axis=0) < 0.5, scan)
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
