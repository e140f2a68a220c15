"""Macrovision's marks, in the manner of US patents 4,631,603, 4,819,098 and 4,577,216."""

import numpy as np
from numpy.typing import NDArray

from .grid import Floats, gate
from .timeline import Field

_PULSE_LINES = {625: (*range(9, 19), *range(321, 331)), 525: (*range(12, 20), *range(275, 283))}
_PAIRS, _FIRST_PAIR_S, _PAIR_S, _FALSE_SYNC_S, _GAIN_PULSE_S = 6, 9e-6, 7.5e-6, 2.2e-6, 3e-6
_PULSING_HZ = 0.5
_PORCH_PULSE_LINES, _PORCH_PULSE_S = 6, 3e-6
_STRIPE_PERIOD_LINES, _STRIPE_LINES = 20, 4


def add_macrovision(rows: Floats, field: Field, sync_v: float, rise_s: float) -> None:
    """False syncs with pulses above white in the vertical interval, and white back porches at the picture's foot."""
    standard, scan = field.standard, field.standard.scan
    level_v = standard.white_v * (0.7 + 0.5 * np.cos(2 * np.pi * _PULSING_HZ * field.start_s))
    pairs = np.zeros_like(rows[0])
    for pair in range(_PAIRS):
        start_s = _FIRST_PAIR_S + pair * _PAIR_S
        pairs -= sync_v * gate(scan, start_s, start_s + _FALSE_SYNC_S, rise_s)
        pairs += level_v * gate(scan, start_s + _FALSE_SYNC_S, start_s + _FALSE_SYNC_S + _GAIN_PULSE_S, rise_s)
    rows[np.isin(field.lines, _PULSE_LINES[scan.lines])] += pairs
    from_foot = scan.height // 2 - _picture_rows(field)
    porch = standard.white_v * gate(scan, scan.sync_s, scan.sync_s + _PORCH_PULSE_S, rise_s)
    rows[(from_foot > 0) & (from_foot <= _PORCH_PULSE_LINES)] += porch


def striped_lines(field: Field) -> NDArray[np.bool_]:
    """Return the lines whose burst is inverted: four in every twenty of the picture."""
    rows = _picture_rows(field)
    return (rows >= 0) & (rows % _STRIPE_PERIOD_LINES >= _STRIPE_PERIOD_LINES - _STRIPE_LINES)


def _picture_rows(field: Field) -> NDArray[np.int64]:
    return field.lines - field.standard.scan.first_picture_lines[field.parity]
