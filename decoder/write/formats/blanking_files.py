"""The files for what the blanking lines carry: captions as SubRip, WebVTT or Scenarist SCC, and teletext as T42."""

import html
import re
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from ...model.frame import Frame
from ...model.standards import SCAN_525
from ...model.track import Track, fields_in
from ...vbi.caption_decoder import ROWS, CaptionDecoder, Cue, TextRun, data_channel_of
from ..files.appending import AppendedFile
from .codecs import CAPTION_CHANNELS, Captioning
from .timecode import timecode_text

_SCC_HEADER = b"Scenarist_SCC V1.0"
_SCC_RATE_HZ = SCAN_525.field_rate_hz / 2  # whatever the video's
_MOST_WORDS = 32  # in a line: readers have buffers of a fixed size
_WITHOUT_PARITY = 0x7F7F
# Erase displayed memory, carriage return and end of caption, on any channel (CTA-608). They change the screen.
_SHOWN_AT_ONCE = {first << 8 | second for first in (0x14, 0x15, 0x1C, 0x1D) for second in (0x2C, 0x2D, 0x2F)}

_CSS_NAMES = {"green": "lime"}  # HTML and WebVTT keep "green" for a dark one
# SubRip has no escapes. These are the places at which its readers would see a tag, an entity, a style code or a time.
_SUBRIP_MARKUP = re.compile(r"<(?=[A-Za-z/!?]|\s[^<>]*>)|&(?=#?\w+;)|[{\\]|--(?=>)")
_CAPTION_AREA_PERCENT = (10, 80)  # its top and its height in the picture (CTA-608, C.22)


CaptionSink: TypeAlias = "SccSink | SubtitleSink"


def caption_channels_in(frame: Frame) -> set[str]:
    """Return the channels, such as "cc1", on which this frame starts or shows a caption."""
    found = ((field, data_channel_of(pair)) for field, pair in enumerate(frame.captions))
    return {CAPTION_CHANNELS[2 * field + channel] for field, channel in found if channel is not None}


def caption_sink(path: Path, captioning: Captioning, track: Track, saved: Any) -> CaptionSink:
    field, data_channel = divmod(CAPTION_CHANNELS.index(captioning.channel), 2)
    if captioning.suffix == ".scc":
        return SccSink(path, field, track, saved)
    decoder = CaptionDecoder(is_second_field=bool(field), data_channel=data_channel)
    return SubtitleSink(path, decoder, track, saved, is_web_vtt=captioning.suffix == ".vtt")


class SubtitleSink:
    """Writes one channel's captions as SubRip or WebVTT in UTF-8, timed from the video's first frame."""

    def __init__(
        self, path: Path, decoder: CaptionDecoder, track: Track, saved: dict[str, Any] | None, *, is_web_vtt: bool
    ) -> None:
        self._field_rate_hz = track.field_rate_hz
        self._is_web_vtt = is_web_vtt
        self._decoder = CaptionDecoder.from_saved(saved["decoder"]) if saved else decoder
        self._fields: int = saved["fields"] if saved else 0
        self._cues: int = saved["cues"] if saved else 0
        self._file = AppendedFile(path, saved["bytes"] if saved else 0)

    @property
    def has_captions(self) -> bool:
        return self._cues > 0

    def write(self, frame: Frame) -> None:
        if self._is_web_vtt and not self._file.length:
            self._file.write(b"WEBVTT\n\n")
        self._write_cue(self._decoder.push(frame.captions[self._decoder.is_second_field], self._time_s))
        self._fields += fields_in(frame)

    def save(self) -> dict[str, Any]:
        decoder = self._decoder.saved()
        return {"bytes": self._file.length, "fields": self._fields, "cues": self._cues, "decoder": decoder}

    def finish(self, track: Track) -> None:
        self._write_cue(self._decoder.finish(self._time_s))

    def close(self) -> None:
        self._file.close()

    @property
    def _time_s(self) -> float:
        return float(self._fields / self._field_rate_hz)

    def _write_cue(self, cue: Cue | None) -> None:
        if cue:
            self._cues += 1
            lines = _web_vtt_lines(cue) if self._is_web_vtt else _subrip_lines(cue, self._cues)
            self._file.write("\n".join([*lines, "", ""]).encode())


