"""Give each capture its entry in the manifest, and with it output names that it keeps from run to run."""

import itertools
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from burstlock.decoder.model.errors import CaptureError
from burstlock.decoder.read.sidecars import main_file, names_capture
from burstlock.decoder.write.destinations import Destination
from burstlock.decoder.write.files.output import fitted_name
from burstlock.decoder.write.formats.codecs import PNG
from burstlock.decoder.write.settings import WriterSettings

from .checksums import Checksum, relative_name, resolved, status_of
from .job_lists import CaptureJob
from .manifest import INDEX, MANIFEST, SUMMARY, ArchiveManifest, ManifestEntry

_ROOM = "-" * 32  # for the endings of parts, side files and unfinished files


def folded(name: str) -> str:
    """Fold a name as macOS and Windows do, since the folder may yet be copied to one of them."""
    return unicodedata.normalize("NFC", name).casefold()


def video_files(video: str) -> list[str]:
    """List the names that a video needs, its own first. Some formats have sidecar files, and PNG frames numbers."""
    path = Path(video)
    destination = Destination(path, WriterSettings(), overwrite=False, inputs=())
    paths = [destination.frame_name(0)] if destination.encoding.container is PNG else destination.names(1).values()
    return [each.as_posix() for each in paths]


class OutputNames:
    """The names in an output folder that are spoken for."""

    def __init__(self, folder: Path, manifest: ArchiveManifest, inputs: Iterable[Path], overwrite: bool) -> None:
        self._folder = folder
        self._overwrite = overwrite
        self._inputs = {(status.st_dev, status.st_ino) for path in inputs if (status := status_of(path))}
        self._owners: dict[str, ManifestEntry | None] = dict.fromkeys((MANIFEST, SUMMARY, INDEX))
        for entry in manifest.captures:
            self.take(entry, *video_files(entry.video), entry.report, *entry.owned)

    def take(self, entry: ManifestEntry | None, *names: str) -> None:
        for name in names:
            self._owners.setdefault(folded(name), entry)

    def is_taken(self, name: str, entry: ManifestEntry | None = None) -> bool:
        """Tell whether a name is that of a capture or its sidecar file, or of an output of another entry than this."""
        if folded(name) in self._owners and (entry is None or self._owners[folded(name)] is not entry):
            return True
        capture = main_file(self._folder / name)  # a file of that name would be read with it, even if there is none yet
        if self.is_input(name) or self.is_input(str(capture)):
            return True
        return self._is_foreign(name, entry) and names_capture(capture)

    def is_input(self, name: str) -> bool:
        return (status := status_of(self._folder / name)) is not None and (status.st_dev, status.st_ino) in self._inputs

    def is_free(self, name: str, entry: ManifestEntry | None = None) -> bool:
        """Tell whether this entry may put a file there."""
        if self.is_taken(name, entry) or os.path.isdir(self._folder / name):  # noqa: PTH112 (it never raises)
            return False
        return self._overwrite or not self._is_foreign(name, entry)

    def first_free(self, stem: str, suffix: str, entry: ManifestEntry | None = None) -> str:
        return next(name for each in _numbered(stem) if self.is_free(name := each + suffix, entry))

    def taken_parts(self, entry: ManifestEntry) -> list[str]:
        """List the names, without their folder, that later parts of its video would have but cannot."""
        video = PurePosixPath(entry.video)
        stem = str(video.with_suffix(""))
        numbered = re.compile(re.escape(folded(stem)) + r"-([1-9][0-9]{0,8})[._]")
        there = (str(video.with_name(name)) for name in _listing(self._folder / video.parent))
        numbers = {match[1] for name in (*self._owners, *map(folded, there)) if (match := numbered.match(name))}
        parts = (f"{stem}-{number}{video.suffix}" for number in sorted(numbers))
        taken = (part for part in parts if not all(self.is_free(name, entry) for name in video_files(part)))
        return [PurePosixPath(part).name for part in taken]

    def _is_foreign(self, name: str, entry: ManifestEntry | None) -> bool:
        return os.path.lexists(self._folder / name) and not (entry and name in entry.owned)


