"""The stages of a decode in order, and the threads that run them.

Every stage works on one field, and sees a fixed number of fields behind and ahead. So the result depends
neither on the number of threads nor, after a few fields, on where the decode began.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import takewhile

from .colour import killer, separator
from .colour.killer import Evidence
from .events import Chronicle, Findings, gap_in, splice_in
from .flow import Workers, middle, windows
from .frame import Frame
from .health import health_of, noise_of_white
from .kernels.lanes import Plane
from .picture.canvas import Canvas
from .picture.dropouts import Dropout, conceal, find_dropouts
from .probe.plan import Plan
from .report import Report
from .standards import STANDARDS, Scan, Standard, monochrome
from .sync.fields import LINES_ABOVE, Field, find_fields
from .sync.framer import shots
from .sync.lines import Lines
from .sync.survey import composite, survey

# Before a seek's first frame and after its last: the reach of the stages, and room for sync to lock.
_WARM_UP_FIELDS = 12


@dataclass(eq=False)
class _Slot:
    """A frame's place in the output, which its fields fill."""

    fields: int
    progressive: bool
    copies: int
    field_rate_hz: Fraction
    scan: Scan
    wanted: bool
    canvas: Canvas | None = None


@dataclass(frozen=True, eq=False)
class _Demodulated:
    slot: _Slot
    parity: int
    composite: Plane
    chroma: separator.Chroma | None
    standard: Standard  # whose levels the composite has
    noise: float
    dropouts: list[Dropout]
    findings: Findings


