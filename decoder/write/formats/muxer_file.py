"""The file that FFmpeg's muxer writes into. It can let the muxer write again, unheeded, what is there already."""

import os
from pathlib import Path

from ..files.growing import GrowingFile


class MuxerFile:
    """PyAV calls `write`, `seek` and `tell`. They raise nothing through FFmpeg; `check` does so afterwards."""

    def __init__(self, path: Path, kept_bytes: int) -> None:
        # Fast start opens the file again by this name. The prefix keeps FFmpeg from taking part of it for a protocol.
        self.name = f"file:{path}"
        self.muted = False
        self.awaited: bytes | None = None  # becomes None when these bytes have gone by while it is muted
        self._file = GrowingFile(path, kept_bytes)
        self._position = 0
        self._latest = b""
        self._error: OSError | None = None
        self._seekable = not path.is_fifo()

    @property
    def closed(self) -> bool:
        return self._file.closed

    def write(self, data: bytes) -> int:
        if self.muted and self.awaited:
            self._latest = self._latest[-len(self.awaited) :] + data
            self.awaited = None if self.awaited in self._latest else self.awaited
        elif not (self.muted or self.closed or self._error):
            try:
                if self._seekable:
                    os.lseek(self._file.descriptor, self._position, os.SEEK_SET)
                self._file.write(data)
            except OSError as error:
                self._error = error
        self._position += len(data)
        return len(data)

    def seekable(self) -> bool:
        return self._seekable

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        assert whence == os.SEEK_SET  # FFmpeg's own buffer works the others out
        self._position = offset
        return offset

    def tell(self) -> int:
        return self._position

    def check(self) -> None:
        if self._error:
            raise self._error

    def close(self) -> None:
        self._file.close()
