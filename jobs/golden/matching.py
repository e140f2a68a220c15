"""Pair new frames with golden ones, and find the step again after a frame is lost or added."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, count, groupby, islice
from typing import Literal

import numpy as np

from burstlock.decoder.analysis.metrics import Metrics, Planes, mean_square_error, metrics_of, psnr_db
from burstlock.decoder.model.frame import Frame
from burstlock.decoder.write.formats.constant_rate import FrameRate
from burstlock.decoder.write.formats.sinks import Picture

from .folder import GoldenManifest
from .limits import Limits

REACH_FRAMES = 8  # so many in a row may be lost or added; after more, the rest simply differ
_BETTER_DB = 3  # than the pair in hand, for another pairing to count

Status = Literal["identical", "close", "different", "missing", "extra"]


@dataclass(frozen=True, eq=False)
class FramePair:
    """A golden frame, the new one that stands for it, and how they compare. Either may be lacking."""

    golden: Frame | None
    new: Frame | None
    metrics: Metrics | None = None  # None unless both frames are there, and of one size
    faults: dict[str, str] = field(default_factory=dict)  # by check

    @property
    def status(self) -> Status:
        if self.golden is None or self.new is None:
            return "extra" if self.golden is None else "missing"
        if self.faults:
            return "different"
        return "close" if self.metrics and self.metrics.largest_error else "identical"


class _Ahead:
    """A stream of frames that can be looked into."""

    def __init__(self, frames: Iterable[Frame]) -> None:
        self._rest = iter(frames)
        self._held = deque[Frame]()

    def at(self, index: int) -> Frame | None:
        self._held.extend(islice(self._rest, max(0, index + 1 - len(self._held))))
        return self._held[index] if index < len(self._held) else None

    def take(self) -> Frame | None:
        return self._held.popleft() if self.at(0) else None


def paired_frames(golden_frames: Iterable[Frame], new_frames: Iterable[Frame], limits: Limits) -> Iterator[FramePair]:
    golden, new = _Ahead(golden_frames), _Ahead(new_frames)
    while golden.at(0) or new.at(0):
        pair = _judged(golden.at(0), new.at(0), limits)
        slip = _slip(golden, new, limits, pair.metrics) if pair.status == "different" else 0
        for _ in range(abs(slip)):
            yield _judged(golden.take(), None, limits) if slip > 0 else _judged(None, new.take(), limits)
        if not slip:
            golden.take()
            new.take()
            yield pair


def _judged(golden: Frame | None, new: Frame | None, limits: Limits) -> FramePair:
    if golden is None or new is None:
        return FramePair(golden, new, faults={"count": "missing" if golden else "extra"})
    faults = {} if _raster(golden) == _raster(new) else {"raster": f"{_raster(new)}, not {_raster(golden)}"}
    if golden.y.shape != new.y.shape:
        return FramePair(golden, new, faults=faults)
    measured = metrics_of(_planes(golden), _planes(new))
    return FramePair(golden, new, measured, faults | limits.breaches(measured))


def _slip(golden: _Ahead, new: _Ahead, limits: Limits, here: Metrics | None) -> int:
    """Count the golden frames that are missing here, or below 0 the extra ones. In a still, staying in step wins."""
    if here is not None:
        limits = replace(limits, min_psnr_db=max(limits.min_psnr_db, here.psnr_db + _BETTER_DB))
    for ahead in range(1, REACH_FRAMES + 1):
        for golden_place, new_place in ((ahead, ahead), (ahead, 0), (0, ahead)):
            if _passes(golden.at(golden_place), new.at(new_place), limits):
                return golden_place - new_place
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


def at_one_rate(
    golden: Iterator[Frame], manifest: GoldenManifest, new: Iterator[Frame], new_is_video: bool
) -> tuple[Iterator[Frame], Iterator[Frame]]:
    """Bring both sides to one rate, where one is a video, whose pictures need not be a decode's frames one for one.

    A deinterlaced video has a picture for each field. An interlaced one may have two progressive frames in a picture.
    """
    if not (new_is_video or manifest.from_video):
        return golden, new
    golden_first, new_first = list(islice(golden, 1)), list(islice(new, 1))
    golden, new = chain(golden_first, golden), chain(new_first, new)
    if all(part.progressive for part in manifest.parts) and all(frame.progressive for frame in new_first):
        return golden, new
    origin = next((frame.origin for frame in (*golden_first, *new_first) if frame.origin), None)
    return _woven(golden, origin, manifest.from_video), _woven(new, origin, new_is_video)


def _woven(frames: Iterable[Frame], origin: tuple[int, int] | None, of_video: bool) -> Iterator[Frame]:
    """Pair the frames' fields as the writer of an interlaced video would."""
    numbers = count()

    def framed(pictures: Iterable[Picture], last: Frame) -> Iterator[Frame]:
        time_s = max(0.0, last.time_s - last.progressive / float(last.field_rate_hz))
        for y, cb, cr in (picture.planes for picture in pictures):
            yield replace(last, y=y, cb=cb, cr=cr, number=next(numbers), time_s=time_s, progressive=False)

    for _, run in groupby(frames, lambda frame: frame.y.shape):
        cadence = FrameRate()
        for frame in (replace(each, origin=origin) for each in run):
            yield from framed(cadence.push(_own_field(frame) if of_video and frame.progressive else frame), frame)
        yield from framed(cadence.flush(), frame)


def _own_field(frame: Frame) -> Frame:
    """A deinterlacer keeps one field's rows, and makes up the others. This doubles the kept ones instead."""
    above = int(not frame.top_field_first)  # rows before the earlier field's first
    height = len(frame.y)
    rows = np.clip((np.arange(height) + above) // 2 * 2 - above + frame.number % 2, 0, height - 1)
    return replace(frame, y=frame.y[rows], cb=frame.cb[rows], cr=frame.cr[rows])
