"""What a chip's gates let through to its colour ident: the burst, SECAM's line ident, and SECAM's field ident."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..colour.burst import gate_of
from ..dsp.fir import gate
from ..dsp.kernels import vector
from ..dsp.kernels.lanes import to_lines
from ..model.circuits import Circuits
from ..model.standards import PIXEL_RATE_HZ, SECAM_LIMITS_HZ, Standard
from ..timebase.blanking import SECAM_GATES_HZ, ZERO_H
from ..timebase.measurements import LineMeasurements
from ..timebase.resampler import Resampler

# Gates are in microseconds from 0H. SECAM's carrier begins at 5.6 (BT.470-6 table 2); where a chip's ident looks for
# it is assumed.
_SECAM_GATE_US = (5.7, 7.7)
_GATE_EDGE = 0.08  # of its width

# BT.470-6 table 2: on lines 7 to 15 and 320 to 328 the carrier sweeps to its lower limit on Db lines, and to its upper
# one on Dr lines. It has arrived 30 microseconds after 0H. The last five of those lines are among the measured ones.
_IDENT_LINES = 5
_IDENT_FIRST_PIXEL = 405
_IDENT_PIXELS = 384
_IDENT_TOLERANCE_HZ = 110e3  # the standard's 35 kHz, and the width of a spectral line
_LEAST_DOMINANCE = 3.0  # of one limit over the other on every line; noise reaches it in one field of a million


class FieldIdent(NamedTuple):
    """What SECAM's field ident says."""

    amplitude: float  # in sync heights
    first_is_blue: bool  # the first measured line carries Db


def gated_share(measured: LineMeasurements, standard: Standard, circuits: Circuits) -> float:
    """Measure the subcarrier in the chip's gate, as a share of its amplitude where the decoder measures it.

    A gate that is wider than the burst, or that lies beside it, reads it as weaker.
    """
    if not (circuits.gate_us or circuits.gate_shift_us):
        return 1.0
    if standard.colour == "secam":
        hz = SECAM_GATES_HZ
        decoders = np.sqrt(np.abs(measured.blanking.secam.prod(axis=0)))
        start_us, stop_us = _SECAM_GATE_US
    else:
        hz = standard.subcarrier_hz
        decoders = np.abs(measured.blanking.bursts[gate_of(standard)])
        burst_us = standard.burst_cycles / hz * 1e6
        start_us = standard.burst_start_s * 1e6 + (burst_us - (circuits.gate_us or burst_us)) / 2
        stop_us = start_us + (circuits.gate_us or burst_us)
    plane = measured.blanking.plane
    parts = np.empty((2, len(measured.field.times)), np.float32)
    vector.project(
        plane, *_windows(start_us + circuits.gate_shift_us, stop_us + circuits.gate_shift_us, hz, plane.shape[1]), parts
    )
    gated, whole = np.array([np.hypot(*parts), decoders]) @ measured.levels.valid
    return float(gated / whole) if whole else 1.0


def field_ident(measured: LineMeasurements, resampler: Resampler) -> FieldIdent | None:
    """Read the field ident of a 625-line field. Most encoders since the 1980s leave it out."""
    count = 16  # the fewest lines that a plane holds
    position = np.zeros((4, count))
    position[1] = measured.timing.period / measured.field.scan.line_pixels
    position[0] = measured.timing.curve[0, :count] + _IDENT_FIRST_PIXEL * position[1]
    level = np.zeros((3, count))
    level[0] = 1 / measured.levels.height[:count]
    first_lines = measured.field._replace(times=measured.field.times[:count])
    lines = to_lines(resampler.lines(first_lines, position, level, _IDENT_PIXELS))[:_IDENT_LINES]
    window = np.hanning(_IDENT_PIXELS)
    powers = np.abs(np.fft.rfft((lines - lines.mean(axis=1, keepdims=True)) * window)) ** 2
    powers *= 4 / (_IDENT_PIXELS * window @ window)  # so that a tone's sum is the square of its amplitude
    hz = np.fft.rfftfreq(_IDENT_PIXELS, 1 / PIXEL_RATE_HZ)
    low, high = (np.sqrt(powers @ (np.abs(hz - limit_hz) < _IDENT_TOLERANCE_HZ)) for limit_hz in SECAM_LIMITS_HZ)
    first_is_blue = bool(low[0] > high[0])
    is_blue = (np.arange(_IDENT_LINES) % 2 == 0) == first_is_blue
    wanted = np.where(is_blue, low, high)
    if (wanted > _LEAST_DOMINANCE * np.where(is_blue, high, low)).all():
        return FieldIdent(float(wanted.mean()), first_is_blue)
    return None


@lru_cache(16)
def _windows(start_us: float, stop_us: float, hz: float, columns: int) -> tuple[NDArray[np.float32], NDArray[np.int32]]:
    """Make the weights that give a tone's real and imaginary part in a gate, and the columns that they span."""
    times_us = (np.arange(columns) - ZERO_H) / PIXEL_RATE_HZ * 1e6
    weights = gate(times_us, start_us, stop_us, _GATE_EDGE)
    tone = 2 * weights * np.exp(2e-6j * np.pi * hz * times_us)
    tone -= tone.sum() * weights  # deaf to a level
    return np.array([tone.real, tone.imag], np.float32), np.array([(0, columns)] * 2, np.int32)
