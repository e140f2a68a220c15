"""Mend an MP4 or MOV file (ISO/IEC 14496-12) where the muxer cannot: its aspect, its length, its index, a torn end."""

import contextlib
import math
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
# Where each box states a duration: in 32 bits, and in its version 1 in 64. A time scale comes just before one.
_WIDE_VERSION = b"\1"
_DURATION_PLACES = {
    (b"mvhd",): (16, 24),
    (b"trak", b"tkhd"): (20, 28),
    (b"trak", b"edts", b"elst"): (8, 8),
    (b"trak", b"mdia", b"mdhd"): (16, 24),
}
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


def set_video_duration(path: Path, duration_s: Fraction) -> None:
    """State how long the video of a finished file lasts, which is its first track.

    If a fragment begins among the last pictures, which are coded out of turn, the muxer's figure cuts some of them off.
    """
    with path.open("r+b") as file:
        index = _index_of(file)
        movie_scale = _time_scale(file, _inner_box(file, index, b"mvhd"))
        media_scale = _time_scale(file, _inner_box(file, index, b"trak", b"mdia", b"mdhd"))
        for kinds, (place, wide_place) in _DURATION_PLACES.items():
            box = _inner_box(file, index, *kinds)
            file.seek(box.content_start)
            is_wide = file.read(1) == _WIDE_VERSION
            size = 8 if is_wide else 4
            start = file.seek(box.content_start + (wide_place if is_wide else place))
            ticks = math.ceil(duration_s * (media_scale if box.kind == b"mdhd" else movie_scale))
            stated = int.from_bytes(file.read(size))
            file.seek(start)
            file.write(max(stated, ticks).to_bytes(size))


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
    return _inner_box(file, _Box(b"", 0, 0, file.seek(0, os.SEEK_END)), b"moov")


def _inner_box(file: BinaryIO, box: _Box, *kinds: bytes) -> _Box:
    """Go down from a box through the first child of each of these kinds."""
    for kind in kinds:
        child = next((each for each in _boxes(file, box.content_start, box.end) if each.kind == kind), None)
        if child is None:
            raise OSError("its index did not read back")
        box = child
    return box


def _time_scale(file: BinaryIO, header: _Box) -> int:
    """Read the ticks in a second from a movie's or a medium's header."""
    file.seek(header.content_start)
    file.seek(header.content_start + (20 if file.read(1) == _WIDE_VERSION else 12))
    return int.from_bytes(file.read(4))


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
