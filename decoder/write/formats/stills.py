"""Write still pictures: a PNG file for each frame, and the bytes of one PNG or JPEG."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from ...model.frame import Frame
from ...model.track import Track, fields_in
from ..files.appending import StaleWorkError
from .constant_rate import FieldRate, FilmRate, progressive_cadence
from .sinks import Picture

_JPEG_QUANTISER = "3"  # from 2, the best, to 31
_OPTIONS = {"compression_level": "2", "pred": "up"}  # three times as quick as the default, and hardly larger


def png(rgb: NDArray[np.uint8]) -> bytes:
    return _encoded(av.VideoFrame.from_ndarray(rgb, "rgb24"), "png", {"pred": "mixed"})


def jpeg(rgb: NDArray[np.uint8], width: int, height: int) -> bytes:
    """Scaled to this size."""
    picture = av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(width, height, "yuvj444p", interpolation="AREA")
    return _encoded(picture, "mjpeg", {"qmin": _JPEG_QUANTISER, "qmax": _JPEG_QUANTISER})


def _encoded(picture: av.VideoFrame, codec: str, options: dict[str, str]) -> bytes:
    context = av.CodecContext.create(codec, "w")
    assert isinstance(context, av.VideoCodecContext)
    context.width = picture.width
    context.height = picture.height
    context.pix_fmt = picture.format.name
    context.time_base = Fraction(1)
    context.thread_count = 1
    context.options = {**options, "flags": "+bitexact"}
    return b"".join(bytes(packet) for packet in (*context.encode(picture), *context.encode(None)))


class PngSink:
    """`path_of` gives each frame's file, by its number from 0. A file has its own frame's size and aspect."""

    def __init__(self, path_of: Callable[[int], Path], saved: int | None) -> None:
        self._path_of = path_of
        self._count = saved or 0
        if lost := next((path for path in map(path_of, range(self._count)) if not path.is_file()), None):
            raise StaleWorkError(f"{lost} is missing")

    def write(self, frame: Frame) -> None:
        context = av.CodecContext.create("png", "w")
        assert isinstance(context, av.VideoCodecContext)
        (context.height, context.width), context.pix_fmt = frame.y.shape, "rgb24"
        context.options = dict(_OPTIONS)
        context.thread_count = 1
        # FFmpeg copies this into pHYs, which counts pixels in a unit of length: the inverse of their size.
        context.sample_aspect_ratio = 1 / Track.beginning_with(frame, deinterlaced=False).sample_aspect
        packets = [*context.encode(av.VideoFrame.from_ndarray(frame.rgb(), "rgb24")), *context.encode(None)]
        path = self._path_of(self._count)
        try:
            path.write_bytes(b"".join(map(bytes, packets)))
        except OSError:
            path.unlink(missing_ok=True)  # half a picture would stop whatever reads a recording's frames
            raise
        self._count += 1

    def save(self) -> int:
        return self._count

    def finish(self, track: Track) -> None:
        """Each file is whole already."""

    def close(self) -> None:
        """No file is left open."""


class PngFieldSink:
    """Writes a deinterlaced picture for each field, or for each frame of a `film`.

    An earlier run has written so many `fields`, of which `latest` are the last frames.
    """

    def __init__(self, stills: PngSink, latest: Sequence[Frame], fields: int, *, film: bool) -> None:
        self._stills = stills
        self._film = film
        self._fields = fields - sum(map(fields_in, latest))
        self._run: tuple[Frame, FieldRate | FilmRate] | None = None  # the latest frame, and the cadence for its raster
        for frame in latest:
            self._pictures(frame)

    def write(self, frame: Frame) -> None:
        for picture in self._pictures(frame):
            self._stills.write(picture)

    def save(self) -> int:
        return self._stills.save()

    def finish(self, track: Track) -> None:
        for picture in self._held_back():
            self._stills.write(picture)

    def close(self) -> None:
        self._stills.close()

    def _pictures(self, frame: Frame) -> list[Frame]:
        track = Track.beginning_with(frame, deinterlaced=True, film=self._film)
        earlier = []
        if self._run and track.holds(self._run[0]):
            cadence = self._run[1]
        else:
            earlier = self._held_back()
            cadence = progressive_cadence(track, self._fields)
        self._fields += fields_in(frame)
        self._run = (frame, cadence)
        return earlier + _as_frames(cadence.push(frame), frame)

    def _held_back(self) -> list[Frame]:
        return _as_frames(self._run[1].flush(), self._run[0]) if self._run else []


def _as_frames(pictures: Iterable[Picture], like: Frame) -> list[Frame]:
    return [replace(like, y=y, cb=cb, cr=cr) for y, cb, cr in (picture.planes for picture in pictures)]
