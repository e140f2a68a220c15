"""Write golden frames into FFV1 files that any player opens, and read them again, a few at a time.

Unlike a video's pictures, they are never woven or padded: a change of size or scan begins another file.
"""

import contextlib
import dataclasses
import hashlib
from collections.abc import Generator, Iterable, Iterator
from fractions import Fraction
from itertools import chain, groupby
from pathlib import Path

import av
import numpy as np

from burstlock.decoder.dsp.ffmpeg_filters import planes_of
from burstlock.decoder.model.errors import CaptureError, OutputError
from burstlock.decoder.model.frame import Frame
from burstlock.decoder.read.video_reader import VideoReader
from burstlock.decoder.write.formats.codecs import CODECS

from .folder import MANIFEST_NAME, MOST_FRAME_FILES, FrameFile, GoldenManifest, broken, name_by_content

_BOTTOM_FIELD_FIRST = (1, 0)  # an origin on an odd row


class _Checksum:
    """Counts and hashes the frames that pass through it."""

    def __init__(self) -> None:
        self.frames = 0
        self.digest = hashlib.sha256()

    def of(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        for frame in frames:
            self.frames += 1
            for plane in (frame.y, frame.cb, frame.cr):
                self.digest.update(np.ascontiguousarray(plane, "<u2").data)
            yield frame


def write_frames(folder: Path, frames: Iterable[Frame]) -> list[FrameFile]:
    parts: list[FrameFile] = []
    runs = groupby(frames, lambda frame: (frame.y.shape, frame.progressive, frame.top_field_first))
    for ((height, width), progressive, top_field_first), run in runs:
        if len(parts) == MOST_FRAME_FILES:
            raise OutputError(f"the frames change size or scan over {MOST_FRAME_FILES} times; give a --duration")
        checksum = _Checksum()
        unnamed = folder / "frames.mkv"
        _write_ffv1(unnamed, checksum.of(run))
        part = FrameFile(
            file="",
            frames=checksum.frames,
            width=width,
            height=height,
            progressive=progressive,
            top_field_first=top_field_first,
            sha256=checksum.digest.hexdigest(),
        )
        parts.append(dataclasses.replace(part, file=name_by_content("frames", repr(part).encode(), ".mkv")))
        unnamed.replace(folder / parts[-1].file)
    return parts


def check_present(folder: Path, manifest: GoldenManifest) -> None:
    for name in sorted(manifest.names):
        if not (folder / name).is_file():
            raise broken(folder / name, f"{MANIFEST_NAME} lists this file, but it is missing")


def read_frames(folder: Path, manifest: GoldenManifest) -> Generator[Frame, None, None]:
    """Yield the golden frames. Raises GoldenError, at the latest at a file's end, if they are not those stored."""
    number = 0
    for part in manifest.parts:
        path = folder / part.file
        checksum = _Checksum()
        origin = None if part.top_field_first else _BOTTOM_FIELD_FIRST
        try:
            with path.open("rb") as file, contextlib.closing(VideoReader(file, str(path))) as video:
                for frame in checksum.of(video.frames()):
                    if frame.y.shape != (part.height, part.width) or checksum.frames > part.frames:
                        raise broken(path, f"its frames are not the {part.frames} of {part.width}x{part.height} listed")
                    yield dataclasses.replace(frame, number=number, progressive=part.progressive, origin=origin)
                    number += 1
        except OSError as error:
            raise broken(path, str(error.strerror).lower()) from error
        except CaptureError as error:
            raise broken(path, "it is damaged, or is not a video") from error
        if checksum.frames < part.frames:
            raise broken(path, f"it ends after {checksum.frames} of its {part.frames} frames")
        if checksum.digest.hexdigest() != part.sha256:
            raise broken(path, "it is damaged: its frames do not have their checksum")


def _write_ffv1(path: Path, frames: Iterator[Frame]) -> None:
    """Write one or more frames of one size. Raises OSError."""
    codec = CODECS["ffv1"]
    first = next(frames)
    rate_hz = (Fraction(first.field_rate_hz) / (1 if first.progressive else 2)).limit_denominator(1001)
    options = {**codec.options, "flags": "+bitexact", "color_range": "tv"}
    try:
        with av.open(f"file:{path}", "w", format="matroska", container_options={"fflags": "+bitexact"}) as container:
            stream = container.add_stream(codec.encoder, rate_hz, options)
            assert isinstance(stream, av.VideoStream)
            stream.height, stream.width = first.y.shape
            stream.pix_fmt = codec.pixel_format
            for number, frame in enumerate(chain([first], frames)):
                picture = av.VideoFrame(stream.width, stream.height, codec.pixel_format)
                for target, plane in zip(planes_of(picture), (frame.y, frame.cb, frame.cr), strict=True):
                    target[:] = plane
                picture.pts = number
                picture.time_base = 1 / rate_hz
                container.mux(stream.encode(picture))
            container.mux(stream.encode(None))
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error
