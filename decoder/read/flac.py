"""A FLAC stream (RFC 9639), plain or in Ogg: its header, its frames, and their samples.

FFmpeg decodes the frames, but does not look for them. Captures outrun the header's 36-bit count and have no seek
table, so only the frames' own numbers say where a sample is, and how many a damaged stretch has taken with it.
"""

import itertools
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
_INFO_START = 8
_INFO_BYTES = 34
_TAG = b"TAG"  # begins an ID3v1 tag, which taggers append
_TAG_BYTES = 128
_HEADER = re.compile(rb"fLaC[\0\x80]\0\0\x22.{10}(.{8})", re.DOTALL)  # as far as the rate, channels and bits
_LARGEST_BLOCK = 65535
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
        self.store = store
        self.name = name
        self.notices = notices
        self._read: Callable[[int, int], bytes] = store.read
        in_ogg = store.read(start, len(_OGG_MAGIC)) == _OGG_MAGIC
        if in_ogg:
            if (found := _flac_in_ogg(store)) is None:
                raise CaptureError(f"{name} is an Ogg file with no FLAC in it; give the raw samples from the card")
            pages, start = found
            self._read = pages.read
        head = store.read(start, _INFO_START + _INFO_BYTES)
        if len(head) < _INFO_START + _INFO_BYTES or not head.startswith(_MAGIC) or head[4] & 0x7F:
            raise self.broken("its header is cut short or damaged")
        self.first_byte = 0 if in_ogg else start
        info = head[_INFO_START:]
        least_block = int.from_bytes(info[:2])
        self._block = int.from_bytes(info[2:4])
        fields = int.from_bytes(info[10:18])
        rate = fields >> 44
        self._channels = (fields >> 41 & 7) + 1
        self._bits = (fields >> 36 & 31) + 1
        self._format = fields >> 36  # all three
        self._first_rate: bytes | None = None  # as the first frame codes it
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
        """Yield the whole frames from this byte of the file on, each with the byte as far as which reading has come."""
        data = b""
        final = False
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
            self._check_format(data[:done], table[:, :2].tolist())
            for first, end, sample, samples in table.tolist():
                yield position, FlacFrame(sample, sample + samples, data[first:end])
            data = data[done:]

    def _check_format(self, data: bytes, spans: list[list[int]]) -> None:
        """Look for another format in these frames, and in the bytes between them, which would pass for damage."""
        rates = [_coded_rate(data[first:end]) for first, end in (*spans[:1], *spans[-1:])]
        self._first_rate = self._first_rate or next(iter(rates), None)
        has_changed = any(rate != self._first_rate for rate in rates)
        edges = [0, *itertools.chain.from_iterable(spans), len(data)]
        for gap in (data[start:stop] for start, stop in zip(edges[::2], edges[1::2], strict=True) if start < stop):
            has_changed |= any(int.from_bytes(header[1]) >> 36 != self._format for header in _HEADER.finditer(gap))
            others, _ = find_frames(gap, False, 0, 0, _LARGEST_BLOCK, False, len(gap))
            has_changed |= len(others) > 0
        if has_changed:
            self.notices.add(
                "flac-format-change",
                f"{self.name} changes its format midway (its rate, channels, bits or block size), as when files are"
                " joined, so the later part is lost or misread; decode each file by itself",
            )

    def most_samples(self, count_bytes: int) -> int:
        """Count the most that is credible of so many bytes. A number beyond it is not taken for a loss of hours."""
        return count_bytes // _SHORTEST_FRAME_BYTES * self._block + _MOST_MISSING_SAMPLES

    def samples(self, frames: Sequence[FlacFrame], start: int, stop: int) -> NDArray[np.uint8]:
        """Decode the samples from `start` to `stop`, as `layout` describes them. They are 0 where `frames` has none."""
        word = np.dtype(np.int16 if self._bits <= 16 else np.int32)
        row = word.itemsize * self._channels
        pieces: list[bytes | memoryview] = []
        reached = start
        for frame, decoded in zip(frames, self._decoded(frames), strict=True):
            if decoded is None:
                self.note_loss(frame.start, frame.stop)
                continue
            if frame.start > reached:
                pieces.append(bytes(row * (frame.start - reached)))
            first = max(start - frame.start, 0)
            reached = min(stop, frame.stop)
            pieces.append(memoryview(cast(bytes, decoded.planes[0]))[row * first : row * (reached - frame.start)])
        wide = np.frombuffer(b"".join([*pieces, bytes(row * (stop - reached))]), word)
        # FFmpeg aligns the bits to the top of its own words.
        size = self.row_bytes // self._channels
        words = wide.astype(word.newbyteorder("<"), copy=False).view(np.uint8)
        return np.ascontiguousarray(words.reshape(-1, word.itemsize)[:, -size:]).reshape(-1)

    def _decoded(self, frames: Sequence[FlacFrame]) -> Sequence[av.AudioFrame | None]:
        """Decode the frames in one call, or one by one if that fails."""
        if not frames:
            return []
        decoder = av.CodecContext.create("flac", "r")
        assert isinstance(decoder, av.AudioCodecContext)
        decoder.extradata = self._info
        decoder.thread_count = 1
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


def _coded_rate(frame: bytes) -> bytes:
    """Return the code of a frame's sample rate, with the bytes that it may call for (RFC 9639, section 9.1)."""
    size_code, rate_code = divmod(frame[2], 16)
    number_bytes = max(1, 8 - (frame[4] ^ 0xFF).bit_length())
    start = 4 + number_bytes + {6: 1, 7: 2}.get(size_code, 0)
    return bytes([rate_code]) + frame[start : start + {12: 1, 13: 2, 14: 2}.get(rate_code, 0)]


class _OggPages:
    """The pages of an Ogg file. Joined, their bodies are a FLAC file, whose own checksums find any damage."""

    def __init__(self, store: Store, serial: bytes | None) -> None:
        """Take the pages with this serial number, or without one every page."""
        self._store = store
        self._page = re.compile(_BEFORE_SERIAL + (re.escape(serial) if serial else b".{4}") + b".{9}", re.DOTALL)

    def read(self, position: int, count: int) -> bytes:
        """Join the bodies of the pages that begin in these bytes of the file."""
        data = self._store.read(position, count + _LONGEST_PAGE)
        pages = list(self._page.finditer(data))
        bodies = []
        for page, following in zip(pages, [*(page.start() for page in pages), len(data)][1:], strict=True):
            if page.start() < count:
                start = page.end() + data[page.end() - 1]
                bodies.append(data[start : min(start + sum(data[page.end() : start]), following)])
        return b"".join(bodies)


def _flac_in_ogg(store: Store) -> tuple[_OggPages, int] | None:
    """Find the FLAC stream, which need not be the first, and the byte at which its own header begins."""
    head = store.read(0, _LONGEST_PAGE)
    if (page := _FLAC_PAGE.search(head)) is None:
        return None
    # Streams that run side by side have their first pages together. One that is alone may have others chained
    # to its end (RFC 3533, section 4), each with a serial number of its own.
    following = head.find(_OGG_MAGIC, page.end())
    alone = page.start() == 0 and not head.startswith(_FIRST_PAGE, following)
    return _OggPages(store, None if alone else page[1]), page.end()
