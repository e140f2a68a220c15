"""Look through a capture for its page: all of it, or stretches that are spread evenly over a long one."""

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np

from burstlock.decoder import Capture, CaptureError, CaptureInfo, Frame, SettingsError
from burstlock.decoder.analysis.scope import ScopeData
from burstlock.decoder.model.errors import NoFrameError
from burstlock.decoder.model.frame import GREY_CODE

from ..callbacks import OnProgress, Progress, with_progress
from ..decoding import Span
from ..text import clock, counted
from .history import History, Incident, QualityReading
from .thumbnails import FRAME_S

Item = TypeVar("Item")

STILLS = 12
LONGEST_WHOLE_S = 120
STRETCHES = 120
STRETCH_S = 0.5
_READINGS = 200  # of a capture that is too short to have so many seconds


class Still(NamedTuple):
    time_s: float
    frame: Frame | None  # None if there is no video there


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """All that a capture's page shows."""

    info: CaptureInfo
    history: History
    stills: list[Still]
    frame: Frame  # for the scopes
    scope_data: ScopeData | None


def inspect(
    capture: Capture,
    span: Span,
    *,
    at_s: float | None = None,
    whole: bool = False,
    history: History | None = None,
    progress: OnProgress | None = None,
) -> Inspection:
    """Decode what the page needs. With the `history` of an earlier decode, that is only the stills."""
    info = capture.info
    if not capture.seekable and (at_s is not None or history):
        raise SettingsError(
            f"{info.name} is a stream, which --at and --from-report cannot seek in; save it to a file first"
        )
    scope_data = None if capture.seekable else capture.scope_data(None)
    chosen = None if at_s is None else _frame_at(capture, at_s)
    if at_s is not None and not (chosen and chosen.has_signal):
        raise SettingsError(f"{info.name} has no signal at {clock(at_s)}; choose another time for --at")
    span_s = span.length_within(info.duration_s)
    if history:
        stills = _sought_stills(capture, history, progress)
    elif whole or not capture.seekable or span_s is None or span_s <= LONGEST_WHOLE_S:
        history, stills = _whole(capture, span, progress)
    else:
        history, stills = _sampled(capture, span.start_s, span_s, progress)
    frames = [still.frame for still in stills if still.frame]
    if not frames:
        raise CaptureError(f"{info.name} has no video where it was looked at; give --whole, or choose another span")
    frame = frames[0]
    if capture.seekable:
        frame = chosen or max(frames, key=_colourfulness)
        scope_data = capture.scope_data(frame.time_s)
    return Inspection(info=capture.info, history=history, stills=stills, frame=frame, scope_data=scope_data)


def _whole(capture: Capture, span: Span, progress: OnProgress | None) -> tuple[History, list[Still]]:
    frames = capture.frames(span.start_s, span.duration_s)
    if span_s := span.length_within(capture.info.duration_s):
        capture.report.log.period_s = min(span_s / _READINGS, 1.0)
    kept = []
    stride = 1
    for frame in with_progress(frames, span.start_s, span_s, progress):
        if frame.number % stride == 0:
            kept.append(Still(frame.time_s, frame))
        if len(kept) > 2 * STILLS:  # a stream's length is not known beforehand
            kept = kept[::2]
            stride *= 2
    return History.of(capture.report.as_dict()), _spread(kept)


def _sampled(
    capture: Capture, first_s: float, span_s: float, progress: OnProgress | None
) -> tuple[History, list[Still]]:
    starts_s = np.linspace(first_s, first_s + span_s - STRETCH_S, STRETCHES).tolist()
    shown_s = _spread(starts_s)
    stills: list[Still] = []
    stretches: list[History] = []
    for start_s in starts_s:
        first = None
        for frame in _frames_or_none(capture, start_s, STRETCH_S):
            first = first or frame
        stretches.append(History.of(capture.report.as_dict()))
        if start_s in shown_s:
            stills.append(Still(first.time_s if first else start_s, first))
        elif first and stills and not any(still.frame for still in stills):
            stills[-1] = Still(first.time_s, first)  # or a short recording could fall between the thumbnails
        if progress:
            progress(Progress(min(start_s + STRETCH_S - first_s, span_s), span_s, "s"))
    return _joined(stretches, starts_s), stills


def _joined(stretches: list[History], starts_s: list[float]) -> History:
    """Make one history of the stretches. Those in a row that have no video are taken for one gap."""
    readings: list[QualityReading] = []
    incidents: list[Incident] = []
    standards: Counter[str] = Counter()
    for has_video, group in groupby(zip(stretches, starts_s, strict=True), lambda each: bool(each[0].readings)):
        run = list(group)
        for stretch, start_s in run:
            kind = "gap" if standards else "leader"  # to a decode that begins in a gap, that gap is a leader
            readings += stretch.readings or [QualityReading(start_s, None, None, None)]
            incidents += [each._replace(kind=kind) if each.kind == "leader" else each for each in stretch.incidents]
            if has_video:
                standards[stretch.standard] += 1
        if not has_video:
            detail = f"wherever it was looked at, in {counted(len(run), 'place')}"
            (_, first_s), (_, last_s) = run[0], run[-1]
            incidents.append(Incident(kind, first_s, last_s + STRETCH_S - first_s, 1, detail))
    return dataclasses.replace(
        stretches[0],
        standard=max(standards, key=standards.__getitem__, default=stretches[0].standard),
        measured_s=len(stretches) * STRETCH_S,
        frames=sum(stretch.frames for stretch in stretches),
        readings=readings,
        incidents=incidents,
        sampled=True,
    )


def _sought_stills(capture: Capture, history: History, progress: OnProgress | None) -> list[Still]:
    start_s = history.readings[0].time_s if history.readings else 0.0
    end_s = min(history.span_s[1], capture.info.duration_s or np.inf)
    stills: dict[float, Frame | None] = {}
    count = min(STILLS, max(1, round(history.measured_s / FRAME_S)))
    for done, time_s in enumerate(np.linspace(start_s, end_s, count, endpoint=False).tolist(), 1):
        frame = _frame_at(capture, time_s)
        stills[round(frame.time_s if frame else time_s, 3)] = frame
        if progress:
            progress(Progress(done, count, "frames"))
    return [Still(*each) for each in stills.items()]


def _frame_at(capture: Capture, time_s: float) -> Frame | None:
    return next(iter([*_frames_or_none(capture, time_s, FRAME_S)]), None)


def _frames_or_none(capture: Capture, start_s: float, duration_s: float) -> Iterator[Frame]:
    with contextlib.suppress(NoFrameError):
        yield from capture.frames(start_s, duration_s)


def _spread(items: list[Item]) -> list[Item]:
    return [items[round(index)] for index in np.linspace(0, len(items) - 1, min(STILLS, len(items))).tolist()]


def _colourfulness(frame: Frame) -> tuple[bool, int, int]:
    """Rank a frame coarsely, so that of frames much alike the first is taken. Among grey ones, contrast counts."""
    colour = np.hypot(frame.cb[::4, ::4] - float(GREY_CODE), frame.cr[::4, ::4] - float(GREY_CODE)).mean()
    return frame.has_signal, int(colour / 4), int(frame.y[::4, ::4].std() / 8)
