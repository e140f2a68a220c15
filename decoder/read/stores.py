"""Files, streams and arrays, each seen as a run of bytes that can be read at an offset, from any thread."""

import io
import os
import select
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, cast

import numpy as np
from numpy.typing import NDArray

_BLOCK_BYTES = 1 << 20
_SPARE_BLOCKS = 16


class Store(ABC):
    """A run of bytes."""

    size: int | None = None  # None for a stream

    @abstractmethod
    def read_into(self, offset: int, out: NDArray[np.uint8]) -> int:
        """Fill `out` from `offset` and return the count, which is short only at the end."""

    def read(self, offset: int, count: int) -> bytes:
        out = np.empty(count, np.uint8)
        return out[: self.read_into(offset, out)].tobytes()

    def release(self, offset: int) -> None:  # noqa: B027 (only a stream has anything to forget)
        """Promise that nothing before `offset` will be read again."""


class MadeStore(Store):
    """Bytes that are made a piece at a time, by unpacking or decoding others."""

    @abstractmethod
    def piece(self, offset: int, wanted: int) -> NDArray[np.uint8]:
        """Return some bytes from `offset` on, more or fewer than are wanted. It is empty only at the end."""

    def read_into(self, offset: int, out: NDArray[np.uint8]) -> int:
        done = 0
        while (wanted := len(out) - done) and len(piece := self.piece(offset + done, wanted)[:wanted]):
            out[done : done + len(piece)] = piece
            done += len(piece)
        return done


class FileStore(Store):
    """A seekable file, from the position at which it was handed over."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._origin = file.tell()
        self.size = self._size = max(0, file.seek(0, os.SEEK_END) - self._origin)
        self._positional = isinstance(file, io.FileIO) and hasattr(os, "preadv")
        self._lock = threading.Lock()

    def read_into(self, offset: int, out: NDArray[np.uint8]) -> int:
        view = out.data[: max(0, self._size - offset)]
        done = 0
        while done < len(view) and (count := self._read_some(self._origin + offset + done, view[done:])):
            done += count
        return done

    def _read_some(self, position: int, view: memoryview) -> int:
        if self._positional:
            return os.preadv(self._file.fileno(), [view], position)
        with self._lock:
            self._file.seek(position)
            return _read_some(self._file, view)


class StreamStore(Store):
    """A stream that keeps what it has read until that is released, in blocks that are used again."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._blocks: deque[NDArray[np.uint8]] = deque()
        self._spares: deque[NDArray[np.uint8]] = deque(maxlen=_SPARE_BLOCKS)
        self._first_block = 0  # the number, within the stream, of the oldest block kept
        self._received = 0
        self._released = 0
        self._ended = False
        self._lock = threading.Lock()

    def read_into(self, offset: int, out: NDArray[np.uint8]) -> int:
        with self._lock:
            if offset < self._released:
                raise ValueError(f"byte {offset} of the stream was released and cannot be read again")
            self._receive_until(offset + len(out))
            total = max(0, min(len(out), self._received - offset))
            done = 0
            while done < total:
                number, start = divmod(offset + done, _BLOCK_BYTES)
                piece = self._blocks[number - self._first_block][start : start + total - done]
                out[done : done + len(piece)] = piece
                done += len(piece)
            return total

    def release(self, offset: int) -> None:
        with self._lock:
            self._released = max(self._released, offset)
            self._drop_released()

    def _drop_released(self) -> None:
        while self._first_block < min(self._released, self._received) // _BLOCK_BYTES:
            self._spares.append(self._blocks.popleft())
            self._first_block += 1

    def _receive_until(self, end: int) -> None:
        while self._received < end and not self._ended:
            number, start = divmod(self._received, _BLOCK_BYTES)
            if number == self._first_block + len(self._blocks):
                self._blocks.append(self._spares.pop() if self._spares else np.empty(_BLOCK_BYTES, np.uint8))
            count = _read_some(self._file, self._blocks[-1].data[start : start + end - self._received])
            self._received += count
            self._ended = count == 0
            self._drop_released()


class ArrayStore(Store):
    """An array of (samples, channels) with any strides, seen as interleaved samples of `dtype`."""

    def __init__(self, array: NDArray[Any], dtype: str) -> None:
        self._array = array
        self._dtype = np.dtype(dtype)
        self._row_bytes: int = array.shape[1] * self._dtype.itemsize
        self.size = len(array) * self._row_bytes

    def read_into(self, offset: int, out: NDArray[np.uint8]) -> int:
        first, skip = divmod(offset, self._row_bytes)
        rows = self._array[first : -(-(offset + len(out)) // self._row_bytes)]
        piece = np.ascontiguousarray(rows, self._dtype).reshape(-1).view(np.uint8)[skip : skip + len(out)]
        out[: len(piece)] = piece
        return len(piece)


class PiecesStore(Store):
    """Stretches of a file, joined."""

    def __init__(self, whole: Store, starts: NDArray[np.int64], lengths: NDArray[np.int64]) -> None:
        self._whole = whole
        self._starts = starts
        self._edges = np.concatenate([[0], np.cumsum(lengths)])
        self.size = int(self._edges[-1])

    def read_into(self, offset: int, out: NDArray[np.uint8]) -> int:
        done = 0
        while done < len(out) and offset + done < self._edges[-1]:
            place = offset + done
            number = np.searchsorted(self._edges, place, "right") - 1
            part = out[done:][: self._edges[number + 1] - place]
            count = self._whole.read_into(int(self._starts[number] + place - self._edges[number]), part)
            done += count
            if count < len(part):
                break
        return done


def stream_of(pieces: Iterator[NDArray[np.uint8]]) -> Store:
    """Make a stream of bytes that are made as they are wanted."""
    return StreamStore(cast(BinaryIO, _Made(pieces)))


def reader_of(store: Store) -> Callable[[int], bytes]:
    """Make a function that reads a store from its start, as a file is read, and releases it as it goes."""
    position = 0

    def read(count: int) -> bytes:
        nonlocal position
        data = store.read(position, count)
        position += len(data)
        store.release(position)
        return data

    return read


class _Made:
    def __init__(self, pieces: Iterator[NDArray[np.uint8]]) -> None:
        self._pieces = filter(len, pieces)
        self._left = memoryview(b"")

    def readinto(self, view: memoryview) -> int:
        if not self._left:
            self._left = next(self._pieces, np.empty(0, np.uint8)).data
        count = min(len(view), len(self._left))
        view[:count] = self._left[:count]
        self._left = self._left[count:]
        return count


def _read_some(file: BinaryIO, view: memoryview) -> int:
    """Read at least one byte, or none at the end."""
    if not hasattr(file, "readinto"):
        data = file.read(len(view))
        view[: len(data)] = data
        return len(data)
    while (count := file.readinto(view)) is None:  # a non-blocking pipe with nothing in it yet
        select.select([file], [], [])
    return int(count)
