"""What is known of film in a video signal. Free of NumPy."""

from fractions import Fraction
from typing import NamedTuple


class Pulldown(NamedTuple):
    """Whether the adjacent fields show the same frame of a film as this one. In video, and in a still, neither does."""

    same_as_before: bool = False
    same_as_after: bool = False


NO_PULLDOWN = (Pulldown(), Pulldown())  # for a frame's two fields


def fields_a_film_frame(lines: int) -> Fraction:
    """Film runs at 25 frames a second on 625 lines (2:2 pulldown), and at 23.976 on 525 lines (3:2)."""
    return Fraction(2) if lines == 625 else Fraction(5, 2)
