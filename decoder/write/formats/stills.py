"""R'G'B' pictures as the bytes of a PNG or JPEG file."""

from fractions import Fraction

import av
import numpy as np
from numpy.typing import NDArray

_JPEG_QUANTISER = "3"  # from 2, the best, to 31


def png(rgb: NDArray[np.uint8]) -> bytes:
    return _encoded(av.VideoFrame.from_ndarray(rgb, "rgb24"), "png", {"pred": "mixed"})


def jpeg(rgb: NDArray[np.uint8], width: int, height: int) -> bytes:
    """Scaled to this size."""
    picture = av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(width, height, "yuvj444p", interpolation="AREA")
    return _encoded(picture, "mjpeg", {"qmin": _JPEG_QUANTISER, "qmax": _JPEG_QUANTISER})


def _encoded(picture: av.VideoFrame, codec: str, options: dict[str, str]) -> bytes:
    context = av.CodecContext.create(codec, "w")
    assert isinstance(context, av.VideoCodecContext)
    context.width, context.height, context.pix_fmt = picture.width, picture.height, picture.format.name
    context.time_base, context.thread_count = Fraction(1), 1
    context.options = {**options, "flags": "+bitexact"}
    return b"".join(bytes(packet) for packet in (*context.encode(picture), *context.encode(None)))
