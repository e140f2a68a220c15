"""Cut the capture into fields, and go on cutting where there is no signal."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..dsp.flow import Workers, middle, windows
from ..model.standards import SCAN_525, Scan
from .blocks import Block, Reader
from .countdown import LEAST_HSYNC_SHARE, Mark, marks
from .flywheel import SAME_RATE_SHARE
from .lines import Lines
from .rhythm import CLOSELY, LOOSELY, SEARCHED, first_picture_line, is_field, vsync_rhythm

# A field is worked on with some lines of blanking above and below its picture, to make a multiple of 16.
LINES_ABOVE = 12
LINES_BELOW = 4
_RASTER_LINES_ABOVE = 11  # those, from line 1 on, that only the full raster shows
_FEWEST_LOST_LINES = 24  # for a gap: a vertical interval has no hsync either (ITU-R BT.470-6, table 1-2)
# A run of lines is no accident of noise if this many follow one another within this much. Tuned on the synth's pause.
_LASTING_LINES = 6
_STEADY_LINES = 1 / 64
_REACH = 2  # fields on either side tell whether the source meant a field's length

# After a seek, sync needs this many fields to cut as it does from the start: one to find a vsync pulse, those that it
# compares a field with, and a whole frame. It reads up to the second number of fields beyond the one that it cuts.
LOCK_FIELDS = 1 + _REACH + 2
LOOK_AHEAD_FIELDS = _REACH + 1 + SEARCHED // SCAN_525.lines
SEARCHED_BLOCKS = 12  # are enough to find a rhythm in, since each has at least a field


class SyncedField(NamedTuple):
    """Where a field's lines are, as near as the flywheel can tell. Times are the capture's samples."""

    scan: Scan
    parity: int  # 0 for a top field and for a progressive one, 1 for a bottom field
    progressive: bool  # it does not interlace with its neighbours
    half_lines: int  # from its vsync to the next
    regular: bool  # its length is one that the source meant, and not the result of a splice
    synced: bool  # its vsync pulse was seen
    start: float
    duration: float
    line_samples: float  # of its recording, without wow and flutter if that runs at the rate of the capture's first
    first_line: int  # the number of times[0] among all lines
    times: Floats
    widths: Floats  # of the hsync pulses; 0 where there was none
    own_lines: int  # how many of those lines come before the next field's vertical interval
    blocks: list[Block]
    has_signal: bool
    gap: tuple[float, float] | None  # from where to where it has no hsync, if that is long


def find_fields(lines: Lines, scan: Scan, usual: int, *, keep_leader: bool = False) -> Iterator[SyncedField]:
    """Yield the fields from the first that has a signal to the last that the capture holds whole.

    `scan` and `usual`, the half lines in a field, are those that the capture opens with. With `keep_leader` the fields
    begin at the first sample.
    """
    for window in windows(marks(lines, scan, usual, keep_leader=keep_leader), _REACH):
        mark = middle(window)
        first = first_picture_line(mark.start, mark.scan) - LINES_ABOVE
        times, widths = lines.span(first, LINES_ABOVE + mark.scan.height // 2 + LINES_BELOW)
        progressive = _is_progressive(window)
        regular = progressive or mark.length == mark.scan.lines or _is_meant(window)
        own_lines = len(times)
        last_needed = own_lines - LINES_BELOW - 2
        if regular and mark.length < mark.scan.lines - CLOSELY:  # a short field ends before the raster does
            own_lines = (mark.start + mark.length - mark.scan.broad_pulses) // 2 - first
            last_needed = min(last_needed, own_lines - LOOSELY // 2)  # the last one's length is only a guess
        if times[last_needed] > lines.stop:
            return
        start = lines.time(mark.start)
        duration = lines.time(mark.start + mark.length) - start
        start -= (mark.scan.field_sync_line - 1) * lines.line_samples
        line_samples = 2 * duration / mark.length
        if abs(line_samples / lines.line_samples - 1) < SAME_RATE_SHARE:
            line_samples = lines.line_samples
        yield SyncedField(
            scan=mark.scan,
            parity=0 if progressive else mark.start % 2,
            progressive=progressive,
            half_lines=mark.length,
            regular=regular,
            synced=mark.synced,
            start=start,
            duration=duration,
            line_samples=line_samples,
            first_line=first,
            times=times,
            widths=widths,
            own_lines=own_lines,
            blocks=lines.blocks(times[0] - _RASTER_LINES_ABOVE * lines.line_samples, times[-1] + lines.line_samples),
            has_signal=bool(np.count_nonzero(widths) >= LEAST_HSYNC_SHARE * len(widths)),
            gap=_gap(times[:own_lines], widths[:own_lines] > 0, start, start + duration),
        )
        lines.forget(mark.start // 2)


def fields_at(reader: Reader, start: int, scan: Scan, half_lines: int, wanted: int) -> list[SyncedField]:
    """Return up to `wanted` fields that have a signal, from about sample `start`. A stream keeps what is read."""
    with Workers(1) as workers:
        blocks = islice(reader.blocks(start, workers, release=False), wanted + SEARCHED_BLOCKS)
        fields = find_fields(Lines(blocks, reader.line_samples), scan, half_lines)
        return [field for field in islice(fields, wanted) if field.has_signal]


def locking_start(reader: Reader, start: int, earliest: int) -> int:
    """Return the sample from which sync must run, so that it is soon after `start` as in a decode from `earliest`.

    That is `start` itself wherever there are vsync pulses. Where the count-down runs on without them, its count
    depends on where it began, so this goes back until it finds some. A stream cannot be looked at twice.
    """
    if not reader.source.seekable:
        return earliest
    step = round(SEARCHED * reader.line_samples)
    while start > earliest and _is_only_counted(reader, start):
        start -= step
        step *= 2
    return max(start, earliest)


def _is_only_counted(reader: Reader, start: int) -> bool:
    """Return whether there is a signal at this sample whose fields have no vsync pulses to go by."""
    with Workers(1) as workers:
        lines = Lines(islice(reader.blocks(start, workers), SEARCHED_BLOCKS), reader.line_samples)
        rhythm = vsync_rhythm(lines, 0)
        if rhythm and rhythm.length and rhythm.start < SEARCHED // 3:
            return False
        return bool(np.mean(lines.has_hsync(0, SEARCHED // 4)) >= LEAST_HSYNC_SHARE)


def lasting_jump(times: Floats, widths: Floats, period: float) -> float:
    """Return the largest jump of the line phase that lasts, in lines, among these lines of a field.

    In noise and after a dropout the flywheel may follow false pulses for a few lines, and then come back.
    """
    in_step = (widths[1:] > 0) & (widths[:-1] > 0) & (np.abs(np.diff(times) / period - 1) < _STEADY_LINES)
    steady = np.flatnonzero(np.convolve(in_step, np.ones(_LASTING_LINES), "valid") == _LASTING_LINES)
    lines = np.diff(times[steady]) / period
    return float(np.abs(lines - np.rint(lines)).max(initial=0))


def _is_progressive(window: tuple[Mark | None, ...]) -> bool:
    """Return whether the middle field is of a source that does not interlace.

    Fields of whole lines do not, though one alone is more likely a splice. A field oscillator that is not tied to
    the lines gives whole and half lines by turns, and none of its fields interlace either.
    """
    mark = middle(window)
    if mark.length % 2 == 0:
        return _has_slipped(mark) or _is_meant(window)
    if not any(map(_has_whole_lines, window[:_REACH])):
        return False
    is_last = not all(near and near.synced for near in window[_REACH:])
    return any(map(_has_whole_lines, window[_REACH:])) or (is_last and any(map(_has_slipped, window)))


def _has_whole_lines(mark: Mark | None) -> bool:
    return mark is not None and mark.uneven and mark.length % 2 == 0


def _has_slipped(mark: Mark | None) -> bool:
    """Return whether a field is half a line out, with no break in its lines."""
    return mark is not None and mark.uneven and abs(mark.length - mark.scan.lines) == 1


def _is_meant(window: tuple[Mark | None, ...]) -> bool:
    """Return whether the middle field's length is the source's habit: it repeats, or others are uneven too."""
    mark = middle(window)
    repeats = any(near and near.length == mark.length for near in (window[_REACH - 1], window[_REACH + 1]))
    if mark.usual or (repeats and is_field(mark.length)):
        return True
    return mark.uneven and sum(near.uneven for near in window if near) > 1


def _gap(times: Floats, found: NDArray[np.bool_], start: float, end: float) -> tuple[float, float] | None:
    """Return the samples between which a field has no hsync, if that is too long for a vertical interval."""
    if np.count_nonzero(found) > len(found) - _FEWEST_LOST_LINES:
        return None
    paired = np.flatnonzero(found[1:] & found[:-1])  # snow has a pulse now and then
    edges = np.concatenate([[-2], paired, [len(found)]])
    longest = int(np.argmax(np.diff(edges)))
    first = edges[longest] + 2
    last = edges[longest + 1]
    if last - first < _FEWEST_LOST_LINES:
        return None
    begins = float(times[first]) if first else start
    return begins, max(begins, float(times[last]) if last < len(found) else end)  # a short field ends before its lines
