"""A file's checksum, with the size and the times that tell whether it has to be read again."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from burstlock.decoder.model.errors import CaptureError
from burstlock.decoder.read.source import unreadable

_PIECE_BYTES = 1 << 20


@dataclass(frozen=True, kw_only=True)
class FileRecord:
    """A file as it was when it was read. Its size and its two times are its stamp."""

    path: str  # relative to the output folder
    size: int
    sha256: str
    mtime_ns: int = 0
    ctime_ns: int = 0  # a program that rewrites the file can put the other time back, but not this one

    def stamped(self, status: os.stat_result) -> Self:
        return replace(self, size=status.st_size, mtime_ns=status.st_mtime_ns, ctime_ns=status.st_ctime_ns)

    def is_untouched(self, path: Path) -> bool:
        """Tell whether the file has this stamp."""
        return (status := status_of(path)) is not None and self.stamped(status) == self

    def is_unmodified(self, path: Path) -> bool:
        """Compare only the size and the time of modification, which is less sure but holds after a rename."""
        return (status := status_of(path)) is not None and replace(self.stamped(status), ctime_ns=self.ctime_ns) == self


def status_of(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except OSError:
        return None


def relative_name(path: Path, folder: Path) -> str:
    """Name a file as the manifest in `folder` does."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on Windows, it is on another drive
        return path.as_posix()


def resolved(folder: Path, name: str) -> Path:
    """Undo `relative_name`."""
    return Path(os.path.normpath(folder / name))


class Checksum:
    """Reads a file in stages, so that it can keep in step with a decode and share its reads. Raises CaptureError."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._hash = hashlib.sha256()
        self._done_bytes = 0
        try:
            self._status = path.stat()
        except OSError as error:
            raise unreadable(str(path), error) from error

    def advance(self, share: float, on_read: Callable[[int], object] | None = None) -> None:
        """Read up to this share of the file. `on_read` is told the size of each piece."""
        end = min(share, 1) * self._status.st_size
        if self._done_bytes >= end:
            return
        try:
            with self._path.open("rb", buffering=0) as file:
                file.seek(self._done_bytes)
                while self._done_bytes < end and (piece := file.read(_PIECE_BYTES)):
                    self._hash.update(piece)
                    self._done_bytes += len(piece)
                    if on_read:
                        on_read(len(piece))
        except OSError as error:
            raise unreadable(str(self._path), error) from error

    def finish(self, folder: Path, on_read: Callable[[int], object] | None = None) -> FileRecord:
        """Read the rest, and return the file's record for the manifest in `folder`."""
        self.advance(1, on_read)
        return replace(self.stamp(folder), sha256=self._hash.hexdigest())

    def stamp(self, folder: Path) -> FileRecord:
        """Return the record without its checksum."""
        record = FileRecord(path=relative_name(self._path, folder), size=0, sha256="").stamped(self._status)
        if not record.is_unmodified(self._path):
            raise CaptureError(f"{self._path} changed while it was read; run the batch again when it is whole")
        return record
