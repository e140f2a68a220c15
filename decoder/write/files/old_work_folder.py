"""The folder in which a decode's files are drafted, with the checkpoint that says how far they have got."""

import contextlib
import json
import os
import re
import sys
import zlib
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ...model.errors import OutputError
from .growing import StaleWorkError
from .locks import take_lock
from .output import fitted_name, flush_to_disk, unwritable

FORMAT_VERSION = 1
_LOCK, _CHECKPOINT, _NEXT_CHECKPOINT = "burstlock.lock", "checkpoint.json", "checkpoint.next"
_CLAIMS = 3  # a run that is just ending may remove the folder, or the lock, under this one
_DRAFT = re.compile(r"(\d+)\.(video|chroma|metadata|captions|teletext|journal)(\.\d+)?")
_MOST_CHECKPOINT_BYTES = 1 << 28  # a day of tape with an event each second takes 25 MB


class WorkFolder:
    """`NAME.xxxxxxxx.part` beside the output, which is this run's alone, or once claimed `NAME.part`.

    Only files with the names that it gives are ever removed from it.
    """

    def __init__(self, output: Path) -> None:
        self._output = output
        self.path = _beside(output, f".{os.urandom(4).hex()}.part")
        self._lock: int | None = None
        self._made = False
        self._flushed: dict[str, tuple[int, int]] = {}
        self._flusher = ThreadPoolExecutor(1, "burstlock-checkpoint")
        self._saving: Future[None] | None = None

    @property
    def is_claimed(self) -> bool:
        return self._lock is not None

    @property
    def has_checkpoint(self) -> bool:
        return self.is_claimed and (self.path / _CHECKPOINT).is_file()

    def claim(self) -> None:
        """Take the folder that a later run will find, if there can be one. Raises OutputError if another run has it."""
        path = _beside(self._output, ".part")
        for _ in range(_CLAIMS):
            try:
                path.mkdir(parents=True, exist_ok=True)
                lock = os.open(path / _LOCK, os.O_RDWR | os.O_CREAT, 0o666)
            except OSError:
                continue
            try:
                if not take_lock(lock, wait=False):
                    os.close(lock)
                    _remove(path, [_LOCK])
                    return
                if os.path.samestat(os.fstat(lock), (path / _LOCK).stat()):
                    self.path, self._lock, self._made = path, lock, True
                    return
            except BlockingIOError:
                os.close(lock)
                raise OutputError(
                    f"another burstlock is writing {self._output}; wait for it, or choose another name"
                ) from None
            except OSError:
                pass
            os.close(lock)

    def draft(self, part: int, role: str, number: int | None = None) -> Path:
        if not self._made:
            self.path.mkdir(parents=True)
            self._made = True
        return self.path / (f"{part}.{role}" if number is None else f"{part}.{role}.{number}")

    def load(self) -> dict[str, Any] | None:
        """What was last saved, if anything. Raises StaleWorkError if that is damaged."""
        if not self.has_checkpoint:
            return None
        path = self.path / _CHECKPOINT
        try:
            with path.open("rb") as file:
                stored = json.loads(file.read(min(path.stat().st_size, _MOST_CHECKPOINT_BYTES)))
            if stored["format_version"] > FORMAT_VERSION:
                raise OutputError(f"{self.path} is the work of a later burstlock; go on with that, or give --restart")
            if stored["crc"] == _crc(stored["state"]):
                return dict(stored["state"])
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            pass
        raise StaleWorkError(f"{path} is damaged")

    def save(self, state: dict[str, Any], part: int) -> None:
        """Make the drafts and then `state` safe from a power cut, in the background. `part` is the first unfinished."""
        self.wait()
        self._saving = self._flusher.submit(self._save, state, part)

    def wait(self) -> None:
        """Until the last save is on the disk."""
        saving, self._saving = self._saving, None
        if saving:
            saving.result()

    def clear(self) -> None:
        """Remove what an earlier run left."""
        try:
            if self.has_checkpoint:
                (self.path / _CHECKPOINT).unlink()
                flush_to_disk(self.path)  # before new drafts can be taken for the ones that it describes
            for name in self._drafts():
                (self.path / name).unlink()
        except OSError as error:
            raise unwritable(self.path, error) from error

    def remove(self) -> None:
        if self._made:
            _remove(self.path, [*self._drafts(), _NEXT_CHECKPOINT, _CHECKPOINT, _LOCK])

    def close(self) -> None:
        """Let go of the folder. It stays only if there is something to resume."""
        self._flusher.shutdown()
        if not self.has_checkpoint:
            self.remove()
        if self._lock is not None:
            os.close(self._lock)
            if sys.platform == "win32" and not self.has_checkpoint:  # which cannot remove an open file
                _remove(self.path, [_LOCK])
        self._lock, self._made = None, False

    def _drafts(self) -> list[str]:
        try:
            return [path.name for path in self.path.iterdir() if _DRAFT.fullmatch(path.name)]
        except OSError:
            return []

    def _save(self, state: dict[str, Any], part: int) -> None:
        names = self._drafts()
        for name in names:
            status = (self.path / name).stat()
            if self._flushed.get(name) != (seen := (status.st_size, status.st_mtime_ns)):
                flush_to_disk(self.path / name)
                self._flushed[name] = seen
        stored = {"format_version": FORMAT_VERSION, "crc": _crc(state), "state": state}
        (self.path / _NEXT_CHECKPOINT).write_text(json.dumps(stored), encoding="ascii")
        flush_to_disk(self.path / _NEXT_CHECKPOINT)
        (self.path / _NEXT_CHECKPOINT).replace(self.path / _CHECKPOINT)
        flush_to_disk(self.path)
        for match in filter(None, map(_DRAFT.fullmatch, names)):
            if match[2] == "journal" and int(match[1]) < part:
                (self.path / match[0]).unlink()


def kept_work(output: Path) -> Path | None:
    """The folder in which a decode to `output` has left a checkpoint, if one has."""
    folder = _beside(output, ".part")
    return folder if (folder / _CHECKPOINT).is_file() else None


def _beside(output: Path, ending: str) -> Path:
    target = Path(os.path.realpath(output))  # through a symbolic link, on the drive that it leads to
    return target.with_name(fitted_name(target.name, ending))


def _remove(folder: Path, names: list[str]) -> None:
    for name in names:
        with contextlib.suppress(OSError):
            (folder / name).unlink()
    with contextlib.suppress(OSError):
        folder.rmdir()


def _crc(state: object) -> int:
    return zlib.crc32(json.dumps(state).encode())
