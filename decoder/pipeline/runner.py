"""The stages of a decode in order, and the threads that run them.

Every stage works on one field, and sees a fixed number of fields behind and ahead. So the result depends
neither on the number of threads nor on where the decode began.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from itertools import dropwhile, takewhile
from typing import NamedTuple, TypeVar

from ..analysis.events import EventDetector
from ..analysis.report import Report
from ..colour import killer
from ..colour.killer import BurstDetection
from ..dsp.flow import Workers, middle, windows
from ..model.checkpoints import Cadence
from ..model.frame import Frame
from ..model.settings import Settings, is_transparent, wiring_of
from ..model.standards import STANDARDS
from ..picture.area import area_of
from ..picture.dropouts import conceal
from ..picture.frame_buffer import FrameBuffer
from ..picture.framing import framed
from ..probe.plan import Plan
from ..sync.fields import Field, find_fields
from ..sync.framer import field_pairs
from ..sync.lines import Lines
from .stages import Demodulated, Drawn, Stages
from .tbc_export import paired

Value = TypeVar("Value")

# Before a seek's first frame and after its last: the reach of the stages, and room for sync to lock.
_WARM_UP_FIELDS = 13
_LEAST_LEADER_FIELDS = 2.1  # any capture begins somewhere within a frame


class _Slot(NamedTuple):
    """A frame's place in the output."""

    parities: tuple[int, ...]  # the rows that its fields fill
    progressive: bool
    copies: int
    cadence: Cadence
    field_rate_hz: Fraction
    canvas: FrameBuffer | None  # None if its fields are only there as neighbours


_Placed = tuple[_Slot, int, Value]  # a field at some stage, with its frame and its rows there


class Pipeline:
    def __init__(self, plan: Plan, report: Report, start_s: float, duration_s: float | None) -> None:
        self._plan, self._report, self._start_s, self._duration_s = plan, report, start_s, duration_s

    def frames(self) -> Iterator[Frame]:
        plan, report = self._plan, self._report
        if is_transparent(plan.settings):
            yield from _Run(plan, Stages(plan), report, self._start_s, self._duration_s).frames()
            return
        # Imported here, so that a plain decode does not wait for them.
        from ..tv.receiver import Receiver
        from ..tv.switch import selections

        if profile := plan.settings.profile:
            report.log.profile = profile._summary(plan.standard.name, wiring_of(plan.settings))
        with ExitStack() as owned:
            for selected, start_s, duration_s in selections(plan, self._start_s, self._duration_s, owned):
                with ExitStack() as wires:
                    yield from _Run(selected, Receiver(selected, wires), report, start_s, duration_s).frames()


