"""A decoded picture, and its sound."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .reception import Reception
from .standards import LUMA_WEIGHTS

# BT.601 limited range at ten bits.
BLACK_CODE, LUMA_CODES = 64, 876
GREY_CODE, CHROMA_CODES = 512, 896
SOUND_RATE_HZ = 48_000
MOST_SOUND_CHANNELS = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Frame:
    """One frame on the BT.601 raster: Y'CbCr 4:2:2 in ten-bit limited-range codes.

    An interlaced frame holds two fields, the top one first. A progressive frame (240p, 288p) holds one
    picture with each line doubled, and lasts one field period.
    """

    y: NDArray[np.uint16]  # (480 or 576, 720)
    cb: NDArray[np.uint16]  # (480 or 576, 360), co-sited with the even luma samples
    cr: NDArray[np.uint16]
    number: int  # from 0, in this decode
    time_s: float  # where the frame begins, from the capture's first sample
    standard: str
    field_rate_hz: Fraction  # the standard's; a progressive signal's true rate
    progressive: bool = False
    sound: NDArray[np.float32] | None = None  # (samples, channels) at 48 kHz, full scale 1, for as long as it is shown
    reception: Reception | None = None  # of an off-air recording

    def rgb(self) -> NDArray[np.uint8]:
        """The picture as full-range R'G'B', shaped (rows, 720, 3)."""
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
