"""Look through a capture for its page: all of it, or stretches that are spread evenly over a long one."""

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np

from burstlock.cli.time_bar import span_of, time_bar
from burstlock.decoder import Capture, CaptureError, CaptureInfo, Frame, SettingsError
from burstlock.decoder.analysis.scope import ScopeData
from burstlock.decoder.model.errors import NoFrameError
from burstlock.decoder.model.frame import GREY_CODE

from ..text import clock, counted
from .history import History, Incident, Reading
from .thumbnails import FRAME_S

Item = TypeVar("Item")

STILLS = 12
LONGEST_WHOLE_S = 120
STRETCHES, STRETCH_S = 120, 0.5
_READINGS = 200  # of a capture that is too short to have so many seconds


class Still(NamedTuple):
    time_s: float
    frame: Frame | None  # None if there is no video there


@dataclass(frozen=True, kw_only=True)
class Inspection:
    info: CaptureInfo
    history: History
    stills: list[Still]
    frame: Frame  # for the scopes
    traces: ScopeData | None


@dataclass(frozen=True, kw_only=True)
class Request:
    start_s: float = 0.0
    duration_s: float | None = None
    at_s: float | None = None  # for the scopes; otherwise the most colourful still
    whole: bool = False
    history: History | None = None  # from an earlier decode
    quiet: bool = True


def inspect(capture: Capture, request: Request) -> Inspection:
    info, history = capture.info, request.history
    capture_is_stream = not capture.seekable
    if capture_is_stream and (request.at_s is not None or history):
        raise SettingsError(
            f"{info.name} is a stream, which --at and --from-report cannot seek in; save it to a file first"
        )
    traces = capture.scope_data(None) if capture_is_stream else None
    chosen = None if request.at_s is None else _frame_at(capture, request.at_s)
    if request.at_s is not None and not (chosen and chosen.has_signal):
        raise SettingsError(f"{info.name} has no signal at {clock(request.at_s)}; choose another time for --at")
    span_s = span_of(request.start_s, request.duration_s, info.duration_s)
    if history:
        stills = _sought_stills(capture, history)
    elif capture_is_stream or request.whole or span_s is None or span_s <= LONGEST_WHOLE_S:
        history, stills = _whole(capture, request, span_s)
    else:
        history, stills = _sampled(capture, request, span_s)
    frames = [still.frame for still in stills if still.frame]
    if not frames:
        raise CaptureError(f"{info.name} has no video where it was looked at; give --whole, or choose another span")
    frame = chosen or (frames[0] if capture_is_stream else max(frames, key=_colourfulness))
    traces = traces if capture_is_stream else capture.scope_data(frame.time_s)
    return Inspection(info=info, history=history, stills=stills, frame=frame, traces=traces)


def _whole(capture: Capture, request: Request, span_s: float | None) -> tuple[History, list[Still]]:
    frames, kept, stride = capture.frames(request.start_s, request.duration_s), [], 1
    if span_s:
        capture.report.log.period_s = min(span_s / _READINGS, 1.0)
    with time_bar(span_s, request.quiet) as progress:
        for frame in frames:
            progress(frame.time_s - request.start_s)
            if frame.number % stride == 0:
                kept.append(Still(frame.time_s, frame))
            if len(kept) > 2 * STILLS:  # a stream's length is not known beforehand
                kept, stride = kept[::2], 2 * stride
    return History.of(capture.report.as_dict()), _spread(kept)


def _sampled(capture: Capture, request: Request, span_s: float) -> tuple[History, list[Still]]:
    starts_s = np.linspace(request.start_s, request.start_s + span_s - STRETCH_S, STRETCHES).tolist()
    shown, stills, stretches = _spread(starts_s), list[Still](), list[History]()
    with time_bar(span_s, request.quiet) as progress:
        for start_s in starts_s:
            first = None
            for frame in _frames_or_none(capture, start_s, STRETCH_S):
                first = first or frame
            stretches.append(History.of(capture.report.as_dict()))
            if first and start_s not in shown and stills and not any(still.frame for still in stills):
                stills[-1] = Still(first.time_s, first)  # or a short recording could fall between the thumbnails
            stills += [Still(first.time_s if first else start_s, first)] * (start_s in shown)
            progress(start_s - request.start_s)
    return _joined(stretches, starts_s), stills


def _joined(stretches: list[History], starts_s: list[float]) -> History:
    """Stretches in a row that have no video are taken for one gap."""
    readings: list[Reading] = []
    incidents: list[Incident] = []
    standards: Counter[str] = Counter()
    for has_video, group in groupby(zip(stretches, starts_s, strict=True), lambda each: bool(each[0].readings)):
        run = list(group)
        for stretch, start_s in run:
            kind = "gap" if standards else "leader"  # to a decode that begins in a gap, that gap is a leader
            readings += stretch.readings or [Reading(start_s, None, None, None)]
            incidents += [each._replace(kind=kind) if each.kind == "leader" else each for each in stretch.incidents]
            standards.update([stretch.standard] * has_video)
        if not has_video:
            detail = f"wherever it was looked at, in {counted(len(run), 'place')}"
            incidents.append(Incident(kind, run[0][1], run[-1][1] + STRETCH_S - run[0][1], 1, detail))
    return dataclasses.replace(
        stretches[0],
        standard=max(standards, key=standards.__getitem__, default=stretches[0].standard),
        measured_s=len(stretches) * STRETCH_S,
        readings=readings,
        incidents=incidents,
        sampled=True,
    )


def _sought_stills(capture: Capture, history: History) -> list[Still]:
    start_s = history.readings[0].time_s if history.readings else 0.0
    end_s = min(history.span_s[1], capture.info.duration_s or np.inf)
    stills: dict[float, Frame | None] = {}
    count = min(STILLS, max(1, round(history.measured_s / FRAME_S)))
    for time_s in np.linspace(start_s, end_s, count, endpoint=False).tolist():
        frame = _frame_at(capture, time_s)
        stills[round(frame.time_s if frame else time_s, 3)] = frame
    return [Still(*each) for each in stills.items()]


def _frame_at(capture: Capture, time_s: float) -> Frame | None:
    return next(iter([*_frames_or_none(capture, time_s, FRAME_S)]), None)


def _frames_or_none(capture: Capture, start_s: float, duration_s: float) -> Iterator[Frame]:
    with contextlib.suppress(NoFrameError):
        yield from capture.frames(start_s, duration_s)


def _spread(items: list[Item]) -> list[Item]:
    return [items[round(index)] for index in np.linspace(0, len(items) - 1, min(STILLS, len(items))).tolist()]


def _colourfulness(frame: Frame) -> tuple[bool, int, int]:
    """Coarsely, so that of frames much alike the first is taken. Among grey ones, contrast counts."""
    colour = np.hypot(frame.cb[::4, ::4] - float(GREY_CODE), frame.cr[::4, ::4] - float(GREY_CODE)).mean()
    return frame.has_signal, int(colour / 4), int(frame.y[::4, ::4].std() / 8)
