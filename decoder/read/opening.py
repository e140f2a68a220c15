"""Open a capture, whether a file, a stream or an array, and find the samples in it."""

import contextlib
import io
import os
import stat
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..model.errors import CaptureError
from ..model.sample_types import SAMPLE_TYPES
from ..portability import enlarge_pipe, is_terminal
from .containers import unwrap
from .live import LiveStream
from .sidecars import described_by, is_sigmf
from .source import MOST_CHANNELS, Layout, Notices, Source, unreadable
from .stores import ArrayStore, FileStore, PiecesStore, Store, StreamStore

if TYPE_CHECKING:
    from .sigmf import SigmfRecording

__all__ = ["Source", "open_source"]

# Decompressors and the like also claim to seek, but do so by reading everything again.
_CHEAPLY_SEEKABLE = (io.FileIO, io.BufferedReader, io.BufferedRandom, io.BytesIO)


def open_source(source: str | os.PathLike[str] | BinaryIO | NDArray[Any], notices: Notices | None = None) -> Source:
    """Open a path, "-" for standard input, a binary file object, or an array of (samples,) or (samples, channels).

    A complex array is IQ. A file object is read from its present position, and is left open. Raises CaptureError.
    Lesser faults go to `notices`, if the source is to share those of another.
    """
    if isinstance(source, np.ndarray):
        return _open_array(source)
    name, path = _identify(source)
    owned = ExitStack()
    notices = notices or Notices()
    with ExitStack() as on_failure:
        on_failure.push(owned)
        try:
            recording = None
            if not isinstance(source, str | os.PathLike):
                store = _object_store(name, source)
            elif path is None:
                store = _stream_store(name, _standard_input())
            else:
                if is_sigmf(path) and not path.is_dir():
                    from .sigmf import locate  # few captures need it, and a short decode is mostly its start

                    recording = locate(path)
                    path = recording.samples
                elif samples := described_by(path):
                    name = str(samples)
                    path = samples
                store = _path_store(name, path, owned)
            store, layout = _sigmf_samples(store, recording) if recording else unwrap(store, name, path, owned, notices)
            opened = Source(name, path, store, layout, owned, notices)
        except OSError as error:
            raise unreadable(name, error) from error
        if not opened.read_into(0, np.empty(1, np.uint8)):
            raise CaptureError(f"{name} has a header but no samples; check that the capture ran")
        on_failure.pop_all()
    return opened


def _identify(source: str | os.PathLike[str] | BinaryIO) -> tuple[str, Path | None]:
    """Return the name for messages, and the path if there is one."""
    if source == "-":
        return "standard input", None
    if source == "":
        raise CaptureError("the capture's name is empty; name a file, or - for standard input")
    if isinstance(source, str | os.PathLike):
        return os.fspath(source), Path(source)
    if isinstance(source, LiveStream):
        return source.name, source.path
    name = getattr(source, "name", None)
    if isinstance(name, str) and name:
        return name, Path(name) if isinstance(source, _CHEAPLY_SEEKABLE) and not name.startswith("<") else None
    return "the stream", None


def _standard_input() -> BinaryIO:
    if sys.stdin is None:
        raise CaptureError("standard input is closed; pipe a capture in, or name a file")
    # Unbuffered, because a thread that waits inside the buffered reader makes the interpreter abort at exit.
    file: BinaryIO = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
    return file


def _path_store(name: str, path: Path, owned: ExitStack) -> Store:
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        raise CaptureError(f"{name} is a folder; name a capture in it")
    file = owned.enter_context(path.open("rb", buffering=0))
    return FileStore(file) if stat.S_ISREG(mode) or stat.S_ISBLK(mode) else _stream_store(name, file)


def _object_store(name: str, file: BinaryIO) -> Store:
    if isinstance(file, io.TextIOBase) or not hasattr(file, "read") or getattr(file, "closed", False):
        raise CaptureError(f"{name} is not an open binary file; give a path, a NumPy array or a file opened with 'rb'")
    if isinstance(file, _CHEAPLY_SEEKABLE) and file.seekable():
        return FileStore(file)
    return _stream_store(name, file)


def _stream_store(name: str, file: BinaryIO) -> Store:
    with contextlib.suppress(AttributeError, io.UnsupportedOperation):  # not every stream has a descriptor
        descriptor = file.fileno()
        if is_terminal(descriptor):
            raise CaptureError(f"{name} is a terminal; pipe a capture in, or name a file")
        enlarge_pipe(descriptor)
    return StreamStore(file)


def _sigmf_samples(store: Store, recording: "SigmfRecording") -> tuple[Store, Layout]:
    starts, lengths = np.array(recording.pieces(store.size or 0), np.int64).T
    return PiecesStore(store, starts, lengths), recording.layout


def _open_array(array: NDArray[Any]) -> Source:
    name = "the array"
    is_iq = array.dtype.kind == "c" and array.ndim == 1
    if is_iq:
        array = array[:, np.newaxis].view(array.real.dtype)
    kind = {"u": "u", "i": "s", "f": "f"}.get(array.dtype.kind)
    if kind is None:
        raise CaptureError(f"{name} holds {array.dtype} values; give integers or floating point")
    if array.size == 0:
        raise CaptureError(f"{name} is empty; check that the capture ran")
    rows = array[:, np.newaxis] if array.ndim == 1 else array
    if rows.ndim != 2 or rows.shape[1] > MOST_CHANNELS:
        raise CaptureError(f"{name} has the shape {array.shape}; give (samples,) or (samples, channels)")
    sample_type = SAMPLE_TYPES[f"{kind}{min(64, 8 * array.dtype.itemsize)}"]
    layout = Layout(sample_type=sample_type, channels=rows.shape[1], is_iq=is_iq)
    return Source(name, None, ArrayStore(rows, sample_type.dtype), layout, ExitStack())
