"""A source's bytes as numbers: in their own values for the probe, and as 16-bit integers for the decoder."""

import sys
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.errors import SettingsError
from ..model.sample_types import SampleType
from .source import Source

_PIECE_SAMPLES = 1 << 17  # conversion goes piece by piece, so that its scratch space stays in the cache


@dataclass(frozen=True)
class Coding:
    """How one channel of a source becomes signed 16-bit samples.

    Integers of 8 and 16 bits keep their steps: unsigned ones lose their mid-scale offset, and `inverted` is the
    bitwise not. All other types become (x - centre) * scale, negated if `inverted`, then rounded and saturated.
    """

    sample_type: SampleType
    channel: int = 0
    inverted: bool = False
    centre: float = 0.0
    scale: float = 1.0


class _Scratch(threading.local):
    """Buffers that each thread keeps from call to call, since fresh memory costs a page fault every 4 kB."""

    def __init__(self) -> None:
        self._buffers: dict[str, NDArray[np.uint8]] = {}
        self.depth = 0  # of the reads that are under way

    def array(self, purpose: str, count: int, dtype: type[np.generic]) -> NDArray[Any]:
        size = count * np.dtype(dtype).itemsize
        if purpose not in self._buffers or len(self._buffers[purpose]) < size:
            self._buffers[purpose] = np.empty(size, np.uint8)
        return self._buffers[purpose][:size].view(dtype)


_scratch = _Scratch()


def read_values(source: Source, sample_type: SampleType, channel: int, start: int, count: int) -> NDArray[Any]:
    """Read `count` samples of a channel from `start`, fewer at the end, in native byte order (24 bits as int32)."""
    _check_channel(source, channel)
    if source.size is not None:
        count = max(0, min(count, source.size // (sample_type.size * source.channels) - start))
    values = np.empty(count, np.dtype(sample_type.dtype).newbyteorder("="))
    for done in range(0, count, _PIECE_SAMPLES):
        wanted = min(_PIECE_SAMPLES, count - done)
        piece = _read_piece(source, sample_type, channel, start + done, wanted)
        values[done : done + len(piece)] = piece
        if len(piece) < wanted:
            return values[: done + len(piece)]
    return values


def read_int16(source: Source, coding: Coding, start: int, out: NDArray[np.int16]) -> int:
    """Fill `out` from sample `start` and return the count, which is short only at the end."""
    _check_channel(source, coding.channel)
    sample_type = coding.sample_type
    if sample_type.name in ("s16", "u16") and source.channels == 1 and sys.byteorder == "little" and out.flags.carray:
        count = source.read_into(2 * start, out.view(np.uint8)) // 2
        if coding.inverted or sample_type.name == "u16":
            words = out[:count].view(np.uint16)
            words ^= _bits_to_flip(unsigned=sample_type.name == "u16", inverted=coding.inverted)
        return count
    convert = _convert_exactly if sample_type.limits and sample_type.size <= 2 else _convert_scaled
    for done in range(0, len(out), _PIECE_SAMPLES):
        wanted = min(_PIECE_SAMPLES, len(out) - done)
        piece = _read_piece(source, sample_type, coding.channel, start + done, wanted)
        convert(piece, coding, out[done : done + len(piece)])
        if len(piece) < wanted:
            return done + len(piece)
    return len(out)


def read_floats(
    source: Source, sample_type: SampleType, channel: int | None, start: int, out: NDArray[np.float32]
) -> int:
    """Fill `out` with one channel's values, or with all in their order if `channel` is None, and return the count."""
    if channel is not None:
        _check_channel(source, channel)
    for done in range(0, len(out), _PIECE_SAMPLES):
        wanted = min(_PIECE_SAMPLES, len(out) - done)
        piece = _read_piece(source, sample_type, channel, start + done, wanted)
        with np.errstate(over="ignore", invalid="ignore"):
            np.copyto(out[done : done + len(piece)], piece, casting="unsafe")
        if len(piece) < wanted:
            return done + len(piece)
    return len(out)


def _check_channel(source: Source, channel: int) -> None:
    if not 0 <= channel < source.channels:
        choice = "it has only one" if source.channels == 1 else f"choose from 0 to {source.channels - 1}"
        raise SettingsError(f"{source.name} has no channel {channel}; {choice}")


def _read_piece(source: Source, sample_type: SampleType, channel: int | None, start: int, count: int) -> NDArray[Any]:
    """Read one channel's values, or all, into scratch space that the thread's next read will overwrite."""
    row_bytes = sample_type.size * (1 if channel is None else source.channels)
    margin = 8  # either side, keeping the alignment
    # A tuner makes its samples from another source, whose reads come here in the midst of this one.
    raw = _scratch.array(f"raw {_scratch.depth}", count * row_bytes + 2 * margin, np.uint8)
    _scratch.depth += 1
    try:
        count = source.read_into(start * row_bytes, raw[margin:-margin]) // row_bytes
    finally:
        _scratch.depth -= 1
    first = margin + (channel or 0) * sample_type.size
    if count == 0:
        return np.empty(0, sample_type.dtype)
    if sample_type.size != 3:
        return np.ndarray(count, sample_type.dtype, raw, first, (row_bytes,))
    # Read each sample as the top of a 32-bit word, and shift the neighbour's byte out.
    words: NDArray[np.int32] = np.ndarray(
        count, sample_type.dtype, raw, first - sample_type.dtype.startswith("<"), (row_bytes,)
    )
    values = _scratch.array("words", count, np.int32)
    np.right_shift(words, 8, out=values)
    return values


def _bits_to_flip(*, unsigned: bool, inverted: bool) -> np.uint16:
    return np.uint16((0x8000 if unsigned else 0) ^ (0xFFFF if inverted else 0))


def _convert_exactly(values: NDArray[Any], coding: Coding, out: NDArray[np.int16]) -> None:
    unsigned = values.dtype.kind == "u"
    np.copyto(out, values, casting="unsafe")
    if unsigned and values.itemsize == 1:
        if coding.inverted:
            np.subtract(127, out, out=out)
        else:
            out -= 128
    elif unsigned or coding.inverted:
        words = out.view(np.uint16)
        words ^= _bits_to_flip(unsigned=unsigned, inverted=coding.inverted)


def _convert_scaled(values: NDArray[Any], coding: Coding, out: NDArray[np.int16]) -> None:
    # Single precision would lose a small signal that rides on a 32-bit offset.
    single = coding.sample_type.size < 4 or (values.dtype.kind == "f" and values.itemsize == 4)
    work = _scratch.array("work", len(values), np.float32 if single else np.float64)
    with np.errstate(all="ignore"):
        np.subtract(values, float(coding.centre), out=work, dtype=work.dtype)
        work *= float(-coding.scale if coding.inverted else coding.scale)
        np.clip(work, -32768, 32767, out=work)
        np.rint(work, out=work)
        np.copyto(work, 0, where=np.isnan(work, out=_scratch.array("nan", len(values), np.bool_)))
    np.copyto(out, work, casting="unsafe")