class _Run:
    """A span of one capture."""

    def __init__(self, plan: Plan, stages: Stages, report: Report, start_s: float, duration_s: float | None) -> None:
        self._plan, self._report, self._stages = plan, report, stages
        self._rate_hz, self._line = plan.info.sample_rate, plan.reader.line_samples
        self._field = plan.half_lines * self._line / 2
        # In samples. A frame that begins within a line of a mark is on it.
        self._start = start_s * self._rate_hz - self._line if start_s else -math.inf
        self._stop = (start_s + (duration_s or math.inf)) * self._rate_hz - self._line
        self._chronicle = chronicle = EventDetector(report, self._rate_hz)
        chronicle.resume(self._start, self._stop)
        self._sync_start = (
            chronicle.cadence.start if chronicle.cadence else self._start
        )  # before any gap that is resumed in
        self._start = max(self._start, chronicle.first_sample)

    def frames(self) -> Iterator[Frame]:
        plan, warm_up = self._plan, _WARM_UP_FIELDS * self._field
        if self._start >= self._stop:
            return
        with Workers(plan.settings.thread_count) as workers:
            blocks = plan.reader.blocks(int(max(plan.earliest, self._sync_start - warm_up)), workers)
            lines = Lines(takewhile(lambda block: block.start < self._stop + warm_up, blocks), self._line)
            placed = self._placed(find_fields(lines, plan.standard.scan, plan.half_lines))
            placed = dropwhile(lambda field: field[2].start < self._start - warm_up, placed)
            voting = _windows(workers.map(self._examine, placed), killer.FIELD_REACH)
            if reach := self._stages.field_reach:
                drawn = workers.map(self._draw, _wanted(_windows(workers.map(self._demodulate, voting), reach)))
            else:
                drawn = workers.map(self._demodulate_and_draw, _wanted(voting))
            yield from self._finished(drawn)

    def _placed(self, fields: Iterable[Field]) -> Iterator[_Placed[Field]]:
        for shot in field_pairs(fields, self._line, self._chronicle.cadence):
            first = shot.fields[0]
            true_rate_hz = Fraction(round(2000 * self._plan.rate_hz / (self._line * first.half_lines)), 1000)
            area = area_of(first.scan, self._plan.settings.raster)
            slot = _Slot(
                parities=tuple(0 if shot.progressive else field.parity for field in shot.fields),
                progressive=shot.progressive,
                copies=shot.copies,
                cadence=shot.cadence,
                field_rate_hz=true_rate_hz if first.progressive else first.scan.field_rate_hz,
                canvas=FrameBuffer(area) if self._start <= first.start < self._stop else None,
            )
            yield from ((slot, parity, field) for parity, field in zip(slot.parities, shot.fields, strict=True))

    def _examine(self, placed: _Placed[Field]) -> _Placed[BurstDetection]:
        return *placed[:2], self._stages.examine(placed[2])

    def _demodulate(self, placed: _Placed[tuple[BurstDetection | None, ...]]) -> _Placed[Demodulated]:
        return *placed[:2], self._stages.demodulate(placed[2])

    def _draw(self, placed: _Placed[tuple[Demodulated | None, ...]]) -> _Placed[Drawn]:
        slot, parity, window = placed
        assert slot.canvas is not None
        return slot, parity, self._stages.draw(window, slot.canvas, parity)

    def _demodulate_and_draw(self, placed: _Placed[tuple[BurstDetection | None, ...]]) -> _Placed[Drawn]:
        """In one go, while the field is in the cache."""
        return self._draw((*placed[:2], (self._stages.demodulate(placed[2]),)))

    def _finished(self, drawn: Iterable[_Placed[Drawn]]) -> Iterator[Frame]:
        chronicle = self._chronicle
        fields: list[Drawn] = []
        for slot, _, field in drawn:
            fields.append(field)
            if len(fields) < len(slot.parities):
                continue
            findings, origin = [field.findings for field in fields], max(self._start, 0)
            if not self._report.frames and findings[0].start - origin > _LEAST_LEADER_FIELDS * self._field:
                chronicle.note_leader(origin, findings[0].start)
            chronicle.note_fields(findings, slot.copies, slot.cadence)
            start_s = max(0.0, findings[0].start / self._rate_hz)
            if (profile := self._plan.settings.profile) and (sensed := fields[-1].sensed) and slot.copies:
                self._report.log.add_status(start_s, profile._status(sensed, start_s))
            for copy in range(slot.copies):
                time_s = start_s + copy * (2 - slot.progressive) / float(slot.field_rate_hz)
                number = chronicle.note_frame(findings, time_s)
                if not copy:
                    yield (frame := _frame(slot, fields, self._plan.settings, number, time_s))
                else:
                    yield replace(frame, number=number, time_s=time_s, captions=(None, None), teletext=())
            fields = []


def _windows(stream: Iterable[_Placed[Value]], reach: int) -> Iterator[_Placed[tuple[Value | None, ...]]]:
    for window in windows(stream, reach):
        yield *middle(window)[:2], tuple(near[2] if near else None for near in window)


def _wanted(stream: Iterable[_Placed[Value]]) -> Iterator[_Placed[Value]]:
    return (placed for placed in stream if placed[0].canvas is not None)


def _frame(slot: _Slot, fields: list[Drawn], settings: Settings, number: int, time_s: float) -> Frame:
    standard, extras = fields[0].findings.standard, [field.extras for field in fields]
    whole_fields = [extra.whole for extra in extras if extra.whole is not None]
    (y, cb, cr), origin = framed(_completed(slot, fields).planes, whole_fields, STANDARDS[standard].scan, settings)
    first, last = extras[0].carried, extras[-1].carried
    tbc_fields = tuple(extra.tbc for extra in extras if extra.tbc)
    return Frame(
        y=y,
        cb=cb,
        cr=cr,
        number=number,
        time_s=time_s,
        standard=standard,
        field_rate_hz=slot.field_rate_hz,
        progressive=slot.progressive,
        has_signal=any(field.findings.quality for field in fields),
        origin=origin,
        wide_screen=first.wide_screen or last.wide_screen,
        timecode=first.timecode or last.timecode,
        captions=(None if slot.parities[0] else first.captions, last.captions if slot.parities[-1] else None),
        teletext=tuple(packet for extra in extras for packet in extra.carried.teletext),
        tbc_fields=tbc_fields if slot.progressive else paired(tbc_fields),
    )


def _completed(slot: _Slot, fields: list[Drawn]) -> FrameBuffer:
    canvas = slot.canvas
    assert canvas is not None
    if any(field.dropouts for field in fields):
        dropouts = {parity: field.dropouts for parity, field in zip(slot.parities, fields, strict=True)}
        conceal(canvas.planes, dropouts, fields[0].colour_spread)
    if slot.progressive:
        canvas.double()
    elif len(fields) == 1:
        canvas.interpolate(slot.parities[0])
    return canvas
