"""Write frames to a video file or a pipe, in a thread beside the decoder."""

import contextlib
import os
import threading
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from ..errors import OutputError
from ..frame import MOST_SOUND_CHANNELS, Frame
from ..standards import WIDTH
from .cadence import FieldRate, FrameRate, SoundClock
from .codecs import choose_encoding
from .destinations import STANDARD_OUTPUT, Files, StandardOutput
from .output import is_special, unwritable
from .track import SCAN_OF_HEIGHT, Track

_QUEUE_FRAMES = 4
_STALLED_READER_S = 0.5  # how long an abandoned decode waits for a pipe whose reader may never read again


class _AbandonedError(Exception):
    """Unwinds the writing thread when the decode has failed or been interrupted."""


class VideoWriter:
    """A context manager that writes frames to `path`, whose suffix chooses the format; "-" is YUV4MPEG2 on stdout.

    `quality` is the constant rate factor of h264 and h265. `interlaced` keeps the fields of an MP4, which is
    otherwise deinterlaced. No file in `inputs` is ever replaced. A file gets its name when it is whole: leaving the
    block by an exception removes the one in hand, and with no frames there is no file. A file has sound
    if its first frame has; YUV4MPEG2 has none.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        codec: str | None = None,
        quality: int | None = None,
        interlaced: bool = False,
        overwrite: bool = False,
        inputs: Iterable[Path] = (),
    ) -> None:
        name, path = os.fspath(path), Path(path)
        self._destination: StandardOutput | Files
        if name == "-":
            encoding = choose_encoding(STANDARD_OUTPUT, ".y4m", codec, quality, interlaced)
            self._destination = StandardOutput(inputs)
        else:
            suffix = path.suffix or (".y4m" if is_special(path) else "")
            encoding = choose_encoding(name, suffix, codec, quality, interlaced)
            self._destination = Files(path, encoding, overwrite, inputs)
        self.paths: list[Path] = self._destination.paths  # the finished files
        self._deinterlaced = encoding.deinterlaced

        self._changed = threading.Condition()
        self._queue: deque[Frame] = deque()
        self._closing = self._abandoned = False
        self._error: BaseException | None = None
        self._stopped = threading.Event()
        self._started = False

    def write(self, frame: Frame) -> None:
        """Queue a frame, whose planes must not be changed afterwards. Raises OutputError if an earlier one failed."""
        _check_raster(frame)
        with self._changed:
            if self._closing:
                raise ValueError("the video writer is closed")
            if not self._started:
                threading.Thread(target=self._run, name="burstlock-writer", daemon=True).start()
                self._started = True
            self._changed.wait_for(lambda: len(self._queue) < _QUEUE_FRAMES or self._error is not None)
            if self._error is not None:
                raise self._error
            self._queue.append(frame)
            self._changed.notify_all()

    def close(self) -> None:
        """Write the frames that are queued, and finish the file."""
        try:
            self._stop(abandon=False)
        except BaseException:  # Ctrl-C while the encoder drains
            self._stop(abandon=True)
            raise
        if self._error is not None:
            raise self._error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is None:
            self.close()
        else:
            self._stop(abandon=True)

    def _stop(self, *, abandon: bool) -> None:
        with self._changed:
            self._closing = True
            self._abandoned |= abandon
            self._changed.notify_all()
        if not self._started:
            return
        if abandon:
            self._destination.discard()  # at once, in case a second Ctrl-C cuts the wait short
        self._stopped.wait(_STALLED_READER_S if abandon and self._destination.is_stream else None)

    def _run(self) -> None:
        try:
            frame = self._next_frame()
            while frame is not None:
                frame = self._write_track(frame)
        except _AbandonedError:
            pass
        except BaseException as error:
            with self._changed:
                self._error = unwritable(self._destination.name, error) if isinstance(error, OSError) else error
                self._changed.notify_all()
        finally:
            self._destination.discard()
            self._stopped.set()

    def _write_track(self, first: Frame) -> Frame | None:
        """Write one file, and return the frame of another height that ended it, if one did."""
        track = Track.beginning_with(first, self._deinterlaced)
        cadence = FrameRate() if track.interlaced else FieldRate(track)
        clock = SoundClock(track) if track.sound_channels else None
        frame: Frame | None = first
        with contextlib.closing(self._destination.open(track)) as sink:
            while frame is not None and len(frame.y) == track.scan.height:
                for picture in cadence.push(frame):
                    sink.write(picture)
                if clock:
                    sink.write_sound(clock.push(frame))
                frame = self._next_frame()
            for picture in cadence.flush():
                sink.write(picture)
            sink.finish()
        if self._abandoned:
            raise _AbandonedError
        self._destination.publish()
        if frame is not None and self._destination.is_stream:
            raise OutputError(
                f"the capture changes from {track.scan.lines} to {SCAN_OF_HEIGHT[len(frame.y)].lines} lines at"
                f" {frame.time_s:.2f} s, which {self._destination.name} cannot follow; write to a file, or use --start"
            )
        return frame

    def _next_frame(self) -> Frame | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._closing)
            if self._abandoned:
                raise _AbandonedError
            self._changed.notify_all()
            return self._queue.popleft() if self._queue else None


def _check_raster(frame: Frame) -> None:
    height = len(frame.y)
    shapes = [plane.shape for plane in (frame.y, frame.cb, frame.cr)]
    if height not in SCAN_OF_HEIGHT or shapes != [(height, WIDTH), (height, WIDTH // 2), (height, WIDTH // 2)]:
        raise ValueError(f"planes of {shapes} are not on the BT.601 raster")
    if frame.sound is not None and not (frame.sound.ndim == 2 and 1 <= frame.sound.shape[1] <= MOST_SOUND_CHANNELS):
        raise ValueError(f"sound shaped {frame.sound.shape} is not (samples, 1 to {MOST_SOUND_CHANNELS} channels)")
