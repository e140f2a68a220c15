"""Metadata and tables as text, however an editor or an instrument has saved them."""

import codecs
from collections.abc import Callable, Iterator

_PIECE_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Marks that are not text, and what word processors put in place of spaces and minus signs.
_PLAIN = {"\ufeff": "", "\u200b": "", "\x1a": "", "\0": "", "\u00a0": " ", "\u202f": " ", "\u2212": "-", "\u2013": "-"}


def encoding_of(head: bytes) -> str:
    """All that a reader needs is ASCII, so UTF-8 does for any legacy code page."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high in (("utf-16-le", head[1:200:2]), ("utf-16-be", head[:200:2])):
        if high.count(0) > 0.8 * len(high):
            return encoding
    return "utf-8"


def text_pieces(read: Callable[[int], bytes], encoding: str | None = None) -> Iterator[str]:
    """The text that `read` gives, piece by piece."""
    data = read(_PIECE_BYTES)
    decoder = codecs.getincrementaldecoder(encoding or encoding_of(data))("replace")
    while data:
        text = decoder.decode(data)
        for odd, plain in _PLAIN.items():
            text = text.replace(odd, plain)
        yield text
        data = read(_PIECE_BYTES)
