"""WAV and its 64-bit forms, RF64 (EBU Tech 3306) and Sony Wave64."""

import re
import struct
import threading
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..model.errors import CaptureError
from ..model.sample_types import SAMPLE_TYPES
from .source import MOST_CHANNELS, Layout, rate_from_header_hz
from .stores import Store

_SIZE_WRAP = 1 << 32
_TRAILER_PEEK_BYTES = 9  # a pad byte and a chunk header

_W64_RIFF = b"riff\x2e\x91\xcf\x11\xa5\xd6\x28\xdb\x04\xc1\x00\x00"
_PCM = 1
_FLOAT = 3
_EXTENSIBLE = 0xFFFE
_MOST_CHUNKS = 1000
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
# Samples can look like a name, but seldom like a name and then a size under 16 MB. The rest are taggers' blocks.
_TRAILER = re.compile(rb"\0?(?:[A-Za-z_][\w ]{3}...\0|ID3[\x02-\x04]\0|APETAGEX)", re.DOTALL)


def is_wav(head: bytes) -> bool:
    return head.startswith(_W64_RIFF) or (head[:4] in (b"RIFF", b"RF64", b"BW64") and b"WAVE".startswith(head[8:12]))


def open_samples(store: Store, name: str) -> tuple[Store, Layout]:
    """Read the header as far as the first sample."""
    wave64 = store.read(0, 16) == _W64_RIFF
    layout = None
    long_size = None
    for chunk, start, size in _chunks(store, wave64, name):
        if chunk == b"fmt ":
            layout = _format(store.read(start, max(0, min(size, 40))), name)
        elif chunk == b"ds64":
            long_size = int.from_bytes(store.read(start + 8, 8), "little")
        elif chunk == b"data":
            if layout is None:
                raise _broken(name, "its samples come before their format")
            if wave64 or (long_size is not None and size == _SIZE_WRAP - 1):
                size = size if wave64 else long_size or 0
                # A recorder that was stopped, or wrote to a pipe, leaves zero or all ones.
                return _Samples(store, start, size if 0 < size < 1 << 62 else None, may_wrap=False), layout
            return _Samples(store, start, None if size == _SIZE_WRAP - 1 else size, may_wrap=True), layout
    raise _broken(name, "it ends before any samples")


class _Samples(Store):
    """The data chunk. Without a stated size, it runs to the end of the file."""

    def __init__(self, whole: Store, start: int, stated_size: int | None, may_wrap: bool) -> None:
        self._whole = whole
        self._start = start
        # A 32-bit size may have wrapped, or never have been filled in. It stays in doubt until the bytes
        # that follow it have been seen, which on a stream is only when reading gets there.
        self._end = stated_size
        self._end_in_doubt = may_wrap
        self._released = 0
        self._lock = threading.Lock()
        if whole.size is not None:
            self.size = self._limit(max(0, whole.size - start))

    def read_into(self, offset: int, out: NDArray[np.uint8]) -> int:
        count = self._limit(offset + len(out)) - offset
        return self._whole.read_into(self._start + offset, out[:count]) if count > 0 else 0

    def release(self, offset: int) -> None:
        with self._lock:
            self._released = max(self._released, offset)
            self._pass_on_release()

    def _limit(self, wanted_end: int) -> int:
        """Return the end of the samples, if that comes before `wanted_end`."""
        with self._lock:
            if self._end is None:
                return wanted_end
            while self._end_in_doubt and self._end < wanted_end:
                # The end is borne out by nothing, padding or another chunk.
                following = self._whole.read(self._start + self._end, _TRAILER_PEEK_BYTES)
                if len(following) < _TRAILER_PEEK_BYTES - 1 or _TRAILER.match(following):
                    self._end_in_doubt = False
                else:
                    self._end += _SIZE_WRAP
                self._pass_on_release()
            return min(self._end, wanted_end)

    def _pass_on_release(self) -> None:
        offset = self._released
        if self._end_in_doubt and self._end is not None:
            offset = min(offset, self._end)
        self._whole.release(self._start + offset)


def _chunks(store: Store, wave64: bool, name: str) -> Iterator[tuple[bytes, int, int]]:
    """Yield each chunk's name, first byte and size."""
    offset, header = (40, struct.Struct("<4s12xQ")) if wave64 else (12, struct.Struct("<4sI"))
    for _ in range(_MOST_CHUNKS):
        store.release(offset)
        data = store.read(offset, header.size)
        # Wave64 names its chunks by GUIDs, and those of markers and summaries do not begin with letters.
        if len(data) < header.size or not (wave64 or _CHUNK_NAME.match(data)):
            return
        chunk, size = header.unpack(data)
        offset += header.size
        if wave64:
            size = max(0, size - header.size)
        yield chunk, offset, size
        offset += size
        store.release(offset)
        if wave64:
            offset += -size % 8
        elif size % 2 and not store.read(offset, 1).isalpha():  # some writers forget the pad byte
            offset += 1
    raise _broken(name, f"it has more than {_MOST_CHUNKS} chunks before its samples")


def _format(data: bytes, name: str) -> Layout:
    if len(data) < 16:
        raise _broken(name, "its format chunk is cut short")
    tag, channels, rate, _, row_bytes, bits = struct.unpack_from("<HHIIHH", data)
    if tag == _EXTENSIBLE and len(data) >= 26:
        (tag,) = struct.unpack_from("<H", data, 24)
        if data[26:28].strip(b"\0"):  # the GUID begins with 32 bits, of which a plain format's tag fills only 16
            tag = _EXTENSIBLE
    if tag not in (_PCM, _FLOAT):
        raise CaptureError(f"{name} is a compressed WAV file (format {tag:#x}); save it as PCM or floating point")
    if not 1 <= channels <= MOST_CHANNELS:
        raise _broken(name, f"it states {channels} channels, not 1 to {MOST_CHANNELS}")
    # Twelve bits lie in two bytes, and some writers put 24 in four: the row's length tells, where it is credible.
    size = -(-bits // 8)
    if row_bytes % channels == 0 and size < row_bytes // channels <= 4:
        size = row_bytes // channels
    kind = "f" if tag == _FLOAT else "u" if size == 1 else "s"
    sample_type = SAMPLE_TYPES.get(f"{kind}{8 * size}")
    if sample_type is None:
        raise _broken(name, f"it states {bits} bits a sample")
    return Layout(container="wav", sample_type=sample_type, channels=channels, rate_hint_hz=rate_from_header_hz(rate))


def _broken(name: str, cause: str) -> CaptureError:
    return CaptureError(f"{name} is a broken WAV file: {cause}; copy it again, or cut the header off to read it as raw")
