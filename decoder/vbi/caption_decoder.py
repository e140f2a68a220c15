"""Decode one channel of line 21 captions into what a set would show, and that into timed cues.

Sections and tables are those of ANSI/CTA-608-E.
"""

import itertools
from dataclasses import asdict, dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple, Self

# Table 50: the standard characters are ASCII's, but for these.
_NOT_ASCII = dict(zip(b"*\\^_`{|}~\x7f", "áéíóúç÷Ññ█", strict=True))
_SOLID_BLOCK = "█"  # also stands for a character that was damaged
_SPECIAL = "®°½¿™¢£♪à èâêîôû"  # Table 49; the space is a transparent one
_EXTENDED = {  # Tables 5 to 10, by the first byte
    0x12: "ÁÉÓÚÜü\N{LEFT SINGLE QUOTATION MARK}¡*'—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»",
    0x13: "ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤│ÅåØø┌┐└┘",
}
# Table 53: the row, from 0, that a preamble address code's first byte gives. Its second byte may add one.
_PREAMBLE_ROWS = {0x11: 0, 0x12: 2, 0x15: 4, 0x16: 6, 0x17: 8, 0x10: 10, 0x13: 11, 0x14: 13}
_COLOURS = ("white", "green", "blue", "cyan", "red", "yellow", "magenta")  # Tables 51 and 53; the eighth is italics
_CONTROL_BYTES = range(0x10, 0x20)
_SECOND_CHANNEL_BIT = 0x08
_FIRST_PRINTABLE = 0x20

ROWS = 15
# A set has 32 columns, and overwrites the last (C.13). A file has no margin, so longer rows are kept up to this length.
_MOST_COLUMNS = 128
_LOST_FRAMES = 45  # with no valid data, after which both memories are erased (C.21)
_IDLE_FRAMES = 480  # 16 s with nothing for this channel, after which the screen is erased (C.9)
_PAUSE_S = 1.0  # text that is added after so long begins a cue of its own; chosen to outlast the gaps between words


class _Command(IntEnum):
    """The second bytes of the miscellaneous control codes (Table 52)."""

    RESUME_CAPTION_LOADING = 0x20
    BACKSPACE = 0x21
    DELETE_TO_END_OF_ROW = 0x24
    ROLL_UP_2 = 0x25
    ROLL_UP_3 = 0x26
    ROLL_UP_4 = 0x27
    FLASH_ON = 0x28
    RESUME_DIRECT_CAPTIONING = 0x29
    TEXT_RESTART = 0x2A
    RESUME_TEXT_DISPLAY = 0x2B
    ERASE_DISPLAYED_MEMORY = 0x2C
    CARRIAGE_RETURN = 0x2D
    ERASE_NON_DISPLAYED_MEMORY = 0x2E
    END_OF_CAPTION = 0x2F


_COMMAND_BYTES = (0x14, 0x15)  # the first field's and the second's (8.4)
_ROLL_UP_DEPTHS: dict[int, int] = {_Command.ROLL_UP_2: 2, _Command.ROLL_UP_3: 3, _Command.ROLL_UP_4: 4}
# The six commands that choose a style of caption, and so end text mode (7.7).
_STYLES: dict[int, str] = {
    _Command.RESUME_CAPTION_LOADING: "pop-on",
    _Command.END_OF_CAPTION: "pop-on",
    _Command.RESUME_DIRECT_CAPTIONING: "paint-on",
    **dict.fromkeys(_ROLL_UP_DEPTHS, "roll-up"),
}


class Pen(NamedTuple):
    """How characters are drawn."""

    colour: str = "white"
    italic: bool = False
    underlined: bool = False


class TextRun(NamedTuple):
    """Characters of one row that share a pen."""

    text: str
    pen: Pen


class Cue(NamedTuple):
    """A caption, and when it is shown."""

    start_s: float
    end_s: float
    rows: list[list[TextRun]]  # none is empty, or has a space at either end
    top_row: int  # from 0, of ROWS


_Memory = dict[tuple[int, int], TextRun]  # a character by its row and column


