"""Say whether a capture is film, from short runs of its frames, at next to no cost to a decode."""

from collections import Counter, deque
from collections.abc import Mapping
from typing import Any

from ..model.frame import Frame
from ..restore import pulldown
from ..restore.film import CADENCE_REACH, Lean

RUN_FRAMES = 12
# Runs begin at multiples of these, as checkpoints do, so that a checkpoint seldom cuts one short.
_FRAMES_APART = 100
_FRAMES_APART_AT_FIRST = 25  # until enough has moved, since a short capture may open with a still
_FIRST_FRAMES = 500
_ENOUGH_FIELDS = 60

_LEAST_MOVING_BLOCKS = 2.0  # a stiller field looks the same in film and in video, and is not counted
_LEAST_FILM_FIELDS = 8
_LEAST_SHARE = 0.1
_VIDEO = "video"


class FilmSurvey:
    """Counts the moving fields of film and of video. `saved` is what `at_checkpoint` gave an earlier decode."""

    def __init__(self, saved: Mapping[str, int] | None = None) -> None:
        self._counts: Counter[str] = Counter(saved)  # by cadence
        self._thumbnails: deque[Any] = deque(maxlen=3)
        self._leans: list[Lean] = []

    def sample(self, frame: Frame) -> None:
        """Take each frame of a decode that follows straight on from the last, and look at a few of them."""
        is_unsure = frame.number < _FIRST_FRAMES and self._counts.total() < _ENOUGH_FIELDS
        if frame.number % (_FRAMES_APART_AT_FIRST if is_unsure else _FRAMES_APART) < RUN_FRAMES:
            self.add(frame)
        elif self._thumbnails:
            self.end_run()

    def add(self, frame: Frame) -> None:
        """Look at the next frame of a run."""
        if frame.progressive or not frame.has_signal:
            self.end_run()
            return
        for parity in (0, 1) if frame.top_field_first else (1, 0):
            cells = pulldown.thumbnail(frame.y[parity : len(frame.y) // 2 * 2 : 2], parity)
            if self._thumbnails and cells.shape != self._thumbnails[-1].shape:
                self.end_run()
            self._thumbnails.append(cells)
            if len(self._thumbnails) == self._thumbnails.maxlen:
                self._leans.append(Lean(*pulldown.lean(*self._thumbnails)))

    def end_run(self) -> None:
        """Say that the next frame does not follow on from the last."""
        self._counts += self._run_counts()
        self._thumbnails.clear()
        self._leans = []

    def at_checkpoint(self) -> dict[str, int]:
        """End the run, as a resumed decode must, and return the counts."""
        self.end_run()
        return dict(self._counts)

    def as_dict(self) -> dict[str, Any] | None:
        """Give the report's `film`, or None if too little of what moves is film."""
        counts = self._counts + self._run_counts()
        moving = counts.total()
        del counts[_VIDEO]
        if counts.total() < max(_LEAST_FILM_FIELDS, _LEAST_SHARE * moving):
            return None
        return {"pulldown": max(sorted(counts), key=counts.__getitem__), "share": round(counts.total() / moving, 2)}

    def _run_counts(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for number, lean in enumerate(self._leans):
            if lean.moving >= _LEAST_MOVING_BLOCKS:
                first = max(number - CADENCE_REACH, 0)
                _, cadence = pulldown.boundary(self._leans[first : number + CADENCE_REACH], number - first)
                counts[cadence or _VIDEO] += 1
        return counts
