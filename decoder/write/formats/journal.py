"""A record of all that a muxer and its sound encoder were given, from which both can be brought back to that state.

Pictures of the intra codecs are too large to keep twice, so only their sizes are noted. Stand-ins of those sizes take
the muxer through a part of the file that is on the disk already. The few that it had not yet written are kept whole.
"""

import itertools
import os
import struct
import zlib
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..files.appending import AppendedFile, StaleWorkError

_RECORD = struct.Struct("<BqI")  # kind, presentation time, size; the content follows unless it is a stand-in
_SOUND, _KEY_PICTURE, _PICTURE, _STAND_IN = range(4)
_CLUSTER_BYTES = 1 << 16  # Matroska holds back its last picture, and up to 4 kB before it
_READ_BYTES = 1 << 20


class Coded(NamedTuple):
    """A compressed picture."""

    content: bytes | memoryview
    pts: int
    is_key: bool


class Journal:
    """`saved` is what `save` returned in an earlier run."""

    def __init__(self, path: Path, stands_in: bool, saved: dict[str, Any] | None) -> None:
        self._path = path
        self._stands_in = stands_in
        self._saved = saved or {}
        self._crc: int = self._saved.get("crc", 0)
        self._saves: int = self._saved.get("saves", 0)
        self._pictures: int = self._saved.get("pictures", 0)
        self._file = AppendedFile(path, self._saved.get("bytes", 0))
        self._unwritten: deque[Coded] = deque()

    def add_sound(self, sound: NDArray[np.float32]) -> None:
        content = sound.astype("<f4").tobytes()
        self._add(_RECORD.pack(_SOUND, 0, len(content)), content)

    def add_picture(self, coded: Coded, waiting_from_pts: float) -> None:
        """The muxer holds the pictures from `waiting_from_pts` on until their sound comes."""
        self._pictures += 1
        if not self._stands_in:
            self._add(_RECORD.pack(_KEY_PICTURE if coded.is_key else _PICTURE, coded.pts, len(coded.content)))
            self._add(coded.content)
            return
        self._add(_RECORD.pack(_STAND_IN, coded.pts, len(coded.content)))
        self._unwritten.append(coded)
        passed = [len(each.content) for each in self._unwritten if each.pts < waiting_from_pts]
        while sum(passed[1:-1]) > _CLUSTER_BYTES:
            del self._unwritten[0], passed[0]

    def save(self) -> dict[str, Any]:
        self._saves += 1
        tail = b"".join(each.content for each in self._unwritten)
        self._tail_path().write_bytes(tail)
        return {
            "bytes": self._file.length,
            "crc": self._crc,
            "saves": self._saves,
            "pictures": self._pictures,
            "tail_pictures": len(self._unwritten),
            "tail_crc": zlib.crc32(tail),
        }

    def replay(self, mark: bytes) -> Iterator[tuple[Coded | NDArray[np.float32], bool]]:
        """Yield each picture or piece of sound, and whether it is the last stand-in, which ends in `mark`."""
        tail = self._checked_tail()
        stand_ins = self._saved["pictures"] - self._saved["tail_pictures"]
        with self._path.open("rb") as file:
            while file.tell() < self._saved["bytes"]:
                kind, pts, size = _RECORD.unpack(file.read(_RECORD.size))
                if kind == _SOUND:
                    yield np.frombuffer(file.read(size), "<f4"), False
                elif kind != _STAND_IN:
                    yield Coded(file.read(size), pts, kind == _KEY_PICTURE), False
                elif stand_ins:
                    stand_ins -= 1
                    yield Coded(bytes(size) if stand_ins else mark.rjust(size, b"\0"), pts, True), not stand_ins
                else:
                    self._unwritten.append(Coded(tail[:size], pts, True))
                    tail = tail[size:]
                    yield self._unwritten[-1], False

    def close(self) -> None:
        self._file.close()

    def _add(self, *pieces: bytes | memoryview) -> None:
        self._file.write(*pieces)
        for piece in pieces:
            self._crc = zlib.crc32(piece, self._crc)

    def _tail_path(self) -> Path:
        """Two take turns, so that the one which the last checkpoint needs is never being written."""
        return self._path.with_name(f"{self._path.name}.{self._saves % 2}")

    def _checked_tail(self) -> bytes:
        crc = 0
        with self._path.open("rb") as file:
            for piece in itertools.takewhile(bool, map(file.read, itertools.repeat(_READ_BYTES))):
                crc = zlib.crc32(piece, crc)
        tail = self._tail_path().read_bytes() if self._tail_path().is_file() else b""
        if (crc, zlib.crc32(tail)) != (self._saved["crc"], self._saved["tail_crc"]):
            raise StaleWorkError(f"{self._path} is damaged")
        return tail


class MuxerFile:
    """The file that the muxer writes into. While it is muted, the muxer writes again, unheeded, what is there already.

    PyAV calls `write`, `seek` and `tell`. They raise nothing through FFmpeg; `check` does so afterwards.
    """

    def __init__(self, path: Path, kept_bytes: int) -> None:
        # Fast start opens the file again by this name. The prefix keeps FFmpeg from taking part of it for a protocol.
        self.name = f"file:{path}"
        self.muted = False
        self.awaited: bytes | None = None  # becomes None when these bytes have gone by while it is muted
        self._file = AppendedFile(path, kept_bytes)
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
