"""Find the gaps between recordings in a stream of frames, and leave them out."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ..model.frame import Frame
from .formats.track import fields_in

# Frames wait until their gap proves long or short. For memory's sake only this much does; any more is written.
_HELD_S = 1.0


@dataclass(frozen=True)
class Pause:
    """A place between frames at which the files are brought up to date, so that a decode can resume there."""

    decode: dict[str, Any]  # what the checkpoint is to say of the decode
    gap_s: float = 0.0  # for how long there has been no signal


class Cut:
    """The recording has ended."""


def split_at_gaps(items: Iterable[Frame | Pause], least_s: float, gap_s: float) -> Iterator[Frame | Pause | Cut]:
    """A gap of `least_s` or more becomes a Cut. `gap_s` is that of the Pause which is resumed, or 0."""
    held: deque[tuple[Frame | Pause, float]] = deque()
    for item in items:
        if isinstance(item, Pause):
            held.append((replace(item, gap_s=gap_s), gap_s))
        else:
            gap_s = 0.0 if item.has_signal else gap_s + fields_in(item) / float(item.field_rate_hz)
            held.append((item, gap_s))
        if gap_s > least_s - 1e-6:
            yield Cut()
            # Those that had frames waiting before them speak of a file that will never be.
            yield from (item for item, _ in held if isinstance(item, Pause) and len(held) == 1)
            held.clear()
        while held and (not gap_s or gap_s - held[0][1] >= _HELD_S):
            yield held.popleft()[0]
    yield from (item for item, _ in held)
