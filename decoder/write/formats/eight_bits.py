"""Make the planes for H.264 and H.265. NumPy does this in a fifth of the time that FFmpeg's general scaler takes."""

import numpy as np
from numpy.typing import NDArray

from ...model.frame import BLACK_CODE, GREY_CODE, Codes, Planes
from ...model.track import Track

_HIGHEST_CODE = 254 << 2  # BT.601 keeps 255 for synchronisation
_BLANK_CODES = (BLACK_CODE >> 2, GREY_CODE >> 2, GREY_CODE >> 2)


def eight_bits(planes: Planes) -> Planes:
    if planes[0].dtype == np.uint8:
        return planes
    return tuple(((np.minimum(plane, _HIGHEST_CODE) + 2) >> 2).astype(np.uint8) for plane in planes)


def coded_height(track: Track) -> int:
    """Round the height, since in 4:2:0 a picture, or each of its fields, has an even number of rows."""
    return track.height + -track.height % (4 if track.interlaced else 2)


def four_two_zero(planes: Planes, track: Track) -> Planes:
    """Make eight-bit 4:2:0 of 4:2:2. Rows that `coded_height` adds are black, and at the bottom."""
    if planes[0].dtype != np.uint8 and not track.interlaced and coded_height(track) == track.height:
        return *eight_bits(planes[:1]), *map(_halved_from_ten_bits, planes[1:])
    planes = eight_bits(planes)
    if more := coded_height(track) - track.height:
        blanks = zip(planes, _BLANK_CODES, strict=True)
        planes = tuple(np.pad(plane, ((0, more), (0, 0)), constant_values=code) for plane, code in blanks)
    return planes[0], *(_halved(plane, track.interlaced) for plane in planes[1:])


def _halved_from_ten_bits(chroma: Codes) -> NDArray[np.uint8]:
    """Interpolate midway between each pair of a whole picture's rows, by (-1, 5, 5, -1) / 8, and round only once."""
    rows = np.minimum(chroma, _HIGHEST_CODE).view(np.int16)
    total = 5 * (rows[0::2] + rows[1::2]) + 16
    total[1:] -= rows[1:-1:2]
    total[:-1] -= rows[2::2]
    total[0] -= 2 * rows[0] - rows[1]
    total[-1] -= 2 * rows[-1] - rows[-2]
    halved: NDArray[np.uint8] = np.clip(total >> 5, 1, 254).astype(np.uint8)
    return halved


def _halved(chroma: NDArray[np.uint8], interlaced: bool) -> NDArray[np.uint8]:
    """A row lies midway between two of the frame: a quarter or three quarters of the way between two of its field."""
    wide = chroma.astype(np.uint16)
    if not interlaced:
        return ((wide[0::2] + wide[1::2]) >> 1).astype(np.uint8)  # down, as the step to eight bits rounds ties up
    halved = np.empty((len(chroma) // 2, chroma.shape[1]), np.uint8)
    halved[0::2] = (3 * wide[0::4] + wide[2::4] + 1) >> 2
    halved[1::2] = (wide[1::4] + 3 * wide[3::4] + 1) >> 2
    return halved
