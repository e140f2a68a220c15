"""The frames to store or to compare: a capture's, or a video's."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, cast

from burstlock import decoder
from burstlock.cli.decoding import Decoding
from burstlock.cli.messages import warn
from burstlock.cli.option_tables import Values
from burstlock.cli.time_bar import span_of, time_bar
from burstlock.decoder.model.frame import Frame
from burstlock.decoder.read.source import unreadable
from burstlock.decoder.read.video_reader import HEAD_BYTES, VideoReader, is_video
from burstlock.decoder.write.formats.codecs import CONTAINERS


@dataclass(frozen=True)
class Opened:
    name: str
    frames: Iterator[Frame]
    video: VideoReader | None = None  # None for a capture


class Compared:
    """A file, or - for standard input. Its first bytes tell whether it is a video."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._replayed: BinaryIO | None = None
        if name == "-":
            self.is_video = is_video(self._head_of_standard_input())
        elif os.path.isfile(name):  # noqa: PTH113 (it never raises)
            with contextlib.suppress(OSError), Path(name).open("rb") as file:
                self.is_video = is_video(file.read(HEAD_BYTES))
                return
            self.is_video = False  # and opening it says why it cannot be read
        else:
            self.is_video = Path(name).suffix.lower() in CONTAINERS  # a FIFO can be read only once

    @contextlib.contextmanager
    def opened(self, decoding: Decoding, span: Values, *, quiet: bool, whole_frames: bool = False) -> Iterator[Opened]:
        """With `whole_frames`, the span does not part the two pictures that a deinterlaced video has for a frame."""
        start_s, duration_s = span["start"], span["duration"]
        with contextlib.ExitStack() as stack:

            def shown(frames: Iterator[Frame], length_s: float | None) -> Iterator[Frame]:
                progress = stack.enter_context(time_bar(span_of(start_s, duration_s, length_s), quiet))
                for frame in frames:
                    progress(frame.time_s - start_s)
                    yield frame

            if self.is_video:
                video = stack.enter_context(contextlib.closing(self._video(stack)))
                frames = stack.enter_context(contextlib.closing(video.frames(start_s, duration_s, whole_frames)))
                yield Opened(video.name, shown(frames, video.duration_s), video)
                return
            silent = replace(decoding, reception={**decoding.reception, "sound": decoder.Sound(source="none")})
            if self._replayed is None:
                capture = stack.enter_context(silent.open())
            else:
                capture = stack.enter_context(decoder.open_capture(self._replayed, silent.settings, **silent.reception))
            for warning in capture.info.warnings:
                warn(warning)
            yield Opened(capture.info.name, shown(capture.frames(start_s, duration_s), capture.info.duration_s))

    def _video(self, stack: contextlib.ExitStack) -> VideoReader:
        if self._name == "-":
            return VideoReader(self._replayed or sys.stdin.buffer, "standard input")
        try:
            return VideoReader(stack.enter_context(Path(self._name).open("rb")), self._name)
        except OSError as error:
            raise unreadable(self._name, error) from error

    def _head_of_standard_input(self) -> bytes:
        if sys.stdin is None or sys.stdin.isatty():
            return b""
        file: BinaryIO = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        head = b""
        while len(head) < HEAD_BYTES and (more := file.read(HEAD_BYTES - len(head))):
            head += more
        if file.seekable():
            file.seek(-len(head), os.SEEK_CUR)
        else:
            self._replayed = cast(BinaryIO, _Replayed(head, file))
        return head


class _Replayed(io.RawIOBase):
    """A stream with the bytes that were taken from its beginning."""

    name = "standard input"

    def __init__(self, head: bytes, rest: Any) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._rest.fileno())

    def readinto(self, buffer: Any) -> int | None:
        return self._head.readinto(buffer) or cast(int | None, self._rest.readinto(buffer))
