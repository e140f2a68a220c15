"""The fields of a signal in order: when each begins, which lines it has and which picture it shows."""

import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..model.standards import Standard, standard_named
from .seeds import random_for
from .signal import Signal, Span

# An interlaced field begins up to half a line before its nominal time, and should still count as beginning then.
_SLACK_S = 40e-6
_SEARCH_SPEED = 5
# The heads cross the tracks at another angle when the tape stands or races, and read more or fewer lines a field.
_PAUSE_LINES, _SEARCH_LINES = 2, -5


@dataclass(frozen=True, eq=False, kw_only=True)
class Field:
    """A run of whole lines: the first half of a frame, rounded down, or the rest, or a progressive frame."""

    standard: Standard
    frame: int
    picture: int  # the number that the pattern is asked for, and that the card's counter shows
    parity: int  # 0 carries the picture's even rows, 1 its odd ones
    progressive_lines: int | None  # None if interlaced
    lines: NDArray[np.int64]  # the standard's numbers of the lines that are sent
    line_s: float
    cycles_per_line: float
    start_s: float = 0.0  # 0H of the first line, without wow, flutter and head switch
    cut_lines: float = 0.0  # an edit takes this share off the last line
    line_count: int = 0  # lines before this field: sets PAL's switch and SECAM's sequence
    cycles: float = 0.0  # the subcarrier's phase at the start
    noise_bars: int = 0
    mistracked: bool = False
    clogged: bool = False
    vsync_delay: int = 0  # half lines by which a free-running field oscillator is late
    vsync_bite: int = 0  # half lines that are lost from the start of the vsync pulse
    flash: bool = False
    screen: str | None = None  # the pattern that the deck shows in place of the signal's
    sync_height: float = 1.0  # a share of the standard's
    burst: bool = True

    @property
    def duration_s(self) -> float:
        return (len(self.lines) - self.cut_lines) * self.line_s

    @property
    def even_lines(self) -> NDArray[np.bool_]:
        """The lines on which PAL sends +V and SECAM sends Dr. Line 1 of frame 0 is one."""
        return np.arange(self.line_count, self.line_count + len(self.lines)) % 2 < 1


def fields(signal: Signal) -> Iterator[Field]:
    """Yield every field that is sent."""
    return iter(_Timeline(signal))


