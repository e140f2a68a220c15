"""A capture that is being made as it is read, and that can be told to end."""

import threading
from pathlib import Path
from typing import BinaryIO

from ..portability import is_readable

_LOOK_S = 0.1  # between looks at whether a silent stream has been told to end
_MOST_WAITING_BYTES = 1 << 20  # a pipe holds no more, and a device would never run dry


class LiveStream:
    """Reads an unbuffered pipe or device. After `end`, it gives what had already arrived and then says that it is over.

    So a decode ends just as it does when the sender stops. `path` is the name from which a sample type may be told.
    """

    def __init__(self, file: BinaryIO, name: str, path: Path | None) -> None:
        self.name = name
        self.path = path
        self._file = file
        self._ending = threading.Event()
        self._bytes_left = _MOST_WAITING_BYTES

    def end(self) -> None:
        """End the stream. Any thread may call this, and so may a signal handler."""
        self._ending.set()

    def fileno(self) -> int:
        return self._file.fileno()

    def read(self, count: int) -> bytes:
        buffer = bytearray(count)
        return bytes(buffer[: self.readinto(memoryview(buffer))])

    def readinto(self, view: memoryview) -> int:
        while not self._ending.is_set():
            if self._has_data(_LOOK_S) and (count := self._read(view)) is not None:
                return count
        count = (self._read(view[: self._bytes_left]) if self._has_data(0) else None) or 0
        self._bytes_left -= count
        return count

    def _read(self, view: memoryview) -> int | None:
        """Return None if a pipe that does not block has nothing after all."""
        count: int | None = self._file.readinto(view)  # type: ignore[attr-defined]
        return count

    def _has_data(self, timeout_s: float) -> bool:
        return is_readable(self.fileno(), timeout_s)