class Pipeline:
    def __init__(self, plan: Plan, report: Report, start_s: float, duration_s: float | None) -> None:
        self._plan, self._report = plan, report
        self._separator = plan.settings.separator
        self._forced = STANDARDS[plan.settings.standard] if plan.settings.standard else None
        self._rate_hz = plan.info.sample_rate
        self._field_samples = plan.half_lines * plan.reader.line_samples / 2
        # A frame that begins within a line of the mark is on it.
        self._start = start_s * self._rate_hz - plan.reader.line_samples if start_s else -math.inf
        self._stop = (start_s + (duration_s or math.inf)) * self._rate_hz - plan.reader.line_samples
        self._start_s = start_s

    def frames(self) -> Iterator[Frame]:
        plan, warm_up = self._plan, _WARM_UP_FIELDS * self._field_samples
        with Workers(plan.settings.thread_count) as workers:
            blocks = plan.reader.blocks(int(max(plan.earliest, self._start - warm_up)), workers)
            blocks = takewhile(lambda block: block.start < self._stop + warm_up, blocks)
            fields = find_fields(Lines(blocks, plan.reader.line_samples), plan.standard.scan, plan.half_lines)
            examined = workers.map(self._examine, self._placed(fields))
            voting = windows(examined, killer.FIELD_REACH)
            if reach := separator.field_reach(self._separator):
                drawn = workers.map(self._draw, self._with_canvas(windows(workers.map(self._demodulate, voting), reach)))
            else:  # in one go, while the field is in the cache
                drawn = workers.map(lambda window: self._draw((self._demodulate(window),)), self._with_canvas(voting))
            yield from self._finished(drawn)

    def _placed(self, fields: Iterable[Field]) -> Iterator[tuple[_Slot, Field]]:
        for shot in shots(fields, self._plan.reader.line_samples):
            first = shot.fields[0]
            rate_hz = first.scan.field_rate_hz
            if first.progressive:
                true_hz = 2 * self._plan.rate_hz / (self._plan.reader.line_samples * first.half_lines)
                rate_hz = Fraction(round(true_hz * 1000), 1000)
            wanted = self._start <= first.start < self._stop
            slot = _Slot(len(shot.fields), shot.progressive, shot.copies, rate_hz, first.scan, wanted)
            yield from ((slot, field) for field in shot.fields)

    def _examine(self, placed: tuple[_Slot, Field]) -> tuple[_Slot, Evidence]:
        surveyed = survey(placed[1], self._plan.resampler, self._plan.calibration)
        return placed[0], Evidence(surveyed, killer.lock_field(surveyed, self._plan.rate_hz, self._forced))

    def _demodulate(self, window: tuple[tuple[_Slot, Evidence] | None, ...]) -> _Demodulated:
        plan, (slot, evidence) = self._plan, middle(window)
        surveyed, field = evidence.surveyed, evidence.surveyed.field
        lock = killer.decide(tuple(near and near[1] for near in window), plan.rate_hz)
        standard = plan.standard if plan.standard.scan is field.scan else monochrome(field.scan)
        if lock and (lock.standard.colour, lock.standard.subcarrier_hz) != (standard.colour, standard.subcarrier_hz):
            standard = lock.standard
        lines = composite(surveyed, plan.resampler, standard)
        noise = noise_of_white(surveyed, standard)
        dropouts = find_dropouts(lines, noise) if field.has_signal and not (gap := gap_in(field)) else []
        gap = gap if field.has_signal else gap_in(field)
        pixel = surveyed.timing.period / field.scan.line_pixels
        findings = Findings(
            start=field.start,
            duration=field.duration,
            standard=(standard if lock or not field.has_signal else monochrome(field.scan)).name,
            lines=field.scan.lines,
            progressive=field.progressive,
            has_signal=field.has_signal,
            gap=gap,
            splice=splice_in(field, field.scan.line_s),
            health=health_of(surveyed, lock, standard, self._rate_hz) if field.has_signal else None,
            flips=bool(lock and lock.flips),
            first_switch=int(lock.carrier[4, field.first_line % 2]) if lock and standard.colour == "secam" else 0,
            gain_steps=surveyed.levels.gain_steps,
            dropouts=tuple(field.times[LINES_ABOVE + d.line] + (field.scan.first_pixel + d.start) * pixel for d in dropouts),
        )
        chroma = lock and separator.demodulate(lines, lock, field.parity, field.progressive, self._separator, noise)
        parity = 0 if slot.progressive else field.parity
        return _Demodulated(slot, parity, lines, chroma, standard, noise, dropouts, findings)

    def _with_canvas(self, stream):  # type: ignore[no-untyped-def]
        for window in stream:
            own = middle(window)
            slot = own.slot if isinstance(own, _Demodulated) else own[0]
            if slot.wanted:
                slot.canvas = slot.canvas or Canvas(slot.scan.height)
                yield window

    def _draw(self, window: tuple[_Demodulated | None, ...]) -> _Demodulated:
        own = middle(window)
        assert own.slot.canvas is not None
        setup_ire, lock = self._plan.settings.setup_ire, own.chroma and own.chroma.lock
        setup = own.standard.setup if setup_ire is None else setup_ire / 100
        raster = own.slot.canvas.raster(own.parity, own.composite, lock, setup)
        if lock is None:
            raster.monochrome()
        else:
            separator.separate(raster, [near and near.chroma for near in window], self._separator, own.noise)
        return own

    def _finished(self, drawn: Iterable[_Demodulated]) -> Iterator[Frame]:
        report, chronicle = self._report, Chronicle(self._report, self._rate_hz)
        fields: list[_Demodulated] = []
        for field in drawn:
            fields.append(field)
            slot, first = field.slot, fields[0].findings
            if len(fields) < slot.fields:
                continue
            time_s = max(0.0, first.start / self._rate_hz)
            if not report.frames and first.start - max(self._start, 0) > 2.1 * self._field_samples:
                report.leader_s = time_s - self._start_s
                report._add_event("leader", max(self._start, 0), duration_s=report.leader_s)
            for each in fields:
                chronicle.note(each.findings)
            chronicle.note_copies(first, slot.copies)
            y, cb, cr = self._completed(slot, fields)
            frame = Frame(
                y=y, cb=cb, cr=cr, number=0, time_s=0, standard=first.standard,
                field_rate_hz=slot.field_rate_hz, progressive=slot.progressive,
            )  # fmt: skip
            healths = [each.findings.health for each in fields if each.findings.health]
            for copy in range(slot.copies):
                late_s = copy * (2 - slot.progressive) / float(slot.field_rate_hz)
                numbered = replace(frame, number=report.frames, time_s=time_s + late_s)
                report._add_frame(numbered.time_s, first.standard if healths else None, healths)
                yield numbered
            fields = []

    def _completed(self, slot: _Slot, fields: list[_Demodulated]):  # type: ignore[no-untyped-def]
        canvas, slot.canvas = slot.canvas, None
        assert canvas is not None
        if self._plan.settings.conceal_dropouts and any(field.dropouts for field in fields):
            spread = separator.colour_spread(fields[0].chroma and fields[0].chroma.lock, self._separator)
            conceal(canvas.planes, {field.parity: field.dropouts for field in fields}, spread)
        if slot.progressive:
            canvas.double()
        elif len(fields) == 1:
            canvas.interpolate(fields[0].parity)
        return canvas.planes
