"""Compressed video files, through PyAV."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from ..errors import OutputError
from ..standards import WIDTH
from . import matroska
from .codecs import Codec, Encoding
from .filters import Filter
from .sound_stream import SoundStream
from .track import Picture, Track

_COLOUR_SYSTEMS = {625: "bt470bg", 525: "smpte170m"}  # FFmpeg's names for both the primaries and the matrix
_TRANSFER = "bt709"  # the same curve as BT.601's, under the name that players know


def check_available(codec: Codec, name: str) -> None:
    try:
        av.Codec(codec.encoder, "w")
    except ValueError:
        raise OutputError(f"cannot write {name}: this PyAV has no {codec.encoder}; choose another codec") from None


class EncoderSink:
    """Encodes a track into the file at the absolute `path`."""

    def __init__(self, path: Path, track: Track, encoding: Encoding) -> None:
        assert encoding.codec is not None
        self._codec = encoding.codec
        self._track = track
        self._filters: dict[bool, Filter] = {}
        self._count = 0
        self._path = path
        self._amends_header = encoding.container.muxer == "matroska" and path.is_file()
        self._primaries = _COLOUR_SYSTEMS[track.scan.lines]
        self._matrix = self._codec.matrix_name or self._primaries
        options = {"fflags": "+bitexact"}  # no random identifiers and no date
        if encoding.container.fast_start and path.is_file():
            options["movflags"] = "+faststart"
        with _as_os_error():
            # The prefix keeps FFmpeg from taking part of the name for a protocol.
            self._container = av.open(f"file:{path}", "w", format=encoding.container.muxer, container_options=options)
            self._stream = self._add_stream(encoding)
            sound = encoding.container.sound if track.sound_channels else None
            self._sound = SoundStream(self._container, sound, track.sound_channels) if sound else None

    def write(self, picture: Picture) -> None:
        with _as_os_error():
            if picture.doubled not in self._filters:
                self._filters[picture.doubled] = Filter(self._track.scan, self._conversion(picture.doubled))
            for frame in self._filters[picture.doubled].push(picture.planes):
                frame.pts, frame.time_base = self._count, 1 / self._track.frame_rate_hz
                self._count += 1
                self._encode(frame)

    def write_sound(self, sound: NDArray[np.float32]) -> None:
        if self._sound:
            with _as_os_error():
                self._sound.write(sound)

    def finish(self) -> None:
        with _as_os_error():
            self._encode(None)
            if self._sound:
                self._sound.finish()
            self._container.close()
        if self._amends_header:
            scan = self._track.scan
            matroska.set_display_aspect(self._path, scan.sample_aspect * WIDTH / scan.height)

    def close(self) -> None:
        with contextlib.suppress(av.FFmpegError):  # whatever stopped the file has been reported already
            self._container.close()

    def _encode(self, frame: av.VideoFrame | None) -> None:
        for packet in self._stream.encode(frame):
            packet.duration = 1  # or the file would end where its last frame begins
            if frame is None and self._count <= 2:
                packet.dts = packet.pts  # x265 leaves it uninitialised in so short a video, which has no reordering
            self._container.mux(packet)

    def _add_stream(self, encoding: Encoding) -> av.VideoStream:
        codec, track = self._codec, self._track
        options = {
            **codec.options,
            **((codec.interlaced_options or {}) if track.interlaced else {}),
            "field_order": "tt" if track.interlaced else "progressive",
            "color_range": "tv",
            "color_primaries": self._primaries,
            "colorspace": self._matrix,
            "color_trc": _TRANSFER,
            "chroma_sample_location": "left",
        }
        options["flags"] = options.get("flags", "") + "+bitexact"
        if encoding.quality is not None:
            options["crf"] = str(encoding.quality)
        stream = self._container.add_stream(codec.encoder, track.frame_rate_hz, options)
        assert isinstance(stream, av.VideoStream)
        stream.width, stream.height, stream.pix_fmt = WIDTH, track.scan.height, codec.pixel_format
        stream.codec_context.time_base = stream.time_base = 1 / track.frame_rate_hz
        stream.codec_context.sample_aspect_ratio = track.scan.sample_aspect
        if codec.quicktime_tag and encoding.container.quicktime:
            stream.codec_context.codec_tag = codec.quicktime_tag
        if self._amends_header:
            stream.metadata["title"] = matroska.PLACEHOLDER_TITLE
        return stream

    def _conversion(self, doubled: bool) -> list[tuple[str, str]]:
        """The filters that give a frame the encoder's pixel format, and the tags that encoders take from frames."""
        track = self._track
        chain = []
        if self._codec.pixel_format == "yuv420p":
            # Doubled lines lose nothing to 4:2:0 if each pair simply becomes one chroma row.
            kernel = "neighbor" if doubled else "bicubic"
            chain += [
                ("scale", f"interl={track.interlaced:d}:flags={kernel}+accurate_rnd+bitexact"),
                ("format", self._codec.pixel_format),
            ]
        tags = f"range=tv:color_primaries={self._primaries}:colorspace={self._matrix}:color_trc={_TRANSFER}"
        return [
            *chain,
            ("setsar", str(track.scan.sample_aspect)),
            ("setparams", f"field_mode={'tff' if track.interlaced else 'prog'}:{tags}"),
        ]


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error
