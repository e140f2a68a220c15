"""The sound stream of a video file, through PyAV."""

from fractions import Fraction

import av
import numpy as np
from av.container import OutputContainer
from numpy.typing import NDArray

from ...model.frame import SOUND_RATE_HZ
from .codecs import SoundCodec

_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1")
_FULL_SCALE = 1 << 23


class SoundStream:
    def __init__(self, container: OutputContainer, codec: SoundCodec, channels: int) -> None:
        self._container, self._format, self._layout = container, codec.sample_format, _LAYOUTS[channels - 1]
        self._count = 0
        self.muxed_s = 0.0  # where the latest packet begins
        options = {"flags": "+bitexact", **codec.options}
        stream = container.add_stream(codec.encoder, SOUND_RATE_HZ, options, layout=self._layout)
        assert isinstance(stream, av.AudioStream)
        stream.format = av.AudioFormat(codec.sample_format)
        stream.codec_context.time_base = Fraction(1, SOUND_RATE_HZ)
        if codec.channel_bits_a_second:
            stream.bit_rate = codec.channel_bits_a_second * channels
        self._stream = stream

    def write(self, sound: NDArray[np.float32]) -> None:
        """Shaped (samples, channels). What exceeds full scale is clipped."""
        if not len(sound):
            return
        sound = np.clip(np.nan_to_num(sound), -1, 1 - 1 / _FULL_SCALE)
        if self._format == "fltp":
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(sound.T, np.float32), "fltp", self._layout)
        else:
            codes = np.rint(sound * _FULL_SCALE).astype(np.int32) << 8
            frame = av.AudioFrame.from_ndarray(codes.reshape(1, -1), "s32", self._layout)
        frame.sample_rate, frame.pts, frame.time_base = SOUND_RATE_HZ, self._count, Fraction(1, SOUND_RATE_HZ)
        self._count += len(sound)
        self._encode(frame)

    def finish(self) -> None:
        self._encode(None)

    def _encode(self, frame: av.AudioFrame | None) -> None:
        for packet in self._stream.encode(frame):
            self.muxed_s = (packet.pts or 0) / SOUND_RATE_HZ
            self._container.mux(packet)
