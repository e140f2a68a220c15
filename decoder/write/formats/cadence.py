"""Fit any mix of interlaced and progressive frames to a file's constant rate, with every field in its turn."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...model.frame import Frame, Planes
from .track import Picture, Track

if TYPE_CHECKING:
    from ...dsp.ffmpeg_filters import Filter

_TOP, _BOTTOM = 0, 1


class FieldRate:
    """One picture a field: interlaced frames go through bwdif, and progressive ones pass by it."""

    def __init__(self, track: Track) -> None:
        self._parity = "tff" if track.top_field_first else "bff"
        self._bwdif: Filter | None = None

    def push(self, frame: Frame) -> Iterator[Picture]:
        planes = (frame.y, frame.cb, frame.cr)
        if frame.progressive:
            yield from self.flush()  # bwdif holds a frame back
            yield Picture(planes)
            return
        from ...dsp import ffmpeg_filters

        if self._bwdif is None:
            self._bwdif = ffmpeg_filters.Filter(planes, [("bwdif", f"mode=send_field:parity={self._parity}:deint=all")])
        yield from (Picture(ffmpeg_filters.planes_of(field)) for field in self._bwdif.push(planes))

    def flush(self) -> Iterator[Picture]:
        bwdif, self._bwdif = self._bwdif, None
        if bwdif is not None:
            from ...dsp import ffmpeg_filters

            yield from (Picture(ffmpeg_filters.planes_of(field)) for field in bwdif.flush())


class _Field(NamedTuple):
    planes: Planes
    parity: int | None  # None for a progressive picture, which suits either


class FrameRate:
    """One picture for two fields: successive progressive pictures are woven together.

    After an odd number of them, the interlaced fields that follow arrive in the other parity's turn. They are
    moved down one line, which makes top fields of bottom ones and the reverse, and costs only the last line.
    """

    def __init__(self) -> None:
        self._waiting: _Field | None = None
        self._rows = slice(None)

    def push(self, frame: Frame) -> Iterator[Picture]:
        planes: Planes = (frame.y, frame.cb, frame.cr)
        if self._waiting is None and not frame.progressive:
            yield Picture(planes)
            return
        # With a row more above or below, any raster has its top field first and two fields of one size.
        above = 0 if frame.top_field_first else 1
        self._rows = slice(above, above + len(frame.y))
        planes = tuple(np.pad(plane, ((above, self._rows.stop % 2), (0, 0)), "edge") for plane in planes)
        for parity in (None,) if frame.progressive else (_TOP, _BOTTOM):
            field = _Field(tuple(plane[parity or 0 :: 2] for plane in planes), parity)
            if self._waiting is None:
                self._waiting = field
            else:
                top, self._waiting = self._waiting, None
                yield self._woven(_as_top(top), field.planes)

    def flush(self) -> Iterator[Picture]:
        field, self._waiting = self._waiting, None
        if field is not None:
            top = _as_top(field)
            yield self._woven(top, top if field.parity is None else _between_rows(top))

    def _woven(self, top: Planes, bottom: Planes) -> Picture:
        pairs = zip(top, bottom, strict=True)
        return Picture(tuple(np.stack(pair, axis=1).reshape(-1, pair[0].shape[1])[self._rows] for pair in pairs))


def _as_top(field: _Field) -> Planes:
    if field.parity != _BOTTOM:
        return field.planes
    return tuple(np.concatenate([plane[:1], plane[:-1]]) for plane in field.planes)


def _between_rows(planes: Planes) -> Planes:
    return tuple((plane + np.concatenate([plane[1:], plane[-1:]]) + 1) >> 1 for plane in planes)