def entries_for(
    jobs: Sequence[CaptureJob], manifest: ArchiveManifest, names: OutputNames, folder: Path
) -> list[ManifestEntry]:
    """Return an entry for each job. New ones are added to the manifest."""
    known = {(entry.capture, entry.format, entry.output): entry for entry in manifest.captures}
    entries = [known.pop((relative_name(job.capture, folder), job.values["format"], job.output), None) for job in jobs]
    astray: dict[tuple[str, str, str | None], list[ManifestEntry]] = defaultdict(list)
    for entry in known.values():
        if not os.path.lexists(resolved(folder, entry.capture)):
            astray[entry.name, entry.format, entry.output].append(entry)
    for job in jobs:
        names.take(None, *map(str, PurePosixPath(_stem(job)).parents))
    # Every plain name is given out before any other is made up, and those that a job list chose come first.
    order = sorted(range(len(jobs)), key=lambda number: jobs[number].output is None)
    for plain_only, number in itertools.product((True, False), order):
        job = jobs[number]
        if entries[number] is None and plain_only:
            entries[number] = _moved(job, astray[str(job.name), job.values["format"], job.output], folder)
        if entries[number] is None and (new := _new_entry(job, names, folder, plain_only)):
            entries[number] = new
            manifest.captures.append(new)
    return [entry for entry in entries if entry]


def videos_among(names: Iterable[str], video: str) -> list[str]:
    """Pick the video of each part, or each PNG frame, out of the files that a decode to `video` made."""
    alike = [name for name in names if name.endswith(PurePosixPath(video).suffix)]
    sidecars = {each for name in alike for each in video_files(name)[1:]}
    return [name for name in alike if name not in sidecars]


def _listing(folder: Path) -> list[str]:
    try:
        return [path.name for path in folder.iterdir()]
    except OSError:
        return []


def _stem(job: CaptureJob) -> str:
    name = PurePosixPath(job.output or job.name.parent / job.name.stem)
    return str(name.parent / fitted_name(name.name, _ROOM).removesuffix(_ROOM))


def _numbered(stem: str) -> Iterator[str]:
    """Yield NAME, NAME~2 and so on. NAME-2 is what a video's second part is called."""
    return itertools.chain([stem], (f"{stem}~{number}" for number in itertools.count(2)))


def _new_entry(job: CaptureJob, names: OutputNames, folder: Path, plain_only: bool) -> ManifestEntry | None:
    stem = _stem(job)
    suffix = job.values["format"]

    def is_taken(wanted: str) -> bool:
        return any(map(names.is_taken, video_files(f"{wanted}.{suffix}")))

    if is_taken(stem):
        if plain_only:
            return None
        kind = "" if job.output else job.name.suffix[1:11]
        stems = _numbered(f"{stem}-{kind}" if kind else stem)
        stem = next(each for each in stems if not is_taken(each))
    report = names.first_free(stem if names.is_free(f"{stem}.json") else f"{stem}-{suffix}", ".json")
    capture = relative_name(job.capture, folder)
    entry = ManifestEntry(
        name=str(job.name), capture=capture, output=job.output, video=f"{stem}.{suffix}", report=report
    )
    names.take(entry, *video_files(entry.video), entry.report)
    return entry


def _moved(job: CaptureJob, astray: list[ManifestEntry], folder: Path) -> ManifestEntry | None:
    """Find the entry of this capture from before its folder, or the output folder, was moved."""
    status = status_of(job.capture)
    for entry in astray:
        if entry.decode:
            record = entry.decode.inputs[0]
            if status is None or status.st_size != record.size:
                continue
            if status.st_mtime_ns != record.mtime_ns:
                try:
                    now = Checksum(job.capture).finish(folder)
                except CaptureError:
                    return None
                if now.sha256 != record.sha256:  # another tape of that name, perhaps on another drive
                    continue
                entry.decode.inputs[0] = replace(now, path=record.path)
        astray.remove(entry)
        entry.capture = relative_name(job.capture, folder)
        return entry
    return None
