"""How much a user's text file may hold. Within these, reading takes time and memory in proportion to its size."""

import re

from .errors import ProfileError

MOST_BYTES, MOST_LINES, LONGEST_LINE = 64 << 20, 1_000_000, 100_000  # of any file; only a bus log comes near
MOST_PROFILE_BYTES, MOST_DEFINITION_BYTES = 8 << 20, 256 << 10  # ours are at most 50 kB
MOST_NESTING, MOST_DIGITS = 16, 64

# An unclosed string runs to the end, so that no place is scanned twice.
_TEXT = re.compile(
    r'"{3}(?:\\.|(?!"{3}).)*+"{0,5}|"(?:\\[^\n]|[^"\n])*+"?|' r"'{3}(?:(?!'{3}).)*+'{0,5}|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
_BRACKET = re.compile(r"[\[\]{}]")
_DOTTED = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MOST_NESTING}}}")
_LONG_NUMBER = re.compile(rf"(?<![\w-])[+-]?(?:0[xob][\da-fA-F_]{{{MOST_DIGITS + 1}}}|[\d_]{{{MOST_DIGITS + 1}}})")


class ExcessError(ProfileError):
    """`line` counts from 0 in the text that was checked."""

    def __init__(self, message: str, text: str, place: int) -> None:
        super().__init__(message)
        self.line = text.count("\n", 0, place)


def check_size(name: object, lines: list[str], most: int, what: str) -> None:
    if sum(map(len, lines)) + len(lines) > most:
        size = f"{most >> 20} MB" if most >> 20 else f"{most >> 10} kB"
        raise ProfileError(f"{name} is over {size}, the most for {what}; check that it is the right file")


def checked_depth(toml: str, depth: int = 0) -> int:
    """Count how many brackets are open after this text, if `depth` were before it. Raises ExcessError."""
    bare = _TEXT.sub(lambda text: "s" + "\n" * text[0].count("\n"), toml)
    too_deep = f"this is nested more than {MOST_NESTING} deep; check its brackets and dots"
    for pattern, message in ((_DOTTED, too_deep), (_LONG_NUMBER, f"this number has over {MOST_DIGITS} digits")):
        if found := pattern.search(bare):
            raise ExcessError(message, bare, found.start())
    for bracket in _BRACKET.finditer(bare):
        depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
        if depth > MOST_NESTING:
            raise ExcessError(too_deep, bare, bracket.start())
    return depth
