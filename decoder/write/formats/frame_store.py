"""Frames of one size, exactly as they are, in an FFV1 file that any player opens."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import chain
from pathlib import Path

import av

from ...dsp.ffmpeg_filters import planes_of
from ...model.frame import Frame
from .codecs import CODECS


def store_frames(path: Path, frames: Iterable[Frame]) -> None:
    """Unlike a video's, these pictures are never woven or padded. There is at least one. Raises OSError."""
    codec, rest = CODECS["ffv1"], iter(frames)
    first = next(rest)
    rate_hz = (Fraction(first.field_rate_hz) / (1 if first.progressive else 2)).limit_denominator(1001)
    options = {**codec.options, "flags": "+bitexact", "color_range": "tv"}
    try:
        with av.open(f"file:{path}", "w", format="matroska", container_options={"fflags": "+bitexact"}) as container:
            stream = container.add_stream(codec.encoder, rate_hz, options)
            assert isinstance(stream, av.VideoStream)
            stream.height, stream.width = first.y.shape
            stream.pix_fmt = codec.pixel_format
            for number, frame in enumerate(chain([first], rest)):
                picture = av.VideoFrame(stream.width, stream.height, codec.pixel_format)
                for target, plane in zip(planes_of(picture), (frame.y, frame.cb, frame.cr), strict=True):
                    target[:] = plane
                picture.pts, picture.time_base = number, 1 / rate_hz
                container.mux(stream.encode(picture))
            container.mux(stream.encode(None))
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error
