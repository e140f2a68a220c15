"""Files that people hand over in place of a capture, and what to tell them."""

import re

from ..model.errors import CaptureError

HEAD_BYTES = 264

_DECODED = "give the raw samples from the capture card"
_UNPACK = "unpack it first, or pipe the unpacked samples to standard input"
_METADATA = "if it is metadata, name the capture that it describes"
_CONVERT = "convert it with `ffmpeg -i FILE capture.wav`"

# Each pattern pins about four bytes or more, so that raw samples do not match by chance.
_SIGNATURES = (
    (rb"....(ftyp|moov|mdat)", "an MP4 or QuickTime video", _DECODED),
    (rb"\x1a\x45\xdf\xa3", "a Matroska video", _DECODED),
    (rb"RIFF....AVI ", "an AVI video", _DECODED),
    (rb"\0\0\x01\xba[\x21\x44]", "an MPEG video", _DECODED),
    (rb"YUV4MPEG2", "a YUV4MPEG2 video", _DECODED),
    (rb"\x89PNG\r\n", "a PNG picture", _DECODED),
    (rb"\xff\xd8\xff[\xe0\xe1]..(JFIF|Exif)", "a JPEG picture", _DECODED),
    (rb"%PDF-", "a PDF document", _DECODED),
    (rb"PK\x03\x04", "a zip archive", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"\x1f\x8b\x08[\0-\x1f]", "compressed with gzip", _UNPACK),
    (rb"BZh[1-9]1AY&SY", "compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ\0", "compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd", _UNPACK),
    (rb".{257}ustar(\0|  \0)", "a tar archive", _UNPACK),
    (rb"SQLite format 3\0", "an SQLite database", _METADATA),
    (rb'(\xef\xbb\xbf)?\s*\{\s*"[\w:]{4,}"\s*:', "JSON text", _METADATA),
    (rb"RIFX....WAVE|FORM....AIF[FC]", "an AIFF or big-endian WAV file, which burstlock does not read", _CONVERT),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the capture with `git lfs pull`"),
)


def refuse_foreign(name: str, head: bytes) -> None:
    """Raise CaptureError if a file that begins with `head` is known not to hold plain samples."""
    for pattern, kind, advice in _SIGNATURES:
        if re.match(pattern, head, re.DOTALL):
            raise CaptureError(f"{name} is {kind}; {advice}")