class _Timeline:
    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self._now_s = 0.0
        self._line_count = 0
        self._cycles = 0.0
        self._picture = 0
        self._trick_picture: int | None = None
        self._cut_in = False
        self._edits = sorted(signal.edits_s)
        self._repeats = sorted(signal.repeated_fields_s)
        self._flips = sorted(signal.sequence_flips_s)
        self._lengths = sorted(signal.field_lengths)
        self._random = random_for(signal, "edits")
        self._bites = random_for(signal, "bites")
        self._spare_lines = 0.0  # what `field_lines` has asked for beyond the whole lines that were sent

    def __iter__(self) -> Iterator[Field]:
        signal = self._signal
        for frame in range(signal.frames):
            changes = [name for time_s, name in sorted(signal.standard_changes) if self._reached(time_s)]
            standard = standard_named(changes[-1] if changes else signal.standard)
            standard = replace(standard, setup=self._setup(standard))
            progressive_lines = self._progressive_lines(standard)
            for parity in range(1 if progressive_lines else 2):
                field = self._trick_play(self._recounted(self._plain(standard, frame, parity, progressive_lines)))
                for _ in range(1 + self._due(self._repeats)):
                    yield self._placed(self._resized(field))
                self._picture += 1

    def _reached(self, time_s: float) -> bool:
        return time_s <= self._now_s + _SLACK_S

    def _within(self, spans: Sequence[Span]) -> bool:
        return any(self._reached(start_s) and not self._reached(start_s + length_s) for start_s, length_s in spans)

    def _due(self, times_s: list[float]) -> int:
        """Take the times that have come off the list, and count them."""
        count = bisect.bisect_right(times_s, self._now_s + _SLACK_S)
        del times_s[:count]
        return count

    def _latest(self, changes: Sequence[tuple[float, float]], at_first: float) -> float:
        return next((value for time_s, value in sorted(changes, reverse=True) if self._reached(time_s)), at_first)

    def _setup(self, standard: Standard) -> float:
        if self._screen():
            return 0.0
        return self._latest([(time_s, ire / 100) for time_s, ire in self._signal.setup_changes], standard.setup)

    def _screen(self) -> str | None:
        signal = self._signal
        spans = {"blue-screen": signal.blue_screens, "menu": signal.menus}
        return next((name for name in spans if self._within(spans[name])), None)

    def _progressive_lines(self, standard: Standard) -> int | None:
        signal = self._signal
        if self._within(signal.blue_screens):
            return standard.scan.lines // 2
        throughout = signal.progressive_lines or signal.field_lines
        if not (self._within(signal.progressive_spans) if signal.progressive_spans else throughout):
            return None
        return standard.scan.lines // 2 + (signal.progressive_lines or 0) % 2

    def _plain(self, standard: Standard, frame: int, parity: int, progressive_lines: int | None) -> Field:
        signal, scan = self._signal, standard.scan
        line_s, cycles = scan.line_s, standard.subcarrier_hz * scan.line_s
        if signal.cycles_per_line and abs(signal.cycles_per_line - cycles) <= 0.02 * cycles:
            thirds = round(3 * signal.cycles_per_line) / 3  # people write 227 1/3 as 227.33
            cycles = thirds if abs(thirds - signal.cycles_per_line) < 0.005 else signal.cycles_per_line
            line_s = cycles / standard.subcarrier_hz
        first, last = (scan.lines // 2 + 1, scan.lines) if parity else (1, progressive_lines or scan.lines // 2)
        return Field(
            standard=standard,
            frame=frame,
            picture=self._picture,
            parity=parity,
            progressive_lines=progressive_lines,
            lines=np.arange(first, last + 1),
            line_s=line_s / self._latest(signal.speed_changes, signal.speed),
            cycles_per_line=cycles,
            flash=self._within(signal.flashes),
            screen=self._screen(),
            sync_height=self._latest(signal.sync_heights, signal.sync_height),
            burst=not self._within(signal.burst_gaps),
            mistracked=self._within(signal.tracking_bars),
            clogged=self._within(signal.clogged_heads),
            vsync_bite=int(self._bites.integers(round(2 * signal.field_sync_bite) + 1)),
        )

    def _recounted(self, field: Field) -> Field:
        """Give a progressive field the next of the signal's own counts of lines."""
        counts = self._signal.field_lines
        if not counts or not field.progressive_lines or field.screen == "blue-screen":
            return field
        delay = int(2 * self._spare_lines)
        count, self._spare_lines = divmod(self._spare_lines + counts[field.picture % len(counts)], 1)
        return replace(field, lines=_with_more_lines(field.lines, int(count) - len(field.lines)), vsync_delay=delay)

    def _trick_play(self, field: Field) -> Field:
        """Pause and search keep the drum's speed, and so the field's duration, but lose interlace."""
        paused = self._within(self._signal.pauses)
        if not paused and not self._within(self._signal.searches):
            self._trick_picture = None
            return field
        step = 0 if paused else _SEARCH_SPEED
        self._trick_picture = field.picture if self._trick_picture is None else self._trick_picture + step
        half = field.standard.scan.lines // 2
        lines = _with_more_lines(np.arange(1, half + 1), _PAUSE_LINES if paused else _SEARCH_LINES)
        period_lines = field.progressive_lines or field.standard.scan.lines / 2
        return replace(
            field,
            picture=self._trick_picture,
            parity=0,
            progressive_lines=half,
            lines=lines,
            line_s=field.line_s * period_lines / len(lines),
            noise_bars=1 if paused else _SEARCH_SPEED - 1,
        )

    def _resized(self, field: Field) -> Field:
        if self._lengths and self._reached(self._lengths[0][0]):
            field = replace(field, lines=_with_more_lines(field.lines, self._lengths.pop(0)[1]))
        if self._cut_in:
            self._cut_in = False
            field = replace(field, lines=field.lines[self._random.integers(len(field.lines) - 10) :])
        return field

    def _placed(self, field: Field) -> Field:
        """Put the field at the present time, end it early at an edit, and move the clock on."""
        self._line_count += self._due(self._flips)
        field = replace(field, start_s=self._now_s, line_count=self._line_count, cycles=self._cycles)
        if self._edits and self._edits[0] < self._now_s + field.duration_s:
            kept = max(1.0, (self._edits.pop(0) - self._now_s) / field.line_s)
            lines = field.lines[: int(np.ceil(kept))]
            field = replace(field, lines=lines, cut_lines=len(lines) - kept)
            self._cut_in = True
            self._cycles += self._random.random()
            self._line_count += int(self._random.integers(2))
        self._now_s += field.duration_s
        self._line_count += len(field.lines)
        self._cycles = (self._cycles + len(field.lines) * field.cycles_per_line) % 1
        return field


def _with_more_lines(lines: NDArray[np.int64], more: int) -> NDArray[np.int64]:
    """Repeat or leave out lines at the foot of the picture, clear of the equalising pulses."""
    foot = len(lines) - 4
    return np.concatenate([lines[: foot + min(more, 0)], np.full(max(more, 0), lines[foot - 1]), lines[foot:]])
