"""A file's checksum, with the stamp that tells whether it has to be read again."""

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
    path: str  # from the output folder
    size: int
    sha256: str
    mtime_ns: int = 0
    ctime_ns: int = 0  # unlike the other time, a program that rewrites the file cannot put this back

    def stamped(self, status: os.stat_result) -> Self:
        return replace(self, size=status.st_size, mtime_ns=status.st_mtime_ns, ctime_ns=status.st_ctime_ns)

    def is_untouched(self, path: Path) -> bool:
        return (status := status_of(path)) is not None and self.stamped(status) == self

    def is_unmodified(self, path: Path) -> bool:
        """Less sure than `is_untouched`, but it holds after a rename."""
        return (status := status_of(path)) is not None and replace(self.stamped(status), ctime_ns=self.ctime_ns) == self


def status_of(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except OSError:
        return None


def relative_name(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path, folder)).as_posix()


def resolved(folder: Path, name: str) -> Path:
    """The reverse of `relative_name`."""
    return Path(os.path.normpath(folder / name))


class Checksum:
    """Reads a file in stages, so that it can keep in step with a decode and share its reads. Raises CaptureError."""

    def __init__(self, path: Path) -> None:
        self._path, self._hash, self._done = path, hashlib.sha256(), 0
        try:
            self._status = path.stat()
        except OSError as error:
            raise unreadable(str(path), error) from error

    def advance(self, share: float, progress: Callable[[int], object] = int) -> None:
        """Read up to this share of the file. `progress` is told the size of each piece."""
        end = min(share, 1) * self._status.st_size
        if self._done >= end:
            return
        try:
            with self._path.open("rb", buffering=0) as file:
                file.seek(self._done)
                while self._done < end and (piece := file.read(_PIECE_BYTES)):
                    self._hash.update(piece)
                    self._done += len(piece)
                    progress(len(piece))
        except OSError as error:
            raise unreadable(str(self._path), error) from error

    def finish(self, folder: Path, progress: Callable[[int], object] = int) -> FileRecord:
        self.advance(1, progress)
        return replace(self.stamp(folder), sha256=self._hash.hexdigest())

    def stamp(self, folder: Path) -> FileRecord:
        """The record without its checksum."""
        before, now = self._status, status_of(self._path)
        if now is None or (now.st_size, now.st_mtime_ns) != (before.st_size, before.st_mtime_ns):
            raise CaptureError(f"{self._path} changed while it was read; run the batch again when it is whole")
        return FileRecord(path=relative_name(self._path, folder), size=0, sha256="").stamped(before)
