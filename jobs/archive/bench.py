"""Where one capture's files are made. It is the same folder in every run, so that a killed run's work is found."""

import contextlib
import hashlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from burstlock.decoder.write.files.locks import locked
from burstlock.decoder.write.files.output import finished_file

from ..stored_json import as_json, from_json
from .task import Outcome, Task
from .workroom import WORKROOM, clear


@dataclass(frozen=True, kw_only=True)
class _Finished:
    task: Task
    outcome: Outcome


class Bench:
    def __init__(self, folder: Path, video: str) -> None:
        self.path = _benches(folder) / hashlib.sha256(os.fsencode(video)).hexdigest()[:20]
        self.files, self._note = self.path / "files", self.path / "finished.json"

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Waits, since a worker that was given up for dead may still be at it."""
        self.files.mkdir(parents=True, exist_ok=True)
        with locked(self.path / "lock", wait=True):
            yield

    def keep(self, task: Task, outcome: Outcome) -> None:
        """Note that the decode has ended, in case the batch is killed before the files are in their places."""
        with finished_file(self._note, overwrite=True) as temporary:
            temporary.write_bytes(as_json(_Finished(task=_essence(task), outcome=outcome)))

    def kept(self, task: Task) -> Outcome | None:
        """What `keep` was given for such a task, if no file has been touched since, but to be moved to its place."""
        try:
            finished = from_json(_Finished, self._note.read_bytes())
        except (OSError, ValueError):
            return None
        if finished.task != _essence(task) or (done := finished.outcome.decode) is None:
            return None
        place = Path(task.folder, task.video).parent
        inputs = (record.is_untouched(Path(path)) for record, path in zip(done.inputs, task.inputs, strict=True))
        made = (
            record.is_untouched(self.files / record.path) or record.is_unmodified(place / record.path)
            for record in finished.outcome.made
        )
        return finished.outcome if all(inputs) and all(made) else None

    def prepare(self, taken: Iterable[str], restart: bool) -> None:
        """For a decode. An unfinished one stays, unless `restart`: its checkpoint judges whether it is of use."""
        if restart or self._note.exists():
            self._note.unlink(missing_ok=True)
            clear(self.files)
            self.files.mkdir(exist_ok=True)
        for path in self.files.iterdir():
            with contextlib.suppress(OSError):
                path.rmdir()
        # A decode numbers its later parts past any folder that is in the way.
        for path in (self.files / name for name in taken):
            if not path.exists():
                path.mkdir()

    def remove(self) -> None:
        clear(self.path)


def remove_other_benches(folder: Path, videos: Iterable[str]) -> None:
    """Remove the unfinished work of all but these videos."""
    for path in set(_benches(folder).glob("*")) - {Bench(folder, video).path for video in videos}:
        clear(path)


def _benches(folder: Path) -> Path:
    return folder / WORKROOM / "work"


def _essence(task: Task) -> Task:
    """Without what may differ between two runs that want the same files."""
    return replace(task, progress="", known=None, restart=False, options={}, page=False, taken=[])
