"""Decode one span of a capture: place the fields that sync finds, run the stages, and weave their pictures."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import takewhile
from typing import Any

from ..analysis.events import EventDetector, FieldStatistics
from ..analysis.report import Report
from ..dsp.flow import Workers
from ..model.film import NO_PULLDOWN, Pulldown
from ..model.frame import Frame, Planes, ScanFormat
from ..model.restoration import Restored
from ..model.settings import Settings
from ..model.status import Status
from ..model.tbc_field import TbcField
from ..picture.field_picture import FieldPicture, FrameSlot, Place, WholePicture, area_of, woven
from ..picture.framing import WholeLines, framed
from ..sync.fields import LOCK_FIELDS, LOOK_AHEAD_FIELDS, SyncedField, find_fields, locking_start
from ..sync.framer import field_pairs
from ..sync.lines import Lines
from ..vbi.reading import VbiData
from .runner import run_stages, total_reach
from .signal_path import Inputs, signal_path
from .stages import PlacedField
from .tbc_export import paired

_LEAST_LEADER_FIELDS = 2.1  # any capture begins somewhere within a frame
_SAME_RATE = 5e-4  # a sixth of a line in a field

StatusBits = Callable[[Status, float], dict[str, Any]]  # what a chip's read-back registers hold at a time


class SpanDecode:
    """The frames that begin in a span of one capture. What happens in them goes into the report."""

    def __init__(
        self, inputs: Inputs, report: Report, start_s: float, duration_s: float | None, status_bits: StatusBits
    ) -> None:
        self._video = video = inputs.video
        self._report = report
        self._status_bits = status_bits
        self._stages = signal_path(inputs)
        self._rate_hz = video.info.sample_rate
        self._line_samples = video.reader.line_samples
        self._field_samples = video.half_lines * self._line_samples / 2
        warm_up_fields = total_reach(self._stages) + LOCK_FIELDS
        self._warm_up_samples = warm_up_fields * self._field_samples
        # In samples. A frame that begins within a line of a mark is on it.
        self._start = start_s * self._rate_hz - self._line_samples if start_s else -math.inf
        self._stop = (start_s + (duration_s or math.inf)) * self._rate_hz - self._line_samples
        self._events = events = EventDetector(report, self._rate_hz, warm_up_fields)
        events.resume(self._start, self._stop)
        self._sync_start = events.cadence.start if events.cadence else self._start  # before any gap that is resumed in
        self._start = max(self._start, events.first_sample)

    def frames(self) -> Iterator[Frame]:
        video = self._video
        if self._start >= self._stop:
            return
        with Workers(video.settings.thread_count) as workers:
            first = int(max(video.earliest, self._sync_start - self._warm_up_samples))
            last = self._stop + self._warm_up_samples + LOOK_AHEAD_FIELDS * self._field_samples
            blocks = video.reader.blocks(locking_start(video.reader, first, video.earliest), workers)
            blocks = takewhile(lambda block: block.start < last, blocks)
            lines = Lines(blocks, self._line_samples)
            fields = find_fields(lines, video.standard.scan, video.half_lines, keep_leader=video.keep_leader)
            pictures: list[FieldPicture] = []
            for picture in run_stages(self._stages, self._placed(fields), self._is_wanted, workers):
                pictures.append(picture)
                if len(pictures) == len(picture.place.slot.parities):
                    yield from self._frames_of(pictures)
                    pictures = []

    def _placed(self, fields: Iterable[SyncedField]) -> Iterator[PlacedField]:
        for pair in field_pairs(fields, self._line_samples, self._events.cadence):
            first = pair.fields[0]
            true_rate_hz = Fraction(round(2000 * self._video.rate_hz / (first.line_samples * first.half_lines)), 1000)
            slot = FrameSlot(
                parities=tuple(0 if pair.progressive else field.parity for field in pair.fields),
                progressive=pair.progressive,
                copies=pair.copies,
                cadence=pair.cadence,
                field_rate_hz=true_rate_hz if first.progressive else first.scan.field_rate_hz,
                area=area_of(first.scan, self._video.settings.raster),
            )
            for parity, field in zip(slot.parities, pair.fields, strict=True):
                yield PlacedField(Place(slot, parity), field)

    def _is_wanted(self, placed: PlacedField) -> bool:
        return self._start <= placed.place.slot.cadence.start < self._stop

    def _frames_of(self, pictures: Sequence[FieldPicture]) -> Iterator[Frame]:
        """Yield the frame of these one or two fields as often as it is shown, and tell the report of it."""
        slot = pictures[0].place.slot
        statistics = [picture.side_data[FieldStatistics] for picture in pictures]
        origin = max(self._start, 0)
        if not self._report.frames and statistics[0].start - origin > _LEAST_LEADER_FIELDS * self._field_samples:
            self._events.note_leader(origin, statistics[0].start)
        self._events.note_fields(statistics, slot.copies, slot.cadence)
        if not slot.copies:
            self._report.log.film.end_run()
            return
        start_s = pictures[0].time_s
        if status := pictures[-1].side_data.get(Status):
            status = replace(status, first_read=not self._report.log.statuses)
            self._report.log.add_status(start_s, self._status_bits(status, start_s))
        frame = _frame(pictures, self._video.settings, self._events.note_frame(statistics, start_s))
        self._report.log.film.sample(frame)
        if slot.copies > 1:
            self._report.log.film.end_run()
        if usual := _other_format(slot, self._video.scan_formats.get(pictures[0].scan.lines)):
            frame = replace(frame, usual_format=usual)
        if frame.has_signal:
            self._report.log.restoration.add(frame.restored)
        wholes = _whole_pictures(pictures, frame, self._video.settings)
        yield frame.with_pictures(wholes) if wholes else frame
        for copy in range(1, slot.copies):
            time_s = start_s + copy * (1 if slot.progressive else 2) / float(slot.field_rate_hz)
            number = self._events.note_frame(statistics, time_s)
            repeated = replace(frame, number=number, time_s=time_s, captions=(None, None), teletext=())
            if frame.pulldown:
                repeated = replace(repeated, pulldown=NO_PULLDOWN)
            yield repeated.with_pictures([wholes[-1]] * 2) if wholes else repeated


def _whole_pictures(pictures: Sequence[FieldPicture], frame: Frame, settings: Settings) -> list[Planes]:
    """Frame what the deinterlacer made of each field. A field that has no partner is shown twice."""
    if frame.progressive or not settings.deinterlace:
        return []
    whole_fields = [lines.codes for picture in pictures if (lines := picture.side_data.get(WholeLines))]
    wholes: list[Planes] = []
    for picture in (pictures[0], pictures[-1]):
        if whole := picture.side_data.get(WholePicture):
            wholes.append(framed(whole.planes, whole_fields, picture.scan, settings)[0])
        else:
            wholes.append((frame.y, frame.cb, frame.cr))
    return wholes


def _pulldown(pictures: Sequence[FieldPicture]) -> tuple[Pulldown, ...]:
    """Give that of a frame's two fields, if it was sought. A frame that lacks a field is woven with no other."""
    if pictures[0].progressive or pictures[0].side_data.get(Pulldown) is None:
        return ()
    return tuple(picture.side_data[Pulldown] for picture in pictures) if len(pictures) == 2 else NO_PULLDOWN


