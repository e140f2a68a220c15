"""The hidden folder inside the output folder, which holds unfinished work and keeps a second batch out.

.burstlock/
    burstlock.lock         held by the batch that is running
    run-ID/                that batch's own: progress, and small files on their way to their names
    suspect/ID             stands for a file that did not match its checksum, although its stamp did
    work/VIDEO-ID/         a job directory
        burstlock.lock     held by the task
        SETTINGS-ID/       the files of a decode with these settings, and its checkpoint
        SETTINGS-ID.json   those settings, and the version of burstlock
        SETTINGS-ID.done   the outcome of that decode, once it has ended
"""

import contextlib
import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from burstlock.decoder.portability import long_form
from burstlock.decoder.write.files.output import as_output_error
from burstlock.decoder.write.files.work_folder import BusyError, WorkFolder, claimed

from .checksums import FileRecord
from .manifest import MANIFEST

STATE_DIRECTORY = ".burstlock"


class JobDirectory:
    """Where one video is made. It is the same in every run, so that the work of a run that was stopped is found."""

    def __init__(self, folder: Path, video: str) -> None:
        self._video = video
        self.path = long_form(folder / STATE_DIRECTORY / "work" / _digest(os.fsencode(video)))

    def held(self) -> contextlib.AbstractContextManager[WorkFolder]:
        """Take the lock. This waits, since a worker that was given up for dead may still be at work."""
        return claimed(self.path, self._video, wait=True, keep=True)

    def attempt(self, terms: Mapping[str, Any]) -> Path:
        """Name the folder for a decode on these terms, which are its settings and the version of burstlock.

        Each has its own, so that a run with a mistyped option does not cost the hours of the run before it.
        """
        return self.path / _digest(json.dumps(terms, sort_keys=True).encode())

    def begin_attempt(self, terms: Mapping[str, Any]) -> None:
        self.attempt(terms).mkdir(exist_ok=True)
        self.attempt(terms).with_suffix(".json").write_text(json.dumps(terms), encoding="ascii")

    def attempts_with_work(self) -> list[Path]:
        return [path for path in self.path.glob("*") if any(each.is_file() for each in path.glob("**/*"))]

    def differences(self, terms: Mapping[str, Any]) -> list[str]:
        """If there is unfinished work, but none on these terms, name the terms that differ."""
        attempts = self.attempts_with_work()
        if not attempts or self.attempt(terms) in attempts:
            return []
        try:
            earlier = dict(json.loads(attempts[0].with_suffix(".json").read_bytes()))
        except (OSError, ValueError, TypeError):  # burstlock 0.1.0 did not note them
            return ["version"]
        return sorted(name for name in earlier.keys() | terms.keys() if earlier.get(name) != terms.get(name))

    def remove(self) -> None:
        clear(self.path)


class Suspects:
    """The files that were found wrong although their stamps were right, as after decay on a disk.

    A batch reads these again however they look. They are not noted in the manifest, which only a batch may write.
    """

    def __init__(self, folder: Path) -> None:
        self._path = folder / STATE_DIRECTORY / "suspect"

    def __contains__(self, record: FileRecord) -> bool:
        return os.path.lexists(self._mark(record))

    def add(self, record: FileRecord) -> None:
        with contextlib.suppress(OSError):  # where nothing can be written, no batch can run either
            self._path.mkdir(parents=True, exist_ok=True)
            self._mark(record).touch()

    def discard(self, record: FileRecord) -> None:
        with contextlib.suppress(OSError):
            self._mark(record).unlink()

    def keep_only(self, records: Iterable[FileRecord]) -> None:
        """Forget the files that have been restored or replaced, and so have other records now."""
        if marks := set(self._path.glob("*")):
            for mark in marks - set(map(self._mark, records)):
                with contextlib.suppress(OSError):
                    mark.unlink()

    def _mark(self, record: FileRecord) -> Path:
        """The name is left out, since it changes when a folder is moved."""
        return self._path / _digest(f"{record.sha256} {record.mtime_ns} {record.ctime_ns}".encode(errors="replace"))


@contextlib.contextmanager
def occupied(folder: Path) -> Iterator[Path]:
    """Keep other batches out, and yield this run's own directory. Its workers go on only for as long as that exists."""
    state = folder / STATE_DIRECTORY
    run = state / f"run-{os.urandom(8).hex()}"
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(claimed(state, folder, keep=True))
        except BusyError:
            raise BusyError(f"another batch is writing to {folder}; wait for it, or choose another folder") from None
        with as_output_error(folder):
            for earlier in state.glob("run-*"):
                _end(earlier)
            for temporary in folder.glob(f"{MANIFEST}.{'[0-9a-f]' * 8}.part"):  # of a batch that was killed
                temporary.unlink()
            run.mkdir()
        stack.callback(_end, run)
        yield run


def terms_of(version: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Put together all that must be the same for one run to take up the work of another, apart from the inputs."""
    return {"version": version, **settings}


def clear(directory: Path) -> None:
    """Remove a directory that lies inside the state directory."""
    shutil.rmtree(directory, ignore_errors=True)


def _end(run: Path) -> None:
    """Remove a run's directory. A worker may be writing its progress there just now, so the name goes first."""
    with contextlib.suppress(OSError):
        run = run.rename(run.with_name(f"{run.name}-ended"))
    clear(run)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]
