"""Bring a field's subcarrier to the phase that samples at four times its frequency are expected to have.

ld-chroma-decoder takes NTSC's phase from the field's phase ID, not from the burst; and its comb filters, PAL's too,
count on the standard's turn from line to line. Phases are those of the U axis, in cycles.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.curves import rescaling
from ..dsp.fir import Floats
from ..dsp.kernels.lanes import OVERSCAN
from ..model.standards import Scan
from ..sync.fields import LINES_ABOVE, LINES_BELOW, SyncedField
from ..timebase.corrector import by_whole_line, unmeasured_lines
from .burst import Lock
from .carrier import FREQUENCY, PHASE, PHASE_CURVE, SWITCH

NTSC_ZERO_H = 123 / 90  # the sample at which 0H lies, when samples fall on the I and Q axes (SMPTE 244M)
# These are tuned, and the tests hold them on the synth's tapes and consoles.
_TIED_CYCLES = 0.08  # a subcarrier that strays less over a field is tied to the lines
_COMB_CYCLES = 0.008  # an error from one line to the next that a comb filter does not show
_LEAN_CYCLES = 0.03  # sources with the phase a quarter turn out are common, and must not fall now this way, now that
_BAND = 0.04, 0.065  # cycles a sample either side of the subcarrier: all of a tape's chroma, and none of its luma


class Alignment(NamedTuple):
    """What makes a field's subcarrier the standard's."""

    phase_id: int
    delays: Floats | float = 0.0  # the sample at which each measured line's 0H is to lie
    errors: Floats | None = None  # what is left to turn back: a cubic in lines from 0H, for each whole line


def alignment_of(lock: Lock, field: SyncedField) -> Alignment:
    """Say how the field is aligned to the 4fsc grid.

    A subcarrier that is tied to the lines keeps its waveform. A home VCR's wanders, and has to be turned.
    """
    scan = field.scan
    parity = field.parity
    is_pal = lock.standard.colour == "pal"
    cycles = lock.standard.subcarrier_hz * scan.line_s
    rows = np.arange(lock.carrier.shape[1]) + unmeasured_lines(scan)
    errors = _phase_curve(lock, scan)
    errors[0] -= cycles * rows
    errors[1] -= cycles
    in_picture = slice(LINES_ABOVE, -LINES_BELOW)
    middles = 0.5 ** np.arange(4) @ errors
    mean = float(np.angle(np.exp(2j * np.pi * middles[in_picture]).sum())) / (2 * np.pi)
    strays = _wrapped(middles - mean)
    # PAL's decoders measure each line's burst, and so do not mind a slow drift.
    misses, most = (_wrapped(np.diff(strays)), _COMB_CYCLES) if is_pal else (strays, _TIED_CYCLES)
    tied = np.percentile(np.abs(misses[in_picture]), 90) < most and abs(lock.cycles - cycles) < 0.1

    # Field 1 begins with the phase at 0 and, in PAL, with +V (BT.470-6 table 2; SMPTE 170M figure 7).
    first_lines = {
        k + 1: k // 2 * scan.lines + parity * (scan.lines // 2 + 1) for k in range(parity, 8 if is_pal else 4, 2)
    }
    plus_v = lock.carrier[SWITCH, in_picture] @ (1 - 2 * (rows[in_picture] % 2)) > 0
    phases = {number: cycles * lines for number, lines in first_lines.items() if not is_pal or lines % 2 != plus_v}
    phase_id = min(phases, key=lambda number: abs(_wrapped(mean - phases[number] - _LEAN_CYCLES)))
    zero_h = 0.0 if is_pal else NTSC_ZERO_H
    if not tied and not field.progressive:  # a console's luma and chroma share their band
        errors[0] -= phases[phase_id]
        return Alignment(phase_id, zero_h, by_whole_line(rescaling(-zero_h / 4 / cycles, 1) @ errors, scan))
    if is_pal or not tied:
        return Alignment(phase_id, zero_h)
    late = _wrapped(mean - phases[phase_id]) + np.clip(strays, -2 * _TIED_CYCLES, 2 * _TIED_CYCLES)
    return Alignment(phase_id, zero_h + 4 * late)


def turned_back(lines: NDArray[np.float32], errors: Floats) -> NDArray[np.float32]:
    """Return `lines` with the phase of their chroma band set back by `errors`."""
    width = lines.shape[1]
    size = 128 * (width // 128 + 1)
    band = np.interp(np.abs(np.fft.rfftfreq(size) - 0.25), _BAND, (2, 0)).astype(np.float32)
    chroma = np.fft.ifft(np.fft.rfft(lines, size) * band, size)[:, :width]
    powers = (np.arange(width) / width) ** np.arange(4)[:, None]
    angles = (2 * np.pi * _wrapped(errors.T @ powers)).astype(np.float32)
    turned: NDArray[np.float32] = lines + chroma.real * (np.cos(angles) - 1) + chroma.imag * np.sin(angles)
    return turned


def _phase_curve(lock: Lock, scan: Scan) -> Floats:
    """Return a cubic in lines from 0H, for each measured line.

    The kernels' carrier counts in samples of three pixels.
    """
    by_sample = lock.carrier[PHASE_CURVE].astype(np.float64)
    by_sample[FREQUENCY] += np.rint(lock.cycles * 3 / scan.line_pixels - by_sample[FREQUENCY])
    by_sample[PHASE] += 0.25  # it is that of a cosine
    curve: Floats = rescaling(-(scan.first_pixel - OVERSCAN) / 3, scan.line_pixels / 3) @ by_sample
    return curve


def _wrapped(cycles: Floats | float) -> Floats:
    wrapped: Floats = cycles - np.rint(cycles)
    return wrapped
