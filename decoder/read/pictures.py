"""Any picture or video file that FFmpeg reads, as R'G'B' on the BT.601 raster."""

from collections.abc import Generator
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from ..model.errors import CaptureError
from ..model.standards import WIDTH, Scan

_USUAL_RATE_HZ = Fraction(25)
_TIMESTAMP_SLACK_S = Fraction(1, 1000)  # Matroska rounds its times to this
_FILLING_SHARE = 0.97  # a picture that nearly fills the raster, as 4:3 does, is stretched to fill it


class PictureFile:
    """Gives the picture that is showing at a time. A video starts again when it ends, so a still lasts for ever."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._frames = self._looped()
        self._showing = next(self._frames)
        self._drawn: tuple[av.VideoFrame, Scan, NDArray[np.uint8]] | None = None

    def close(self) -> None:
        self._frames.close()

    def at(self, time_s: Fraction, scan: Scan) -> NDArray[np.uint8]:
        """Return the picture shaped (height, 720, 3), with black borders where its shape is not the screen's."""
        time_s += _TIMESTAMP_SLACK_S
        if time_s < self._showing[0]:
            self.close()
            self._frames = self._looped()
            self._showing = next(self._frames)
        while time_s >= self._showing[1]:
            self._showing = next(self._frames)
        _, _, frame, sample_aspect = self._showing
        if self._drawn is None or self._drawn[0] is not frame or self._drawn[1] != scan:
            self._drawn = frame, scan, _fitted(frame, sample_aspect, scan)
        return self._drawn[2]

    def _looped(self) -> Generator[tuple[Fraction, Fraction, av.VideoFrame, Fraction], None, None]:
        """Yield each frame after its start and end in seconds, and before the shape of its pixels."""
        now_s = Fraction(0)
        while True:
            count = 0
            for frame, duration_s, sample_aspect in self._once():
                yield now_s, now_s + duration_s, frame, sample_aspect
                now_s += duration_s
                count += 1
            if count == 0:
                raise self._unreadable("it holds no picture")
            while count == 1:
                now_s *= 2
                yield Fraction(0), now_s, frame, sample_aspect

    def _once(self) -> Generator[tuple[av.VideoFrame, Fraction, Fraction], None, None]:
        try:
            # Opened here, so that FFmpeg cannot take the name for an address or a numbered sequence.
            with self._path.open("rb") as file, av.open(file, "r", options={"protocol_whitelist": "file"}) as container:
                for stream in container.streams.video[:1]:
                    duration_s = 1 / Fraction(stream.average_rate or stream.guessed_rate or _USUAL_RATE_HZ)
                    for frame in container.decode(stream):
                        yield frame, duration_s, Fraction(stream.sample_aspect_ratio or 1)
        except (OSError, av.FFmpegError) as error:
            raise self._unreadable(str(error.strerror or error).lower()) from error

    def _unreadable(self, cause: str) -> CaptureError:
        return CaptureError(f"cannot read {self._path}: {cause}; name a picture or a video file")


def _fitted(frame: av.VideoFrame, sample_aspect: Fraction, scan: Scan) -> NDArray[np.uint8]:
    width = WIDTH
    height = scan.height
    if (frame.width, frame.height) != (width, height):
        wideness = frame.width * sample_aspect / frame.height / (width * scan.sample_aspect / height)
        if wideness < _FILLING_SHARE:
            width = max(round(width * wideness), 1)
        elif 1 / wideness < _FILLING_SHARE:
            height = max(round(height / wideness), 1)
    picture = np.zeros((scan.height, WIDTH, 3), np.uint8)
    top = (scan.height - height) // 2
    left = (WIDTH - width) // 2
    scaled = frame.reformat(width, height, "rgb24", interpolation="BICUBIC")
    picture[top : top + height, left : left + width] = scaled.to_ndarray()
    return picture
