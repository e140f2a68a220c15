"""SECAM: line ident from the back porch, and the filters around the discriminator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats, low_pass
from ..dsp.kernels import vector
from ..dsp.kernels.lanes import Plane
from ..dsp.smoothing import median
from ..model.standards import SECAM_BELL_Q, SECAM_DB, SECAM_DR, SECAM_EMPHASIS_HZ, SECAM_LIMITS_HZ, STANDARDS
from ..timebase.blanking import SECAM_GATES_APART_S, SECAM_GATES_HZ
from ..timebase.measurements import LineMeasurements
from .burst import WEAKEST, Lock, gate_of
from .carrier import SWITCH, Carrier, carrier_of
from .filters import BASEBAND_RATE_HZ, Taps
from .phase_lock import secam_rotations

SECAM = STANDARDS["secam"]
# The ident's figures are tuned, and hold on the synth's SECAM with noise down to 16 dB.
_LEAST_ALTERNATION = 0.12  # a clean signal gives 0.6, and noise alone about 0.04
_CLEAR_ALTERNATION = 0.45
_FEW_VOTERS = 9  # lines that vote on the sequence, where the alternation is clear
_MANY_VOTERS = 61
_LEAST_SWING_HZ = (SECAM_DR.rest_hz - SECAM_DB.rest_hz) / 4  # noise lessens what is measured
_TRUSTED_HZ = 3e3  # the rest frequencies' tolerance of 2 kHz (BT.470-6 table 2, item 2.11), and the measurement's
# These are tuned, and the scorecard holds them on hacktv's SECAM.
_TRAP_HZ = 1.2e6  # either side of the bell's centre, that luma loses
_BELL_BAND_HZ = 1.55e6
_COLOUR_BAND_HZ = 1.4e6
_NEAR_LIMIT = 0.94  # of the way to a frequency limit (BT.470-6 table 2, item 2.12), from where the encoder has cut
_RECOVERY = 0.35  # how much faster the de-emphasis then settles
_RECOVERY_NOISE = 0.03  # of white: in more, a limit cannot be told from a click
_REACH = 5  # baseband samples either side, of the filters' taps
_HZ = np.linspace(-0.5, 0.5, 256, endpoint=False) * BASEBAND_RATE_HZ


@dataclass(frozen=True, eq=False)
class SecamLock(Lock):
    """The carrier's switch is +1 on Db lines and -1 on Dr lines."""

    offset_hz: float = 0.0  # of the rest frequencies, as the line's time base sees them


def lock_secam(measured: LineMeasurements) -> SecamLock | None:
    """Lock to SECAM. Return None unless the carrier on the back porch alternates between two frequencies."""
    scan = measured.field.scan
    levels = measured.levels
    if scan is not SECAM.scan:
        return None
    rotations, alternation = secam_rotations(measured.blanking.secam, levels.height, levels.valid)
    if alternation < _LEAST_ALTERNATION:
        return None
    amplitude = math.sqrt(median(np.abs(rotations), levels.valid))
    if amplitude < WEAKEST:
        return None
    alternate = 1.0 - 2 * (np.arange(len(rotations)) & 1)
    votes = -rotations.imag * alternate
    voters = _FEW_VOTERS if alternation > _CLEAR_ALTERNATION else _MANY_VOTERS
    sequence = np.where(np.convolve(votes, np.ones(voters), "same") + votes.mean() * voters / 4 > 0, 1, -1)
    switch = alternate * sequence
    if _swing_hz(measured, switch) < _LEAST_SWING_HZ:
        return None
    rest_hz = np.where(switch > 0, SECAM_DB.rest_hz, SECAM_DR.rest_hz) - SECAM_GATES_HZ
    per_hz = math.tau * SECAM_GATES_APART_S
    offset_hz = float(np.angle(np.vdot(np.exp(1j * per_hz * rest_hz), rotations))) / per_hz
    return replace(
        lock_in_sequence(switch, amplitude),
        flips=bool(np.ptp(sequence[levels.valid])),
        offset_hz=offset_hz * float(np.clip(abs(offset_hz) / _TRUSTED_HZ - 1, 0, 1)),
    )


def _swing_hz(measured: LineMeasurements, switch: Floats) -> float:
    """Return how much higher the frequency is on the lines that `switch` gives to Dr, within the burst's gate.

    A burst that is followed by an early picture can seem to alternate from gate to gate, but has one frequency.
    """
    gate = gate_of(SECAM)
    slopes = measured.blanking.burst_slopes[gate]

    def offset_hz(lines: NDArray[np.bool_]) -> float:
        carriers = measured.blanking.bursts[gate] * (measured.levels.valid & lines)
        radians_per_us = np.vdot(carriers, slopes).imag / (np.vdot(carriers, carriers).real or 1)
        return float(1e6 * radians_per_us / math.tau)

    return offset_hz(switch < 0) - offset_hz(switch > 0)


