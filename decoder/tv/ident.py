"""A set's colour killer, APC and ACC: which of the decoder's locks it would have, and with what gain."""

import math
from dataclasses import replace

import numpy as np

from ..colour.burst import Lock, burst_level
from ..colour.carrier import FREQUENCY, PHASE, SWITCH, new_carrier
from ..colour.killer import lock_field
from ..model.circuits import Circuits
from ..model.standards import PIXEL_RATE_HZ, STANDARDS, Scan, Standard
from ..timebase.measurements import LineMeasurements

_PREAMPLIFIER = 16.0  # a chip's killer goes on working well below the decoder's own
_GATE_US = 2.0  # of SECAM's carrier, as the ident needs it


def lock_weak(measured: LineMeasurements, rate_hz: float, wanted: Standard | None) -> Lock | None:
    """Lock to a burst that is too small for the decoder's killer."""
    blanking = measured.blanking
    louder = blanking._replace(
        bursts=blanking.bursts * _PREAMPLIFIER,
        burst_slopes=blanking.burst_slopes * _PREAMPLIFIER,
        secam=blanking.secam * _PREAMPLIFIER,
    )
    lock = lock_field(measured._replace(blanking=louder), rate_hz, wanted)
    return lock and replace(lock, amplitude=lock.amplitude / _PREAMPLIFIER, bursts=None)


def identified(lock: Lock | None, c: Circuits, line_hz: float | None) -> bool:
    """Whether the set recognises the colour. `line_hz` is None if the sample rate is only a guess."""
    if lock is None or not _knows(c, lock.standard):
        return False
    standard = lock.standard
    if 20 * math.log10(burst_level(lock) * _gated_share(c, standard) + 1e-9) < c.killer_db:
        return False
    if standard.colour == "secam" or not c.pull_in_hz or line_hz is None:
        return True
    # A subcarrier that is right for its lines is let through: a tape's speed is no fault of its colour.
    offsets = (lock.cycles * hz - standard.subcarrier_hz for hz in (line_hz, 1 / standard.scan.line_s))
    return min(abs(offset - c.crystal_offset_hz) for offset in offsets) <= c.pull_in_hz


def crystal(c: Circuits, scan: Scan, sent: Standard) -> Standard:
    """The standard that the set's oscillator and filters are tuned for, when `sent` is what it receives."""
    if sent.colour and _knows(c, sent):
        return sent
    known = [STANDARDS[name] for name in c.standards] or [STANDARDS["pal"]]
    return next((standard for standard in known if standard.scan is scan), known[0])


def free_running(standard: Standard, measured: LineMeasurements, c: Circuits) -> Lock:
    """The oscillator alone, for a killer that is defeated."""
    standard = STANDARDS["pal"] if standard.colour == "secam" else standard
    hz, scan = standard.subcarrier_hz + c.crystal_offset_hz, measured.field.scan
    carrier = new_carrier(len(measured.field.times))
    carrier[PHASE] = measured.timing.curve[0] / measured.timing.period * (hz * scan.line_s) % 1
    carrier[FREQUENCY] = math.remainder(3 * hz / PIXEL_RATE_HZ, 1)
    carrier[SWITCH] = 1 - 2 * (np.arange(carrier.shape[1]) % 2) * (standard.colour == "pal")
    return Lock(standard, carrier, standard.burst_v / standard.sync_v, hz * scan.line_s)


def acc_gain(lock: Lock, c: Circuits) -> float:
    floor = 10 ** (c.acc_db / 20)
    return math.hypot(1, floor) / math.hypot(burst_level(lock), floor)


def _knows(c: Circuits, standard: Standard) -> bool:
    """A decoder tells a system and a crystal, and does not count lines: one for PAL also shows PAL-60."""
    if standard.colour == "secam" and not c.secam:
        return False
    return any(STANDARDS[name].same_colour(standard) for name in c.standards)


def _gated_share(c: Circuits, standard: Standard) -> float:
    """How much of the gate the burst fills."""
    if standard.colour == "secam":  # its carrier runs on into the picture
        return max(1 + min(c.gate_shift_us, 0) / _GATE_US, 0)
    burst_us = standard.burst_cycles / standard.subcarrier_hz * 1e6
    gate_us = c.gate_us or burst_us
    return max(min(burst_us, gate_us, (burst_us + gate_us) / 2 - abs(c.gate_shift_us)), 0) / gate_us
