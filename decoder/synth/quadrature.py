"""PAL and NTSC: chroma = U sin + V cos, and the burst (BT.470-6 table 2; SMPTE 170M)."""

import numpy as np
from numpy.typing import NDArray

from ..standards import U_PER_CB, V_PER_CR
from .components import Components
from .grid import LEAD, Floats, gate, row_points
from .protection import striped_lines
from .pulses import Pulse, pulse_kinds
from .signal import Signal
from .timeline import Field
from .transport import KNOTS_PER_LINE, knot_times_s

_BURST_RISE_S = 0.3e-6
# PAL's burst blanking moves from field to field so that the first and the last burst always have +V.
_PAL_BURST_LINES = {625: ((6, 310), (319, 622)), 525: ((11, 262), (273, 525))}


def quadrature_chroma(signal: Signal, field: Field, picture: Components) -> Floats:
    """Volts, shaped (lines, points)."""
    standard = field.standard
    swing_v = standard.white_v * (1 - standard.setup)
    u: Floats = (picture.planes[1] * (U_PER_CB * swing_v))[picture.row_of_line]
    v = (picture.planes[2] * (V_PER_CR * swing_v))[picture.row_of_line]

    stop_s = standard.burst_start_s + standard.burst_cycles / standard.subcarrier_hz
    envelope = gate(standard.scan, standard.burst_start_s, stop_s, _BURST_RISE_S)
    porch = envelope > 0
    burst = np.outer(_burst_signs(signal, field), standard.burst_v * envelope[porch])
    if standard.colour == "pal":
        u[:, porch] -= burst * np.sqrt(0.5)
        v[:, porch] += burst * np.sqrt(0.5)
        v[~field.even_lines] *= -1
    else:
        u[:, porch] -= burst

    phase = _subcarrier_phase(signal, field)
    u *= np.sin(phase)
    v *= np.cos(phase, out=phase)
    u += v
    return u


def _burst_signs(signal: Signal, field: Field) -> NDArray[np.float64]:
    """1 for a line with a burst, 0 for one without, and -1 where a colour stripe inverts it."""
    present = (pulse_kinds(signal, field)[:, 0] == Pulse.LINE) & field.burst
    if field.standard.colour == "pal" and not field.progressive_lines:
        first, last = _PAL_BURST_LINES[field.standard.scan.lines][field.parity]
        inner = (field.lines > first) & (field.lines < last)
        present &= inner | (np.isin(field.lines, (first, last)) & field.even_lines)
    return np.where(striped_lines(field) & signal.colour_stripes, -1.0 * present, present)


def _subcarrier_phase(signal: Signal, field: Field) -> Floats:
    """Radians at each point. It is 0 at 0H of line 1 of frame 0."""
    standard, points = field.standard, row_points(field.standard.scan)
    knots = np.arange(len(field.lines) * KNOTS_PER_LINE + 1)
    if signal.crystal_offset_hz is None:
        cycles = field.cycles + knots * (field.cycles_per_line / KNOTS_PER_LINE)
    else:
        cycles = (standard.subcarrier_hz + signal.crystal_offset_hz) * knot_times_s(signal, field)
    # Single precision is enough from one knot to the next, and its sine is several times quicker.
    between = points // KNOTS_PER_LINE
    steps = np.diff(cycles) / between
    phase: Floats = (2 * np.pi * steps).astype(np.float32)[:, None] * np.arange(between, dtype=np.float32)
    phase += (2 * np.pi * ((cycles[:-1] - LEAD * steps) % 1)).astype(np.float32)[:, None]
    return phase.reshape(-1, points)
