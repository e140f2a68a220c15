"""A video track: the raster and the constant rate that hold for a whole file. The sound is fitted to it too."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

from .film import fields_a_film_frame
from .frame import ANAMORPHIC, Frame
from .standards import SCAN_525, SCAN_625, STANDARDS, Scan

# Holds any rate to a few parts in a million, and keeps its numerator under QuickTime's time scale limit of 100,000.
_LARGEST_RATE_DENOMINATOR = 1500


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
