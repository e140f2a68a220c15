"""The vertical count-down: it follows the vsync pulses that can be believed, and counts lines where none can.

Places and lengths are in half lines.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..dsp.fir import Floats
from ..model.standards import SCAN_525, SCAN_625, Scan
from .field_blanking import blanking_rhythm, find_rhythm, has_picture_at
from .lines import LEAD_LINES, Lines, Vsync
from .rhythm import (
    CLOSELY,
    FULL_VSYNC,
    LONGEST_FIELD,
    LOOSELY,
    SEARCHED,
    SHORTEST_FIELD,
    Rhythm,
    first_picture_line,
    hsync_share,
    is_between_scans,
    is_field,
    nearest_scan,
    restored,
    stands_clear,
    vsync_rhythm,
)

# These were tuned on the synth's tapes and consoles.
LEAST_HSYNC_SHARE = 0.25  # of a field's lines have hsync, if there is a signal
_HORIZON = 5 * SCAN_625.lines // 2 + 2 * CLOSELY  # far enough to see what follows a pulse that is out of step
_SIGNAL_LINES = 32  # of which three in four have hsync, where a signal begins
_LARGEST_SKEW = 12 / 64  # lines: a greater jump of the line phase is a splice

# The heads switch 5 to 8 lines before vsync (SMPTE 32M-2004, 3.6). A dub has two switches, and decks are out of trim.
_HEAD_SWITCH_LINES = 16


class Mark(NamedTuple):
    """The beginning of a field."""

    start: int
    length: int  # to the next mark
    scan: Scan
    synced: bool  # its vsync pulse was seen
    usual: bool  # its length is the one that its recording keeps
    uneven: bool  # its length is not its scan's, yet it runs from one vsync pulse to the next without a break


def marks(lines: Lines, scan: Scan, usual: int, *, keep_leader: bool = False) -> Iterator[Mark]:
    """Yield the mark of every field from the first that has a signal, without end.

    `scan` and `usual`, the length of a field, are those that the capture opens with. With `keep_leader`, the count-down
    runs from the first sample on, as a set's does, whether or not there is a signal.
    """
    countdown = _Countdown(lines, scan, usual)
    if keep_leader:
        start = 2 * LEAD_LINES
    elif acquired := _skip_leader(lines, usual):
        rhythm, signal_line = acquired
        start = countdown.earliest_start(signal_line, countdown.adopt(rhythm))
        while _is_whole(lines, start - countdown.usual, start, countdown.scan, signal_line):
            start -= countdown.usual
    else:
        return
    synced = bool(lines.vsyncs(start - CLOSELY, start + CLOSELY))
    while True:
        length, next_synced = countdown.next_field(start)
        uneven = length != countdown.scan.lines and synced and next_synced and _is_unbroken(lines, start, length)
        yield Mark(start, length, countdown.scan, synced, length == countdown.usual, uneven)
        start += length
        synced = next_synced


def _skip_leader(lines: Lines, usual: int) -> tuple[Rhythm, int] | None:
    """Return the first rhythm, and the line at which its signal begins."""
    line = lines.first
    while not lines.is_past_end(line):
        found = lines.has_hsync(line, LONGEST_FIELD + _SIGNAL_LINES)
        in_signal = np.convolve(found, np.ones(_SIGNAL_LINES), "valid") >= 3 / 4 * _SIGNAL_LINES
        if in_signal.any():
            line += int(np.argmax(in_signal))
            line += int(np.argmax(lines.has_hsync(line, _SIGNAL_LINES)))
            if rhythm := find_rhythm(lines, 2 * max(lines.first, line - _SIGNAL_LINES)):
                return rhythm, line
        line += SEARCHED // 4 if in_signal.any() else LONGEST_FIELD
        lines.forget(line - usual)
    return None


def _is_whole(lines: Lines, start: int, following: int, scan: Scan, signal_line: int) -> bool:
    """Return whether the field from `start` to `following` is all there, in a signal that begins at `signal_line`.

    It is if it lacks no more lines at its top than the next field does, which a tracking bar may have hidden.
    """
    top = first_picture_line(start, scan)
    if start // 2 < lines.first or lines.time(2 * (top + 1)) < lines.start:
        return False
    lacking = signal_line - top
    if lacking <= 1:
        return True
    in_following = lines.has_hsync(first_picture_line(following, scan), lacking)
    return lacking < scan.height // 4 and bool(np.mean(in_following) < 0.5)


def _is_unbroken(lines: Lines, start: int, length: int) -> bool:
    """Return whether a field has a likely length, and its lines follow one another with no jump."""
    if not is_field(length):
        return False
    times, _ = lines.span(start // 2, length // 2 - _HEAD_SWITCH_LINES)
    return _has_no_jump(times, lines.line_samples)


def _has_no_jump(times: Floats, line_samples: float) -> bool:
    periods = times[1:] - times[:-1]
    return bool(periods.max() - periods.min() < _LARGEST_SKEW * line_samples)


class _Countdown:
    """Decides where each field ends. It remembers only the recording's scan, field length and vsync length."""

    def __init__(self, lines: Lines, scan: Scan, usual: int) -> None:
        self.scan = scan
        self.usual = usual
        self._lines = lines
        self._first_scan = scan
        self._vsync_length = scan.broad_pulses

    def adopt(self, rhythm: Rhythm) -> int:
        """Take up a recording's rhythm, and return the half line at which one of its fields begins."""
        if rhythm.length:
            self._set_usual(rhythm.length)
        if not rhythm.vsync_length:
            return rhythm.start
        self._vsync_length = rhythm.vsync_length
        # The edge of a capture or of a leader may have bitten into the first pulse. The next knows better.
        near = self._lines.vsyncs(rhythm.start, rhythm.start + self.usual + CLOSELY)
        if near and near[0].length < near[-1].length and -CLOSELY <= near[-1].start - self.usual - rhythm.start < 0:
            return near[-1].start - self.usual
        return (
            restored(self._lines, near[0], self.scan).start if near and near[0].start == rhythm.start else rhythm.start
        )

    def earliest_start(self, signal_line: int, start: int) -> int:
        """Return the vsync pulse of a signal's first field, if a splice has put it out of step with that at `start`."""
        lines = self._lines
        vsyncs = lines.vsyncs(2 * (signal_line - _SIGNAL_LINES), start - LOOSELY)
        starts = [vsync.start for vsync in vsyncs if vsync.length == self._vsync_length and stands_clear(lines, vsync)]
        for earlier, following in pairwise([*starts, start]):
            # The end of a quiet leader can pass for a vsync pulse, but the true one then comes too soon after it.
            if following - earlier >= SHORTEST_FIELD and self._vsync_length >= FULL_VSYNC:
                return earlier
        return start

    def next_field(self, start: int) -> tuple[int, bool]:
        """Return the length of the field that begins at `start`, and whether a vsync pulse ends it."""
        vsyncs = self._lines.vsyncs(start + max(2 * CLOSELY, self._vsync_length) + 1, start + _HORIZON)
        in_step = next((vsync for vsync in vsyncs if vsync.start == start + self.usual), None)
        if in_step:
            if Vsync(in_step.start + self.usual, in_step.length) in vsyncs:
                self._vsync_length = in_step.length
            return self.usual, True
        ahead = [restored(self._lines, vsync, self.scan) for vsync in vsyncs]
        shortest = min(FULL_VSYNC, self._vsync_length)
        ahead = [vsync._replace(start=vsync.start - start) for vsync in ahead if vsync.length >= shortest]
        if any(self._is_damaged(vsync, ahead) for vsync in ahead):
            return self.usual, True
        if believed := self._believed(start, ahead):
            believed = self._in_new_step(start, believed, ahead)
            self._follow(start, believed, ahead)
            return believed.start, True
        return self._without_vsync(start, ahead)

    def _is_damaged(self, vsync: Vsync, ahead: Sequence[Vsync]) -> bool:
        """Return whether this is the pulse that is due, which a dropout has shortened or lengthened.

        Here and below, the pulses' starts count from the field's.
        """
        early = self.usual - vsync.start
        longer = vsync.length - self._vsync_length
        if not early or not longer:
            return not early
        if min(0, longer) <= early <= max(0, longer):
            return True
        return abs(early) <= CLOSELY and any(later.start == 2 * self.usual for later in ahead)

    def _believed(self, start: int, ahead: Sequence[Vsync]) -> Vsync | None:
        """Return the pulse that ends this field although it is out of step, if there is one."""
        old_step = any(abs(vsync.start - n * self.usual) <= 2 * CLOSELY for vsync in ahead for n in (1, 2))
        for vsync in ahead:
            if vsync.start > max(1.5 * self.usual, LONGEST_FIELD):
                break
            if hsync_share(self._lines, start + vsync.start, self.scan) < LEAST_HSYNC_SHARE:
                continue  # the start of a gap can pass for a vsync pulse
            spacings = [later.start - vsync.start for later in ahead if _are_alike(vsync, later)]
            if {self.usual, SCAN_525.lines, SCAN_625.lines} & set(spacings):
                return vsync
            if not stands_clear(self._lines, vsync._replace(start=start + vsync.start)):
                continue
            intact = vsync.length == self._vsync_length and is_field(vsync.start)
            if intact or not old_step or any(map(is_field, spacings)):
                return vsync
        return None

    def _in_new_step(self, start: int, vsync: Vsync, ahead: Sequence[Vsync]) -> Vsync:
        """Return a new recording's first pulse, placed by its second if the flywheel had not yet gone over to it."""
        times, _ = self._lines.span((start + vsync.start) // 2, first_picture_line(0, self.scan))
        if _has_no_jump(times, self._lines.line_samples):
            return vsync
        places = (later.start - length for later in ahead for length in (SCAN_525.lines, SCAN_625.lines))
        return next((vsync._replace(start=place) for place in places if abs(place - vsync.start) == 1), vsync)

    def _follow(self, start: int, vsync: Vsync, ahead: Sequence[Vsync]) -> None:
        """Learn from a pulse that was out of step: the source may have changed its mode, or another may have cut in."""
        length = vsync.start
        spacings = [later.start - length for later in ahead if _are_alike(vsync, later)]
        if any(map(is_field, spacings)):
            self._vsync_length = vsync.length
        if not is_field(length):
            return
        if length in spacings or length == self.scan.lines:
            self._set_usual(length)
        elif abs(length - self.usual) > CLOSELY and _is_unbroken(self._lines, start, length):
            # Two odd fields in a row, with no break in their lines, are the source's new habit.
            odd = (spacing for spacing in spacings if abs(spacing - self.usual) > CLOSELY)
            following = next((spacing for spacing in odd if abs(spacing - length) <= LOOSELY), None)
            if following and _is_unbroken(self._lines, start + length, following):
                self._set_usual(length)

    def _set_usual(self, length: int) -> None:
        self.usual = length
        self.scan = self._first_scan if is_between_scans(length) else nearest_scan(length)

    def _without_vsync(self, start: int, ahead: Sequence[Vsync]) -> tuple[int, bool]:
        """Keep the count, unless a recording with a short vsync pulse, or none, has cut in out of step."""
        lines = self._lines
        due = start + self.usual
        counted = self.usual, False
        if any(stands_clear(lines, vsync._replace(start=start + vsync.start)) for vsync in ahead):
            return counted
        if hsync_share(lines, due, self.scan) < LEAST_HSYNC_SHARE:
            return counted
        first = start + 2 * LOOSELY
        last = due + self.usual // 2
        rhythm = vsync_rhythm(lines, first) if lines.vsyncs(first, last) else None
        if not (rhythm and rhythm.length and rhythm.start <= last):
            rhythm = blanking_rhythm(lines, start + self.usual // 2) if has_picture_at(lines, due) else None
        if rhythm is None:
            return counted
        return self.adopt(rhythm) - start, bool(rhythm.vsync_length)


def _are_alike(vsync: Vsync, other: Vsync) -> bool:
    """Return whether two pulses could be one source's. One that is not tied to the lines varies by a half line."""
    return abs(vsync.length - other.length) <= (vsync.length > FULL_VSYNC)
