"""Fit any mix of interlaced and progressive frames to a file's constant rate, with every field in its turn."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.frame import SOUND_RATE_HZ, Frame, Planes
from .eight_bits import eight_bits
from .track import Picture, PictureSink, Track, fields_in

if TYPE_CHECKING:
    from ...dsp.ffmpeg_filters import Filter

_TOP, _BOTTOM = 0, 1
_MOST_SOUND_ERROR = SOUND_RATE_HZ // 200  # samples; 5 ms is far less than anyone notices against the picture


class FieldRate:
    """Makes one picture of each field: interlaced frames go through bwdif, unless they bring their own pictures."""

    def __init__(self, track: Track) -> None:
        self._parity = "tff" if track.top_field_first else "bff"
        self._bwdif: Filter | None = None

    def push(self, frame: Frame) -> Iterator[Picture]:
        planes = (frame.y, frame.cb, frame.cr)
        if frame.progressive or frame.pictures:
            yield from self.flush()  # bwdif holds a frame back
            yield from (Picture((each.y, each.cb, each.cr)) for each in frame.pictures or [frame])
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
    """Makes one picture of two fields: successive progressive pictures are woven together.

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


class ConstantRateSink:
    """Gives a video format its pictures and its sound at the track's constant frame rate."""

    def __init__(self, sink: PictureSink, track: Track, *, ends_in_eight_bits: bool = False) -> None:
        self._sink = sink
        self._track = track
        self._cadence = FrameRate() if track.interlaced else FieldRate(track)
        self._narrows = ends_in_eight_bits and not track.interlaced  # bwdif is quicker at eight bits
        self._fields = self._samples = 0

    def resume(self, saved: dict[str, Any], latest: Sequence[Frame]) -> None:
        """`latest` are the last frames that were written, which the cadence must see again."""
        self._fields = saved["fields"]
        self._samples = saved["samples"]
        if (self._fields - sum(map(fields_in, latest))) % 2:  # a field was waiting for its partner before them
            latest = [replace(latest[0], progressive=True), *latest]
        for frame in latest:
            list(self._cadence.push(self._narrowed(frame)))

    def write(self, frame: Frame) -> None:
        for picture in self._cadence.push(self._narrowed(frame)):
            self._sink.write(picture)
        self._fields += fields_in(frame)
        if self._track.sound_channels:
            sound = self._fitted(frame.sound)
            self._samples += len(sound)
            self._sink.write_sound(sound)

    def save(self) -> dict[str, Any]:
        return {"fields": self._fields, "samples": self._samples, "file": self._sink.save()}

    def finish(self, track: Track) -> None:
        for picture in self._cadence.flush():
            self._sink.write(picture)
        self._sink.finish(track)

    def close(self) -> None:
        self._sink.close()

    def _narrowed(self, frame: Frame) -> Frame:
        if not self._narrows or frame.pictures:
            return frame
        y, cb, cr = eight_bits((frame.y, frame.cb, frame.cr))
        return replace(frame, y=y, cb=cb, cr=cr)

    def _fitted(self, sound: NDArray[np.float32] | None) -> NDArray[np.float32]:
        """Hold the sound to the pictures where a frame has none, or too much or too little. A decode's frames fit."""
        due = round(self._fields * SOUND_RATE_HZ / self._track.field_rate_hz) - self._samples
        channels = self._track.sound_channels
        sound = np.empty((0, channels), np.float32) if sound is None else sound
        if sound.shape[1] != channels:
            raise ValueError(f"a frame has {sound.shape[1]} channels of sound, but the file has {channels}")
        if abs(len(sound) - due) > _MOST_SOUND_ERROR:
            sound = np.pad(sound[:due], ((0, max(0, due - len(sound))), (0, 0)))
        return sound
