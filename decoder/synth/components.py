"""A field's picture as band-limited, blanked Y', Cb and Cr on the grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.standards import LUMA_WEIGHTS, PIXEL_RATE_HZ, WIDTH, Scan, Standard
from .grid import LEAD, Floats, gate
from .pulses import Pulse, pulse_kinds
from .signal import Signal
from .timeline import Field

_LUMA = np.array(LUMA_WEIGHTS)
TO_YCBCR = np.stack(
    [_LUMA, ((0, 0, 1) - _LUMA) / (2 - 2 * _LUMA[2]), ((1, 0, 0) - _LUMA) / (2 - 2 * _LUMA[0])], dtype=np.float32
)
_LUMA_ROLL_OFF_HZ = 1e6
_BLANKING_RISE_S = {625: 0.3e-6, 525: 0.14e-6}
_WHOLE, _SECOND_HALF, _FIRST_HALF, _BLANK = range(4)


@dataclass(frozen=True, eq=False)
class Components:
    """Lines that are alike share a row, which makes the test patterns cheap."""

    planes: Floats  # (3, rows, points): Y', Cb, Cr
    window: Floats  # (rows, points): 1 in the picture, 0 in blanking
    row_of_line: NDArray[np.intp]  # for each of the field's lines


def components(signal: Signal, field: Field, rgb: Floats) -> Components:
    scan = field.standard.scan
    fresh = np.concatenate([[True], (rgb[1:] != rgb[:-1]).any(axis=(1, 2))])
    planes = _band_limited(signal, field, np.moveaxis(TO_YCBCR @ rgb[fresh].transpose(0, 2, 1), 1, 0))

    rows = field.lines - scan.first_picture_lines[field.parity]
    shapes = np.where(pulse_kinds(signal, field)[:, 1] == Pulse.NONE, _WHOLE, _FIRST_HALF)
    if scan.lines == 625 and not field.progressive_lines:
        shapes[field.lines == scan.first_picture_lines[0]] = _SECOND_HALF
    blank = (rows < 0) | (rows >= len(rgb))
    if scan.lines == 525 and not field.progressive_lines:
        # SMPTE 170M's picture is larger than the 480 lines, whose first and last rows are repeated to fill it.
        blank &= ~np.isin(field.lines, (22, 263, 285) if any(signal.captions) else (21, 22, 263, 284, 285))
        if signal.wide_screen is None:
            shapes[field.lines == 283], blank[field.lines == 283] = _SECOND_HALF, False
    shapes[blank] = _BLANK
    sources = (np.cumsum(fresh) - 1)[np.clip(rows, 0, len(rgb) - 1)]
    pairs, row_of_line = np.unique(4 * sources + shapes, return_inverse=True)
    window = _windows(scan)[pairs % 4]
    return Components(planes[:, pairs // 4] * window, window, row_of_line)


def _windows(scan: Scan) -> Floats:
    start_s, stop_s, half_s = scan.picture_start_s, scan.line_s - scan.front_porch_s, scan.line_s / 2
    spans_s = ((start_s, stop_s), (start_s + half_s, stop_s), (start_s, stop_s - half_s), (0.0, 0.0))
    return np.stack([gate(scan, *span_s, _BLANKING_RISE_S[scan.lines]) for span_s in spans_s])


def _band_limited(signal: Signal, field: Field, pixels: Floats) -> Floats:
    """Put rows of pixels in their place on the line, filter them, and double their rate."""
    scan = field.standard.scan
    before = scan.first_pixel + LEAD // 2
    lines = np.pad(pixels, ((0, 0), (0, 0), (before, scan.line_pixels - WIDTH - before)), "edge")
    gains = 2 * band_gains(signal, field.standard, np.fft.rfftfreq(scan.line_pixels, 1 / PIXEL_RATE_HZ))[:, None]
    return np.fft.irfft(np.fft.rfft(lines) * gains, 2 * scan.line_pixels).astype(np.float32, copy=False)


def band_gains(signal: Signal, standard: Standard, hz: NDArray[np.floating]) -> Floats:
    """The encoder's gain for Y', Cb and Cr at each frequency, shaped (3, frequencies)."""
    # BT.470: 4.2 MHz in systems M and N, 5 MHz in B and G.
    usual_hz = 4.2e6 if standard.scan.lines == 525 or standard.name == "pal-n" else 5e6
    end_hz = min((signal.luma_bandwidth_hz or usual_hz) + _LUMA_ROLL_OFF_HZ, signal.rate_hz / 2, PIXEL_RATE_HZ / 2)
    luma = np.sin(np.pi / 2 * np.clip((end_hz - hz) / _LUMA_ROLL_OFF_HZ, 0, 1)) ** 2
    # Inside every standard's mask: under 2 dB at 1.3 MHz (170M), and over 30 dB at 3.5 MHz (SECAM).
    chroma = 10 ** (-1.95 / 20 * np.minimum((hz / signal.chroma_bandwidth_hz) ** 3, 100))
    return np.stack([luma, chroma, chroma], dtype=np.float32)
