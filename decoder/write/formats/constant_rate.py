"""Fit any mix of interlaced and progressive frames to a file's constant rate, with every field in its turn."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.film import NO_PULLDOWN, Pulldown
from ...model.frame import SOUND_RATE_HZ, Frame, Planes
from ...model.track import Track, fields_in
from .eight_bits import eight_bits
from .sinks import Picture, PictureSink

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


class _FilmField(NamedTuple):
    pulldown: Pulldown
    parity: int
    frame: Planes | None  # that it is a field of; None if it is progressive, or the best deinterlacer has woven it
    picture: Planes = ()  # its own, once `FieldRate` has made that


class FilmRate:
    """Makes one picture of each frame of a film. `first_field` is the number of fields that came before.

    Each picture's period has its middle in some field, and shows that field's frame of the film. So the rate is
    constant and the sound stays in step, whatever the cadence does. Video loses the fields that lie between.
    """

    def __init__(self, track: Track, first_field: int = 0) -> None:
        self._field_rate = FieldRate(track)
        self._period = track.fields_a_picture
        self._coming: deque[_FilmField] = deque()  # those that bwdif holds back
        self._recent: deque[_FilmField] = deque(maxlen=4)
        self._fields = first_field
        self._waiting: Fraction | None = None  # how far into the latest field a middle lies, if its partner is to come

    def push(self, frame: Frame) -> Iterator[Picture]:
        if frame.progressive:
            self._coming.append(_FilmField(Pulldown(), _TOP, None))
        else:
            planes = None if frame.pictures else (frame.y, frame.cb, frame.cr)
            parities = (_TOP, _BOTTOM) if frame.top_field_first else (_BOTTOM, _TOP)
            for pulldown, parity in zip(frame.pulldown or NO_PULLDOWN, parities, strict=True):
                self._coming.append(_FilmField(pulldown, parity, planes))
        for picture in self._field_rate.push(frame):
            yield from self._take(picture)

    def flush(self) -> Iterator[Picture]:
        for picture in self._field_rate.flush():
            yield from self._take(picture)
        if self._waiting or 0 < self._fields < self._period / 2:  # not even the shortest video is left empty
            self._waiting = None
            yield Picture(self._recent[-1].picture)

    def _take(self, picture: Picture) -> Iterator[Picture]:
        recent = self._recent
        field = self._coming.popleft()._replace(picture=picture.planes)
        recent.append(field)
        if self._waiting:
            # Two middles fall in a frame of three fields if the first comes early in it. That one then belongs to the
            # frame before, which would otherwise be missed.
            is_early = field.pulldown.same_as_after and self._waiting < Fraction(1, 2)
            if is_early and len(recent) == recent.maxlen and recent[1].pulldown.same_as_before:
                yield _film_frame(recent[1], recent[0])
            else:
                yield _film_frame(recent[-2], field) if field.pulldown.same_as_before else Picture(recent[-2].picture)
            self._waiting = None
        middle = (self._period / 2 - self._fields) % self._period  # of the next period, from the field's start
        self._fields += 1
        if not 0 < middle <= 1:
            return
        if field.pulldown.same_as_before and len(recent) > 1 and recent[-2].pulldown.same_as_after:
            yield _film_frame(field, recent[-2])
        elif field.pulldown.same_as_after:
            self._waiting = middle
        else:
            yield picture


def _film_frame(own: _FilmField, partner: _FilmField) -> Picture:
    """Weave two fields of a film's frame, unless the first has a better picture already."""
    if own.frame is None or partner.frame is None or own.parity == partner.parity:
        return Picture(own.picture)
    planes = tuple(plane.copy() for plane in own.frame)
    for plane, other in zip(planes, partner.frame, strict=True):
        plane[partner.parity :: 2] = other[partner.parity :: 2]
    return Picture(planes)


def progressive_cadence(track: Track, first_field: int) -> FieldRate | FilmRate:
    """Choose the cadence of a progressive track, which goes on after so many fields."""
    return FilmRate(track, first_field) if track.film else FieldRate(track)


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
        self._cadence = FrameRate() if track.interlaced else progressive_cadence(track, 0)
        self._narrows = ends_in_eight_bits and not track.interlaced  # bwdif is quicker at eight bits
        self._fields = self._samples = 0

    def resume(self, saved: dict[str, Any], latest: Sequence[Frame]) -> None:
        """`latest` are the last frames that were written, which the cadence must see again."""
        self._fields = saved["fields"]
        self._samples = saved["samples"]
        earlier_fields = self._fields - sum(map(fields_in, latest))
        if not self._track.interlaced:
            self._cadence = progressive_cadence(self._track, earlier_fields)
        elif earlier_fields % 2:  # a field was waiting for its partner before them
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