def _subrip_lines(cue: Cue, number: int) -> list[str]:
    """A word joiner, which cannot be seen, breaks up any text that would be read as markup."""

    def marked_up(run: TextRun) -> str:
        text = _emphasised(_SUBRIP_MARKUP.sub("\\g<0>\N{WORD JOINER}", run.text), run)
        colour = run.pen.colour
        return text if colour == "white" else f'<font color="{_CSS_NAMES.get(colour, colour)}">{text}</font>'

    return [str(number), _times(cue, ","), *("".join(map(marked_up, row)) for row in cue.rows)]


def _web_vtt_lines(cue: Cue) -> list[str]:
    """A caption that was put in the upper half, to keep clear of something, stays there."""

    def marked_up(run: TextRun) -> str:
        text = _emphasised(html.escape(run.text, quote=False), run)
        colour = run.pen.colour
        return text if colour == "white" else f"<c.{_CSS_NAMES.get(colour, colour)}>{text}</c>"

    top, height = _CAPTION_AREA_PERCENT
    place = f" line:{top + height * cue.top_row // ROWS}%" if cue.top_row < ROWS // 2 else ""
    return [_times(cue, ".") + place, *("".join(map(marked_up, row)) for row in cue.rows)]


def _emphasised(text: str, run: TextRun) -> str:
    text = f"<u>{text}</u>" if run.pen.underlined else text
    return f"<i>{text}</i>" if run.pen.italic else text


def _times(cue: Cue, decimal_mark: str) -> str:
    def stamp(time_s: float) -> str:
        seconds, milliseconds = divmod(round(time_s * 1000), 1000)
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{decimal_mark}{milliseconds:03}"

    return f"{stamp(cue.start_s)} --> {stamp(cue.end_s)}"


class SccSink:
    """Writes one field's pairs of bytes, and so both of its channels, timed from the video's first frame.

    Many readers give a whole line the time of its first word, so each code that changes the screen begins a line.
    """

    def __init__(self, path: Path, field: int, track: Track, saved: list[int] | None) -> None:
        self._field = field
        self._field_rate_hz = track.field_rate_hz
        length, self._fields, self._next_slot, self._words, self._last_word = saved or [0, 0, -1, 0, 0]
        self._file = AppendedFile(path, length)

    @property
    def has_captions(self) -> bool:
        return self._words > 0

    def write(self, frame: Frame) -> None:
        slot = int(self._fields / self._field_rate_hz * _SCC_RATE_HZ + Fraction(1, 4))
        self._fields += fields_in(frame)
        word = int.from_bytes(frame.captions[self._field] or b"")
        text = b"" if self._file.length else _SCC_HEADER
        if word & _WITHOUT_PARITY:
            is_repeat = word == self._last_word  # codes are sent twice, and the two stay together
            is_due = self._words >= _MOST_WORDS or word & _WITHOUT_PARITY in _SHOWN_AT_ONCE
            if slot > self._next_slot or (is_due and not is_repeat) or self._words > _MOST_WORDS:
                self._next_slot = max(slot, self._next_slot)
                self._words = 0
                text += f"\n\n{timecode_text(self._next_slot, 30, drops=True)}\t{word:04x}".encode()
            else:
                text += f" {word:04x}".encode()
            self._next_slot += 1
            self._words += 1
            self._last_word = word
        self._file.write(text)

    def save(self) -> list[int]:
        return [self._file.length, self._fields, self._next_slot, self._words, self._last_word]

    def finish(self, track: Track) -> None:
        self._file.write(b"\n\n")

    def close(self) -> None:
        self._file.close()


class T42Sink:
    """Writes teletext packets of 42 bytes as they were received, one after another."""

    def __init__(self, path: Path, saved: int | None) -> None:
        self._file = AppendedFile(path, saved or 0)

    def write(self, frame: Frame) -> None:
        self._file.write(b"".join(frame.teletext))

    def save(self) -> int:
        return self._file.length

    def finish(self, track: Track) -> None:
        """The format has no ending."""

    def close(self) -> None:
        self._file.close()
