"""The one place that turns a user's file into lines of text."""

import re
from pathlib import Path

from burstlock.decoder.read.text import encoding_of

from .errors import ProfileError
from .limits import LONGEST_LINE, MOST_BYTES, MOST_LINES

_SNIFFED_BYTES = 1 << 12
# What word processors put in place of spaces, quotes and hyphens, and the end mark of DOS.
_PLAIN = str.maketrans("\u00a0\u202f\u201c\u201d\u2018\u2019\u2013\u2212", "  \"\"''--", "\ufeff\u200b\x1a")


def read_lines(path: Path, *, as_typed: bool = False) -> list[str]:
    """`as_typed` keeps curly quotes, dashes and hard spaces, which the name of a file may have."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = str(getattr(error, "strerror", None) or error).lower()
        raise ProfileError(f"cannot read {path}: {cause}; check the name") from None
    too_large = len(data) > MOST_BYTES
    text = _decoded(data[:_SNIFFED_BYTES] if too_large else data)
    if as_typed:
        text = text.strip("\ufeff\x1a")
    else:
        for odd, plain in _PLAIN.items():
            text = text.replace(chr(odd), chr(plain) if plain else "")
    text = text.rstrip("\0")
    if re.search("[\0-\x08\x0e-\x1a]", text):
        raise ProfileError(f"{path} is not a text file; save or export it as text")
    if too_large or max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise ProfileError(f"{path} is over {MOST_BYTES >> 20} MB or {MOST_LINES:,} lines; give a shorter part of it")
    if not text.strip():
        raise ProfileError(f"{path} is empty")
    lines = re.split(r"\r{0,3}\n|\r", text)
    if long := next((number for number, line in enumerate(lines, 1) if len(line) > LONGEST_LINE), None):
        raise ProfileError(f"{path}, line {long}: it has over {LONGEST_LINE:,} characters; break it into several")
    return ["" if line.startswith("```") else line for line in lines]  # a pasted code fence


def _decoded(data: bytes) -> str:
    try:
        return data.decode(encoding_of(data))
    except UnicodeDecodeError:
        # Names and numbers are ASCII, so a legacy code page can only touch comments.
        return data.decode("cp1252", "replace")
