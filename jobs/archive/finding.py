"""Find the captures in the folders and files that were asked for, and give each its settings."""

import os
import stat
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from burstlock.decoder.model.errors import BurstlockError, CaptureError, SettingsError
from burstlock.decoder.read.sidecars import main_file, names_capture
from burstlock.decoder.read.source import unreadable
from burstlock.decoder.write.formats.codecs import choose_encoding

from ..decoding import Decoding, Span
from ..options import Values
from .checksums import status_of
from .job_lists import MOST_CAPTURES, CaptureJob, ListedPath, read_sources
from .manifest import MANIFEST, ArchiveManifest
from .options import FORMATS, layered, writing_for
from .pairing import files_read, paired

_LEAST_FIELD_BYTES = 1 << 16  # what is smaller, with no suffix or as a .csv, is a note or a catalogue


@dataclass(frozen=True, kw_only=True)
class FoundCaptures:
    jobs: list[CaptureJob]
    others: list[str]  # files in the folders that belong to no capture
    is_left_out: Callable[[Path], bool]  # whether a file is excluded, or is read with some capture


def find_jobs(arguments: Sequence[str], given: Values, patterns: Sequence[str], outputs: set[Path]) -> FoundCaptures:
    """Find the captures that the arguments name. The `given` settings replace those of any job list.

    Files that match one of the `patterns`, or are among a batch's `outputs`, are left out. Raises a BurstlockError if
    there is nothing to do or a setting is wrong.
    """
    sources, listed_patterns = read_sources(arguments)
    finder = _Finder([*patterns, *listed_patterns], outputs)
    jobs = [job for job in finder.jobs(sources) if job.origin or not finder.passes_over(job.capture, named=True)]
    jobs = [replace(job, values={"format": FORMATS[0]} | layered(job.values, given)) for job in jobs]
    unique: dict[tuple[Path, str, str | None], CaptureJob] = {}
    for job in paired(jobs, finder.passes_over):
        first = unique.setdefault((job.capture, job.values["format"], job.output), job)
        if first.values != job.values:
            raise SettingsError(f"{job.origin}: {job.name} is listed twice with other settings; give each an output")
    jobs = sorted((replace(job, error=job.error or _unusable(job.capture)) for job in unique.values()), key=_order)
    if not any(os.path.lexists(job.capture) for job in jobs):
        nothing = f"there is no capture in {', '.join(arguments)}; name a file by itself if its suffix is unusual"
        raise CaptureError(jobs[0].error if jobs else nothing)
    _check_settings(jobs)
    used = {path for job in jobs for path in files_read(job)}
    others = [name for path, name in finder.others.items() if path not in used and path.suffix.lower() != ".toml"]
    parts = used - {job.capture for job in jobs}

    def is_left_out(path: Path) -> bool:
        return path in parts or any(map(finder.excludes, (path, *path.parents)))

    return FoundCaptures(jobs=jobs, others=sorted(map(str, others)), is_left_out=is_left_out)


