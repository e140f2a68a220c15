"""A sound file in any format that FFmpeg reads, from its beginning to its end."""

import os
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from ..model.errors import CaptureError
from ..model.frame import MOST_SOUND_CHANNELS
from .source import unreadable

_LEAST_HOLE_S = 0.02  # time stamps are rounded, by up to a millisecond
_LONGEST_HOLE_S = 600


class SoundFile:
    """The first sound track of a file, at its own rate. Raises CaptureError."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = name = os.fspath(path)
        try:
            if Path(path).is_dir():
                raise CaptureError(f"{name or 'the empty name'} is a folder; name a sound file")
            if not Path(path).is_file():
                Path(path).stat()
                raise CaptureError(f"{name} is a pipe or a device; save the sound to a file first")
            # The prefix keeps FFmpeg from taking part of the name for a protocol.
            self._container = av.open(f"file:{Path(path).absolute()}", metadata_errors="replace")
        except OSError as error:
            raise unreadable(name, error) from error
        except av.FFmpegError as error:
            raise CaptureError(f"{name} is not a sound file that FFmpeg reads; convert it to WAV or FLAC") from error
        streams = self._container.streams.audio
        if not streams or not streams[0].codec_context or not streams[0].rate:
            self.close()
            raise CaptureError(f"{name} has no sound in it that FFmpeg reads; name a sound file")
        self._stream = stream = streams[0]
        self.rate_hz = stream.rate
        self.channels = stream.channels
        if not 1 <= self.channels <= MOST_SOUND_CHANNELS:
            self.close()
            raise CaptureError(f"{name} has {self.channels} channels; mix it down to {MOST_SOUND_CHANNELS} or fewer")
        # Recorders label one or two channels in many ways, and all of them mean mono and stereo.
        is_labelled = self.channels > 2 and all(channel.name != "NONE" for channel in stream.layout.channels)
        self.layout = stream.layout.name if is_labelled else None
        self.length: int | None = None  # in samples, as the header has it
        if stream.duration and stream.time_base:
            self.length = round(stream.duration * stream.time_base * self.rate_hz)
        elif self._container.duration:
            self.length = round(self._container.duration / av.time_base * self.rate_hz)
        self.damaged = False  # so far
        self._pieces = self._decode()

    def read(self) -> NDArray[np.float32] | None:
        """Return the next samples, shaped (channels, count), or None at the end."""
        return next(self._pieces, None)

    def close(self) -> None:
        self._container.close()

    def _decode(self) -> Iterator[NDArray[np.float32]]:
        """Yield the samples, with silence for what is missing between time stamps, so that the rest keeps its place."""
        origin_s = None
        count = 0
        form = None
        converter = av.AudioResampler()
        layout: av.AudioLayout | None = None
        for frame in self._frames():
            if frame.pts is not None and frame.time_base:
                time_s = float(frame.pts * frame.time_base)
                origin_s = time_s if origin_s is None else origin_s
                hole_s = time_s - origin_s - count / self.rate_hz
                if _LEAST_HOLE_S < hole_s < _LONGEST_HOLE_S:
                    hole = round(hole_s * self.rate_hz)
                    count += hole
                    for done in range(0, hole, self.rate_hz):
                        yield np.zeros((self.channels, min(self.rate_hz, hole - done)), np.float32)
            if form != (frame.format.name, frame.layout.name, frame.rate):  # a broadcast's track may change midway
                form = (frame.format.name, frame.layout.name, frame.rate)
                layout = layout or frame.layout
                converter = av.AudioResampler("flt", layout, self.rate_hz)
            frame.pts = None
            for converted in converter.resample(frame):
                samples = converted.to_ndarray().astype(np.float32).reshape(converted.samples, -1)
                count += len(samples)
                yield np.nan_to_num(samples.T[np.arange(self.channels) % samples.shape[1]], posinf=0, neginf=0)

    def _frames(self) -> Iterator[av.AudioFrame]:
        try:
            for packet in self._container.demux(self._stream):
                try:
                    yield from self._stream.decode(packet)
                except av.InvalidDataError:
                    self.damaged = True
        except av.FFmpegError:
            self.damaged = True
