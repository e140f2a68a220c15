"""What the blanking lines carry: wide-screen signalling, timecode, captions and teletext."""

import functools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..model.errors import SettingsError
from ..model.standards import Scan
from .grid import Floats, row_times_s
from .signal import PACKET_BYTES, Signal
from .timeline import Field

Bits = Sequence[int]

# The first bits that are sent: EN 300 294 table 1, and IEC 61880's word 0.
_WSS = {
    "4:3": "0001",
    "14:9 letterbox": "1000",
    "14:9 letterbox top": "0100",
    "16:9 letterbox": "1101",
    "16:9 letterbox top": "0010",
    "wider letterbox": "1011",
    "14:9": "0111",
    "16:9": "1110",
}
_VIDEO_ID = {"4:3": "00", "16:9": "10", "16:9 letterbox": "01"}
_TIMECODE = re.compile(r"([01]\d|2[0-3]):([0-5]\d):([0-5]\d)([:;])([0-2]\d)")
_VITC_LINES = {625: (19, 21), 525: (14, 16)}  # of the first field
_TELETEXT_LINES = range(7, 19)


def add_data_lines(rows: Floats, signal: Signal, field: Field) -> None:
    """Add volts to `rows`, which is shaped (lines, points)."""
    scan = field.standard.scan
    numbers = field.lines - field.parity * (scan.lines // 2 + 1)
    for number, levels in _data_lines(signal, field):
        rows[numbers == number] += field.standard.white_v * levels


def _data_lines(signal: Signal, field: Field) -> Iterator[tuple[int, Floats]]:
    """Yield each line's number in the first field, and its levels as shares of white."""
    scan = field.standard.scan
    count = field.frame if field.progressive_lines else 2 * field.frame + field.parity
    if signal.wide_screen is not None and scan.lines == 525:
        yield 20, _video_id(scan, signal.wide_screen)
    elif signal.wide_screen is not None and not field.parity:
        yield 23, _wss(scan, signal.wide_screen)
    if signal.timecode is not None:
        levels = _vitc(scan, signal.timecode, count // 2, count % 2)
        yield from ((number, levels) for number in _VITC_LINES[scan.lines])
    if any(signal.captions) and scan.lines == 525:
        yield 21, _captions(scan, signal.captions[field.parity][2 * field.frame :][:2].ljust(2, b"\x80"))
    if signal.teletext and scan.lines == 625:
        for place, number in enumerate(_TELETEXT_LINES, count * len(_TELETEXT_LINES)):
            at = place * PACKET_BYTES % len(signal.teletext)
            bits = _lowest_first(b"\x55\x55\x27" + signal.teletext[at : at + PACKET_BYTES])
            # The middle of the run-in's last 1 but one lies at 12 microseconds.
            yield number, 0.66 * _keyed(scan, bits, 12e-6 - 12.5 * scan.line_s / 444, scan.line_s / 444, 0.12e-6)


@functools.lru_cache(4)
def _wss(scan: Scan, name: str) -> Floats:
    data = "".join("111000" if bit == "1" else "000111" for bit in _named(_WSS, name, scan).ljust(14, "0"))
    return 5 / 7 * _keyed(scan, [*map(int, f"{0x1F1C71C7:029b}{0x1E3C1F:024b}{data}")], 11e-6, 0.2e-6, 0.2e-6)


@functools.lru_cache(4)
def _video_id(scan: Scan, name: str) -> Floats:
    data = _named(_VIDEO_ID, name, scan).ljust(14, "0")
    remainder = (int(data, 2) ^ 0b111111 << 8) << 6
    while remainder >> 6:
        remainder ^= 0b1000011 << remainder.bit_length() - 7
    return 0.7 * _keyed(scan, [*map(int, f"10{data}{remainder:06b}")], 11.2e-6, scan.line_s * 16 / 455, 0.4e-6)


def _named(codes: dict[str, str], name: str, scan: Scan) -> str:
    if name not in codes:
        raise SettingsError(f"{scan.lines} lines cannot signal {name!r}; choose from {', '.join(codes)}")
    return codes[name]


def _vitc(scan: Scan, first: str, frames_later: int, second_field: int) -> Floats:
    is_625 = scan.lines == 625
    *numbers, drops = _later(first, frames_later, 25 if is_625 else 30)
    digits = [digit for number in reversed(numbers) for digit in (number % 10, number // 10)]
    digits[1] |= drops << 2
    digits[7 if is_625 else 3] |= second_field << 3
    bits = [bit for digit in digits for bit in (1, 0, *_lowest_first(bytes([digit])))] + [1, 0]
    bits += [sum(bits[place % 8 :: 8]) % 2 for place in range(82, 90)]
    return 0.8 * _keyed(scan, bits, 11.5e-6 if is_625 else 10.5e-6, scan.line_s / 115, 0.33e-6)


def _later(first: str, frames_later: int, rate: int) -> tuple[int, int, int, int, bool]:
    """Hours, minutes, seconds, frames, and whether the numbers 0 and 1 are dropped in nine minutes of ten."""
    match = _TIMECODE.fullmatch(first)
    if match is None or int(match[5]) >= rate or (match[4] == ";" and rate != 30):
        raise SettingsError(f"{first!r} is not a timecode at {rate} frames/s; write it as 10:00:00:00")
    minutes, dropped = 60 * int(match[1]) + int(match[2]), 2 * (match[4] == ";")
    count = (60 * minutes + int(match[3])) * rate + int(match[5]) - dropped * (minutes - minutes // 10) + frames_later
    tens, within = divmod(count, 600 * rate - 9 * dropped)
    seconds, frames = divmod(count + dropped * (9 * tens + max(within - dropped, 0) // (60 * rate - dropped)), rate)
    return seconds // 3600 % 24, seconds // 60 % 60, seconds % 60, frames, bool(dropped)


def _captions(scan: Scan, pair: bytes) -> Floats:
    bit_s = scan.line_s / 32
    cycles = np.clip((row_times_s(scan) - 10.5e-6) / bit_s + 0.25, 0, 7)
    data = _keyed(scan, [1, *_lowest_first(pair)], 10.5e-6 + 8.5 * bit_s, bit_s, 0.4e-6)
    levels: Floats = (0.5 * (np.sin(np.pi * cycles) ** 2 + data)).astype(np.float32)
    return levels


def _lowest_first(data: bytes) -> list[int]:
    return [byte >> place & 1 for byte in data for place in range(8)]


def _keyed(scan: Scan, bits: Bits, start_s: float, bit_s: float, edge_s: float) -> Floats:
    """Return a row of 0 and 1, with raised-cosine edges that take `edge_s` from end to end.

    An edge is shorter than a bit.
    """
    places = (row_times_s(scan) - start_s) / bit_s
    nearest = np.clip(np.rint(places), 0, len(bits)).astype(int)
    before, after = np.take([0, *bits, 0], (nearest, nearest + 1))
    risen = np.clip((places - nearest) * bit_s / edge_s, -0.5, 0.5)
    levels: Floats = (before + (after - before) * (1 + np.sin(np.pi * risen)) / 2).astype(np.float32)
    return levels
