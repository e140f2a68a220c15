"""Give a video format its pictures and its sound at the track's rate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.frame import SOUND_RATE_HZ, Frame
from .cadence import FieldRate, FrameRate
from .eight_bits import eight_bits
from .track import PictureSink, Track, fields_in

_MOST_SOUND_ERROR = SOUND_RATE_HZ // 200  # samples


class PacedSink:
    def __init__(self, sink: PictureSink, track: Track, *, ends_in_eight_bits: bool = False) -> None:
        self._sink, self._track = sink, track
        self._cadence = FrameRate() if track.interlaced else FieldRate(track)
        self._narrows = ends_in_eight_bits and not track.interlaced  # bwdif is quicker at eight bits
        self._fields = self._samples = 0

    def resume(self, saved: dict[str, Any], latest: Sequence[Frame]) -> None:
        """`latest` are the last frames that were written, which the cadence must see again."""
        self._fields, self._samples = saved["fields"], saved["samples"]
        if (self._fields - sum(map(fields_in, latest))) % 2:  # a field was waiting for its partner before them
            latest = [replace(latest[0], progressive=True), *latest]
        for frame in latest:
            list(self._cadence.push(self._narrowed(frame)))

    def write(self, frame: Frame) -> None:
        for picture in self._cadence.push(self._narrowed(frame)):
            self._sink.write(picture)
        self._fields += fields_in(frame)
        if self._track.sound_channels:
            sound = self._fitted(frame.sound)
            self._samples += len(sound)
            self._sink.write_sound(sound)

    def save(self) -> dict[str, Any]:
        return {"fields": self._fields, "samples": self._samples, "file": self._sink.save()}

    def finish(self, track: Track) -> None:
        for picture in self._cadence.flush():
            self._sink.write(picture)
        self._sink.finish(track)

    def close(self) -> None:
        self._sink.close()

    def _narrowed(self, frame: Frame) -> Frame:
        if not self._narrows:
            return frame
        y, cb, cr = eight_bits((frame.y, frame.cb, frame.cr))
        return replace(frame, y=y, cb=cb, cr=cr)

    def _fitted(self, sound: NDArray[np.float32] | None) -> NDArray[np.float32]:
        """Hold the sound to the pictures where a frame has none, or too much or too little. A decode's frames fit."""
        due = round(self._fields * SOUND_RATE_HZ / self._track.field_rate_hz) - self._samples
        channels = self._track.sound_channels
        sound = np.empty((0, channels), np.float32) if sound is None else sound
        if sound.shape[1] != channels:
            raise ValueError(f"a frame has {sound.shape[1]} channels of sound, but the file has {channels}")
        if abs(len(sound) - due) > _MOST_SOUND_ERROR:
            sound = np.pad(sound[:due], ((0, max(0, due - len(sound))), (0, 0)))
        return sound
