"""YUV4MPEG2, written straight from the planes."""

import os
import select

import numpy as np
from numpy.typing import NDArray

from ..standards import WIDTH
from .pipes import enlarge_pipe
from .track import Picture, Track


class Y4mSink:
    """Writes a track to a file descriptor, which it takes over."""

    def __init__(self, descriptor: int, track: Track) -> None:
        self._descriptor = descriptor
        enlarge_pipe(descriptor)
        rate, aspect = track.frame_rate_hz, track.scan.sample_aspect
        self._header = (
            f"YUV4MPEG2 W{WIDTH} H{track.scan.height} F{rate.numerator}:{rate.denominator}"
            f" I{'t' if track.interlaced else 'p'} A{aspect.numerator}:{aspect.denominator}"
            " C422p10 XYSCSS=422P10 XCOLORRANGE=LIMITED\n"
        ).encode()

    def write(self, picture: Picture) -> None:
        header, self._header = self._header, b""
        planes = (np.ascontiguousarray(plane, "<u2").reshape(-1).view(np.uint8).data for plane in picture.planes)
        self._write_all([memoryview(header + b"FRAME\n"), *planes])

    def write_sound(self, sound: NDArray[np.float32]) -> None:
        """The format has no place for sound."""

    def finish(self) -> None:
        """The format has no ending, and nothing is held back."""

    def close(self) -> None:
        os.close(self._descriptor)

    def _write_all(self, pieces: list[memoryview]) -> None:
        while pieces:
            try:
                if hasattr(os, "writev"):
                    count = os.writev(self._descriptor, pieces)
                else:
                    count = os.write(self._descriptor, pieces[0])
            except BlockingIOError:  # the reader made the pipe non-blocking
                select.select([], [self._descriptor], [])
                continue
            while pieces and count >= len(pieces[0]):
                count -= len(pieces.pop(0))
            if count:
                pieces[0] = pieces[0][count:]
