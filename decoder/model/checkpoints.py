"""Places from which a decode can go on exactly as if it had never stopped.

Most of a decode depends only on nearby samples. The few stages that carry something further note it in a checkpoint, as
plain data that JSON can hold, and take it back when a decode is resumed.
"""

from typing import Any, NamedTuple

Checkpoint = dict[str, Any]  # what each stage noted, by its name

# A resumed decode makes this many frames again, from the checkpoint's on. They show that it gives what it gave before,
# and fill the stages that look at neighbouring frames.
LEAD_IN_FRAMES = 3
# Each costs an H.264 file a key frame, and the disk a flush.
_EARLY_FRAMES, _EARLY_SPACING, _SPACING = 1000, 25, 250


class Cadence(NamedTuple):
    """All that the framer knows of the past when it comes to the frame that begins at the sample `start`."""

    start: float
    error: float
    period: float


class Checkpoints:
    """Those of one decode, by frame number. They fall on the same frames whether or not it was resumed."""

    def __init__(self, resumed: Checkpoint | None = None) -> None:
        self.resumed = resumed or {}
        self._due = _due_after(self.resumed.get("frame", 0))
        self._open: dict[int, Checkpoint] = {}

    def begin(self, number: int) -> Checkpoint | None:
        """Begin a new checkpoint at this frame, if one is due."""
        if number < self._due:
            return None
        self._due = _due_after(number)
        self._open[number] = {"frame": number}
        return self._open[number]

    def at(self, number: int) -> Checkpoint | None:
        return self._open.get(number)

    def take(self, number: int) -> Checkpoint | None:
        """It is whole once its frame has left the decoder."""
        return self._open.pop(number, None)


def _due_after(number: int) -> int:
    spacing = _EARLY_SPACING if number < _EARLY_FRAMES else _SPACING
    return ((number + LEAD_IN_FRAMES) // spacing + 1) * spacing
