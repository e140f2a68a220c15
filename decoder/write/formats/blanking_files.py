"""The files for what the blanking lines carry: captions as Scenarist SCC, and teletext as T42."""

from fractions import Fraction
from pathlib import Path

from ...model.frame import Frame
from ...model.standards import SCAN_525
from ..files.growing import GrowingFile
from .timecode import timecode_text
from .track import Track, fields_in

_SCC_HEADER = b"Scenarist_SCC V1.0"
_SCC_RATE_HZ = SCAN_525.field_rate_hz / 2  # whatever the video's
_MOST_WORDS = 32  # in a line: readers have buffers of a fixed size
_PARITY = 0x7F7F
# Erase displayed memory, carriage return and end of caption, on either channel (CTA-608). They change the screen.
_SHOWN_AT_ONCE = {channel | code for channel in (0x1400, 0x1C00) for code in (0x2C, 0x2D, 0x2F)}


class SccSink:
    """The first field's pairs of bytes, which are CC1 and CC2, timed from the video's first frame.

    Many readers give a whole line the time of its first word, so each code that changes the screen begins a line.
    """

    def __init__(self, path: Path, track: Track, saved: list[int] | None) -> None:
        self._field_rate_hz = track.field_rate_hz
        length, self._fields, self._next_slot, self._words, self._last_word = saved or [0, 0, -1, 0, 0]
        self._file = GrowingFile(path, length)

    def write(self, frame: Frame) -> None:
        slot = int(self._fields / self._field_rate_hz * _SCC_RATE_HZ + Fraction(1, 4))
        self._fields += fields_in(frame)
        word = int.from_bytes(frame.captions[0] or b"")
        text = b"" if self._file.length else _SCC_HEADER
        if word & _PARITY:
            is_repeat = word == self._last_word  # codes are sent twice, and the two stay together
            is_due = self._words >= _MOST_WORDS or word & _PARITY in _SHOWN_AT_ONCE
            if slot > self._next_slot or (is_due and not is_repeat) or self._words > _MOST_WORDS:
                self._next_slot, self._words = max(slot, self._next_slot), 0
                text += f"\n\n{timecode_text(self._next_slot, 30, drops=True)}\t{word:04x}".encode()
            else:
                text += f" {word:04x}".encode()
            self._next_slot, self._words, self._last_word = self._next_slot + 1, self._words + 1, word
        self._file.write(text)

    def save(self) -> list[int]:
        return [self._file.length, self._fields, self._next_slot, self._words, self._last_word]

    def finish(self, track: Track) -> None:
        self._file.write(b"\n\n")

    def close(self) -> None:
        self._file.close()


class T42Sink:
    """Packets of 42 bytes as they were received, one after another."""

    def __init__(self, path: Path, saved: int | None) -> None:
        self._file = GrowingFile(path, saved or 0)

    def write(self, frame: Frame) -> None:
        self._file.write(b"".join(frame.teletext))

    def save(self) -> int:
        return self._file.length

    def finish(self, track: Track) -> None:
        """The format has no ending."""

    def close(self) -> None:
        self._file.close()
