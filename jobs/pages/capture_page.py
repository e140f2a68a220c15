"""Write the page about one capture."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from burstlock.decoder import CaptureInfo, Settings, Sound
from burstlock.decoder.model.errors import CodedWarning, OutputError, SettingsError
from burstlock.decoder.portability import path_from
from burstlock.decoder.write.files.output import check_output, is_special

from ..callbacks import OnProgress, OnWarning, WarningLog
from ..decoding import CaptureSource, Decoding, FileName, Span
from ..text import clock, facts_of
from .concerns import concerns_of, named
from .extra import require
from .history import History, read_history
from .inspection import STRETCH_S, STRETCHES, Inspection, inspect

_SUFFIXES = (".html", ".htm")
_THUMBNAIL_WIDTH = 320
_PICTURE_WIDTH = 720
_TIMELINE_WIDTHS_PT = {"wide": 860, "narrow": 340}
_MOST_LISTED_EVENTS = 500


@dataclass(frozen=True, kw_only=True)
class ScopePage:
    """The result of `scope`: the page, and what its head says."""

    path: Path
    info: CaptureInfo
    standard: str  # of most frames
    frames: int  # that the measures and the events are of
    measured_s: float  # how long those last
    is_sampled: bool  # only stretches were decoded, so events between them are missed
    # The medians over time. All are None without a signal, and the burst's without colour.
    snr_db: float | None
    jitter_ns: float | None
    burst_db: float | None
    events: dict[str, int]  # how many there are of each kind
    concerns: list[str]  # what needs a look, the gravest first
    at_s: float  # the moment that the instruments show
    warnings: tuple[CodedWarning, ...]


def scope(
    capture: CaptureSource,
    page: FileName,
    decoding: Decoding | None = None,
    span: Span | None = None,
    *,
    at_s: float | None = None,
    whole: bool = False,
    report: FileName | Mapping[str, Any] | None = None,
    base_folder: FileName | None = None,
    overwrite: bool = False,
    progress: OnProgress | None = None,
    warn: OnWarning | None = None,
) -> ScopePage:
    """Write a web page with a capture's thumbnails, waveforms, vectorscope and spectrum, and its condition over time.

    With no `decoding`, the separator is the quick `trap`. The instruments show the frame at `at_s`, or the most
    colourful thumbnail. A span of over two minutes is only sampled, unless `whole` is given. `report` is an earlier
    decode's, as a file or as its content: the measures and events are then taken from it, and it gives the span.
    The page names files relative to its own folder, or to `base_folder` if it is to be moved there.
    Progress is in seconds of signal, or with a report in frames.

    Raises CaptureError, SettingsError or OutputError, and BurstlockError if the extra `report` is not installed.
    """
    require("jinja2", "matplotlib")
    log = WarningLog(warn)
    path = Path(page)
    span = span or Span()
    decoding = decoding or Decoding(Settings(separator="trap"))
    if report is not None and (span != Span() or whole):
        raise SettingsError("--from-report gives the span; leave out --start, --duration, --end and --whole")
    if path.suffix.lower() not in _SUFFIXES and not is_special(path):
        raise OutputError(f"{path} is not the name of a web page; end it in .html")
    inputs = decoding.inputs(capture)
    stored = report if report is None or isinstance(report, Mapping) else Path(report)
    check_output(path, overwrite, [*inputs, stored] if isinstance(stored, Path) else inputs)
    history = None if stored is None else read_history(stored)

    without_sound_file = replace(decoding, sound=Sound())  # which has no part in the page
    with without_sound_file.open(capture) as opened:
        log.add_all(opened.info.warnings)
        if history:
            _check_fit(str(stored) if isinstance(stored, Path) else "the report", history, opened.info, log)
        inspection = inspect(opened, span, at_s=at_s, whole=whole, history=history, progress=progress)
        log.add_all(opened.info.warnings)

    history = inspection.history
    result = ScopePage(
        path=path,
        info=inspection.info,
        standard=history.standard,
        frames=history.frames,
        measured_s=history.measured_s,
        is_sampled=history.sampled,
        snr_db=history.usual("snr_db"),
        jitter_ns=history.usual("jitter_ns"),
        burst_db=history.usual("burst_db"),
        events=history.event_counts,
        concerns=named(concerns_of(history)),
        at_s=inspection.frame.time_s,
        warnings=log.warnings,
    )
    own_folder = Path() if is_special(path) else path.resolve().parent
    _write(inspection, result, inputs, Path(base_folder or own_folder), overwrite)
    return result


def _check_fit(report: str, history: History, info: CaptureInfo, log: WarningLog) -> None:
    """A capture may have been renamed or compressed since, but it keeps its length."""
    length_s = info.duration_s
    if length_s and (
        abs((history.length_s or length_s) / length_s - 1) > 0.001 or history.span_s[1] > 1.05 * length_s + 1
    ):
        raise SettingsError(
            f"{report} is of {history.name}, which lasts {clock(history.length_s or history.span_s[1])}, but"
            f" {info.name} lasts {clock(length_s)}; name this capture's own report"
        )
    if Path(history.name).stem != Path(info.name).stem:
        log(CodedWarning("report-of-another-name", f"{report} was made from {history.name}, not {info.name}"))


def _write(inspection: Inspection, result: ScopePage, inputs: list[Path], folder: Path, overwrite: bool) -> None:
    # Imported here, because they need the extra `report`, and its absence has a message of its own.
    from . import instruments
    from .rendering import write_page
    from .thumbnails import thumbnail
    from .timeline import timeline

    history = inspection.history
    info = inspection.info
    info = replace(info, name=_relative(info.name, folder), chroma=info.chroma and _relative(info.chroma, folder))
    # Thousands of dropouts must not crowd the one gap out of the list.
    listed = sorted(history.incidents, key=lambda each: (each.kind == "dropouts", -each.times))[:_MOST_LISTED_EVENTS]
    write_page(
        result.path,
        "capture.html.jinja",
        overwrite,
        title=Path(info.name).name,
        info=info,
        facts={("At its start" if label == "Signal" else label): text for label, text in facts_of(info).items()},
        history=history,
        concerns=[_with_relative_names(concern, inputs, folder) for concern in result.concerns],
        stretches=STRETCHES,
        stretch_s=STRETCH_S,
        stills=[(time_s, each and thumbnail(each, _THUMBNAIL_WIDTH)) for time_s, each in inspection.stills],
        picture=thumbnail(inspection.frame, _PICTURE_WIDTH),
        frame=inspection.frame,
        scope_data=inspection.scope_data,
        charts=instruments.charts(inspection.frame, inspection.scope_data),
        timelines={name: timeline(history, width_pt) for name, width_pt in _TIMELINE_WIDTHS_PT.items()},
        listed=sorted(listed, key=lambda each: each.time_s),
    )


def _relative(name: str, folder: Path) -> str:
    """Name a file as it is reached from the page's folder, so that both can be moved. A stream keeps its name."""
    path = Path(name)
    if not os.path.isfile(path) or is_special(path):  # noqa: PTH113 (it never raises)
        return name
    relative = path_from(folder, path)
    return relative.as_posix() if relative else path.name


def _with_relative_names(text: str, inputs: list[Path], folder: Path) -> str:
    """Name files from the page's folder, since a warning names them as they were given."""
    for name in (str(path) for path in inputs if path.is_absolute()):
        text = text.replace(name, _relative(name, folder))
    return text
