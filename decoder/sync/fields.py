"""Field sync: cut the lines into fields, and go on cutting where there is no signal."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.flow import middle, windows
from ..model.standards import SCAN_525, SCAN_625, Scan
from .blocks import Block
from .lines import Lines

# A field is worked on with some lines of blanking above and below its picture, to make a multiple of 16.
LINES_ABOVE, LINES_BELOW = 12, 4
_RASTER_LINES_ABOVE = 11  # those, from line 1 on, that only the full raster shows
_TOLERANCE = 4  # half lines: 262, 263 and 264 lines are all a field of 525
LOOSELY = 24  # a tape in pause or search
_FEWEST_LOST_LINES = 24  # for a gap: a vertical interval has no line pulses either
_LEAST_LOCKED = 0.25  # of a field's lines have a pulse, if there is a signal


class Field(NamedTuple):
    """Where a field's lines are, as near as the flywheel can tell. Times are the capture's samples."""

    scan: Scan
    parity: int  # 0 for a top field and for a progressive one, 1 for a bottom field
    progressive: bool
    half_lines: int  # from its field sync to the next
    regular: bool  # it has a field's proper length
    synced: bool  # its field sync was seen
    start: float
    duration: float
    first_line: int  # the number of times[0] among all lines
    times: NDArray[np.float64]
    widths: NDArray[np.float64]  # of the line pulses; 0 where there was none
    blocks: list[Block]
    has_signal: bool
    gap: tuple[float, float] | None  # from where to where it has no line pulses, if that is long


class _Mark(NamedTuple):
    half_line: int
    length: int
    scan: Scan
    synced: bool


def scan_of(half_lines: int, tolerance: int = _TOLERANCE) -> Scan | None:
    return next((scan for scan in (SCAN_625, SCAN_525) if abs(half_lines - scan.lines) <= tolerance), None)


def find_fields(lines: Lines, scan: Scan, usual: int) -> Iterator[Field]:
    """The fields from the first that has a signal to the last that the capture holds whole.

    `usual` is the half lines that a field is expected to have.
    """
    for window in windows(_marks(lines, scan, usual), 1):
        mark = middle(window)
        scan = mark.scan
        first = _first_picture_line(mark.half_line, scan) - LINES_ABOVE
        times, widths = lines.span(first, LINES_ABOVE + scan.height // 2 + LINES_BELOW)
        if times[-LINES_BELOW - 2] > lines.stop:
            return
        # Fields of whole lines do not interlace. One alone is more likely a splice.
        progressive = mark.length % 2 == 0 and any(near and near.length == mark.length for near in window[::2])
        start = lines.time(mark.half_line)
        duration = lines.time(mark.half_line + mark.length) - start
        start -= (scan.field_sync_line - 1) * lines.line_samples
        yield Field(
            scan=scan,
            parity=0 if progressive else mark.half_line % 2,
            progressive=progressive,
            half_lines=mark.length,
            regular=mark.length in (scan.lines, usual) or (progressive and scan_of(mark.length) is not None),
            synced=mark.synced,
            start=start,
            duration=duration,
            first_line=first,
            times=times,
            widths=widths,
            blocks=lines.blocks(times[0] - _RASTER_LINES_ABOVE * lines.line_samples, times[-1] + lines.line_samples),
            has_signal=bool(np.count_nonzero(widths) >= _LEAST_LOCKED * len(widths)),
            gap=_gap(times, widths > 0, start, start + duration),
        )
        lines.forget(mark.half_line // 2)


def _gap(times: NDArray[np.float64], found: NDArray[np.bool_], start: float, end: float) -> tuple[float, float] | None:
    if np.count_nonzero(found) > len(found) - _FEWEST_LOST_LINES:
        return None
    paired = np.flatnonzero(found[1:] & found[:-1])  # snow has a pulse now and then
    edges = np.concatenate([[-2], paired, [len(found)]])
    longest = int(np.argmax(np.diff(edges)))
    first, last = edges[longest] + 2, edges[longest + 1]
    if last - first < _FEWEST_LOST_LINES:
        return None
    begins = float(times[first]) if first else start
    return begins, max(begins, float(times[last]) if last < len(found) else end)  # a short field ends before its lines


def _first_picture_line(half_line: int, scan: Scan) -> int:
    return (half_line + 1) // 2 + scan.first_picture_lines[0] - scan.field_sync_line


def _marks(lines: Lines, scan: Scan, usual: int) -> Iterator[_Mark]:
    first = _first_sync(lines, scan, usual)
    if first is None:
        return
    # The edge of a capture or of a leader may have bitten into the first field sync. The next knows better.
    first = next((near - usual for near, _ in lines.syncs if abs(near - usual - first) <= _TOLERANCE), first)
    here, synced = first, True
    if _is_whole(lines, first - usual, scan):
        here, synced = first - usual, False
    while True:
        horizon = here + 5 * SCAN_625.lines // 2 + 2 * _TOLERANCE
        lines.reach(horizon // 2 + 16)
        while lines.syncs and lines.syncs[0][0] <= here + 2 * _TOLERANCE:
            lines.syncs.popleft()
        ahead = [half_line - here for half_line, _ in lines.syncs if half_line <= horizon]
        if usual not in ahead:  # the start of a gap can pass for a field sync
            ahead = [length for length in ahead if length > 1.5 * usual or _has_lines(lines, here + length, scan)]
        length = _next_length(ahead, usual)
        if length is not None and 2 * length in ahead and (steady := scan_of(length, LOOSELY)):
            scan, usual = steady, length
        elif length == scan.lines:
            usual = length
        yield _Mark(here, length or usual, scan, synced)
        here, synced = here + (length or usual), length is not None


def _next_length(ahead: list[int], usual: int) -> int | None:
    """Which of the field syncs ahead ends this field. None if the flywheel must."""
    if usual in ahead:
        return usual
    for length in ahead:
        if length > 1.5 * usual:
            break
        # Out of step. If the one after it is back in step, a dropout has shortened it, or it is false.
        if 2 * usual in ahead and abs(length - usual) <= _TOLERANCE:
            return usual
        spacings = [later - length for later in ahead]
        followed = any(scan_of(spacing) or abs(spacing - usual) <= LOOSELY for spacing in spacings)
        old_step = any(abs(later - n * usual) <= 2 * _TOLERANCE for later in ahead for n in (1, 2))
        if followed or not old_step:
            return length
    return None


def _first_sync(lines: Lines, scan: Scan, usual: int) -> int | None:
    """Skip the leader: the first field sync that has lines with pulses beside it."""
    while True:
        while lines.syncs:
            half_line = lines.syncs[0][0]
            _, widths = lines.span(_first_picture_line(half_line, scan), scan.height // 2)
            lines.reach((half_line + usual) // 2 + 16)
            # The end of a quiet leader can pass for a field sync, but the true one then comes too soon after it.
            following = lines.syncs[1][0] - half_line if len(lines.syncs) > 1 else usual
            true = following >= usual - LOOSELY or scan_of(following) is not None
            if true and (np.mean(widths > 0) >= 2 * _LEAST_LOCKED or _is_whole(lines, half_line - usual, scan)):
                return half_line
            lines.syncs.popleft()
        if lines.ended:
            return None
        if lines.count:
            lines.forget(lines.count - SCAN_625.lines)
        lines.reach(lines.count)


def _has_lines(lines: Lines, half_line: int, scan: Scan) -> bool:
    """Whether a field that begins here would have a signal."""
    _, widths = lines.span(_first_picture_line(half_line, scan), scan.height // 2)
    return bool(np.mean(widths > 0) >= _LEAST_LOCKED)


def _is_whole(lines: Lines, half_line: int, scan: Scan) -> bool:
    """Whether a field that begins here has all its picture, although its field sync was not seen."""
    if not lines.holds(half_line // 2):
        return False
    _, widths = lines.span(_first_picture_line(half_line, scan), scan.height // 2)
    return bool(widths[:2].any() and np.mean(widths > 0) > 0.8)
