"""Deinterlace frames that are already woven, by the same stages that a decode would use."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..dsp.flow import Workers
from ..model.checkpoints import Cadence
from ..model.film import Pulldown
from ..model.frame import Frame, Planes
from ..model.standards import Scan, monochrome
from ..picture.field_picture import Area, FieldPicture, FrameSlot, Place, SideData, WholePicture
from ..restore.deinterlacer import DEINTERLACING_STAGES
from ..restore.film import PULLDOWN_STAGES
from .runner import run_stages


class ScannedFrame(NamedTuple):
    frame: Frame
    scan: Scan


def with_pictures(frames: Iterable[ScannedFrame], threads: int, *, pulldown_only: bool = False) -> Iterator[Frame]:
    """Give each interlaced frame its `pulldown` and its `pictures`. It takes a few frames ahead."""
    waiting: deque[Frame] = deque()

    def fields() -> Iterator[FieldPicture]:
        for frame, scan in frames:
            waiting.append(frame)
            yield from fields_of(frame, scan)

    with Workers(threads) as workers:
        finished = run_stages(
            PULLDOWN_STAGES if pulldown_only else DEINTERLACING_STAGES, fields(), lambda _: True, workers
        )
        for first in finished:
            frame = waiting.popleft()
            if not frame.progressive:
                both = (first, next(finished))
                frame = replace(frame, pulldown=tuple(field.side_data[Pulldown] for field in both))
                if not pulldown_only:
                    frame = frame.with_pictures([_whole(field, frame) for field in both])
            yield frame


def _whole(field: FieldPicture, frame: Frame) -> Planes:
    whole = field.side_data.get(WholePicture)
    return tuple(plane[: len(frame.y)] for plane in whole.planes) if whole else (frame.y, frame.cb, frame.cr)


def fields_of(frame: Frame, scan: Scan) -> list[FieldPicture]:
    """The frame's two fields in the order of time, or its one if it is progressive."""
    planes = [np.ascontiguousarray(plane, np.uint16) for plane in (frame.y, frame.cb, frame.cr)]
    if len(frame.y) % 2:
        planes = [np.concatenate([plane, plane[-2:-1]]) for plane in planes]
    parities = (0, 1) if frame.top_field_first else (1, 0)
    slot = FrameSlot(
        parities=(0,) if frame.progressive else parities,
        progressive=frame.progressive,
        copies=1,
        cadence=Cadence(0, 0, 0),
        field_rate_hz=frame.field_rate_hz,
        area=Area(0, len(planes[0]) // 2),
    )
    return [
        FieldPicture(
            planes=tuple(plane[parity::2] for plane in planes),
            time_s=frame.time_s,
            has_signal=frame.has_signal,
            noise=0.0,
            place=Place(slot, parity),
            standard=monochrome(scan),
            dropouts=(),
            colour_spread=0,
            side_data=SideData().plus(*frame.restored[number : number + 1]),
        )
        for number, parity in enumerate(slot.parities)
    ]