def lock_in_sequence(switch: Floats, amplitude: float) -> SecamLock:
    """Make the lock of a field whose line sequence is known by other means. `switch` is +1 on each Db line."""
    cycles = SECAM.subcarrier_hz * SECAM.scan.line_s
    curve = np.zeros((4, len(switch)))
    curve[1] = cycles
    carrier = carrier_of(curve, switch, SECAM.scan)
    return SecamLock(standard=SECAM, carrier=carrier, amplitude=amplitude, cycles=cycles, steady=True)


def unswitched(lock: Lock) -> Carrier:
    """Return the carrier to demodulate with: the switch must not be taken for PAL's."""
    carrier = lock.carrier.copy()
    carrier[SWITCH] = 1
    return carrier


def discriminate(baseband: Plane, lock: SecamLock, noise: float) -> None:
    """Turn each line of `baseband` into its Cb or Cr, in place. `noise` is r.m.s., as a share of white."""
    per_hz = math.tau / BASEBAND_RATE_HZ
    rows = []
    for rest_hz, deviation_hz in ((part.rest_hz, part.deviation_hz) for part in (SECAM_DB, SECAM_DR)):
        limits = sorted((hz - rest_hz) / deviation_hz * _NEAR_LIMIT for hz in SECAM_LIMITS_HZ)
        rows.append([(rest_hz + lock.offset_hz - SECAM.subcarrier_hz) * per_hz, 1 / (deviation_hz * per_hz), *limits])
    blue, red = np.array(rows, np.float32)[..., None]
    recovery = _RECOVERY * max(0, 1 - noise / _RECOVERY_NOISE)
    vector.discriminate(baseband, np.where(lock.carrier[SWITCH] > 0, blue, red), *_filters(), recovery)


def separate(raster: "vector.Raster", baseband: Plane, frames: Sequence[Plane], adaptive: bool, noise: float) -> None:
    """Fill `raster`. `frames` are those before and after, which have the colour difference that each line lacks."""
    vector.secam(raster, baseband, list(frames), _trap(), adaptive, noise)


@cache
def _trap() -> Taps:
    return low_pass(np.arange(-4.0, 5), _TRAP_HZ / BASEBAND_RATE_HZ, 5, 3.0)[4:].astype(np.float32)


@cache
def _filters() -> tuple[Taps, Taps]:
    """Return the inverse bell and the de-emphasis, each with a band limit."""
    ratio = 1 + _HZ / SECAM.subcarrier_hz
    detuning = ratio - 1 / ratio
    sharp, broad = SECAM_BELL_Q
    cloche = (1 + 1j * broad * detuning) / (1 + 1j * sharp * detuning) * _band(_BELL_BAND_HZ)
    # The pole of 1 + j Q F, which lies a little below the centre.
    pole_hz = SECAM.subcarrier_hz * (math.sqrt(1 - 0.25 / sharp**2) - 1 + 0.5j / sharp)
    bell = _pole_and_taps(cloche, np.exp(2j * np.pi * pole_hz / BASEBAND_RATE_HZ))

    low_hz, high_hz = SECAM_EMPHASIS_HZ
    # The angle between two samples is the frequency half a sample earlier, averaged over one.
    discriminator = np.sinc(_HZ / BASEBAND_RATE_HZ) * np.exp(-1j * np.pi * _HZ / BASEBAND_RATE_HZ)
    wanted = (1 + 1j * _HZ / high_hz) / (1 + 1j * _HZ / low_hz) / discriminator * _band(_COLOUR_BAND_HZ)
    de_emphasis = _pole_and_taps(wanted, math.exp(-math.tau * low_hz / BASEBAND_RATE_HZ)).real
    de_emphasis[1:] *= (1 - de_emphasis[0]) / de_emphasis[1:].sum()
    return np.array([bell.real, bell.imag], np.float32), de_emphasis.astype(np.float32)


def _band(edge_hz: float) -> Floats:
    band: Floats = 1 / (1 + (_HZ / edge_hz) ** 8)
    return band


def _pole_and_taps(response: NDArray[np.number], pole: complex) -> NDArray[np.complex128]:
    """Return the pole, and the taps that give `response` with it, by least squares."""
    delay = np.exp(-2j * np.pi * _HZ / BASEBAND_RATE_HZ)
    terms = delay[:, None] ** np.arange(-_REACH, _REACH + 1) / (1 - pole * delay)[:, None]
    return np.append(pole, np.linalg.lstsq(terms, response)[0])