class _Finder:
    """Walks folders for files that may be captures."""

    def __init__(self, patterns: Sequence[str], outputs: set[Path]) -> None:
        self._patterns = [each.strip().casefold() for each in patterns if PurePosixPath(each.strip()).parts]
        self._outputs = set(outputs)
        self.others: dict[Path, PurePosixPath] = {}  # files in the folders that are not captures

    def passes_over(self, path: Path, named: bool = False) -> bool:
        """Tell whether a file is to be left out. A hidden file is taken only if it is named."""
        return (path.name.startswith(".") and not named) or path in self._outputs or self.excludes(path)

    def excludes(self, path: Path) -> bool:
        return any(PurePosixPath(path.as_posix().casefold()).match(pattern) for pattern in self._patterns)

    def jobs(self, sources: Sequence[ListedPath]) -> list[CaptureJob]:
        """List the jobs. A folder's settings hold for all that is in it, unless something further in has its own."""
        folders = {each.path for each in sources if os.path.isdir(each.path)}  # noqa: PTH112 (it never raises)
        found: dict[Path, CaptureJob] = {}
        for source in sorted((each for each in sources if each.path in folders), key=lambda each: len(each.path.parts)):
            for job in self._walk(source):
                outer = found.get(job.capture)
                name = outer.name if outer and source.output is None else job.name
                found[job.capture] = replace(job, name=name, values=_values(source, outer), origin=source.origin)
                _check_count(len(found))
        named = [self._named(source, found) for source in sources if source.path not in folders]
        taken = {job.capture for job in named}
        _check_count(len(found.keys() - taken) + len(named))
        return [*(job for path, job in found.items() if path not in taken), *named]

    def _named(self, source: ListedPath, found: dict[Path, CaptureJob]) -> CaptureJob:
        path = main_file(source.path) if os.path.isfile(source.path) else source.path  # noqa: PTH113
        outer = found.get(path)
        name = outer.name if outer else source.name.parent / path.name
        values = _values(source, outer)
        return CaptureJob(
            capture=path, name=name, output=source.output, values=values, origin=source.origin, named=True
        )

    def _walk(self, source: ListedPath) -> Iterator[CaptureJob]:
        """Links to folders are followed last, and no folder is entered twice."""
        waiting = deque([(source.path, PurePosixPath(source.output or source.name))])
        seen: set[Path] = set()
        while waiting:
            folder, place = waiting.popleft()
            if folder in seen:
                continue
            seen.add(folder)
            if folder != source.path:
                self._leave_outputs(folder)
            try:
                with os.scandir(folder) as listing:
                    items = [(Path(each.path), each.is_symlink()) for each in listing]
            except OSError as error:
                yield CaptureJob(capture=folder, name=place, error=f"cannot read the folder {folder}: {error.strerror}")
                continue
            for path, is_link in sorted(items):
                if self.passes_over(path):
                    continue
                if os.path.isdir(path):  # noqa: PTH112
                    (waiting.append if is_link else waiting.appendleft)((path.resolve(), place / path.name))
                elif _may_be_capture(path):
                    yield CaptureJob(capture=path, name=place / path.name)
                else:
                    self.others[path] = place / path.name

    def _leave_outputs(self, folder: Path) -> None:
        """Leave out the files of another batch, whose output folder may lie among the captures."""
        if os.path.lexists(folder / MANIFEST):
            try:
                self._outputs |= ArchiveManifest.read(folder).files(folder)
            except BurstlockError:  # some other program's file
                return


def _check_count(captures: int) -> None:
    if captures > MOST_CAPTURES:
        raise SettingsError(f"there are over {MOST_CAPTURES:,} captures; run a batch for each part")


def _values(source: ListedPath, outer: CaptureJob | None) -> Values:
    return layered(source.shared | outer.values if outer else layered({}, source.shared), source.own)


def _may_be_capture(path: Path) -> bool:
    if path.suffix.lower() in ("", ".csv"):
        return (status := status_of(path)) is not None and status.st_size >= _LEAST_FIELD_BYTES
    return names_capture(path)


def _order(job: CaptureJob) -> tuple[tuple[str, ...], str, str]:
    return job.name.parts, job.output or "", str(job.capture)


def _unusable(capture: Path) -> str | None:
    try:
        mode = capture.stat().st_mode
    except OSError as error:
        return str(unreadable(str(capture), error))
    return None if stat.S_ISREG(mode) else f"{capture} is a pipe or a device; save the capture to a file"


def _check_settings(jobs: Sequence[CaptureJob]) -> None:
    """Raise SettingsError now, rather than when a capture's turn comes in the night."""
    for job in {repr(job.values): job for job in reversed(jobs) if not job.error}.values():
        suffix = f".{job.values['format']}"
        try:
            Decoding.from_options(job.values)
            Span.from_options(job.values)
            writing = writing_for(job.values, Path(f"video{suffix}"))
            choose_encoding(
                f"an {suffix}", suffix, writing.codec, writing.quality, writing.interlaced, writing.deinterlacer
            )
        except BurstlockError as error:
            raise SettingsError(f"{job.origin}: {error}" if job.origin else str(error)) from None
