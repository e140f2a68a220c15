"""YUV4MPEG2, written straight from the planes."""

import numpy as np
from numpy.typing import NDArray

from ...model.track import Track
from ..files.appending import AppendedFile
from .sinks import Picture


class Y4mSink:
    def __init__(self, file: AppendedFile, track: Track) -> None:
        self._file = file
        rate = track.frame_rate_hz
        aspect = track.sample_aspect
        order = ("t" if track.top_field_first else "b") if track.interlaced else "p"
        self._header = (
            f"YUV4MPEG2 W{track.width} H{track.height} F{rate.numerator}:{rate.denominator}"
            f" I{order} A{aspect.numerator}:{aspect.denominator} C422p10 XYSCSS=422P10 XCOLORRANGE=LIMITED\n"
        ).encode()

    def write(self, picture: Picture) -> None:
        planes = (np.ascontiguousarray(plane, "<u2").reshape(-1).view(np.uint8).data for plane in picture.planes)
        self._file.write((b"" if self._file.length else self._header) + b"FRAME\n", *planes)

    def write_sound(self, sound: NDArray[np.float32]) -> None:
        """The format has no place for sound."""

    def save(self) -> int:
        return self._file.length

    def finish(self, track: Track) -> None:
        """The format has no ending, and its header may be with a reader already."""

    def close(self) -> None:
        self._file.close()
