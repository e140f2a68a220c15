"""What a video file is given: a description that holds for the whole file, and then pictures."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from ...model.film import fields_a_film_frame
from ...model.frame import ANAMORPHIC, Frame, Planes
from ...model.standards import SCAN_525, SCAN_625, STANDARDS, Scan

# Holds any rate to a few parts in a million, and keeps its numerator under QuickTime's time scale limit of 100,000.
_LARGEST_RATE_DENOMINATOR = 1500


class Picture(NamedTuple):
    """One frame of a file, in 4:2:2."""

    planes: Planes


@dataclass(frozen=True, kw_only=True)
class Track:
    """A file's raster and constant rate."""

    lines: int
    width: int
    height: int
    frame_rate_hz: Fraction
    interlaced: bool
    top_field_first: bool  # of the frames that it is made from
    sound_channels: int
    anamorphic: bool  # as its header says; only the end of the file shows whether most of it is
    timecode: str | None = None  # of its first picture
    sound_layout: str | None = None
    film: bool = False  # each picture is a frame of a film

    @classmethod
    def beginning_with(cls, frame: Frame, deinterlaced: bool, *, film: bool = False) -> Self:
        progressive, field_rate_hz = frame.usual_format or (frame.progressive, frame.field_rate_hz)
        track = cls(
            lines=scan_of(frame).lines,
            width=frame.y.shape[1],
            height=frame.y.shape[0],
            frame_rate_hz=Fraction(0),
            interlaced=not (deinterlaced or progressive),
            top_field_first=frame.top_field_first,
            sound_channels=0 if frame.sound is None else frame.sound.shape[1],
            sound_layout=frame.sound_layout,
            anamorphic=frame.wide_screen == ANAMORPHIC,
            film=film,
        )
        rate_hz = Fraction(field_rate_hz) / track.fields_a_picture
        return replace(track, frame_rate_hz=rate_hz.limit_denominator(_LARGEST_RATE_DENOMINATOR))

    @classmethod
    def from_saved(cls, saved: dict[str, Any]) -> Self:
        return replace(cls(**saved), frame_rate_hz=Fraction(saved["frame_rate_hz"]))

    def saved(self) -> dict[str, Any]:
        return vars(self) | {"frame_rate_hz": str(self.frame_rate_hz)}

    @property
    def fields_a_picture(self) -> Fraction:
        return fields_a_film_frame(self.lines) if self.film else Fraction(2 if self.interlaced else 1)

    @property
    def field_rate_hz(self) -> Fraction:
        return self.frame_rate_hz * self.fields_a_picture

    @property
    def sample_aspect(self) -> Fraction:
        scan = SCAN_625 if self.lines == SCAN_625.lines else SCAN_525
        return scan.sample_aspect * (Fraction(4, 3) if self.anamorphic else 1)

    def holds(self, frame: Frame) -> bool:
        raster = scan_of(frame).lines, frame.y.shape, frame.top_field_first
        return raster == (self.lines, (self.height, self.width), self.top_field_first)


def scan_of(frame: Frame) -> Scan:
    """A frame on the usual raster is known by its height, whatever a program has called its standard."""
    usual = (scan for scan in (SCAN_525, SCAN_625) if frame.origin is None and len(frame.y) == scan.height)
    return next(usual, None) or STANDARDS[frame.standard].scan


def fields_in(frame: Frame) -> int:
    """Count the field periods that a frame lasts."""
    return 1 if frame.progressive else 2


class Sink(Protocol):
    """Writes frames to one or more files. Failures to write are OSErrors.

    One that is made with what `save` returned goes on from there, or raises StaleWorkError.
    """

    def write(self, frame: Frame) -> None: ...

    def save(self) -> Any:
        """Hand all that was written to the system, and return the state as data that JSON can hold."""

    def finish(self, track: Track) -> None:
        """Write whatever is held back, and the end of the file. `track` has the aspect of most of the frames."""

    def close(self) -> None:
        """Let go of the files, finished or not."""


class PictureSink(Protocol):
    """A sink for a video format, which takes pictures at the track's own rate, and sound apart from them."""

    def write(self, picture: Picture) -> None: ...

    def write_sound(self, sound: NDArray[np.float32]) -> None:
        """Write sound that is shaped (samples, channels). It is called only if the track has sound."""

    def save(self) -> Any: ...

    def finish(self, track: Track) -> None: ...

    def close(self) -> None: ...
