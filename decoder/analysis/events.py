"""The event detector, which tells the log what happened in each field."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..colour.burst import Lock
from ..colour.carrier import SWITCH
from ..dsp.fir import Floats
from ..model.checkpoints import Cadence
from ..model.standards import STANDARDS, Standard, monochrome
from ..picture.field_picture import Dropout
from ..sync.fields import LINES_ABOVE, SyncedField, lasting_jump
from ..timebase.inputs import VideoInput
from ..timebase.line_times import largest_jump
from ..timebase.measurements import LineMeasurements
from .doubts import INTERMITTENT, doubts_about
from .report import Report
from .signal_quality import SignalQuality, signal_quality

_SPLICE_S = 12e-6  # a jump of the line phase that is too large for a head switch
_HEAD_SWITCH_LINES = 16  # at the end of a field
_SETTLING_FIELDS = 6  # beyond the warm-up, so that a seek to a calm frame begins in calm too
_EARLY_S = 64e-6  # a line: after a seek, a frame's time may be rounded differently


class FieldStatistics(NamedTuple):
    """What is known of a field, without its samples. Times are the capture's samples."""

    start: float
    duration: float
    standard: str
    lines: int
    progressive: bool
    gap: tuple[float, float] | None
    splice: tuple[float, str] | None
    quality: SignalQuality | None  # None without a signal
    flips: bool
    sequence: int  # PAL's or SECAM's switch on the capture's even lines, or 0
    gain_steps: bool
    dropouts: list[float]
    doubts: tuple[str, ...]  # their codes


class PixelTimes(NamedTuple):
    """Where a field's pixels lie in the capture, in samples."""

    lines: Floats  # 0H of each line that sync has measured
    first_pixel: int
    pixel: float

    @staticmethod
    def of(measured: LineMeasurements) -> "PixelTimes":
        scan = measured.field.scan
        return PixelTimes(measured.field.times, scan.first_pixel, measured.timing.period / scan.line_pixels)

    def of_dropouts(self, dropouts: Sequence[Dropout]) -> list[float]:
        """Return the sample at which each dropout begins."""
        return [float(self.lines[LINES_ABOVE + line]) + (self.first_pixel + x) * self.pixel for line, x, _ in dropouts]


def statistics_of(
    measured: LineMeasurements, lock: Lock | None, standard: Standard, dropouts: Sequence[Dropout], video: VideoInput
) -> FieldStatistics:
    """Sum up a field, whose `lock` and `standard` its neighbours have agreed to."""
    field = measured.field
    scan = field.scan
    rate_hz = video.info.sample_rate
    forced = video.settings.standard
    wants_colour = forced is None or STANDARDS[forced].colour is not None
    return FieldStatistics(
        start=field.start,
        duration=field.duration,
        standard=(standard if lock or not field.has_signal else monochrome(scan)).name,
        lines=scan.lines,
        progressive=field.progressive,
        gap=field.gap if field.gap or field.has_signal else (field.start, field.start + field.duration),
        splice=_splice_in(field),
        quality=signal_quality(measured, lock, standard, rate_hz) if field.has_signal else None,
        flips=bool(lock and lock.flips),
        sequence=int(lock.carrier[SWITCH, field.first_line % 2]) if lock and standard.colour != "ntsc" else 0,
        gain_steps=measured.levels.gain_steps,
        dropouts=PixelTimes.of(measured).of_dropouts(dropouts),
        doubts=doubts_about(measured, lock, wants_colour=wants_colour),
    )


def _splice_in(field: SyncedField) -> tuple[float, str] | None:
    """Find where a field's lines break off, or it ends too soon or too late."""
    if not field.has_signal:
        return None
    last = field.own_lines - _HEAD_SWITCH_LINES
    period, line, share = largest_jump(field.times[LINES_ABOVE:last])
    where, jump_s = float(field.times[LINES_ABOVE + line]), share * field.scan.line_s
    if not field.regular:
        return where if jump_s > 2e-6 else field.start, f"a field of {field.duration / period:.1f} lines"
    if jump_s > _SPLICE_S:
        jump_s = lasting_jump(field.times[:last], field.widths[:last], period) * field.scan.line_s
    return (where, "the line phase jumps") if jump_s > _SPLICE_S else None


class _Latest(NamedTuple):
    """What the next field is compared with."""

    standard: str
    lines: int
    progressive: bool
    spliced: bool
    sequence: int


