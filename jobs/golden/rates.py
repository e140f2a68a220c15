"""A video has one rate throughout, so its pictures need not be a decode's frames one for one.

A deinterlaced video has a picture for each field, and an interlaced one may have two progressive frames in a picture.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, count, groupby, islice

import numpy as np

from burstlock.decoder.model.frame import Frame
from burstlock.decoder.write.formats.constant_rate import FrameRate
from burstlock.decoder.write.formats.track import Picture

from .manifest import Manifest

Origin = tuple[int, int] | None


def at_one_rate(
    golden: Iterator[Frame], manifest: Manifest, new: Iterator[Frame], new_is_video: bool
) -> tuple[Iterator[Frame], Iterator[Frame]]:
    if not (new_is_video or manifest.from_video):
        return golden, new
    golden_first, new_first = list(islice(golden, 1)), list(islice(new, 1))
    golden, new = chain(golden_first, golden), chain(new_first, new)
    if all(part.progressive for part in manifest.parts) and all(frame.progressive for frame in new_first):
        return golden, new
    origin = next((frame.origin for frame in (*golden_first, *new_first) if frame.origin), None)
    return _woven(golden, origin, manifest.from_video), _woven(new, origin, new_is_video)


def _woven(frames: Iterable[Frame], origin: Origin, of_video: bool) -> Iterator[Frame]:
    """As the writer of an interlaced video would pair their fields."""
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
    above, height = int(not frame.top_field_first), len(frame.y)  # rows before the earlier field's first
    rows = np.clip((np.arange(height) + above) // 2 * 2 - above + frame.number % 2, 0, height - 1)
    return replace(frame, y=frame.y[rows], cb=frame.cb[rows], cr=frame.cr[rows])
