"""A picture or a video file with its alpha, whose pictures can be asked for in any order and from any thread."""

import threading
from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from ..model.errors import CaptureError
from ..model.standards import WIDTH

_USUAL_RATE_HZ = 25  # of a file that states none
_KEPT_PICTURES = 12  # threads ask for them a little out of order
_FURTHEST_READ_ON = 50  # pictures; beyond that a seek is quicker


class Clip:
    """The first video stream of a file. Raises CaptureError if there is none, or if it cannot be decoded."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._kept: OrderedDict[int, av.VideoFrame] = OrderedDict()
        self._opened = ExitStack()
        self._frames: Iterator[tuple[int, av.VideoFrame]] = iter(())
        self._latest = -1
        try:
            with self._as_capture_error():
                container, stream = self._open()
                stamps = [each.pts for each in container.demux(stream) if each.size and not each.is_discard]
                picture_s = 1 / float(stream.average_rate or stream.guessed_rate or _USUAL_RATE_HZ)
            # A file without time stamps, such as a bare stream, is read from its beginning and timed by its rate.
            self._stamps = sorted(stamp for stamp in stamps if stamp is not None) if None not in stamps else []
            times_s = [float((stamp - self._stamps[0]) * (stream.time_base or 0)) for stamp in self._stamps]
            self._starts_s = times_s or [number * picture_s for number in range(len(stamps))]
            self._duration_s = max(self._starts_s, default=0) + picture_s
            self.picture(0)
        except BaseException:
            self.close()
            raise

    def number_at(self, time_s: float) -> int:
        """Give the number of the picture that is showing at a time. The clip begins again when it ends."""
        return max(bisect_right(self._starts_s, time_s % self._duration_s) - 1, 0)

    def picture(self, number: int) -> NDArray[np.uint8]:
        """Return a picture as it is, shaped (rows, columns, RGBA). One that is missing is stood in for by the last."""
        with self._lock, self._as_capture_error():
            if number not in self._kept:
                if not 0 <= self._latest < number <= self._latest + _FURTHEST_READ_ON:
                    self._frames = self._frames_from(number)
                for decoded, frame in self._frames:
                    self._keep(decoded, frame)
                    self._latest = decoded
                    if decoded >= number:
                        break
                if not self._kept:
                    raise self._unreadable("it holds no picture")
                if number not in self._kept:
                    self._keep(number, next(reversed(self._kept.values())))
            return np.asarray(self._kept[number].to_ndarray(format="rgba"), np.uint8)

    def close(self) -> None:
        self._frames = iter(())
        self._opened.close()

    def _keep(self, number: int, frame: av.VideoFrame) -> None:
        self._kept[number] = frame
        self._kept.move_to_end(number)
        if len(self._kept) > _KEPT_PICTURES:
            self._kept.popitem(last=False)

    def _frames_from(self, number: int) -> Iterator[tuple[int, av.VideoFrame]]:
        """Decode from a key frame at or before that picture."""
        container, stream = self._open()
        if number > _FURTHEST_READ_ON and self._stamps:
            container.seek(self._stamps[number - _KEPT_PICTURES // 2], stream=stream)
        for count, frame in enumerate(container.decode(stream)):
            is_stamped = self._stamps and frame.pts is not None
            yield max(bisect_right(self._stamps, frame.pts or 0) - 1, 0) if is_stamped else count, frame

    def _open(self) -> tuple[av.container.InputContainer, av.VideoStream]:
        self._opened.close()
        # It is opened here, so that FFmpeg cannot take the name for an address or a numbered sequence.
        file = self._opened.enter_context(self._path.open("rb"))
        container = self._opened.enter_context(av.open(file, "r", options={"protocol_whitelist": "file"}))
        if not container.streams.video:
            raise self._unreadable("it holds no picture")
        return container, container.streams.video[0]

    @contextmanager
    def _as_capture_error(self) -> Iterator[None]:
        try:
            yield
        except (OSError, av.FFmpegError) as error:
            raise self._unreadable(str(error.strerror or error).lower()) from error

    def _unreadable(self, cause: str) -> CaptureError:
        return CaptureError(f"cannot read the overlay {self._path}: {cause}; name a picture or a video, such as a PNG")


def stretched(rgba: NDArray[np.uint8], height: int) -> NDArray[np.uint8]:
    """Scale a picture with alpha to 720 pixels by `height` rows."""
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(rgba), format="rgba")
    return np.asarray(frame.reformat(WIDTH, height, interpolation="AREA").to_ndarray(), np.uint8)
