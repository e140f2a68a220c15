"""The frames to store or to compare: a capture's, or a video's."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, cast

from burstlock.decoder.model.frame import Frame
from burstlock.decoder.model.settings import Sound
from burstlock.decoder.read.source import unreadable
from burstlock.decoder.read.video_reader import HEAD_BYTES, VideoReader, is_video
from burstlock.decoder.write.formats.codecs import CONTAINERS

from ..callbacks import OnProgress, WarningLog, with_progress
from ..decoding import CaptureSource, Decoding, Span


@dataclass(frozen=True)
class OpenFrames:
    """The frames of a span, and the name of their file."""

    name: str
    frames: Iterator[Frame]
    video: VideoReader | None = None  # None for a capture


class FrameSource:
    """A capture or a video. The first bytes of a file or a stream tell which, and an array is a capture."""

    def __init__(self, source: CaptureSource) -> None:
        self._source = source
        self._stream: BinaryIO | None = None
        self.name = "the array"
        self.is_video = False
        if isinstance(source, str) and source == "-":
            self.name = "standard input"
            if sys.stdin is not None and not sys.stdin.isatty():  # otherwise opening it says what is wrong
                self._peek(getattr(sys.stdin.buffer, "raw", sys.stdin.buffer))
        elif isinstance(source, str | os.PathLike):
            self.name = os.fspath(source)
            self.is_video = _names_video(Path(source))
        elif hasattr(source, "read"):
            self.name = str(getattr(source, "name", "the stream"))
            self._peek(cast(BinaryIO, source))

    @contextlib.contextmanager
    def open(
        self,
        decoding: Decoding,
        span: Span,
        progress: OnProgress | None,
        warnings: WarningLog,
        *,
        whole_frames: bool = False,
    ) -> Iterator[OpenFrames]:
        """Open the frames.

        With `whole_frames`, the span does not part the two pictures that a deinterlaced video has for a frame.
        """
        with contextlib.ExitStack() as stack:
            if self.is_video:
                video = stack.enter_context(contextlib.closing(VideoReader(self._video_file(stack), self.name)))
                frames = video.frames(span.start_s, span.duration_s, whole_frames)
                stack.callback(frames.close)
                total_s = span.length_within(video.duration_s)
                yield OpenFrames(video.name, with_progress(frames, span.start_s, total_s, progress), video)
                return
            capture = stack.enter_context(replace(decoding, sound=Sound(source="none")).open(self._source))
            warnings.add_all(capture.info.warnings)
            decoded = capture.frames(span.start_s, span.duration_s)
            total_s = span.length_within(capture.info.duration_s)
            yield OpenFrames(capture.info.name, with_progress(decoded, span.start_s, total_s, progress))
            warnings.add_all(capture.info.warnings)  # damage is found as it is read

    def _video_file(self, stack: contextlib.ExitStack) -> BinaryIO:
        try:
            return self._stream or stack.enter_context(Path(self.name).open("rb"))
        except OSError as error:
            raise unreadable(self.name, error) from error

    def _peek(self, stream: BinaryIO) -> None:
        """Look at a stream's first bytes, and keep them for whatever reads it."""
        head = b""
        while len(head) < HEAD_BYTES and (more := stream.read(HEAD_BYTES - len(head))):
            head += more
        self.is_video = is_video(head)
        if stream.seekable():
            stream.seek(-len(head), os.SEEK_CUR)
            self._stream = stream
        else:
            self._source = self._stream = cast(BinaryIO, _Replayed(head, stream, self.name))


def _names_video(path: Path) -> bool:
    if not os.path.isfile(path):  # noqa: PTH113 (it never raises)
        return path.suffix.lower() in CONTAINERS  # a FIFO can be read only once
    try:
        with path.open("rb") as file:
            return is_video(file.read(HEAD_BYTES))
    except OSError:
        return False  # and opening it says why it cannot be read


class _Replayed(io.RawIOBase):
    """A stream with the bytes that were taken from its beginning."""

    def __init__(self, head: bytes, rest: Any, name: str) -> None:
        self.name = name
        self._head = io.BytesIO(head)
        self._rest = rest

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._rest.fileno())

    def readinto(self, buffer: Any) -> int | None:
        return self._head.readinto(buffer) or cast(int | None, self._rest.readinto(buffer))
