"""PAL and NTSC: chroma = U sin + V cos, and the burst (BT.470-6 table 2; SMPTE 170M)."""

import math

import numpy as np

from ..model.standards import U_PER_CB, V_PER_CR
from .cassette import played_colour
from .components import Components
from .grid import LEAD, Floats, gate, row_points
from .protection import striped_lines
from .pulses import Pulse, pulse_kinds
from .seeds import random_for
from .signal import Signal
from .timeline import Field
from .transport import KNOTS_PER_LINE, head_switch_line, knot_times_s

_BURST_RISE_S = 0.3e-6
_BAND_LINES = 16  # worked on together, so that the arrays stay in the cache
# PAL's burst blanking moves from field to field so that the first and the last burst always have +V.
_PAL_BURST_LINES = {625: ((6, 310), (319, 622)), 525: ((11, 262), (273, 525))}


def add_quadrature_chroma(rows: Floats, signal: Signal, field: Field, picture: Components) -> None:
    """Add volts to `rows`, which is shaped (lines, points)."""
    standard, gain = field.standard, 10 ** (signal.chroma_db / 20)
    swing_v = gain * standard.white_v * (1 - standard.setup)
    u_rows, v_rows = picture.planes[1] * (U_PER_CB * swing_v), picture.planes[2] * (V_PER_CR * swing_v)
    row_of_line = picture.row_of_line
    if signal.has_cassette_colour:
        u_rows, v_rows = played_colour(u_rows[row_of_line], v_rows[row_of_line], signal, field)
        row_of_line = np.arange(len(rows))
    stop_s = standard.burst_start_s + standard.burst_cycles / standard.subcarrier_hz
    envelope = gate(standard.scan, standard.burst_start_s, stop_s, _BURST_RISE_S)
    porch = slice(np.flatnonzero(envelope)[-1])
    burst = _burst_signs(signal, field) * (gain * standard.burst_v * envelope[porch])
    is_pal = standard.colour == "pal"
    burst_u, burst_v = (-math.sqrt(0.5), math.sqrt(0.5)) if is_pal else (-1, 0)
    switch = np.where(field.even_lines | (not is_pal), 1, -1).astype(np.float32)[:, None]
    starts, steps = _subcarrier_phases(signal, field)
    starts = starts + _line_turns(signal, field)[:, None, None]
    head_gains = _head_gains(signal, field)[:, None]
    between = np.arange(rows.shape[1] // KNOTS_PER_LINE, dtype=np.float32)

    for first in range(0, len(rows), _BAND_LINES):
        band = slice(first, first + _BAND_LINES)
        u, v = u_rows[row_of_line[band]], v_rows[row_of_line[band]]
        u[:, porch] += burst_u * burst[band]
        v[:, porch] += burst_v * burst[band]
        phase = (starts[band] + steps[band] * between).reshape(u.shape)
        rows[band] += head_gains[band] * (u * np.sin(phase) + switch[band] * v * np.cos(phase))


def _head_gains(signal: Signal, field: Field) -> Floats:
    """Return each line's gain for chroma and burst, which a VCR's heads read at their own levels."""
    count = len(field.lines)
    tracks, along = np.divmod(np.arange(count) - head_switch_line(field) - 1, count)
    weaker = (field.picture + tracks) % 2 == 0
    gains = np.where(weaker, 10 ** (-signal.head_imbalance_db / 20), 1) * (1 - signal.chroma_sag * along / count)
    return np.asarray(gains, np.float32)


def _line_turns(signal: Signal, field: Field) -> Floats:
    """Return the radians by which each line's chroma and burst are turned as a whole.

    VHS turns its chroma by a quarter of a cycle a line: in NTSC one way for each head, and in PAL for one head only.
    A player that changes to the next head's way too early leaves a turn of half a cycle a line, or of a quarter.
    """
    radians = np.zeros(len(field.lines), np.float32)
    if signal.phase_steps_deg:
        steps_deg = random_for(signal, "phase steps", field.line_count).uniform(-1, 1, len(radians))
        radians += np.radians(signal.phase_steps_deg * steps_deg)
    stop = max(head_switch_line(field), 0)
    early = radians[max(stop - signal.early_track_lines, 0) : stop]
    early += (np.pi / 2 if field.standard.colour == "pal" else np.pi) * np.arange(1, len(early) + 1)
    return radians


def _burst_signs(signal: Signal, field: Field) -> Floats:
    """1 for a line with a burst, 0 for one without, and -1 where a colour stripe inverts it."""
    present = (pulse_kinds(signal, field)[:, 0] == Pulse.LINE) & field.burst
    if field.standard.colour == "pal" and not field.progressive_lines:
        first, last = _PAL_BURST_LINES[field.standard.scan.lines][field.parity]
        inner = (field.lines > first) & (field.lines < last)
        present &= inner | (np.isin(field.lines, (first, last)) & field.even_lines)
    signs: Floats = present.astype(np.float32)
    signs[striped_lines(field) & signal.colour_stripes] *= -1
    return signs[:, None]


def _subcarrier_phases(signal: Signal, field: Field) -> tuple[Floats, Floats]:
    """Radians at each knot, and from each point after it to the next. The phase is 0 at 0H of line 1 of frame 0."""
    standard = field.standard
    knots = np.arange(len(field.lines) * KNOTS_PER_LINE + 1)
    if signal.crystal_offset_hz is None:
        cycles = field.cycles + knots * (field.cycles_per_line / KNOTS_PER_LINE)
    else:
        cycles = (standard.subcarrier_hz + signal.crystal_offset_hz) * knot_times_s(signal, field)
    # Single precision is enough from one knot to the next, and its sine is several times quicker.
    steps = np.diff(cycles) * KNOTS_PER_LINE / row_points(standard.scan)
    radians = (2 * np.pi * np.stack([(cycles[:-1] - LEAD * steps) % 1, steps])).astype(np.float32)
    starts, steps = radians.reshape(2, -1, KNOTS_PER_LINE, 1)
    return starts, steps
