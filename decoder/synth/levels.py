"""What overloaded amplifiers, consoles and home computers do to the levels of a line. Rows are changed in place."""

import numpy as np

from .grid import Floats, gate
from .pulses import Pulse, pulse_kinds
from .signal import Signal
from .timeline import Field

_SAG_LINES = 20  # the time constant of the overloaded stage's coupling; an estimate
_UNHARMED_LEVEL = 0.4  # the mean level of a line, as a share of white, up to which sync keeps its height
_RISE_S = 0.2e-6


def sync_shares(signal: Signal, luma: Floats) -> Floats:
    """Return the share of its height that each line's sync keeps under pictures of this mean `luma`, 1 for white."""
    decay = np.exp(-np.arange(5 * _SAG_LINES) / _SAG_LINES)
    recent = np.convolve(luma, decay / decay.sum())[: len(luma)]
    overload = np.clip((recent - _UNHARMED_LEVEL) / (1 - _UNHARMED_LEVEL), 0, 1)
    shares: Floats = (1 - signal.sync_sag * overload).astype(np.float32)
    return shares


def lift_burst(rows: Floats, signal: Signal, field: Field) -> None:
    """Let the burst swing upwards from blanking, as a logic gate's does."""
    standard = field.standard
    stop_s = standard.burst_start_s + standard.burst_cycles / standard.subcarrier_hz
    envelope = gate(standard.scan, standard.burst_start_s, stop_s, _RISE_S)
    rows[pulse_kinds(signal, field)[:, 0] == Pulse.LINE] += standard.burst_v * 10 ** (signal.chroma_db / 20) * envelope


def fill_porches(rows: Floats, signal: Signal, field: Field) -> None:
    """Let the picture's border run up to the sync pulse, in place of the back porch and perhaps of the front one."""
    scan = field.standard.scan
    border = gate(scan, scan.sync_s, scan.picture_start_s, _RISE_S)
    if signal.no_front_porch:
        border = border + gate(scan, scan.line_s - scan.front_porch_s, np.inf, _RISE_S)
        border += gate(scan, -np.inf, 0, _RISE_S)
    rows[pulse_kinds(signal, field)[:, 0] == Pulse.LINE] += signal.back_porch_level * field.standard.white_v * border
