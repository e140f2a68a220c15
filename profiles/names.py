"""Names and numbers as people type them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from .limits import MOST_DIGITS

_NUMBER = re.compile(r"(?P<decimal>[+-]?\d{1,12})(?:\.0*)?|(?:0x|\$|&h)(?P<hex>[\da-f]+)|0b(?P<binary>[01]+)(?<!0b)")
_COMPARED = 100  # characters of an unknown name
_SUFFIXED = re.compile(r"([\da-f]+?) ?h(?:ex)?")


def key(name: str) -> str:
    """`H.PHASE`, `h phase` and `h_phase` are one name."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def choice_key(name: str) -> str:
    """As `key`, but -6dB is not +6dB."""
    return "-" * name.strip().startswith(("-", "\N{MINUS SIGN}")) + key(name)


def number(text: str) -> int | None:
    """Read a number such as 63, 0x3F, $3F, 3Fh or 0b111111."""
    text = text.strip().lower().replace("_", "")
    if len(text) > MOST_DIGITS:
        return None
    if match := _NUMBER.fullmatch(text):
        base = 10 if match["decimal"] else 16 if match["hex"] else 2
        return int(match["decimal"] or match["hex"] or match["binary"], base)
    match = _SUFFIXED.fullmatch(text)
    return int(match[1], 16) if match else None


def nearest(name: str, known: Iterable[str]) -> str:
    """Advice on a name that is not among `known`."""
    by_key, wanted = {key(each): each for each in known}, key(name)[:_COMPARED]
    close = difflib.get_close_matches(wanted, by_key, 3, 0.6)
    close += [each for each in by_key if len(wanted) > 1 and wanted in each and each not in close]
    if close:
        return f"did you mean {' or '.join(by_key[each] for each in close[:4])}?"
    if len(by_key) <= 16:
        return f"choose from {', '.join(by_key.values())}"
    return f"the nearest are {', '.join(by_key[each] for each in difflib.get_close_matches(wanted, by_key, 3, 0))}"
