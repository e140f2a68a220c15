"""NumPy's `.npy`: a header that states the type and the shape, and then the array. Nothing is ever unpickled."""

import io
import math
import tokenize
import warnings
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from ..model.errors import CaptureError
from ..model.sample_types import SAMPLE_TYPES, SampleType
from .source import MOST_CHANNELS, Layout, Notices
from .stores import MadeStore, Store

_MOST_HEADER_BYTES = 10_000  # NumPy's own limit
_PIECE_SAMPLES = 1 << 16


def open_array(store: Store, name: str, notices: Notices) -> tuple[Store, Layout]:
    """Return the store of the array's samples, and their layout. Raises CaptureError.

    A complex array is IQ. A side of up to 64 counts channels. Two longer sides are blocks, one after another.
    """
    shape, fortran_order, dtype, start = _header(store, name)
    sample_type = _sample_type(dtype, name)
    is_iq = dtype.kind == "c"
    sides = [side for side in shape if side != 1] or [1]
    in_blocks = len(sides) == 2 and min(sides) > MOST_CHANNELS
    if len(sides) > 2 or min(sides) < 0 or (is_iq and len(sides) == 2 and not in_blocks):
        wanted = "one row of samples" if is_iq else "(samples,) or (samples, channels)"
        raise CaptureError(f"{name} has the shape {shape!s:.80}; save {wanted}")
    channels = max(1, min(sides)) if len(sides) == 2 and not in_blocks else 1
    layout = Layout(container="npy", sample_type=sample_type, channels=2 if is_iq else channels, is_iq=is_iq)

    stated = math.prod(shape) * dtype.itemsize
    samples = _Slice(store, start, stated)
    present = stated if store.size is None else store.size - start
    if present > stated:
        notices.add("npy-more-follows", f"{name} has {present - stated:,} bytes after its array, which are not read")
    if in_blocks and fortran_order:
        raise CaptureError(f"{name} has the shape {shape}, stored column by column; save it as one row of samples")
    if channels > 1 and (sides[1] == channels) == fortran_order:
        if store.size is None:
            raise CaptureError(f"{name} holds one channel after another, which a pipe cannot give; name the file")
        if present < stated:
            raise CaptureError(f"{name} is cut short, and holds one channel after another; copy it again")
        return _Interleaved(samples, channels, dtype.itemsize), layout
    if present < stated:
        message = f"{name} is cut short: it has {present:,} of the {stated:,} bytes of samples that its header states"
        notices.add("npy-cut-short", message)
    return samples, layout


def _header(store: Store, name: str) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """Read the shape, whether the array is stored column by column, its type, and the byte at which it begins."""
    file = io.BytesIO(store.read(0, _MOST_HEADER_BYTES))
    try:
        major, _ = npy_format.read_magic(file)
        if major not in (1, 2, 3):
            raise CaptureError(f"{name} has version {major} of NumPy's format, which is unknown; save it again")
        # Version 3 differs from 2 only in the names that a record's fields may have.
        read = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):  # about the spellings of old versions
            shape, fortran_order, dtype = read(file)
    except (ValueError, TypeError, LookupError, SyntaxError, RecursionError, MemoryError, tokenize.TokenError):
        raise CaptureError(f"{name} is a broken NumPy file: its header cannot be read; copy or save it again") from None
    if any(abs(side) >> 62 for side in shape):
        raise CaptureError(f"{name} is a broken NumPy file: its header states an impossible size; save it again")
    return shape, fortran_order, dtype, file.tell()


def _sample_type(dtype: np.dtype[Any], name: str) -> SampleType:
    kind = {"u": "u", "i": "s", "f": "f", "c": "f"}.get(dtype.kind)
    bits = 8 * dtype.itemsize // (2 if dtype.kind == "c" else 1)
    order = "be" if dtype.str.startswith(">") else ""
    if sample_type := SAMPLE_TYPES.get(f"{kind}{bits}{order}"):
        return sample_type
    held = "Python objects" if dtype.hasobject else f"values of the type {dtype!s:.60}"
    raise CaptureError(f"{name} holds {held}; save an array of integers, or of floating point in up to 64 bits")


class _Slice(Store):
    """The `count` bytes from `start` of a file or a stream, or as many of them as there are."""

    def __init__(self, whole: Store, start: int, count: int) -> None:
        self._whole = whole
        self._start = start
        self._count = count
        if whole.size is not None:
            self.size = min(count, whole.size - start)

    def read_into(self, offset: int, out: NDArray[np.uint8]) -> int:
        return self._whole.read_into(self._start + offset, out[: max(0, self._count - offset)])

    def release(self, offset: int) -> None:
        self._whole.release(self._start + offset)


class _Interleaved(MadeStore):
    """Channels that are stored one after another, as rows with a sample of each."""

    def __init__(self, planes: Store, channels: int, sample_bytes: int) -> None:
        assert planes.size is not None
        self.size = planes.size
        self._planes = planes
        self._channels = channels
        self._sample_bytes = sample_bytes
        self._samples = planes.size // (channels * sample_bytes)  # of each channel

    def piece(self, offset: int, wanted: int) -> NDArray[np.uint8]:
        row_bytes = self._channels * self._sample_bytes
        first, skip = divmod(offset, row_bytes)
        count = max(0, min(wanted // row_bytes + 2, _PIECE_SAMPLES, self._samples - first))
        planes = np.zeros((self._channels, count), f"u{self._sample_bytes}")
        for channel, plane in enumerate(planes):
            self._planes.read_into((channel * self._samples + first) * self._sample_bytes, plane.view(np.uint8))
        return np.ascontiguousarray(planes.T).reshape(-1).view(np.uint8)[skip:]
