"""A decoded picture, and its sound."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .film import Pulldown
from .info import Reception
from .restoration import Restored
from .standards import LUMA_WEIGHTS, STANDARDS
from .tbc_field import TbcField

# BT.601 limited range at ten bits.
BLACK_CODE, LUMA_CODES = 64, 876
GREY_CODE, CHROMA_CODES = 512, 896
BLACK_CODES = BLACK_CODE, GREY_CODE, GREY_CODE
SOUND_RATE_HZ = 48_000
MOST_SOUND_CHANNELS = 8
ANAMORPHIC = "16:9"

Codes = NDArray[np.uint16]  # rows of one plane, in ten bits
Planes = tuple[NDArray[Any], ...]  # Y', Cb, Cr: ten bits in uint16, or eight in uint8


class ScanFormat(NamedTuple):
    """How a run of frames is scanned."""

    progressive: bool
    field_rate_hz: Fraction


@dataclass(frozen=True, eq=False, kw_only=True)
class Frame:
    """One frame on the BT.601 raster: Y'CbCr 4:2:2 in ten-bit limited-range codes.

    An interlaced frame holds two fields. A progressive frame (240p, 288p) holds one picture with each line doubled,
    and lasts one field period.
    """

    y: NDArray[np.uint16]  # (480 or 576, 720), unless the settings ask for another raster or a crop
    cb: NDArray[np.uint16]  # half as wide, co-sited with the even luma samples
    cr: NDArray[np.uint16]
    number: int  # from 0, in this decode
    time_s: float  # where the frame begins, from the capture's first sample
    standard: str
    field_rate_hz: Fraction  # the standard's; a progressive signal's true rate
    progressive: bool = False
    # That of most of the capture, if this frame's is another, as a VCR's blue screen has. A file goes by it.
    usual_format: ScanFormat | None = None
    sound: NDArray[np.float32] | None = None  # (samples, channels) at 48 kHz, full scale 1, for as long as it is shown
    sound_layout: str | None = None  # FFmpeg's name, such as "2.1"; None for the usual one for so many channels
    reception: Reception | None = None  # of an off-air recording
    has_signal: bool = True  # False if it only keeps time in a gap
    # The row and column of y[0, 0] on the full raster, which begins at 0H of line 1. None for the usual picture.
    origin: tuple[int, int] | None = None

    # What the blanking lines carry. A frame that is repeated to keep time has no captions and no teletext.
    wide_screen: str | None = None  # "4:3", "16:9" (anamorphic), "14:9", "16:9 letterbox" and so on
    timecode: str | None = None  # from VITC: "10:00:00:00", or "10:00:00;00" if frame numbers are dropped
    captions: tuple[bytes | None, bytes | None] = (None, None)  # each field's two bytes, with their parity bits
    teletext: tuple[bytes, ...] = ()  # packets of 42 bytes, in the order sent
    unread: tuple[str, ...] = ()  # "captions" and "teletext", if the settings did not ask for them

    tbc_fields: tuple[TbcField, ...] = ()  # the first and the second, or a progressive frame's one
    restored: tuple[Restored, ...] = ()  # what `Settings(restore=True)` did to each field
    # With `Settings(deinterlace=True)`, an interlaced frame has a progressive one here for each of its two fields.
    # A writer that deinterlaces writes these, so drop them if you replace the planes.
    pictures: "tuple[Frame, ...]" = ()
    pulldown: tuple[Pulldown, ...] = ()  # of an interlaced frame's two fields in turn, with `film` or `deinterlace`

    @property
    def top_field_first(self) -> bool:
        """Whether the even rows are the earlier field. Only 486 lines begin with a row of the later one."""
        return self.origin is None or self.origin[0] % 2 == 0

    @property
    def sample_aspect(self) -> Fraction:
        """A pixel's width over its height, on any raster. It is a third more in an anamorphic picture."""
        return STANDARDS[self.standard].scan.sample_aspect * (Fraction(4, 3) if self.wide_screen == ANAMORPHIC else 1)

    def with_pictures(self, wholes: "Sequence[Planes]") -> "Frame":
        """Return the frame with these planes as its `pictures`, which carry no sound and no data."""
        pictures = tuple(
            Frame(
                y=y,
                cb=cb,
                cr=cr,
                number=self.number,
                time_s=self.time_s + field / float(self.field_rate_hz),
                standard=self.standard,
                field_rate_hz=self.field_rate_hz,
                progressive=True,
                has_signal=self.has_signal,
                origin=self.origin,
                wide_screen=self.wide_screen,
            )
            for field, (y, cb, cr) in enumerate(wholes)
        )
        return replace(self, pictures=pictures)

    def rgb(self) -> NDArray[np.uint8]:
        """Return the picture as full-range R'G'B', shaped (rows, columns, 3)."""
        y = (self.y.astype(np.float32) - BLACK_CODE) / LUMA_CODES
        red, green, blue = LUMA_WEIGHTS
        r = y + 2 * (1 - red) * _at_every_pixel(self.cr)
        b = y + 2 * (1 - blue) * _at_every_pixel(self.cb)
        g = (y - red * r - blue * b) / green
        picture: NDArray[np.uint8] = np.clip(np.rint(np.stack([r, g, b], -1) * 255), 0, 255).astype(np.uint8)
        return picture


def _at_every_pixel(codes: NDArray[np.uint16]) -> NDArray[np.float32]:
    wide = np.repeat((codes.astype(np.float32) - GREY_CODE) / np.float32(CHROMA_CODES), 2, axis=1)
    wide[:, 1:-1:2] = (wide[:, 1:-1:2] + wide[:, 2::2]) / 2
    return wide
