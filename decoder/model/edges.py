"""The edges to crop or mask, as people write them. Free of NumPy, so that the command line can check them quickly."""

import re
from typing import NamedTuple

from .errors import SettingsError
from .standards import SCAN_525, WIDTH


class Edges(NamedTuple):
    """Pixels and rows."""

    left: int = 0
    top: int = 0
    right: int = 0
    bottom: int = 0


# By the scan's lines, and from the edges of the 720 x 480 or 720 x 576 picture.
NAMED_EDGES = {
    "sides": {525: Edges(8, 0, 8, 0), 625: Edges(8, 0, 8, 0)},  # leaves the 704 pixels that are 4:3
    "head-switch": {525: Edges(bottom=12), 625: Edges(bottom=12)},  # 5 to 8 lines before field sync
    "overscan": {525: Edges(32, 16, 32, 16), 625: Edges(32, 20, 32, 20)},  # about 3.5 % of the 4:3 picture
}
_NONE = Edges()
_LEAST_LEFT = 16  # pixels or rows
_NUMBER = re.compile(r"[0-9]{1,6}")


def edges_of(text: str, lines: int, around: Edges = _NONE) -> Edges:
    """Numbers count from the raster's edges, and names from the picture's, which has `around` around it."""
    words = [word for word in re.split(r"[\s,+]+", re.sub(r"\s*=\s*", "=", text.lower().replace("_", "-"))) if word]
    if len(words) in (1, 4) and all(map(_NUMBER.fullmatch, words)):
        return Edges(*map(int, words * (4 // len(words))))
    parts = [_part(word, text, lines, around) for word in words or [""]]
    return Edges(*map(max, zip(*parts, strict=True)))


def check_edges(what: str, text: str, *, even: bool) -> None:
    edges = edges_of(text, SCAN_525.lines)
    width, height = WIDTH - _LEAST_LEFT, SCAN_525.height - _LEAST_LEFT
    if edges.left + edges.right > width or edges.top + edges.bottom > height:
        raise SettingsError(f"the {what} {text!r} leaves too little; take at most {width} pixels and {height} rows")
    if even and any(edge % 2 for edge in edges):
        raise SettingsError(f"the {what} {text!r} would split a colour sample or swap the fields; use even numbers")


def _part(word: str, text: str, lines: int, around: Edges) -> Edges:
    if word in NAMED_EDGES:
        return Edges(*(edge and edge + more for edge, more in zip(NAMED_EDGES[word][lines], around, strict=True)))
    side, _, number = word.partition("=")
    if side in Edges._fields and _NUMBER.fullmatch(number):
        return Edges(**{side: int(number)})
    if word == "none":
        return _NONE
    raise SettingsError(
        f"{text!r} names no edges; write LEFT,TOP,RIGHT,BOTTOM as 8,0,8,12, some of them as bottom=12,"
        f" or any of {', '.join(NAMED_EDGES)}"
    )
