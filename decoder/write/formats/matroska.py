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

# The elements' identifiers: RFC 9559, section 5.1, and for the last two RFC 8794, section 11.3.
_SEGMENT = bytes.fromhex("18538067")
_TRACKS = bytes.fromhex("1654ae6b")
_TRACK_ENTRY = bytes.fromhex("ae")
_NAME = bytes.fromhex("536e")
_VIDEO = bytes.fromhex("e0")
_DISPLAY_WIDTH = bytes.fromhex("54b0")
_DISPLAY_HEIGHT = bytes.fromhex("54ba")
_DISPLAY_UNIT = bytes.fromhex("54b2")
_CRC = bytes.fromhex("bf")
_VOID = bytes.fromhex("ec")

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
    kept = (element for element in _elements(entry) if element.identifier not in (_NAME, _VOID))
    # The order stays, because MediaConch checks FFV1's CodecPrivate against the picture size that came before it.
    return b"".join(
        _coded(name, _with_display(content, aspect) if name == _VIDEO else content) for name, _, content in kept
    )


def _with_display(video: bytes, aspect: Fraction) -> bytes:
    display = {_DISPLAY_WIDTH: aspect.numerator, _DISPLAY_HEIGHT: aspect.denominator, _DISPLAY_UNIT: _UNIT_IS_RATIO}
    children = {name: content for name, _, content in _elements(video)}
    children |= {name: value.to_bytes((value.bit_length() + 7) // 8) for name, value in display.items()}
    return b"".join(_coded(name, content) for name, content in children.items())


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
