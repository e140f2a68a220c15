"""Tell what a capture's bytes are wrapped in: by their magic number, then by the name, then by their look.

Each reader is imported only when a capture may need it, since a short decode's time is mostly its start.
"""

import re
from contextlib import ExitStack
from pathlib import Path

from ..model.errors import CaptureError
from ..model.sample_types import iq_type_for, type_for_suffix
from . import sidecars, wav
from .foreign import HEAD_BYTES, refuse_foreign
from .layout import Layout
from .notices import Notices
from .stores import Store

_FLAC = re.compile(rb"fLaC[\0\x80]|OggS\0")
_FLAC_SUFFIXES = (".flac", ".ldf", ".oga")
_ID3 = re.compile(rb"ID3[\x02-\x04]\0(.)([\0-\x7f]{4})", re.DOTALL)
_ID3_HEADER_BYTES = 10


def unwrap(store: Store, name: str, path: Path | None, owned: ExitStack, notices: Notices) -> tuple[Store, Layout]:
    """The store that has the samples, and how they lie in it."""
    head, suffix = store.read(0, HEAD_BYTES), path.suffix.lower() if path else ""
    if not head:
        raise CaptureError(f"{name} is empty; check that the capture ran")
    if wav.is_wav(head):
        return wav.open_samples(store, name)
    if _FLAC.match(store.read(start := _after_tag(head), HEAD_BYTES)):
        from .flac import Flac
        from .flac_stores import open_samples

        flac = Flac(store, name, start, notices)
        return open_samples(flac, owned), flac.layout
    refuse_foreign(name, head)
    if suffix in _FLAC_SUFFIXES and (b"\xff\xf8" in head[:2] or not head.strip(b"\0")):
        raise CaptureError(f"{name} has lost its FLAC header; copy it again, or join it to the part before it")
    if path and suffix == sidecars.TBC and store.size is not None:
        from .tbc import open_fields

        return open_fields(store, name, path, notices)
    if number := iq_type_for(suffix):
        return store, Layout(sample_type=number, channels=2, is_iq=True)
    if type_for_suffix(suffix):
        return store, Layout()
    from . import csv_samples, lds

    if suffix != sidecars.LDS and (table := csv_samples.open_table(store, name, suffix, owned, notices)):
        return table
    if suffix == sidecars.LDS or lds.looks_packed(store):
        return lds.LdsStore(store), lds.LAYOUT
    return store, Layout()


def _after_tag(head: bytes) -> int:
    """The end of an ID3v2 tag, which taggers put before FLAC although they should not."""
    if (tag := _ID3.match(head)) is None:
        return 0
    size = sum(byte << 7 * place for place, byte in enumerate(reversed(tag[2])))
    return size + _ID3_HEADER_BYTES * (2 if tag[1][0] & 0x10 else 1)
