"""A FLAC stream (RFC 9639), plain or in Ogg: its header, its frames, and their samples.

FFmpeg decodes the frames, but does not look for them. Captures outrun the header's 36-bit count and have no seek
table, so only the frames' own numbers say where a sample is, and how many a damaged stretch has taken with it.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, cast

import av
import numpy as np
from numpy.typing import NDArray

from ..model.errors import CaptureError
from ..model.sample_types import SAMPLE_TYPES
from .flac_frames import find_frames
from .source import Layout, Notices, rate_from_header_hz
from .stores import Store

WINDOW_BYTES = 1 << 16
_MAGIC = b"fLaC"
_INFO_START, _INFO_BYTES = 8, 34
_TAG, _TAG_BYTES = b"TAG", 128  # ID3v1, which taggers append
_SHORTEST_FRAME_BYTES = 9
_MOST_MISSING_SAMPLES = 1 << 28  # beyond those that the file has bytes for

# Ogg (RFC 3533, section 6).
_OGG_MAGIC = b"OggS\0"
_PAGE_HEADER_BYTES = 27  # the last counts the segments, whose lengths follow
_LONGEST_PAGE = _PAGE_HEADER_BYTES + 255 + 255 * 255
# Three flags, and a count of samples that is below 2**48, or -1. That is too much for samples to match by chance.
_BEFORE_SERIAL = rb"OggS\0[\0-\7].{6}[\0\xff]{2}"
_FIRST_PAGE = _OGG_MAGIC + b"\2"
_FLAC_PAGE = re.compile(rb"OggS\0\x02.{8}(.{4}).{8}\x01.\x7fFLAC\x01...", re.DOTALL)


class FlacFrame(NamedTuple):
    start: int  # its first sample
    stop: int
    data: bytes


class Flac:
    def __init__(self, store: Store, name: str, start: int, notices: Notices) -> None:
        """`start` is the byte at which the FLAC or Ogg header begins."""
        self.store, self.name, self.notices = store, name, notices
        self._read: Callable[[int, int], bytes] = store.read
        in_ogg = store.read(start, len(_OGG_MAGIC)) == _OGG_MAGIC
        if in_ogg:
            if (found := _flac_in_ogg(store)) is None:
                raise CaptureError(f"{name} is an Ogg file with no FLAC in it; give the raw samples from the card")
            self._read, start = found[0].read, found[1]
        head = store.read(start, _INFO_START + _INFO_BYTES)
        if len(head) < _INFO_START + _INFO_BYTES or not head.startswith(_MAGIC) or head[4] & 0x7F:
            raise self.broken("its header is cut short or damaged")
        self.first_byte = 0 if in_ogg else start
        info = head[_INFO_START:]
        least_block, self._block = int.from_bytes(info[:2]), int.from_bytes(info[2:4])
        fields = int.from_bytes(info[10:18])
        rate, self._channels, self._bits = fields >> 44, (fields >> 41 & 7) + 1, (fields >> 36 & 31) + 1
        if self._block < 16 or self._bits < 4:
            raise self.broken(f"its header states blocks of {self._block} samples of {self._bits} bits")
        self.stated_samples = fields & (1 << 36) - 1  # 0 if unknown, and too few if it has wrapped
        self._numbers_samples = least_block != self._block
        self._most_bytes = max(self._block * self._channels * self._bits // 4 + 1024, int.from_bytes(info[7:10]))
        self._info = info if rate else info[:10] + b"\1" + info[11:]  # FFmpeg refuses a rate of 0
        size = -(-self._bits // 8)
        self.row_bytes = size * self._channels
        self.layout = Layout(
            container="ogg-flac" if in_ogg else "flac",
            sample_type=SAMPLE_TYPES[f"s{8 * size}"],
            channels=self._channels,
            rate_hint_hz=rate_from_header_hz(rate),
        )

    def frames(self, position: int, give_up_at: int | None = None) -> Iterator[tuple[int, FlacFrame]]:
        """The whole frames from this byte of the file on, each with the byte as far as which reading has come."""
        data, final = b"", False
        while not final and (give_up_at is None or position < give_up_at):
            self.store.release(position)
            count = max(WINDOW_BYTES, len(data))
            data += self._read(position, count)
            position += count
            final = not self.store.read(position, 1)
            if final and data[-_TAG_BYTES:].startswith(_TAG):
                data = data[:-_TAG_BYTES]
            table, done = find_frames(
                data, final, self._channels, self._bits, self._block, self._numbers_samples, self._most_bytes
            )
            for first, end, sample, samples in table.tolist():
                yield position, FlacFrame(sample, sample + samples, data[first:end])
            data = data[done:]

    def most_samples(self, count_bytes: int) -> int:
        """The most that is credible of so many bytes. A number beyond it is not taken for a loss of hours."""
        return count_bytes // _SHORTEST_FRAME_BYTES * self._block + _MOST_MISSING_SAMPLES

    def samples(self, frames: Sequence[FlacFrame], start: int, stop: int) -> NDArray[np.uint8]:
        """From sample `start` to `stop`, as `layout` describes them. They are 0 where `frames` has none."""
        word = np.dtype(np.int16 if self._bits <= 16 else np.int32)
        row, pieces, reached = word.itemsize * self._channels, list[bytes | memoryview](), start
        for frame, decoded in zip(frames, self._decoded(frames), strict=True):
            if decoded is None:
                self.note_loss(frame.start, frame.stop)
                continue
            if frame.start > reached:
                pieces.append(bytes(row * (frame.start - reached)))
            first, reached = max(start - frame.start, 0), min(stop, frame.stop)
            pieces.append(memoryview(cast(bytes, decoded.planes[0]))[row * first : row * (reached - frame.start)])
        wide = np.frombuffer(b"".join([*pieces, bytes(row * (stop - reached))]), word)
        # FFmpeg aligns the bits to the top of its own words.
        size, words = self.row_bytes // self._channels, wide.astype(word.newbyteorder("<"), copy=False).view(np.uint8)
        return np.ascontiguousarray(words.reshape(-1, word.itemsize)[:, -size:]).reshape(-1)

    def _decoded(self, frames: Sequence[FlacFrame]) -> Sequence[av.AudioFrame | None]:
        """All in one call, unless that fails."""
        if not frames:
            return []
        decoder = av.CodecContext.create("flac", "r")
        assert isinstance(decoder, av.AudioCodecContext)
        decoder.extradata, decoder.thread_count = self._info, 1
        try:
            decoded = decoder.decode(av.Packet(b"".join(frame.data for frame in frames)))
        except av.FFmpegError:
            decoded = []
        if [each.samples for each in decoded] == [frame.stop - frame.start for frame in frames]:
            return decoded
        return [self._decoded([frame])[0] for frame in frames] if len(frames) > 1 else [None]

    def note_loss(self, start: int, stop: int) -> None:
        rate_hz = self.layout.rate_hint_hz
        span = f"{stop - start:,} samples from sample {start:,}"
        if rate_hz:
            span = f"{(stop - start) / rate_hz * 1e3:.2f} ms at {start / rate_hz:.3f} s ({span})"
        message = f"{self.name} is damaged: {span} cannot be read and are left blank; time is kept"
        self.notices.add("flac-damaged", message, start)

    def note_end(self, samples: int) -> None:
        if samples < self.stated_samples:
            self.notices.add(
                "flac-cut-short",
                f"{self.name} is cut short or damaged at its end: it has {samples:,} of the"
                f" {self.stated_samples:,} samples that its header states",
                samples,
            )

    def broken(self, cause: str) -> CaptureError:
        return CaptureError(f"{self.name} is a broken FLAC file: {cause}; copy it again")


class _OggPages:
    """Joined, the bodies are a FLAC file. Its own checksums find any damage, so the pages' are not needed."""

    def __init__(self, store: Store, serial: bytes | None) -> None:
        """Without a serial number, every page is taken."""
        self._store = store
        self._page = re.compile(_BEFORE_SERIAL + (re.escape(serial) if serial else b".{4}") + b".{9}", re.DOTALL)

    def read(self, position: int, count: int) -> bytes:
        """The bodies of the pages that begin in these bytes of the file."""
        data = self._store.read(position, count + _LONGEST_PAGE)
        pages = list(self._page.finditer(data))
        bodies = []
        for page, following in zip(pages, [*(page.start() for page in pages), len(data)][1:], strict=True):
            if page.start() < count:
                start = page.end() + data[page.end() - 1]
                bodies.append(data[start : min(start + sum(data[page.end() : start]), following)])
        return b"".join(bodies)


def _flac_in_ogg(store: Store) -> tuple[_OggPages, int] | None:
    """The FLAC stream, which need not be the first, and the byte at which its own header begins."""
    head = store.read(0, _LONGEST_PAGE)
    if (page := _FLAC_PAGE.search(head)) is None:
        return None
    # Streams that run side by side have their first pages together. One that is alone may have others chained
    # to its end (RFC 3533, section 4), each with a serial number of its own.
    following = head.find(_OGG_MAGIC, page.end())
    alone = page.start() == 0 and not head.startswith(_FIRST_PAGE, following)
    return _OggPages(store, None if alone else page[1]), page.end()
