"""Small pictures, as data addresses that a page can hold."""

import base64
import contextlib
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from burstlock.decoder import CaptureError, Frame, Settings, open_capture
from burstlock.decoder.read.clip import Clip
from burstlock.decoder.read.sidecars import CVBS_SUFFIXES, TBC
from burstlock.decoder.read.video_reader import VideoReader
from burstlock.decoder.write.formats.stills import jpeg

FRAME_S = 0.045  # holds the beginning of a frame in any standard


def thumbnail(frame: Frame, width: int) -> str:
    """Return a JPEG of the frame, in the shape that a screen gives it."""
    return _address(frame.rgb(), frame.sample_aspect, width)


def thumbnail_of_output(path: Path, width: int) -> str | None:
    """Show a PNG frame, or any other output a third of the way in, and so past the black and the bars."""
    with contextlib.suppress(OSError, CaptureError), contextlib.ExitStack() as stack:
        if path.suffix == ".png":
            rgba = stack.enter_context(contextlib.closing(Clip(path))).picture(0)
            return _address(np.ascontiguousarray(rgba[..., :3]), Fraction(1), width)
        if path.suffix in (TBC, *CVBS_SUFFIXES):
            capture = stack.enter_context(open_capture(path, Settings(separator="trap", threads=1)))
            frames = capture.frames((capture.info.duration_s or 0) // 3, FRAME_S)
        else:
            file = stack.enter_context(path.open("rb"))
            video = stack.enter_context(contextlib.closing(VideoReader(file, str(path))))
            frames = video.frames((video.duration_s or 0) // 3)
        for frame in frames:
            return thumbnail(frame, width)
    return None


def _address(rgb: NDArray[np.uint8], sample_aspect: Fraction, width: int) -> str:
    rows, columns, _ = rgb.shape
    height = min(max(round(width * rows / (columns * sample_aspect)), 1), 4 * width)
    return "data:image/jpeg;base64," + base64.b64encode(jpeg(rgb, width, height)).decode()
