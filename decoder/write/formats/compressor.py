"""Compress a track's pictures and its sound, through PyAV."""

from fractions import Fraction
from typing import Any

import av
import numpy as np
from av.container import OutputContainer
from numpy.typing import NDArray

from ...dsp.ffmpeg_filters import Filter
from ...model.errors import OutputError
from ...model.frame import SOUND_RATE_HZ, Planes
from ...model.track import Track
from .codecs import Codec, Encoding, SoundCodec
from .eight_bits import coded_height, four_two_zero
from .journal import Coded

_COLOUR_SYSTEMS = {625: "bt470bg", 525: "smpte170m"}  # FFmpeg's names for both the primaries and the matrix
_TRANSFER = "bt709"  # the same curve as BT.601's, under the name that players know
# FFmpeg's names for fields that are interleaved in storage, by whether the top one is the earlier. They become
# 9 and 14 in Matroska's FieldOrder (RFC 9559) and in QuickTime's `fiel`. Its "tt" and "bb" mean fields stored apart.
_WOVEN_FIELDS = {True: "tb", False: "bt"}
_USUAL_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1")  # by count of channels
_FULL_SCALE = 1 << 23  # of 24-bit sound


def check_available(codec: Codec, name: str) -> None:
    try:
        av.Codec(codec.encoder, "w")
    except ValueError:
        raise OutputError(f"cannot write {name}: this PyAV has no {codec.encoder}; choose another codec") from None


class Compressor:
    """Codes pictures in runs that owe nothing to each other, so that a decode can resume between two."""

    def __init__(self, track: Track, encoding: Encoding) -> None:
        assert encoding.codec is not None
        self._track = track
        self._codec = encoding.codec
        self._quality = encoding.quality
        self._primaries = _COLOUR_SYSTEMS[track.lines]
        self._matrix = self._codec.matrix_name or self._primaries
        self._context: av.VideoCodecContext | None = None
        self._tagger: Filter | None = None
        self.height = coded_height(track) if self._codec.is_420 else track.height
        self.count = 0

    def configure(self, context: av.VideoCodecContext) -> None:
        codec = self._codec
        track = self._track
        options = {
            **codec.options,
            **((codec.interlaced_options or {}) if track.interlaced else {}),
            "field_order": _WOVEN_FIELDS[track.top_field_first] if track.interlaced else "progressive",
            "color_range": "tv",
            "color_primaries": self._primaries,
            "colorspace": self._matrix,
            "color_trc": _TRANSFER,
            "chroma_sample_location": "left",
        }
        options["flags"] = options.get("flags", "") + "+bitexact+global_header"
        if track.interlaced and not track.top_field_first and "x264-params" in options:
            options["x264-params"] += ":bff=1"  # it takes the order from a frame too late for that frame's own header
        if self._quality is not None:
            options["crf"] = str(self._quality)
        context.options = options
        context.width, context.height = track.width, self.height
        context.pix_fmt = codec.pixel_format
        context.framerate = track.frame_rate_hz
        context.time_base = 1 / track.frame_rate_hz
        context.sample_aspect_ratio = track.sample_aspect
        context.bit_rate = 0  # the quality sets it

    def push(self, planes: Planes) -> list[Coded]:
        planes = four_two_zero(planes, self._track) if self._codec.is_420 else planes
        if spare := -self.height % self._codec.rows_read:  # they stay in the frame's memory when it is cropped
            planes = tuple(np.pad(plane, ((0, spare), (0, 0)), "edge") for plane in planes)
        if self._tagger is None:
            self._tagger = Filter(planes, [("crop", f"iw:{self.height}:0:0:exact=1"), *self._tags()])
        (frame,) = self._tagger.push(planes)
        frame.pts = self.count
        frame.time_base = 1 / self._track.frame_rate_hz
        self.count += 1
        if self._context is None:
            context = av.CodecContext.create(self._codec.encoder, "w")
            assert isinstance(context, av.VideoCodecContext)
            self.configure(context)
            self._context = context
        return _coded(self._context.encode(frame))

    def drain(self) -> list[Coded]:
        """End a run. The next picture gets a new encoder, just as it does in a decode that is resumed here."""
        context, self._context = self._context, None
        return _coded(context.encode(None)) if context else []

    def _tags(self) -> list[tuple[str, str]]:
        """Encoders take these from each frame, and PyAV can set them only through filters."""
        track = self._track
        order = ("tff" if track.top_field_first else "bff") if track.interlaced else "prog"
        colour = f"range=tv:color_primaries={self._primaries}:colorspace={self._matrix}:color_trc={_TRANSFER}"
        return [("setsar", str(track.sample_aspect)), ("setparams", f"field_mode={order}:{colour}")]


def _coded(packets: "list[av.Packet[Any]]") -> list[Coded]:
    return [Coded(bytes(packet), packet.pts or 0, packet.is_keyframe) for packet in packets]


class SoundStream:
    """Codes the sound of a video file, and gives it to the muxer."""

    def __init__(self, container: OutputContainer, codec: SoundCodec, track: Track) -> None:
        self._container = container
        self._format = codec.sample_format
        self._layout = _layout_for(codec, track)
        self._count = 0
        self.muxed_s = 0.0  # where the latest packet begins
        options = {"flags": "+bitexact", **codec.options}
        stream = container.add_stream(codec.encoder, SOUND_RATE_HZ, options, layout=self._layout)
        assert isinstance(stream, av.AudioStream)
        stream.format = av.AudioFormat(codec.sample_format)
        stream.codec_context.time_base = Fraction(1, SOUND_RATE_HZ)
        if codec.channel_bits_a_second:
            stream.bit_rate = codec.channel_bits_a_second * track.sound_channels
        self._stream = stream

    def write(self, sound: NDArray[np.float32]) -> None:
        """Code sound that is shaped (samples, channels). What exceeds full scale is clipped."""
        if not len(sound):
            return
        sound = np.clip(np.nan_to_num(sound), -1, 1 - 1 / _FULL_SCALE)
        if self._format == "fltp":
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(sound.T, np.float32), "fltp", self._layout)
        else:
            codes = np.rint(sound * _FULL_SCALE).astype(np.int32) << 8
            frame = av.AudioFrame.from_ndarray(codes.reshape(1, -1), "s32", self._layout)
        frame.sample_rate = SOUND_RATE_HZ
        frame.pts = self._count
        frame.time_base = Fraction(1, SOUND_RATE_HZ)
        self._count += len(sound)
        self._encode(frame)

    def finish(self) -> None:
        self._encode(None)

    def _encode(self, frame: av.AudioFrame | None) -> None:
        for packet in self._stream.encode(frame):
            self.muxed_s = (packet.pts or 0) / SOUND_RATE_HZ
            self._container.mux(packet)


def _layout_for(codec: SoundCodec, track: Track) -> str:
    """Return the sound's own layout if the codec can state it, and otherwise the usual one for so many channels."""
    usual = _USUAL_LAYOUTS[track.sound_channels - 1]
    if track.sound_layout is None:
        return usual
    layout = codec.layout_names.get(track.sound_layout, track.sound_layout)
    trial = av.CodecContext.create(codec.encoder, "w")
    assert isinstance(trial, av.AudioCodecContext)
    trial.sample_rate = SOUND_RATE_HZ
    trial.format = av.AudioFormat(codec.sample_format)
    try:
        trial.layout = av.AudioLayout(layout)
        trial.open()
    except (av.FFmpegError, ValueError):
        return usual
    return layout if trial.layout.nb_channels == track.sound_channels else usual
