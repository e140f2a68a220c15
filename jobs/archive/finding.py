"""Walk the sources for files that may be captures."""

import os
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from burstlock.cli.option_tables import Values
from burstlock.decoder.model.errors import BurstlockError, SettingsError
from burstlock.decoder.read.sidecars import main_file, names_capture

from .checksums import status_of
from .manifest import MANIFEST, Manifest
from .options import layered
from .sources import MOST_CAPTURES, Listed

_LEAST_FIELD_BYTES = 1 << 16  # what is smaller, with no suffix or as a .csv, is a note or a catalogue


@dataclass(frozen=True, kw_only=True)
class Job:
    capture: Path
    name: PurePosixPath
    output: str | None = None
    values: Values = field(default_factory=dict)  # of the settings that were given
    origin: str = ""
    named: bool = False  # by itself, not as a file in a folder
    error: str | None = None  # why it cannot be decoded
    notes: tuple[str, ...] = ()


class Finder:
    def __init__(self, patterns: Sequence[str], outputs: set[Path]) -> None:
        self._patterns = [each.strip().casefold() for each in patterns if PurePosixPath(each.strip()).parts]
        self._outputs = set(outputs)
        self.others: dict[Path, PurePosixPath] = {}  # files in the folders that are not captures

    def passes_over(self, path: Path, named: bool = False) -> bool:
        """A hidden file is taken only if it is named."""
        return (path.name.startswith(".") and not named) or path in self._outputs or self.excludes(path)

    def excludes(self, path: Path) -> bool:
        return any(PurePosixPath(path.as_posix().casefold()).match(pattern) for pattern in self._patterns)

    def jobs(self, sources: Sequence[Listed]) -> list[Job]:
        """A folder's settings hold for all that is in it, unless something further in has its own."""
        folders = {each.path for each in sources if os.path.isdir(each.path)}  # noqa: PTH112 (it never raises)
        found: dict[Path, Job] = {}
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

    def _named(self, source: Listed, found: dict[Path, Job]) -> Job:
        path = main_file(source.path) if os.path.isfile(source.path) else source.path  # noqa: PTH113
        outer = found.get(path)
        name = outer.name if outer else source.name.parent / path.name
        values = _values(source, outer)
        return Job(capture=path, name=name, output=source.output, values=values, origin=source.origin, named=True)

    def _walk(self, source: Listed) -> Iterator[Job]:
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
                yield Job(capture=folder, name=place, error=f"cannot read the folder {folder}: {error.strerror}")
                continue
            for path, is_link in sorted(items):
                if self.passes_over(path):
                    continue
                if os.path.isdir(path):  # noqa: PTH112
                    (waiting.append if is_link else waiting.appendleft)((path.resolve(), place / path.name))
                elif _may_be_capture(path):
                    yield Job(capture=path, name=place / path.name)
                else:
                    self.others[path] = place / path.name

    def _leave_outputs(self, folder: Path) -> None:
        """Another batch's output folder may lie among the captures."""
        if os.path.lexists(folder / MANIFEST):
            try:
                self._outputs |= Manifest.read(folder).files(folder)
            except BurstlockError:  # some other program's file
                return


def _check_count(captures: int) -> None:
    if captures > MOST_CAPTURES:
        raise SettingsError(f"there are over {MOST_CAPTURES:,} captures; run a batch for each part")


def _values(source: Listed, outer: Job | None) -> Values:
    return layered(source.shared | outer.values if outer else source.shared, source.own)


def _may_be_capture(path: Path) -> bool:
    if path.suffix.lower() in ("", ".csv"):
        return (status := status_of(path)) is not None and status.st_size >= _LEAST_FIELD_BYTES
    return names_capture(path)
