"""A separately recorded sound file as a track on the capture's clock."""

import numpy as np
from numpy.typing import NDArray

from ..model.errors import CodedWarning
from ..model.settings import Sound
from ..read.sound_file import SoundFile

_KEPT_S = 1.0  # behind the latest read: a frame's sound may begin before the last one's end
_TOLERANCE_S = 0.1  # of a file's length: no one starts and stops two recorders closer than this


class RecordedTrack:
    """Reads forwards only, and is silent before the file's beginning and after its end."""

    def __init__(self, sound: Sound) -> None:
        assert sound.file is not None
        self._file = SoundFile(sound.file)
        self.name = self._file.name
        self.channels = self._file.channels
        self.layout = self._file.layout
        self.rate_hz = self._file.rate_hz * (1 + sound.drift_ppm / 1e6)
        self.start_s = sound.offset_s
        self._held = np.empty((self.channels, 0), np.float32)
        self._end = 0  # the number of the sample after those that are held
        self.has_run_out = False
        self.reached_s = 0.0  # in the capture

    def read(self, first: int, count: int) -> NDArray[np.float32]:
        """Shaped (channels, count)."""
        self.reached_s = self.start_s + (first + count) / self.rate_hz
        oldest = first - round(_KEPT_S * self.rate_hz)
        pieces = [self._held]
        while self._end < first + count and not self.has_run_out:
            piece = self._file.read()
            if piece is None:
                self.has_run_out = True
            else:
                pieces = [*pieces, piece] if self._end > oldest else [piece]
                self._end += piece.shape[1]
        held = np.concatenate(pieces, axis=1)
        self._held = held = held[:, max(0, held.shape[1] - (self._end - oldest)) :]
        out = np.zeros((self.channels, count), np.float32)
        start = first - (self._end - held.shape[1])
        part = held[:, max(start, 0) : max(start + count, 0)]
        out[:, max(-start, 0) :][:, : part.shape[1]] = part
        return out

    def misfits(self, capture_s: float | None) -> list[CodedWarning]:
        """Warn of the file's place and length, as far as they are known by now."""
        name = self.name
        found = {}
        if self.start_s > _TOLERANCE_S:
            found["sound-late"] = f"{name} begins {self.start_s:.2f} s into the capture; silence is put before it"
        length = self._end if self.has_run_out else self._file.length
        if length is not None and capture_s is not None:
            spare_s = self.start_s + length / self.rate_hz - capture_s
            if spare_s < -_TOLERANCE_S:
                found["sound-length"] = f"{name} ends {-spare_s:.2f} s before the capture; it is padded with silence"
            elif spare_s > _TOLERANCE_S:
                found["sound-length"] = f"{name} goes on {spare_s:.2f} s after the capture; it is cut"
        if self._file.damaged:
            found["sound-damaged"] = f"{name} is damaged in places, which are left silent"
        return [CodedWarning(code, message) for code, message in found.items()]

    def close(self) -> None:
        self._file.close()