class EventDetector:
    """It follows one span of one capture, whose composite signal has `rate_hz`. It also places the checkpoints."""

    def __init__(self, report: Report, rate_hz: float, warm_up_fields: int) -> None:
        self._enough_calm_fields = warm_up_fields + _SETTLING_FIELDS
        self._log = report.log
        self._rate_hz = rate_hz
        self._last: _Latest | None = None  # of the fields that had a signal
        self._gap_end = -math.inf
        self._calm_fields = 0
        self._resuming = False
        self.first_sample = -math.inf  # frames that begin before this were made by an earlier run
        self.cadence: Cadence | None = None  # at the latest frame where sync would be the same after a seek

    def resume(self, start: float, stop: float) -> None:
        """Take up the checkpoint that the decode resumes, if there is one. The span lies between these samples."""
        state = self._log.checkpoints.resumed.get("events") if self._log.checkpoints else None
        if state is None:
            return
        self.first_sample = (state["time_s"] - _EARLY_S) * self._rate_hz
        if start <= state["time_s"] * self._rate_hz < stop:
            self._resuming = True
            self._last = state["last"] and _Latest(*state["last"])
            self.cadence = state["cadence"] and Cadence(*state["cadence"])
            self._gap_end, self._calm_fields = state["gap_end"], state["calm_fields"]

    def note_leader(self, start: float, stop: float) -> None:
        self._log.leader_s = (stop - start) / self._rate_hz
        self._add("leader", start, duration_s=self._log.leader_s)

    def note_fields(self, fields: list[FieldStatistics], copies: int, cadence: Cadence) -> None:
        """Note the fields of one frame, which the output has `copies` of."""
        if self._resuming:  # the log has them, but a seek numbers the lines anew, and `sequence` goes by that
            self._resuming = False
            self._last = next((_latest(field) for field in reversed(fields) if field.quality), self._last)
            return
        for field in fields:
            self._note(field)
            self._calm_fields = self._calm_fields + 1 if field.quality and not (field.gap or field.splice) else 0
        if copies != 1 and fields[0].quality:
            kind = "frame-repeated" if copies else "field-skipped"
            self._add(kind, fields[0].start, detail="to keep time", join_s=0.5)
        if self._calm_fields >= self._enough_calm_fields:
            self.cadence = cadence
        if copies and self._log.checkpoints and (checkpoint := self._log.checkpoints.begin(self._log.frames)):
            checkpoint["log"] = self._log.snapshot()
            checkpoint["events"] = {
                "time_s": fields[0].start / self._rate_hz,
                "last": self._last,
                "cadence": self.cadence,
                "gap_end": self._gap_end,
                "calm_fields": self._calm_fields,
            }

    def note_frame(self, fields: list[FieldStatistics], time_s: float) -> int:
        """Count a frame of the output, and return its number."""
        qualities = [field.quality for field in fields if field.quality]
        self._log.add_frame(time_s, fields[0].standard if qualities else None, qualities)
        return self._log.frames - 1

    def _add(self, kind: str, sample: float, **details: Any) -> None:
        self._log.add_event(kind, sample / self._rate_hz, **details)

    def _note(self, field: FieldStatistics) -> None:
        add = self._add
        last = self._last
        seconds = field.duration / self._rate_hz
        is_newly_lost = field.quality is None and field.start > self._gap_end + field.duration / 2
        for code in (*field.doubts, INTERMITTENT) if is_newly_lost else field.doubts:
            self._log.doubts.add(code, self._log.frames, max(field.start / self._rate_hz, 0.0), seconds)
        if field.gap:
            add("gap", field.gap[0], duration_s=(field.gap[1] - field.gap[0]) / self._rate_hz, join_s=seconds / 2)
            self._gap_end = field.gap[1]
        if field.quality is None:
            return
        unbroken = field.start > self._gap_end + field.duration
        if field.splice and unbroken:
            add("splice", field.splice[0], detail=field.splice[1], join_s=1.5 * seconds)
        if field.gain_steps and unbroken:
            add("gain-step", field.start, join_s=1.5 * seconds)
        if field.dropouts:
            length_s = (field.dropouts[-1] - field.dropouts[0]) / self._rate_hz
            add("dropouts", field.dropouts[0], duration_s=length_s, count=len(field.dropouts), join_s=0.5)
        if last is not None:
            if field.standard != last.standard:
                add(_kind_of_change(last, field), field.start, detail=f"{last.standard} to {field.standard}")
            elif (
                unbroken and not (field.splice or last.spliced) and (field.flips or last.sequence * field.sequence < 0)
            ):
                add("sequence-flip", field.start, join_s=1.5 * seconds)
            if field.progressive != last.progressive:
                # A field oscillator that runs free drifts in and out of interlace several times a second.
                add("progressive" if field.progressive else "interlaced", field.start, join_s=0.25)
        self._last = _latest(field)


def _latest(field: FieldStatistics) -> _Latest:
    return _Latest(field.standard, field.lines, field.progressive, field.splice is not None, field.sequence)


def _kind_of_change(last: _Latest, field: FieldStatistics) -> str:
    if last.lines != field.lines:
        return "scan-change"
    if field.standard.startswith("mono"):
        return "colour-lost"
    return "colour-found" if last.standard.startswith("mono") else "standard-change"