def data_channel_of(pair: bytes | None) -> int | None:
    """Return which of its field's two channels, 0 or 1, this pair starts or shows a caption on, if it does."""
    if not pair or not all(map(_has_odd_parity, pair)):
        return None
    first, second = (byte & 0x7F for byte in pair)
    if first & ~_SECOND_CHANNEL_BIT in _COMMAND_BYTES and second in _STYLES:
        return int(bool(first & _SECOND_CHANNEL_BIT))
    return None


@dataclass(kw_only=True)
class _Screen:
    """A channel's two memories and its cursor."""

    displayed: _Memory = field(default_factory=dict)
    hidden: _Memory = field(default_factory=dict)
    style: str = "pop-on"  # until one is chosen, so that a caption whose loading had begun before the video is shown
    depth: int = 2  # rows of roll-up
    row: int = ROWS - 1
    column: int = 0
    pen: Pen = field(default_factory=Pen)
    in_text_mode: bool = False
    is_overwriting: bool = False  # since the cursor was last placed
    was_replaced: bool = False  # something has been taken off the screen, or a row has ended; the reader clears this

    def put(self, character: str) -> None:
        if self.in_text_mode:
            return
        memory = self._addressed()
        place = self.row, min(self.column, _MOST_COLUMNS - 1)
        if memory is self.displayed and place in memory and not self.is_overwriting:
            self.was_replaced = self.is_overwriting = True
        memory[place] = TextRun(character, self.pen)
        self.column = min(self.column + 1, _MOST_COLUMNS)

    def obey(self, first: int, second: int) -> None:
        """Act on a control code, whose first byte is as the first data channel has it. Unknown ones do nothing."""
        if first in _COMMAND_BYTES and second < 0x30:
            self._command(second)
        elif self.in_text_mode:
            return
        elif second >= 0x40:
            self._preamble_address(first, second)
        elif first == 0x11 and second >= 0x30:
            self.put(_SPECIAL[second - 0x30])
        elif first == 0x11:  # a mid-row code, which takes up a column
            self.put(" ")
            self.pen = _pen_for(second, self.pen.colour)
        elif first in _EXTENDED:  # it replaces the stand-in that is sent before it for older sets (6.4.2)
            self._backspace()
            self.put(_EXTENDED[first][second - _FIRST_PRINTABLE])
        elif first == 0x17 and 0x21 <= second <= 0x23:  # a tab offset
            self.column = min(self.column + second - 0x20, _MOST_COLUMNS)

    def erase_displayed(self) -> None:
        self.displayed = {}
        self.was_replaced = True

    def _command(self, command: int) -> None:
        if command in _STYLES:
            self._choose_style(command)
        elif command in (_Command.TEXT_RESTART, _Command.RESUME_TEXT_DISPLAY):
            self.in_text_mode = True
        elif command == _Command.ERASE_DISPLAYED_MEMORY:  # these two act in text mode too (C.16)
            self.erase_displayed()
        elif command == _Command.ERASE_NON_DISPLAYED_MEMORY:
            self.hidden = {}
        elif self.in_text_mode:
            return
        elif command == _Command.BACKSPACE:
            self._backspace()
        elif command == _Command.FLASH_ON:
            self.put(" ")
        elif command == _Command.DELETE_TO_END_OF_ROW:
            memory = self._addressed()
            for column in range(self.column, _MOST_COLUMNS):
                if memory.pop((self.row, column), None) and memory is self.displayed:
                    self.was_replaced = True
        elif command == _Command.CARRIAGE_RETURN and self.style == "roll-up":
            self._move_window(-1, self.row)
            self._place_cursor(self.row, 0, Pen())
            self.was_replaced = True

    def _choose_style(self, command: int) -> None:
        """C.10 says what each change of style does."""
        if command == _Command.END_OF_CAPTION:
            self.displayed, self.hidden = self.hidden, self.displayed
            self.was_replaced = True
        elif command in _ROLL_UP_DEPTHS:
            if self.style != "roll-up":
                self.erase_displayed()
                self.hidden = {}
                self._place_cursor(ROWS - 1, 0, Pen())
            self.depth = _ROLL_UP_DEPTHS[command]
            base_row = max(self.row, self.depth - 1)
            self._move_window(base_row - self.row, base_row)
            self.row = base_row
        self.style = _STYLES[command]
        self.in_text_mode = False

    def _preamble_address(self, first: int, second: int) -> None:
        is_lower_row = second >= 0x60
        if first == 0x10 and is_lower_row:  # row 11 has no partner
            return
        row = _PREAMBLE_ROWS[first] + is_lower_row
        if self.style == "roll-up":
            row = max(row, self.depth - 1)  # C.4
            self._move_window(row - self.row, row)  # C.7
        if second & 0x10:  # an indent, in steps of four columns
            self._place_cursor(row, 4 * (second >> 1 & 7), Pen(underlined=bool(second & 1)))
        else:
            self._place_cursor(row, 0, _pen_for(second, "white"))

    def _place_cursor(self, row: int, column: int, pen: Pen) -> None:
        self.row, self.column = row, column
        self.pen = pen
        self.is_overwriting = False

    def _move_window(self, down: int, base_row: int) -> None:
        """Move the roll-up caption by some rows, and erase what then lies above its window."""
        moved = {(row + down, column): cell for (row, column), cell in self.displayed.items()}
        self.displayed = {(row, column): cell for (row, column), cell in moved.items() if row > base_row - self.depth}
        self.was_replaced |= len(self.displayed) < len(moved)

    def _backspace(self) -> None:
        if self.column:
            self.column -= 1
            self._addressed().pop((self.row, self.column), None)

    def _addressed(self) -> _Memory:
        return self.hidden if self.style == "pop-on" else self.displayed


