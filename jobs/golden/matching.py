"""Pair new frames with golden ones, and find the step again after a frame is lost or added."""

import dataclasses
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from burstlock.decoder.analysis.metrics import Likeness, Planes, likeness, mean_square_error, psnr_db
from burstlock.decoder.model.frame import Frame

from .limits import Limits

REACH_FRAMES = 8  # so many in a row may be lost or added; after more, the rest simply differ
_BETTER_DB = 3  # than the pair in hand, for another pairing to count

Status = Literal["identical", "close", "different", "missing", "extra"]


@dataclass(frozen=True, eq=False)
class Outcome:
    golden: Frame | None
    new: Frame | None
    likeness: Likeness | None = None  # None unless both frames are there, and of one size
    faults: dict[str, str] = field(default_factory=dict)  # by check

    @property
    def status(self) -> Status:
        if self.golden is None or self.new is None:
            return "extra" if self.golden is None else "missing"
        if self.faults:
            return "different"
        return "close" if self.likeness and self.likeness.largest_error else "identical"


class _Ahead:
    """A stream of frames that can be looked into."""

    def __init__(self, frames: Iterable[Frame]) -> None:
        self._rest, self._held = iter(frames), deque[Frame]()

    def at(self, index: int) -> Frame | None:
        self._held.extend(islice(self._rest, max(0, index + 1 - len(self._held))))
        return self._held[index] if index < len(self._held) else None

    def take(self) -> Frame | None:
        return self._held.popleft() if self.at(0) else None


def outcomes(golden_frames: Iterable[Frame], new_frames: Iterable[Frame], limits: Limits) -> Iterator[Outcome]:
    golden, new = _Ahead(golden_frames), _Ahead(new_frames)
    while golden.at(0) or new.at(0):
        outcome = _judged(golden.at(0), new.at(0), limits)
        slip = _slip(golden, new, limits, outcome.likeness) if outcome.status == "different" else 0
        for _ in range(abs(slip)):
            yield _judged(golden.take(), None, limits) if slip > 0 else _judged(None, new.take(), limits)
        if not slip:
            golden.take(), new.take()
            yield outcome


def _judged(golden: Frame | None, new: Frame | None, limits: Limits) -> Outcome:
    if golden is None or new is None:
        return Outcome(golden, new, faults={"count": "missing" if golden else "extra"})
    faults = {} if _raster(golden) == _raster(new) else {"raster": f"{_raster(new)}, not {_raster(golden)}"}
    if golden.y.shape != new.y.shape:
        return Outcome(golden, new, faults=faults)
    measured = likeness(_planes(golden), _planes(new))
    return Outcome(golden, new, measured, faults | limits.breaches(measured))


def _slip(golden: _Ahead, new: _Ahead, limits: Limits, here: Likeness | None) -> int:
    """How many golden frames are missing here, or less than 0 for extra ones. In a still, being in step comes first."""
    if here is not None:
        limits = dataclasses.replace(limits, min_psnr_db=max(limits.min_psnr_db, here.psnr_db + _BETTER_DB))
    for count in range(1, REACH_FRAMES + 1):
        for slip, places in ((0, (count, count)), (count, (count, 0)), (-count, (0, count))):
            if _passes(golden.at(places[0]), new.at(places[1]), limits):
                return slip
    return 0


def _passes(golden: Frame | None, new: Frame | None, limits: Limits) -> bool:
    if golden is None or new is None or _raster(golden) != _raster(new):
        return False
    # These few rows alone rule most pairs out: the whole frame cannot have less error than they do.
    some = [tuple(plane[::16] for plane in _planes(frame)) for frame in (golden, new)]
    if psnr_db(mean_square_error(*some) * len(some[0][0]) / len(golden.y)) < limits.min_psnr_db:
        return False
    if psnr_db(mean_square_error(_planes(golden), _planes(new))) < limits.min_psnr_db:
        return False
    return not _judged(golden, new, limits).faults


def _planes(frame: Frame) -> Planes:
    return frame.y, frame.cb, frame.cr


def _raster(frame: Frame) -> str:
    return f"{frame.y.shape[1]}x{frame.y.shape[0]} {'progressive' if frame.progressive else 'interlaced'}"