def _other_format(slot: FrameSlot, usual: ScanFormat | None) -> ScanFormat | None:
    """Give the capture's usual format, if that is not this frame's."""
    if usual is None or usual.progressive != slot.progressive:
        return usual
    return usual if abs(float(usual.field_rate_hz) / float(slot.field_rate_hz) - 1) > _SAME_RATE else None


def _frame(pictures: Sequence[FieldPicture], settings: Settings, number: int) -> Frame:
    slot = pictures[0].place.slot
    whole_fields = [whole.codes for picture in pictures if (whole := picture.side_data.get(WholeLines))]
    tbc_fields = tuple(field for picture in pictures if (field := picture.side_data.get(TbcField)))
    vbi = [picture.side_data[VbiData] for picture in pictures]
    (y, cb, cr), origin = framed(woven(pictures), whole_fields, pictures[0].scan, settings)
    return Frame(
        y=y,
        cb=cb,
        cr=cr,
        number=number,
        time_s=pictures[0].time_s,
        standard=pictures[0].side_data[FieldStatistics].standard,
        field_rate_hz=slot.field_rate_hz,
        progressive=slot.progressive,
        has_signal=any(picture.has_signal for picture in pictures),
        origin=origin,
        wide_screen=vbi[0].wide_screen or vbi[-1].wide_screen,
        timecode=vbi[0].timecode or vbi[-1].timecode,
        captions=(None if slot.parities[0] else vbi[0].captions, vbi[-1].captions if slot.parities[-1] else None),
        teletext=tuple(packet for each in vbi for packet in each.teletext),
        unread=tuple(name for name in ("captions", "teletext") if not getattr(settings, name)),
        pulldown=_pulldown(pictures),
        restored=tuple(restored for picture in pictures if (restored := picture.side_data.get(Restored))),
        tbc_fields=tbc_fields if slot.progressive else paired(tbc_fields),
    )
