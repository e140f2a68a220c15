"""The file that says how far the temporary files of a work folder have got."""

import json
import zlib
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from ...model.errors import OutputError
from .appending import StaleWorkError
from .output import commit, flush_to_disk
from .work_folder import WorkFolder

FORMAT_VERSION = 2
NAME = "checkpoint.json"
TEMPORARY_NAME = "checkpoint.next"
_MOST_BYTES = 1 << 28  # a day of tape with an event each second takes 25 MB


class CheckpointFile:
    """Holds a state as JSON. It is replaced whole, and only when the files that it describes are on the disk."""

    def __init__(self, folder: WorkFolder) -> None:
        self._folder = folder
        self._path = folder.path / NAME
        self._flushed: dict[str, tuple[int, int]] = {}  # each file's size and time when it was last flushed
        self._flusher = ThreadPoolExecutor(1, "burstlock-checkpoint")
        self._saving: Future[None] | None = None

    def exists(self) -> bool:
        return self._path.is_file()

    def load(self) -> dict[str, Any] | None:
        """Return what was last saved, if anything. Raises StaleWorkError if that is damaged."""
        if not self.exists():
            return None
        try:
            with self._path.open("rb") as file:
                stored = json.loads(file.read(min(self._path.stat().st_size, _MOST_BYTES)))
            if stored["format_version"] > FORMAT_VERSION:
                raise OutputError(
                    f"{self._folder.path} is the work of a later burstlock; go on with that, or give --restart"
                )
            if stored["crc"] == _crc(stored["state"]):
                return dict(stored["state"])
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            pass
        raise StaleWorkError(f"{self._path} is damaged")

    def save(self, state: dict[str, Any], afterwards: Callable[[], None]) -> None:
        """Make the folder's files and then `state` safe from a power cut, and call `afterwards`, in the background."""
        self.wait()
        self._saving = self._flusher.submit(self._save, state, afterwards)

    def wait(self) -> None:
        """Wait until the last save is on the disk, and raise what it raised."""
        saving = self._saving
        self._saving = None
        if saving:
            saving.result()

    def remove(self) -> None:
        if self.exists():
            self._path.unlink()
            flush_to_disk(self._folder.path)  # before new files can be taken for the ones that it describes

    def close(self) -> None:
        self._flusher.shutdown()

    def _save(self, state: dict[str, Any], afterwards: Callable[[], None]) -> None:
        for name in set(self._folder.names()) - {NAME, TEMPORARY_NAME}:
            status = (self._folder.path / name).stat()
            seen = status.st_size, status.st_mtime_ns
            if self._flushed.get(name) != seen:
                flush_to_disk(self._folder.path / name)
                self._flushed[name] = seen
        stored = {"format_version": FORMAT_VERSION, "crc": _crc(state), "state": state}
        temporary = self._folder.path / TEMPORARY_NAME
        temporary.write_text(json.dumps(stored), encoding="ascii")
        commit(temporary, self._path, overwrite=True)
        flush_to_disk(self._folder.path)
        afterwards()


def _crc(state: object) -> int:
    return zlib.crc32(json.dumps(state).encode())
