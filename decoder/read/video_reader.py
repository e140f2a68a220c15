"""A video file's pictures as frames, in the decoder's own codes."""

import contextlib
import re
from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import BinaryIO

import av
import av.filter

from ..dsp.ffmpeg_filters import planes_of
from ..model.errors import CaptureError
from ..model.frame import ANAMORPHIC, Frame

HEAD_BYTES = 12
LARGEST_SIDE = 4096

_SIGNATURE = re.compile(rb"....(ftyp|moov|mdat|wide|free)|\x1a\x45\xdf\xa3|RIFF....AVI |YUV4MPEG2", re.DOTALL)
_FORMATS = "matroska,webm,mov,mp4,avi,yuv4mpegpipe"  # none of which leads FFmpeg to another file
_PIXEL_FORMAT = "yuv422p10le"
_LOSSLESS_CODECS = ("ffv1", "rawvideo", "v210", "huffyuv", "ffvhuff", "utvideo")
_LEAST_FIELD_RATE_HZ = 40
_MOST_525_ROWS = 525
_WIDEST_4_3_PIXEL = 1.15


def is_video(head: bytes) -> bool:
    """Tell by a file's first `HEAD_BYTES`."""
    return _SIGNATURE.match(head) is not None


class VideoReader:
    """At 50 or 60 pictures a second the frames are progressive, and last a field each. Raises CaptureError."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self.name = name
        with self._as_capture_error():
            limit = {"max_pixels": str(LARGEST_SIDE**2)}
            self._container = av.open(file, "r", options=limit, container_options={"format_whitelist": _FORMATS})
        try:
            self._stream = self._video_stream()
        except CaptureError:
            self.close()
            raise
        context = self._stream.codec_context
        self.codec: str = context.name
        self.lossless = self.codec in _LOSSLESS_CODECS and context.pix_fmt == _PIXEL_FORMAT
        self.duration_s = self._container.duration / av.time_base if self._container.duration else None
        self.rate_hz = Fraction(self._stream.guessed_rate or self._stream.average_rate or 25)
        self.progressive = self.rate_hz >= _LEAST_FIELD_RATE_HZ

    def frames(
        self, start_s: float = 0.0, duration_s: float | None = None, paired: bool = False
    ) -> Generator[Frame, None, None]:
        """Yield those that begin in this span. If `paired`, every second progressive one goes with the one before."""
        stream = self._stream
        count = 0
        conversion = _Conversion(interlaced=not self.progressive)
        tick_s = stream.time_base or 1 / self.rate_hz
        slack_s = float(1 / self.rate_hz) / 8  # containers round their times
        with self._as_capture_error():
            if start_s and self.duration_s and start_s < self.duration_s:
                with contextlib.suppress(av.FFmpegError):  # a stream is read up to there
                    self._container.seek((stream.start_time or 0) + int(start_s / tick_s), stream=stream)
            for index, picture in enumerate(self._container.decode(stream)):
                ticks = None if picture.pts is None else picture.pts - (stream.start_time or 0)
                time_s = float(index / self.rate_hz if ticks is None else ticks * tick_s)
                is_second = paired and self.progressive and round(time_s * self.rate_hz) % 2
                begins_s = time_s - is_second / float(self.rate_hz) + slack_s
                if duration_s is not None and begins_s >= start_s + duration_s:
                    break
                if begins_s < start_s:
                    continue
                self._check_size(picture.width, picture.height)
                y, cb, cr = planes_of(conversion.of(picture))
                yield Frame(
                    y=y,
                    cb=cb,
                    cr=cr,
                    number=count,
                    time_s=time_s,
                    standard="mono-625" if len(y) > _MOST_525_ROWS else "mono-525",  # a video tells only its scan
                    field_rate_hz=self.rate_hz * (1 if self.progressive else 2),
                    progressive=self.progressive,
                    wide_screen=ANAMORPHIC if (stream.sample_aspect_ratio or 1) > _WIDEST_4_3_PIXEL else None,
                )
                count += 1

    def close(self) -> None:
        self._container.close()

    def _video_stream(self) -> av.VideoStream:
        stream = next(iter(self._container.streams.video), None)
        if stream is None or stream.codec_context is None:
            raise CaptureError(f"{self.name} holds no pictures that FFmpeg decodes; name a video or a capture")
        self._check_size(stream.codec_context.width, stream.codec_context.height)
        stream.thread_type = "SLICE"  # frame threads would swallow the errors of a damaged file
        return stream

    def _check_size(self, width: int, height: int) -> None:
        if width % 2 or max(width, height) > LARGEST_SIDE:
            raise CaptureError(
                f"{self.name} has pictures of {width}x{height}; only even widths, and sides of up to {LARGEST_SIDE},"
                " can be read"
            )

    @contextlib.contextmanager
    def _as_capture_error(self) -> Iterator[None]:
        try:
            yield
        except (OSError, av.FFmpegError) as error:
            cause = str(error.strerror or error).lower()
            raise CaptureError(f"cannot read the video {self.name}: {cause}; check that it is whole") from error


class _Conversion:
    """To limited-range 4:2:2 in ten bits. The chroma of 4:2:0 is interpolated within each field."""

    def __init__(self, *, interlaced: bool) -> None:
        self._scale = f"interl={interlaced:d}:out_range=tv:flags=bicubic+accurate_rnd+bitexact"
        self._graph: av.filter.Graph | None = None
        self._made_for: tuple[int, int, str] | None = None

    def of(self, picture: av.VideoFrame) -> av.VideoFrame:
        kind = picture.width, picture.height, picture.format.name
        if picture.format.name == _PIXEL_FORMAT:
            return picture
        if self._graph is None or kind != self._made_for:
            self._graph = av.filter.Graph()
            self._made_for = kind
            add = self._graph.add
            source = self._graph.add_buffer(width=kind[0], height=kind[1], format=picture.format, time_base=Fraction(1))
            scale = add("scale", f"{self._scale}:out_color_matrix=bt601" if picture.format.is_rgb else self._scale)
            self._graph.link_nodes(source, scale, add("format", _PIXEL_FORMAT), add("buffersink")).configure()
        self._graph.push(picture)
        return self._graph.vpull()
