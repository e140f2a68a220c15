"""What a video file is given: a description that holds for the whole file, and then pictures."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from ..frame import Frame
from ..standards import SCAN_525, SCAN_625, Scan

SCAN_OF_HEIGHT = {scan.height: scan for scan in (SCAN_525, SCAN_625)}

# Holds any rate to a few parts in a million, and keeps its numerator under QuickTime's time scale limit of 100,000.
_LARGEST_RATE_DENOMINATOR = 1500

Planes = tuple[NDArray[np.uint16], ...]  # Y', Cb, Cr: 4:2:2, ten bits


@dataclass(frozen=True, eq=False)
class Picture:
    """One frame of a file."""

    planes: Planes
    doubled: bool = False  # its rows come in equal pairs, which must not be blurred into each other


@dataclass(frozen=True)
class Track:
    """A file's raster and constant rate. An interlaced track has its top field first."""

    scan: Scan
    frame_rate_hz: Fraction
    interlaced: bool
    sound_channels: int = 0

    @classmethod
    def beginning_with(cls, frame: Frame, deinterlaced: bool) -> Self:
        interlaced = not (deinterlaced or frame.progressive)
        rate_hz = Fraction(frame.field_rate_hz) / (2 if interlaced else 1)
        channels = 0 if frame.sound is None else frame.sound.shape[1]
        scan = SCAN_OF_HEIGHT[len(frame.y)]
        return cls(scan, rate_hz.limit_denominator(_LARGEST_RATE_DENOMINATOR), interlaced, channels)

    @property
    def field_rate_hz(self) -> Fraction:
        return self.frame_rate_hz * (2 if self.interlaced else 1)


class Sink(Protocol):
    """Takes a track's pictures. Failures to write are OSErrors."""

    def write(self, picture: Picture) -> None: ...

    def write_sound(self, sound: NDArray[np.float32]) -> None:
        """Shaped (samples, channels), if the track has sound."""

    def finish(self) -> None:
        """Write whatever is held back, and the end of the file."""

    def close(self) -> None:
        """Let go of the file, finished or not."""
