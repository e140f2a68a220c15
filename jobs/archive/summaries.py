"""The two files that list every capture in the manifest: a CSV file for spreadsheets, and the index page."""

import csv
import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from burstlock.decoder.model.errors import BurstlockError, CodedWarning, OutputError
from burstlock.decoder.write.files.output import commit, unwritable

from ..callbacks import OnWarning
from ..pages.extra import MissingExtraError, require
from ..text import doubts_in_words, printable
from .checksums import Checksum
from .manifest import DONE, INDEX, PAGE_SUFFIX, SUMMARY, ManifestEntry
from .naming import videos_among
from .planning import Schedule

_COLUMNS = (
    *("name", "state", "video", "videos", "title", "date", "notes"),
    *("standard", "frames", "gap_frames", "snr_db", "events", "event_kinds", "doubts", "warnings", "error"),
    *("capture", "capture_bytes", "capture_sha256", "video_bytes", "video_sha256"),
    *("report", "made_by", "finished", "reason"),
)
# A spreadsheet runs a cell that begins so as a formula. Japanese versions take the wide forms too.
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
# It turns these into numbers, dates, times or truth values, and loses how they were written.
_VALUE = re.compile(r"[\d\s.,:/%$()-]*\d[\d\s.,:/%$()-]*|\s*[\d.,]+e[+-]?\d+\s*|true|false", re.IGNORECASE)


def write_summaries(schedule: Schedule, run_directory: Path, warn: OnWarning) -> tuple[Path | None, Path | None]:
    """Write the CSV file and the index page, and return their paths. A batch is whole without them."""

    def committed(name: str, write: Callable[[Schedule, Path], None], code: str) -> Path | None:
        try:
            _check_replaceable(schedule, name)
            write(schedule, run_directory / name)
            _commit(schedule, run_directory / name)
        except MissingExtraError as error:
            warn(CodedWarning("missing-extra", f"{name} is not written: {error}"))
        except BurstlockError as error:
            warn(CodedWarning(code, f"{name} is not written: {error}"))
        except OSError as error:
            warn(CodedWarning(code, str(unwritable(name, error))))
        else:
            return schedule.folder / name
        return None

    return committed(SUMMARY, _write_csv, "no-summary"), committed(INDEX, _write_index, "no-index")


def as_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for anything else, and keep it on one line."""
    line = printable(" ".join(text.split()))
    return f"'{line}" if _FORMULA.match(line) or _VALUE.fullmatch(line) else line


def _check_replaceable(schedule: Schedule, name: str) -> None:
    """Raise OutputError unless the file is as a batch wrote it. People add their own columns to a spreadsheet."""
    path = schedule.folder / name
    if schedule.names.is_input(name):
        raise OutputError("a capture has that name")
    if not os.path.lexists(path) or (name == INDEX and schedule.options.overwrite):
        return
    checksums = [record.sha256 for record in schedule.manifest.summaries if record.path == name]
    if not checksums:
        if name != INDEX or not schedule.manifest.index:  # burstlock 0.1.0 kept no checksum of its index page
            raise OutputError("it exists already, and no batch made it; move it away")
    elif not path.is_file() or Checksum(path).finish(schedule.folder).sha256 not in checksums:
        raise OutputError("someone has changed it; move it away to get a new one")


def _commit(schedule: Schedule, temporary: Path) -> None:
    """Give the file its name. Meanwhile the manifest has both checksums, in case the batch is killed."""
    manifest = schedule.manifest
    name = temporary.name
    record = replace(Checksum(temporary).finish(temporary.parent), mtime_ns=0, ctime_ns=0)
    others = [each for each in manifest.summaries if each.path != name]
    place = schedule.folder / name
    present = [replace(Checksum(place).finish(place.parent), mtime_ns=0, ctime_ns=0)] if place.is_file() else []
    if present != [record] or record not in manifest.summaries:
        manifest.summaries = [*others, *present, record]
        manifest.index |= name == INDEX
        manifest.write(schedule.folder)
        commit(temporary, place, overwrite=True)
        manifest.summaries = [*others, record]
        manifest.write(schedule.folder)


def _write_csv(schedule: Schedule, path: Path) -> None:
    """Write RFC 4180, with the byte order mark by which Excel knows UTF-8."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, _COLUMNS, quoting=csv.QUOTE_NONNUMERIC)
        writer.writeheader()
        for entry in sorted(schedule.manifest.captures, key=lambda entry: (entry.name, entry.video)):
            row = _row(entry)
            writer.writerow({key: as_cell(value) if isinstance(value, str) else value for key, value in row.items()})


def _row(entry: ManifestEntry) -> dict[str, object]:
    row: dict[str, object] = {"name": entry.name, "state": entry.state, "error": entry.error, "capture": entry.capture}
    done = entry.decode
    if done is None:
        return row
    videos = videos_among(entry.written, entry.video)
    if first := next((record for record in done.outputs if record.path in videos[:1]), None):
        row |= {"video": first.path, "video_bytes": first.size, "video_sha256": first.sha256}
    row |= {name: str(done.settings.get(name, "")) for name in ("title", "date", "notes")}
    return row | {
        "videos": len(videos),
        "standard": done.standard,
        "frames": done.frames,
        "gap_frames": done.gap_frames,
        "snr_db": done.snr_db,
        "events": done.events,
        "event_kinds": ", ".join(f"{kind} ({count})" for kind, count in (done.event_counts or {}).items()),
        "doubts": doubts_in_words(done.doubts),
        "warnings": " | ".join(done.warnings),
        "capture_bytes": done.inputs[0].size,
        "capture_sha256": done.inputs[0].sha256,
        "report": entry.report,
        "made_by": f"burstlock {done.version}",
        "finished": done.finished,
        "reason": done.reason,
    }


def _write_index(schedule: Schedule, path: Path) -> None:
    require("jinja2")
    from ..pages.index import IndexEntry, write_index  # imported here for a quick start

    folder = schedule.folder

    def index_entry(entry: ManifestEntry) -> IndexEntry:
        videos = videos_among(entry.written, entry.video)
        return IndexEntry(
            name=entry.name if entry.output is None else f"{entry.name} ({entry.output})",
            title=str(entry.decode.settings.get("title", "")) if entry.decode else "",
            error=None if entry.state == DONE else entry.error or "not decoded yet",
            frames=entry.decode.frames if entry.decode else 0,
            events=entry.decode.events if entry.decode else 0,
            videos=[folder / name for name in (videos[:1] if entry.format == "png" else videos)],
            report=folder / entry.report if entry.decode else None,
            page=next((folder / name for name in entry.written if name.endswith(PAGE_SUFFIX)), None),
        )

    write_index(path, map(index_entry, schedule.manifest.captures), folder)
