"""A file that is appended to, and can be taken up again at a length that it once had."""

import contextlib
import os
import select
from pathlib import Path

from ...portability import BINARY, enlarge_pipe, standard_descriptor, write_some
from .output import is_special


class StaleWorkError(Exception):
    """What an earlier run left is not as its checkpoint says."""


class AppendedFile:
    """An unbuffered file. `target` is a path, whose first `kept_bytes` stay, or a descriptor to take over."""

    def __init__(self, target: Path | int, kept_bytes: int = 0) -> None:
        self.length = kept_bytes
        self.closed = False
        if isinstance(target, Path) and (standard := standard_descriptor(target)) is not None:
            target = os.dup(standard)
        if kept_bytes:
            assert isinstance(target, Path)
            if not target.is_file() or target.stat().st_size < kept_bytes:
                raise StaleWorkError(f"{target} is missing or cut short")
            os.truncate(target, kept_bytes)
        flags = os.O_WRONLY | os.O_CREAT | BINARY
        if isinstance(target, Path) and not kept_bytes:
            is_log = target.is_file() and is_special(target)  # /dev/stdout, when the shell has sent that to a file
            flags |= os.O_APPEND if is_log and target.stat().st_size else os.O_TRUNC
        self.descriptor = target if isinstance(target, int) else os.open(target, flags, 0o666)
        if kept_bytes:
            os.lseek(self.descriptor, kept_bytes, os.SEEK_SET)
        enlarge_pipe(self.descriptor)

    def write(self, *pieces: bytes | memoryview, provisional: bytes = b"") -> None:
        """Write all of the pieces, or on a full disk none of them. Views must be flat and of bytes.

        `provisional` follows them in a plain file until the next write, and does not count in its length.
        """
        before = self.length
        try:
            self._write((*pieces, provisional))
        except OSError:
            with contextlib.suppress(OSError):  # a pipe cannot take anything back
                end = os.lseek(self.descriptor, 0, os.SEEK_CUR)
                start = self._step_back(self.length - before)
                if end == os.fstat(self.descriptor).st_size:
                    os.ftruncate(self.descriptor, start)
            raise
        if provisional:
            self._step_back(len(provisional))

    def end_with(self, ending: bytes) -> None:
        """Write the last bytes of a plain file, in place of any provisional ones."""
        self.write(ending)
        os.ftruncate(self.descriptor, self.length)

    def rewrite_start(self, header: bytes) -> None:
        """Write over the first bytes of a plain file."""
        os.lseek(self.descriptor, 0, os.SEEK_SET)
        os.write(self.descriptor, header)
        os.lseek(self.descriptor, self.length, os.SEEK_SET)

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            os.close(self.descriptor)

    def _step_back(self, count: int) -> int:
        position = os.lseek(self.descriptor, -count, os.SEEK_CUR)
        self.length -= count
        return position

    def _write(self, pieces: tuple[bytes | memoryview, ...]) -> None:
        left = [memoryview(piece) for piece in pieces if len(piece)]
        while left:
            try:
                count = write_some(self.descriptor, left)
            except BlockingIOError:  # the reader made the pipe non-blocking
                select.select([], [self.descriptor], [])
                continue
            self.length += count
            while left and count >= len(left[0]):
                count -= len(left.pop(0))
            if count:
                left[0] = left[0][count:]
