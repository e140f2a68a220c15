"""SECAM's frequency-modulated subcarrier (BT.470-6 table 2), with line or field identification."""

import numpy as np

from ..model.standards import (
    SECAM_BELL_Q,
    SECAM_DB,
    SECAM_DR,
    SECAM_EMPHASIS_HZ,
    SECAM_LIMITS_HZ,
    SecamComponent,
    Standard,
)
from .components import Components
from .grid import GRID_HZ, Floats, gate
from .signal import Signal
from .timeline import Field

_CARRIER_RISE_S = 0.3e-6
_IDENT_LINES = (*range(7, 16), *range(320, 329))
_IDENT_RISE_S = 16e-6  # 15 on Dr lines and 18 on Db lines, each within 5 or 6


def add_secam_chroma(rows: Floats, signal: Signal, field: Field, picture: Components) -> None:
    """Add volts to `rows`, which is shaped (lines, points)."""
    standard, scan = field.standard, field.standard.scan
    # The carrier begins on the back porch, at rest, and lasts as long as the picture does.
    lead_in = gate(scan, standard.burst_start_s, scan.line_s / 3, _CARRIER_RISE_S)
    envelope = np.maximum(picture.window, lead_in * (picture.window[:, lead_in > 0.5].max(axis=1, keepdims=True) > 0.5))
    if signal.secam_ident == "field":
        envelope = picture.window.copy()
    envelope *= 10 ** (signal.chroma_db / 20)
    # The starting phase is inverted on every third line and in every other field, to make the dots less visible.
    third_lines = (field.line_count + np.arange(len(field.lines))) % 3 == 2
    inverted = third_lines != bool(field.frame % 2 if field.progressive_lines else field.parity)
    for component, plane, lines in ((SECAM_DB, 1, ~field.even_lines), (SECAM_DR, 2, field.even_lines)):
        used, places = np.unique(picture.row_of_line[lines], return_inverse=True)
        carriers = _carrier(standard, component, picture.planes[plane, used]) * envelope[used]
        for line, place in zip(np.flatnonzero(lines), places, strict=True):
            rows[line] += -carriers[place] if inverted[line] else carriers[place]
        if signal.secam_ident != "line":
            ident = _field_ident(standard, component, rows.shape[1])
            rows[lines & np.isin(field.lines, _IDENT_LINES)] += ident * 10 ** (signal.chroma_db / 20)


def _field_ident(standard: Standard, component: SecamComponent, points: int) -> Floats:
    """Make an ident line, whose carrier sweeps from its rest to the nearer of its limits and stays there."""
    scan = standard.scan
    limit_hz = min(SECAM_LIMITS_HZ, key=lambda hz: abs(hz - component.rest_hz))
    sweep = np.clip((np.arange(points) / GRID_HZ - scan.picture_start_s) / _IDENT_RISE_S, 0, 1).astype(np.float32)
    window = gate(scan, scan.picture_start_s, scan.line_s - scan.front_porch_s, _CARRIER_RISE_S)
    difference = sweep * window * ((limit_hz - component.rest_hz) / component.deviation_hz)
    return np.asarray(_carrier(standard, component, difference[np.newaxis])[0] * window, np.float32)


def _carrier(standard: Standard, component: SecamComponent, difference: Floats) -> Floats:
    points = difference.shape[1]
    hz = np.fft.rfftfreq(points, 1 / GRID_HZ)
    zero_hz, pole_hz = SECAM_EMPHASIS_HZ
    emphasis = ((1 + 1j * hz / zero_hz) / (1 + 1j * hz / pole_hz)).astype(np.complex64)
    emphasised = np.fft.irfft(np.fft.rfft(difference) * emphasis, points)
    frequency_hz = np.clip(component.rest_hz + component.deviation_hz * emphasised, *SECAM_LIMITS_HZ)
    # The trapezoid rule: a plain running sum would put the colour half a point early.
    cycles = (np.cumsum(frequency_hz, axis=1, dtype=np.float64) - frequency_hz / 2) / GRID_HZ
    carrier = np.cos((2 * np.pi * cycles).astype(np.float32))
    ratio = np.maximum(hz, 1) / standard.subcarrier_hz
    detuning = ratio - 1 / ratio
    bell = standard.burst_v * (1 + 1j * SECAM_BELL_Q[0] * detuning) / (1 + 1j * SECAM_BELL_Q[1] * detuning)
    return np.fft.irfft(np.fft.rfft(carrier) * bell.astype(np.complex64), points).astype(np.float32, copy=False)