@dataclass(kw_only=True)
class CaptionDecoder:
    """Takes one field's two bytes for each frame, and gives each cue as it ends.

    A pop-on cue is what the screen shows. Roll-up and paint-on text comes a letter at a time, so their cues have the
    screen as it is when the row is complete: a cue grows until something is taken off the screen, or the text pauses.
    """

    is_second_field: bool  # which carries CC3 and CC4, and XDS
    data_channel: int  # 0 for CC1 and CC3, 1 for CC2 and CC4
    screen: _Screen = field(default_factory=_Screen)
    is_addressed: bool = False  # characters belong to the channel of the latest control code
    awaited_repeat: int | None = None  # the control code that has come once, with its parity bits
    suspect: int | None = None  # a pair whose first byte is damaged, and which the next may show to be a control code
    lost_frames: int = 0
    idle_frames: int = 0
    shown: _Memory = field(default_factory=dict)  # of the cue in hand
    start_s: float = 0.0
    changed_s: float = 0.0

    def push(self, pair: bytes | None, time_s: float) -> Cue | None:
        """Take the bytes, with their parity bits, of the frame at `time_s`. None means that it has none."""
        is_valid = pair is not None and all(map(_has_odd_parity, pair))
        self.lost_frames = 0 if is_valid else self.lost_frames + 1
        self.idle_frames += 1
        if pair is not None and self.lost_frames < _LOST_FRAMES:
            self._take(pair)
        if self.lost_frames == _LOST_FRAMES:
            self.screen.hidden = {}
            self.awaited_repeat = self.suspect = None
        if self.lost_frames == _LOST_FRAMES or self.idle_frames == _IDLE_FRAMES:
            self.screen.erase_displayed()
        return self._follow_screen(time_s)

    def finish(self, time_s: float) -> Cue | None:
        """Return the cue that is still on the screen when the video ends at `time_s`."""
        rows = _rows_of(self.shown)
        return Cue(self.start_s, time_s, list(rows.values()), min(rows)) if rows else None

    def saved(self) -> dict[str, Any]:
        """Return the state as data that JSON can hold."""
        state = asdict(self)
        state["shown"] = list(self.shown.items())
        state["screen"] |= {
            "displayed": list(self.screen.displayed.items()),
            "hidden": list(self.screen.hidden.items()),
        }
        return state

    @classmethod
    def from_saved(cls, saved: dict[str, Any]) -> Self:
        screen = saved["screen"]
        memories = {name: _memory_from(screen[name]) for name in ("displayed", "hidden")}
        restored = _Screen(**screen | memories | {"pen": Pen(*screen["pen"])})
        state: dict[str, Any] = {**saved, "screen": restored, "shown": _memory_from(saved["shown"])}
        return cls(**state)

    def _take(self, pair: bytes) -> None:
        """Control codes are sent twice (D.2). One good copy is enough, and a damaged one leaves no mark."""
        word = int.from_bytes(pair)
        first, second = (byte & 0x7F for byte in pair)
        awaited, self.awaited_repeat = self.awaited_repeat, None
        suspect, self.suspect = self.suspect, None
        is_valid = all(map(_has_odd_parity, pair))
        if suspect is not None and not (first in _CONTROL_BYTES and _may_be_copy(suspect, word)):
            self._print(suspect.to_bytes(2))
        if awaited is not None and (word == awaited or (not is_valid and _may_be_copy(word, awaited))):
            return
        if first in _CONTROL_BYTES:
            if is_valid and second >= _FIRST_PRINTABLE:
                self.awaited_repeat = word
                self._control(first, second)
        elif not _has_odd_parity(pair[0]):
            self.suspect = word
        elif self.is_second_field and 0 < first < _CONTROL_BYTES.start:  # XDS, until the next control code (8.6.2)
            self.is_addressed = False
        else:
            self._print(pair)

    def _control(self, first: int, second: int) -> None:
        self.is_addressed = bool(first & _SECOND_CHANNEL_BIT) == bool(self.data_channel)
        if self.is_addressed:
            self.screen.obey(first & ~_SECOND_CHANNEL_BIT, second)
            self._note_activity()

    def _print(self, pair: bytes) -> None:
        printable = [byte for byte in pair if byte & 0x7F >= _FIRST_PRINTABLE]
        if not self.is_addressed or not any(map(_has_odd_parity, printable)):  # noise on an idle line prints nothing
            return
        for byte in printable:
            code = byte & 0x7F
            self.screen.put(_NOT_ASCII.get(code, chr(code)) if _has_odd_parity(byte) else _SOLID_BLOCK)
        self._note_activity()

    def _note_activity(self) -> None:
        if not self.screen.in_text_mode:
            self.idle_frames = 0

    def _follow_screen(self, time_s: float) -> Cue | None:
        screen = self.screen
        if screen.displayed == self.shown:
            return None
        before, now = (list(_rows_of(memory).values()) for memory in (self.shown, screen.displayed))
        ended = None
        if now != before:
            if not before or screen.was_replaced or time_s - self.changed_s > _PAUSE_S:
                ended = self.finish(time_s)
                self.start_s = time_s
            self.changed_s = time_s
            screen.was_replaced = False
        self.shown = dict(screen.displayed)
        return ended


