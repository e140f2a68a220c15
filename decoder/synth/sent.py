"""The right answer for a decoder: what a frame carries."""

import contextlib
import itertools
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..model.errors import SettingsError
from ..model.frame import BLACK_CODE, CHROMA_CODES, GREY_CODE, LUMA_CODES, Frame
from ..model.standards import WIDTH
from .camera import Camera
from .components import components
from .grid import LEAD, Floats
from .signal import Signal
from .timeline import Field, fields


def sent_frame(signal: Signal, number: int) -> Frame:
    """Frame `number` as a perfect decoder would give it: band-limited and blanked as it was sent, without faults.

    Its time allows for `start_s`, `lost_buffers` and `leader_s`, but not for wander or omitted samples.
    """
    if not 0 <= number < signal.frames:
        raise SettingsError(f"there is no frame {number} in a signal of {signal.frames} frames")
    so_far = itertools.takewhile(lambda field: field.frame <= number, fields(signal))
    own = [field for field in so_far if field.frame == number]
    top, bottom = own[0], own[-1]
    scan = top.standard.scan
    planes = np.zeros((3, scan.height, WIDTH), np.float32)
    with contextlib.closing(Camera(signal)) as camera:
        for parity, field in enumerate((top, bottom)):
            _draw(planes[:, parity::2], signal, field, camera.rows(field))
    if top.standard.colour is None:
        planes[1:] = 0
    progressive = top.progressive_lines is not None and not top.noise_bars
    lines = len(top.lines) if signal.field_lines else top.progressive_lines or 1
    true_rate_hz = Fraction(1 / (top.line_s * lines)).limit_denominator(1_000_000)
    lost_s = sum(min(length_s, max(top.start_s - start_s, 0)) for start_s, length_s in signal.lost_buffers)
    return Frame(
        y=_codes(BLACK_CODE + LUMA_CODES * planes[0]),
        cb=_codes(GREY_CODE + CHROMA_CODES * planes[1, :, ::2]),
        cr=_codes(GREY_CODE + CHROMA_CODES * planes[2, :, ::2]),
        number=number,
        time_s=top.start_s - signal.start_s - lost_s + signal.leader_s,
        standard=top.standard.name,
        field_rate_hz=true_rate_hz if progressive else scan.field_rate_hz,
        progressive=progressive,
    )


def _draw(planes: Floats, signal: Signal, field: Field, rgb: Floats) -> None:
    standard, scan = field.standard, field.standard.scan
    picture = components(signal, field, rgb)
    rows = field.lines - scan.first_picture_lines[field.parity]
    shown = (rows >= 0) & (rows < len(rgb))
    pixels = slice(LEAD + 2 * scan.first_pixel, LEAD + 2 * (scan.first_pixel + WIDTH), 2)
    # Where there is set-up, blanking lies below black.
    picture.planes[0] -= (1 - picture.window) * (standard.setup / (1 - standard.setup))
    planes[:, rows[shown]] = picture.planes[:, picture.row_of_line[shown], pixels]


def _codes(values: Floats) -> NDArray[np.uint16]:
    codes: NDArray[np.uint16] = np.clip(np.rint(values), 4, 1019).astype(np.uint16)  # BT.601 reserves the rest
    return codes
