"""Tell what a capture's bytes are wrapped in: by their magic number, then by the name, then by their look.

Each reader is imported only when a capture may need it, since a short decode's time is mostly its start.
"""

import re
from contextlib import ExitStack
from pathlib import Path

from ..model.errors import CaptureError
from ..model.sample_types import iq_type_for, type_for_suffix
from . import sidecars, wav
from .source import Layout, Notices
from .stores import Store
from .tbc_geometry import find_fields

_FLAC = re.compile(rb"fLaC[\0\x80]|OggS\0")
_NPY = b"\x93NUMPY"
_FLAC_SUFFIXES = (".flac", ".ldf", ".oga")
_ID3 = re.compile(rb"ID3[\x02-\x04]\0(.)([\0-\x7f]{4})", re.DOTALL)
_ID3_HEADER_BYTES = 10
_HEAD_BYTES = 264

# People hand over other files in place of a capture. This is what they are told.
_DECODED = "give the raw samples from the capture card"
_UNPACK = "unpack it first, or pipe the unpacked samples to standard input"
_METADATA = "if it is metadata, name the capture that it describes"
_CONVERT = "convert it with `ffmpeg -i FILE capture.wav`"

# Each pattern pins about four bytes or more, so that raw samples do not match by chance.
_FOREIGN_FILES = (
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


def unwrap(store: Store, name: str, path: Path | None, owned: ExitStack, notices: Notices) -> tuple[Store, Layout]:
    """Return the store that has the samples, and their layout in it. Raises CaptureError."""
    head = store.read(0, _HEAD_BYTES)
    suffix = path.suffix.lower() if path else ""
    if not head:
        raise CaptureError(f"{name} is empty; check that the capture ran")
    if wav.is_wav(head):
        return wav.open_samples(store, name)
    if _FLAC.match(store.read(start := _after_tag(head), _HEAD_BYTES)):
        from .flac import Flac
        from .flac_stores import open_samples

        flac = Flac(store, name, start, notices)
        return open_samples(flac, owned), flac.layout
    if head.startswith(_NPY):
        from .npy import open_array

        return open_array(store, name, notices)
    _refuse_foreign(name, head)
    if suffix in _FLAC_SUFFIXES and (b"\xff\xf8" in head[:2] or not head.strip(b"\0")):
        raise CaptureError(f"{name} has lost its FLAC header; copy it again, or join it to the part before it")
    if path and suffix in sidecars.TBC_SUFFIXES and store.size is not None:
        from .tbc import open_fields

        return open_fields(store, name, path, notices)
    if path and suffix in sidecars.CVBS_SUFFIXES:
        from .cvbs import cvbs_layout

        if layout := cvbs_layout(name, path, store.size, notices):
            return store, layout
    if number := iq_type_for(suffix):
        return store, Layout(sample_type=number, channels=2, is_iq=True)
    return _by_look(store, name, suffix, owned, notices) or (store, Layout())


def _by_look(store: Store, name: str, suffix: str, owned: ExitStack, notices: Notices) -> tuple[Store, Layout] | None:
    """Know the containers that have no magic number."""
    suggested = type_for_suffix(suffix)
    if suggested is None:
        from . import csv_samples, lds

        if suffix != sidecars.LDS and (table := csv_samples.open_table(store, name, suffix, owned, notices)):
            return table
        if suffix == sidecars.LDS or lds.looks_packed(store):
            return lds.LdsStore(store), lds.LAYOUT
    if (suggested is None or suggested.name == "u16") and (found := find_fields(store)):
        from .tbc import open_found_fields

        return open_found_fields(store, found)
    return None


def _after_tag(head: bytes) -> int:
    """Find the end of an ID3v2 tag, which taggers put before FLAC although they should not."""
    if (tag := _ID3.match(head)) is None:
        return 0
    size = sum(byte << 7 * place for place, byte in enumerate(reversed(tag[2])))
    return size + _ID3_HEADER_BYTES * (2 if tag[1][0] & 0x10 else 1)


def _refuse_foreign(name: str, head: bytes) -> None:
    """Raise CaptureError if a file that begins with `head` is known not to hold plain samples."""
    for pattern, kind, advice in _FOREIGN_FILES:
        if re.match(pattern, head, re.DOTALL):
            raise CaptureError(f"{name} is {kind}; {advice}")
