"""What restoration can be asked to do, and what it says of each field. Free of NumPy."""

from typing import NamedTuple

RESTORATION_PARTS = ("noise", "streaks", "head-switch", "jitter", "colour-shift", "ghosts")
MOST_RESTORATION_STRENGTH = 2.0


class Restored(NamedTuple):
    """The faults that were found about the time of one field, and what was done to it."""

    luma_noise: float = 0.0  # r.m.s., in ten-bit codes, as it was received
    chroma_noise: float = 0.0
    colour_late_pixels: float = 0.0  # by so much, colour was moved to the left
    colour_low_lines: float = 0.0  # and by so many lines of a field, up
    jitter_pixels: float = 0.0  # r.m.s. of the shifts that its lines were given
    torn_lines: int = 0  # at the head switch, which were replaced
    streaks: int = 0  # that were removed
    finishing_strength: float = 0.0  # with which a deinterlacer is to go on removing noise; 0 if it is to keep it
