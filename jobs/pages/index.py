"""A batch's index page: the failures, then the pictures that are probably wrong, and then the worst first."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from burstlock.decoder.model.errors import BurstlockError, SettingsError
from burstlock.decoder.portability import path_from

from .concerns import concerns_of, is_harmless, named
from .extra import require
from .history import History, read_history
from .thumbnails import thumbnail_of_output

_THUMBNAIL_WIDTH = 240
_STRIP_WIDTH = 120
_STRIP_HEIGHT = 28
_STRIP_LOWEST_DB = 20
_STRIP_HIGHEST_DB = 60
_MARK_HEIGHT = 5
_CURVE_HEIGHT = 19  # above the marks
_UNKNOWN_POINTS = 1000  # nobody can say that such a capture is good


@dataclass(frozen=True, kw_only=True)
class IndexEntry:
    """One capture of a batch, with its files."""

    name: str
    title: str = ""
    error: str | None = None  # why it failed
    frames: int = 0
    events: int = 0
    videos: Sequence[Path] = ()
    report: Path | None = None
    page: Path | None = None


class _Strip(NamedTuple):
    """A capture's condition over time, as SVG paths."""

    snr: str = ""
    events: str = ""
    doubts: str = ""


@dataclass(kw_only=True)
class _Row:
    """A row holds only what is shown, since a batch may have thousands of long reports."""

    name: str
    title: str
    error: str | None
    links: list[tuple[str, str]]
    points: float = 0.0
    concerns: list[str] = field(default_factory=list)
    facts: dict[str, str | float | None] | None = None
    is_doubted: bool = False  # the decoder thinks that its picture is wrong somewhere
    strip: _Strip = field(default_factory=_Strip)
    thumbnail: str | None = None


def write_index(path: Path, entries: Iterable[IndexEntry], folder: Path) -> None:
    """Write the page that is to lie in `folder` to `path`. Raises MissingExtraError or OutputError."""
    require("jinja2")
    from .rendering import write_page  # which needs that extra

    rows = sorted((_row(entry, folder) for entry in entries), key=lambda row: (-row.points, row.name))
    others = [row for row in rows if row.error is None and not row.is_doubted]
    write_page(
        path,
        "index.html.jinja",
        overwrite=True,
        title=folder.resolve().name,
        failed=[row for row in rows if row.error is not None],
        doubted=[row for row in rows if row.is_doubted],
        troubled=[row for row in others if row.concerns],
        good=[row for row in others if not row.concerns],
        strip_size=(_STRIP_WIDTH, _STRIP_HEIGHT),
    )


def _row(entry: IndexEntry, folder: Path) -> _Row:
    videos = [(f"Video {n}" if len(entry.videos) > 1 else "Video", path) for n, path in enumerate(entry.videos, 1)]
    targets = [*videos, ("Scope", entry.page), ("Report", entry.report)]
    links = [(label, _address(path, folder)) for label, path in targets if path and os.path.lexists(path)]
    row = _Row(name=entry.name, title=entry.title, error=entry.error, links=links)
    if entry.error is not None:
        return row
    row.thumbnail = thumbnail_of_output(entry.videos[0], _THUMBNAIL_WIDTH) if entry.videos else None
    try:
        if entry.report is None:
            raise SettingsError("it has no report")
        history = read_history(entry.report)
    except BurstlockError:
        row.points = _UNKNOWN_POINTS
        row.concerns = ["its report is missing or cannot be read"]
        return row
    concerns = concerns_of(history)
    row.points = sum(each.points for each in concerns)
    row.concerns = named(concerns)
    row.is_doubted = bool(history.doubts_s)
    row.strip = _strip(history)
    measures = {name: history.usual(name) for name in ("snr_db", "jitter_ns", "burst_db")}
    row.facts = {"standard": history.standard, "seconds": history.measured_s, **measures}
    row.facts |= {"frames": entry.frames, "events": entry.events}
    return row


def _address(path: Path, folder: Path) -> str:
    """Link relatively, so that the folder can be moved. No name can pass for a scheme, a query or a fragment."""
    relative = path_from(folder, path)
    return quote(os.fsencode(relative.as_posix())) if relative else path.absolute().as_uri()


def _strip(history: History) -> _Strip:
    """Draw the strip, in which each column shows its worst second."""
    start_s, end_s = history.span_s

    def column(time_s: float) -> int:
        return min(max(round((time_s - start_s) / (end_s - start_s) * _STRIP_WIDTH), 0), _STRIP_WIDTH)

    def upright_lines(spans_s: Iterable[tuple[float, float]], height: int) -> str:
        spans = {(column(first_s), column(last_s)) for first_s, last_s in spans_s}
        columns = sorted({x for first, last in spans for x in range(first, last + 1)})
        return "".join(f"M{x} {_STRIP_HEIGHT}v-{height}" for x in columns)

    rows: dict[int, int] = {}
    for reading in history.readings:
        share = min(max(((reading.snr_db or 0) - _STRIP_LOWEST_DB) / (_STRIP_HIGHEST_DB - _STRIP_LOWEST_DB), 0), 1)
        x = column(reading.time_s)
        rows[x] = max(rows.get(x, 0), round(1 + (1 - share) * _CURVE_HEIGHT))
    steps = "".join(f"H{x}V{y}" if n else f"M{x} {y}" for n, (x, y) in enumerate(rows.items()))
    events = (each for each in history.incidents if not is_harmless(each.kind))
    return _Strip(
        snr=f"{steps}H{_STRIP_WIDTH}" if steps else "",
        events=upright_lines(((each.time_s, each.time_s + each.duration_s) for each in events), _MARK_HEIGHT),
        doubts=upright_lines(history.doubts_s, _STRIP_HEIGHT),
    )
