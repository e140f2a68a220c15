"""A set's colour ident, killer, subcarrier loop (APC) and ACC, each worked out from the decoder's own burst lock."""

import math
from dataclasses import replace

import numpy as np

from ..colour import secam
from ..colour.burst import Lock, burst_level
from ..colour.carrier import FREQUENCY, GAIN, PHASE, SWITCH, new_carrier
from ..colour.killer import lock_field
from ..model.circuits import Circuits
from ..model.standards import PIXEL_RATE_HZ, STANDARDS, Scan, Standard
from ..timebase.measurements import LineMeasurements
from ..timebase.resampler import Resampler
from . import gates
from .hysteresis import Verdict, verdict

_PREAMPLIFIER = 16.0  # a chip's killer goes on working well below the decoder's own
_UNSEEN_DEG = 0.1  # a smaller phase error is that of the measurement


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


def lock_field_ident(measured: LineMeasurements, resampler: Resampler) -> Lock | None:
    """Take SECAM's line sequence from the field ident, where the back porch has no carrier."""
    if not measured.field.has_signal or measured.field.scan is not secam.SECAM.scan:
        return None
    ident = gates.field_ident(measured, resampler)
    if ident is None:
        return None
    is_blue = (np.arange(len(measured.field.times)) % 2 == 0) == ident.first_is_blue
    return secam.lock_in_sequence(np.where(is_blue, 1.0, -1.0), ident.amplitude)


def killer_verdict(measured: LineMeasurements, lock: Lock | None, circuits: Circuits, resampler: Resampler) -> Verdict:
    """Say whether the ident is strong enough to let the colour through."""
    if lock is None or not _knows(circuits, lock.standard):
        return False
    level = burst_level(lock) * gates.gated_share(measured, lock.standard, circuits)
    if circuits.field_ident and lock.standard.colour == "secam" and (ident := lock_field_ident(measured, resampler)):
        level = max(level, burst_level(ident))
    loss_db = -20 * math.log10(level + 1e-9)
    return verdict(loss_db, -circuits.killer_db - circuits.killer_hysteresis_db, -circuits.killer_db)


def subcarrier_offset_hz(lock: Lock | None, circuits: Circuits, line_hz: float | None) -> float:
    """Say how far the burst is above the set's oscillator. `line_hz` is None if the sample rate is only a guess.

    A subcarrier that is right for its lines counts as right: a tape's speed is no fault of its colour.
    """
    if lock is None or lock.standard.colour == "secam" or line_hz is None:
        return 0.0
    oscillator_hz = lock.standard.subcarrier_hz + circuits.crystal_offset_hz
    return min((lock.cycles * hz - oscillator_hz for hz in (line_hz, 1 / lock.standard.scan.line_s)), key=abs)


def apc_verdict(offset_hz: float, circuits: Circuits) -> Verdict:
    """Say whether the subcarrier loop is locked: it holds on further than it pulls in."""
    return not circuits.pull_in_hz or verdict(abs(offset_hz), circuits.pull_in_hz, circuits.hold_hz)


def phase_error_deg(offset_hz: float, circuits: Circuits) -> float:
    """Give the angle by which the oscillator must lag the burst, for the loop to hold it that far off its own rate."""
    error_deg = min(max(circuits.static_phase_deg * offset_hz / 100, -90), 90)
    return error_deg if abs(error_deg) > _UNSEEN_DEG else 0.0


def lagging(lock: Lock, error_deg: float) -> Lock:
    """Return the lock as the set's oscillator has it."""
    carrier = lock.carrier.copy()
    carrier[PHASE] -= error_deg / 360
    return replace(lock, carrier=carrier, bursts=None)


def with_slow_acc(lock: Lock) -> Lock:
    """Take back the decoder's gain for each line. A chip's ACC follows only the burst's mean over many lines."""
    carrier = lock.carrier.copy()
    carrier[GAIN] = 1
    return replace(lock, carrier=carrier, amplitude=lock.amplitude * float(np.mean(1 / lock.carrier[GAIN])))


def crystal(circuits: Circuits, scan: Scan, sent: Standard) -> Standard:
    """Find the standard that the set's oscillator and filters are tuned for, when `sent` is what it receives."""
    if sent.colour and _knows(circuits, sent):
        return sent
    known = [STANDARDS[name] for name in circuits.standards] or [STANDARDS["pal"]]
    return next((standard for standard in known if standard.scan is scan), known[0])


def free_running(standard: Standard, measured: LineMeasurements, circuits: Circuits) -> Lock:
    """Return the oscillator alone, for a killer that is defeated."""
    standard = STANDARDS["pal"] if standard.colour == "secam" else standard
    hz = standard.subcarrier_hz + circuits.crystal_offset_hz
    cycles = hz * measured.field.scan.line_s
    carrier = new_carrier(len(measured.field.times))
    carrier[PHASE] = measured.timing.curve[0] / measured.timing.period * cycles % 1
    carrier[FREQUENCY] = math.remainder(3 * hz / PIXEL_RATE_HZ, 1)
    if standard.colour == "pal":
        carrier[SWITCH, 1::2] = -1
    return Lock(standard, carrier, standard.burst_v / standard.sync_v, cycles)


def acc_gain(lock: Lock, circuits: Circuits) -> float:
    """Give the gain that brings the burst up to its level, as far as the ACC's range goes."""
    floor = 10 ** (circuits.acc_db / 20)
    return math.hypot(1, floor) / math.hypot(burst_level(lock), floor)


def _knows(circuits: Circuits, standard: Standard) -> bool:
    """A decoder tells a system and a crystal, and does not count lines: one for PAL also shows PAL-60."""
    if standard.colour == "secam" and not circuits.secam:
        return False
    return any(STANDARDS[name].same_colour(standard) for name in circuits.standards)
