"""Metadata and tables as text, however an editor or an instrument has saved them."""

import codecs
import json
import re
from collections.abc import Callable, Iterator
from typing import Any

_PIECE_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Marks that are not text, and what word processors put in place of spaces and minus signs.
_PLAIN = {"\ufeff": "", "\u200b": "", "\x1a": "", "\0": "", "\u00a0": " ", "\u202f": " ", "\u2212": "-", "\u2013": "-"}

_MOST_VALUE_CHARACTERS = 1 << 23
_SPACE = re.compile(r"\s*")
_DECODER = json.JSONDecoder(strict=False)


def encoding_of(head: bytes) -> str:
    """Tell a text's encoding from its first bytes. Readers need only ASCII, so UTF-8 does for any legacy code page."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high in (("utf-16-le", head[1:200:2]), ("utf-16-be", head[:200:2])):
        if high.count(0) > 0.8 * len(high):
            return encoding
    return "utf-8"


def text_pieces(read: Callable[[int], bytes], encoding: str | None = None) -> Iterator[str]:
    """Yield the text that `read` gives, piece by piece, with plain spaces and minus signs."""
    data = read(_PIECE_BYTES)
    decoder = codecs.getincrementaldecoder(encoding or encoding_of(data))("replace")
    while data:
        text = decoder.decode(data)
        for odd, plain in _PLAIN.items():
            text = text.replace(odd, plain)
        yield text
        data = read(_PIECE_BYTES)


def json_members(pieces: Iterator[str]) -> Iterator[tuple[str, Any]]:
    """Yield each name of a JSON object with its value, or once with each item of an array. Raises ValueError.

    The metadata of a long tape would take gigabytes as Python objects, so the document is never held whole.
    """
    text = _JsonText(pieces)
    text.expect("{")
    for _ in text.items("}"):
        name = text.value()
        if not isinstance(name, str):
            raise text.error("a name in quotes is expected")
        text.expect(":")
        if text.skip("["):
            yield from ((name, text.value()) for _ in text.items("]"))
        else:
            yield name, text.value()
    if text.next_character():
        raise text.error("more follows the end")


class _JsonText:
    def __init__(self, pieces: Iterator[str]) -> None:
        self._pieces = pieces
        self._text = ""
        self._place = 0
        self._lines_before = 0

    def next_character(self) -> str:
        """Return the next character that is not a space, or "" at the end."""
        while True:
            space = _SPACE.match(self._text, self._place)
            assert space is not None
            self._place = space.end()
            if self._place < len(self._text) or not self._read_on():
                return self._text[self._place : self._place + 1]

    def skip(self, character: str) -> bool:
        found = self.next_character() == character
        self._place += found
        return found

    def expect(self, character: str) -> None:
        if not self.skip(character):
            raise self.error(f'"{character}" is expected' if self.next_character() else "it ends too soon")

    def items(self, closing: str) -> Iterator[None]:
        """Stop before each item of an object or an array that has been opened."""
        if self.skip(closing):
            return
        yield
        while self.skip(","):
            yield
        self.expect(closing)

    def value(self) -> Any:
        self.next_character()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._place)
            except RecursionError:
                raise self.error("it is nested too deeply") from None
            except json.JSONDecodeError as error:
                ahead = error.pos - self._place
                if len(self._text) - self._place > _MOST_VALUE_CHARACTERS:
                    cause = f"the value that begins there is broken, or longer than {_MOST_VALUE_CHARACTERS >> 20} MB"
                    raise self.error(cause) from None
                if not self._read_on():
                    self._place += ahead
                    cut = self._place >= len(self._text.rstrip()) or error.msg.startswith("Unterminated")
                    raise self.error("it ends too soon" if cut else error.msg.lower()) from None
            else:
                # A number may go on in the next piece, even after what looks like its end: 1.5e-3.
                whole = len(self._text) - end > 2 or end - self._place > _MOST_VALUE_CHARACTERS
                if whole or not self._read_on():
                    self._place = end
                    return value

    def error(self, cause: str) -> ValueError:
        line = 1 + self._lines_before + self._text.count("\n", 0, self._place)
        return ValueError(f"line {line}: {cause}")

    def _read_on(self) -> bool:
        if (piece := next(self._pieces, None)) is None:
            return False
        self._lines_before += self._text.count("\n", 0, self._place)
        self._text = self._text[self._place :] + piece
        self._place = 0
        return True
