"""Put the aspect ratio into a finished Matroska file (RFC 9559).

FFmpeg's muxer takes it from a field of the stream that PyAV cannot set, and so writes "unknown". Players would then
show FFV1 and ProRes with square pixels.
"""

import zlib
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

# Written as the video track's title, whose bytes the aspect ratio then takes: nothing else in the file has to move.
PLACEHOLDER_TITLE = "room for the aspect ratio"

_HEAD_BYTES = 1 << 16
_SEGMENT, _TRACKS, _TRACK_ENTRY, _VIDEO, _NAME = b"\x18\x53\x80\x67", b"\x16\x54\xae\x6b", b"\xae", b"\xe0", b"\x53\x6e"
_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT = b"\x54\xb0", b"\x54\xba", b"\x54\xb2"
_CRC, _VOID = b"\xbf", b"\xec"
_CRC_BYTES = 6
_UNIT_IS_RATIO = 3


class _Element(NamedTuple):
    identifier: bytes
    start: int  # of the content, within the parent's content
    content: bytes


def set_display_aspect(path: Path, aspect: Fraction) -> None:
    """State the whole picture's width over its height, in the track that bears PLACEHOLDER_TITLE."""
    with path.open("r+b") as file:
        segment = _child(file.read(_HEAD_BYTES), _SEGMENT)
        tracks = _child(segment.content, _TRACKS)
        entries = (entry.content for entry in _elements(tracks.content) if entry.identifier == _TRACK_ENTRY)
        content = b"".join(_coded(_TRACK_ENTRY, _with_aspect(entry, aspect)) for entry in entries)
        content += _void(len(tracks.content) - _CRC_BYTES - len(content))
        file.seek(segment.start + tracks.start)
        file.write(_coded(_CRC, zlib.crc32(content).to_bytes(4, "little")) + content)


def _with_aspect(entry: bytes, aspect: Fraction) -> bytes:
    if _coded(_NAME, PLACEHOLDER_TITLE.encode()) not in entry:
        return entry
    display = {_DISPLAY_WIDTH: aspect.numerator, _DISPLAY_HEIGHT: aspect.denominator, _DISPLAY_UNIT: _UNIT_IS_RATIO}
    video = _without(_child(entry, _VIDEO).content, *display)
    video += b"".join(_coded(name, value.to_bytes((value.bit_length() + 7) // 8)) for name, value in display.items())
    return _without(entry, _NAME, _VIDEO, _VOID) + _coded(_VIDEO, video)


def _without(content: bytes, *unwanted: bytes) -> bytes:
    kept = (element for element in _elements(content) if element.identifier not in unwanted)
    return b"".join(_coded(element.identifier, element.content) for element in kept)


def _child(content: bytes, identifier: bytes) -> _Element:
    for element in _elements(content):
        if element.identifier == identifier:
            return element
    raise OSError("its Matroska header did not read back")


def _elements(content: bytes) -> Iterator[_Element]:
    offset = 0
    while offset < len(content):
        identifier = _variable_integer(content, offset)
        size = _variable_integer(content, offset + len(identifier))
        start = offset + len(identifier) + len(size)
        offset = start + (int.from_bytes(size) ^ (1 << 7 * len(size)))
        yield _Element(identifier, start, content[start:offset])


def _variable_integer(content: bytes, offset: int) -> bytes:
    """Its first byte has a leading zero for each byte that follows (RFC 8794, section 4)."""
    return content[offset : offset + 9 - int.from_bytes(content[offset : offset + 1]).bit_length()]


def _coded(identifier: bytes, content: bytes) -> bytes:
    width = ((len(content) + 1).bit_length() + 6) // 7  # a size of all ones would mean "unknown"
    return identifier + (len(content) | 1 << 7 * width).to_bytes(width) + content


def _void(total_bytes: int) -> bytes:
    size = total_bytes - 3
    return _VOID + (size | 1 << 14).to_bytes(2) + bytes(size)