def _has_odd_parity(byte: int) -> bool:
    return byte.bit_count() % 2 == 1


def _may_be_copy(damaged: int, code: int) -> bool:
    """Tell whether a pair differs from a control code in its first byte alone, and there in a single bit."""
    difference = damaged ^ code
    return difference.bit_count() == 1 and difference > 0xFF


def _pen_for(second: int, colour: str) -> Pen:
    """Read the attributes of a mid-row or preamble address code. Italics keep `colour`."""
    number = second >> 1 & 7
    is_italic = number == len(_COLOURS)
    return Pen(colour if is_italic else _COLOURS[number], is_italic, bool(second & 1))


def _rows_of(memory: _Memory) -> dict[int, list[TextRun]]:
    """Return the rows that have text, from the top down. Any gap within a row becomes one space."""
    rows: dict[int, list[TextRun]] = {}
    letters = sorted((place, cell) for place, cell in memory.items() if cell.text != " ")
    for (row, column), cell in letters:
        cells = rows.setdefault(row, [])
        if cells and memory.get((row, column - 1), TextRun(" ", Pen())).text == " ":
            cells.append(TextRun(" ", cell.pen if cell.pen == cells[-1].pen else Pen()))
        cells.append(cell)
    return {row: _joined(cells) for row, cells in rows.items()}


def _joined(cells: list[TextRun]) -> list[TextRun]:
    groups = itertools.groupby(cells, lambda cell: cell.pen)
    return [TextRun("".join(cell.text for cell in group), pen) for pen, group in groups]


def _memory_from(saved: list[Any]) -> _Memory:
    return {(row, column): TextRun(text, Pen(*pen)) for (row, column), (text, pen) in saved}
