"""Mend an MP4 or MOV file (ISO/IEC 14496-12) where the muxer cannot: its aspect ratio, its index and a torn end."""

import contextlib
import os
import struct
from collections.abc import Iterator
from fractions import Fraction
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...model.errors import OutputError
from ..files.output import finished_file

_HEADER = struct.Struct(">I4s")  # a box's size and type; a size of 1 means that the true one follows in 64 bits
_LARGE_SIZE_BYTES = 8
_PIXEL_ASPECT = b"\0\0\0\x10pasp"
_HEAD_BYTES = 1 << 16  # of the index: the video's description comes before any table
_HOLDING_OFFSETS = (b"moov", b"trak", b"mdia", b"minf", b"stbl")  # the boxes on the way to the chunk offsets
_OFFSET_TYPES = {b"stco": ">u4", b"co64": ">u8"}
_TABLE_HEADER_BYTES = 8  # a version, flags and the count of entries
_COPY_BYTES = 1 << 20


class _Box(NamedTuple):
    kind: bytes
    start: int
    content_start: int
    end: int


def set_sample_aspect(path: Path, aspect: Fraction, shown_width: Fraction | None) -> None:
    """State the pixels' shape in a finished file, whose header was begun before the whole video was seen.

    An MP4's track header also states the width in square pixels, from a field that PyAV cannot set; a MOV's does not.
    """
    with path.open("r+b") as file:
        start = file.seek(_index_of(file).start)
        head = file.read(_HEAD_BYTES)
        if (place := head.find(_PIXEL_ASPECT)) < 0:
            raise OSError("its index did not read back")
        file.seek(start + place + len(_PIXEL_ASPECT))
        file.write(struct.pack(">II", aspect.numerator, aspect.denominator))
        if shown_width:
            header = head.index(b"tkhd") - 4
            file.seek(start + header + _HEADER.unpack_from(head, header)[0] - 8)  # width and height end it
            file.write(struct.pack(">I", round(shown_width * 0x10000)))


def move_index_to_front(path: Path) -> None:
    """Let a finished file play while it is downloaded, by replacing it with a copy that has its index first.

    The muxer would shift the file in place, which ruins it if it is stopped. A file stays as it is, and still plays,
    if there is no room for the copy or if an offset would outgrow its 32 bits.
    """
    with (
        contextlib.suppress(OutputError, OverflowError),
        finished_file(path, overwrite=True) as temporary,
        path.open("rb") as file,
        temporary.open("wb") as copy,
    ):
        box = _index_of(file)
        file.seek(box.start)
        index = bytearray(file.read(box.end - box.start))
        _shift_offsets(index, 0, len(index))
        file_type = next(_boxes(file, 0, box.start))
        file.seek(0)
        copy.write(file.read(file_type.end) + index)
        while piece := file.read(min(_COPY_BYTES, box.start - file.tell())):
            copy.write(piece)


def cut_torn_fragment(path: Path) -> None:
    """End an unfinished file after its last whole fragment, since players stumble over half of one."""
    with contextlib.suppress(OSError), path.open("r+b") as file:
        size = file.seek(0, os.SEEK_END)
        whole = [box for box in _boxes(file, 0, size) if box.end <= size]
        if whole and whole[-1].kind == b"moof":  # the header of a fragment, without its samples
            whole.pop()
        if whole and any(box.kind == b"moof" for box in whole):
            file.truncate(whole[-1].end)


def _index_of(file: BinaryIO) -> _Box:
    for box in _boxes(file, 0, file.seek(0, os.SEEK_END)):
        if box.kind == b"moov":
            return box
    raise OSError("its index did not read back")


def _boxes(file: BinaryIO, start: int, end: int) -> Iterator[_Box]:
    while start + _HEADER.size <= end:
        file.seek(start)
        size, kind = _HEADER.unpack(file.read(_HEADER.size))
        if size == 1:
            size = int.from_bytes(file.read(_LARGE_SIZE_BYTES))
        if size < _HEADER.size:
            return
        yield _Box(kind, start, file.tell(), start + size)
        start += size


def _shift_offsets(index: bytearray, start: int, end: int) -> None:
    """Add the index's own size to every chunk offset in this stretch of it."""
    for box in _boxes(BytesIO(index), start, end):
        if box.kind in _HOLDING_OFFSETS:
            _shift_offsets(index, box.content_start, box.end)
        elif box.kind in _OFFSET_TYPES:
            table = memoryview(index)[box.content_start + _TABLE_HEADER_BYTES : box.end]
            offsets = np.frombuffer(table, _OFFSET_TYPES[box.kind])
            if int(offsets.max(initial=0)) + len(index) > np.iinfo(offsets.dtype).max:
                raise OverflowError
            offsets += len(index)
