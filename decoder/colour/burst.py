"""Burst lock for PAL and NTSC: which of them a field is, and its subcarrier's phase along every line."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..dsp.curves import rescaling
from ..dsp.fir import Floats
from ..dsp.kernels.lanes import OVERSCAN
from ..model.standards import STANDARDS, Scan, Standard
from ..timebase.blanking import BURST_GATES_HZ, BURST_S
from ..timebase.measurements import LineMeasurements
from .adaptive import Carrier
from .phase_lock import Bursts

WEAKEST = 0.015  # sync heights: 30 dB under the standard's burst


@dataclass(frozen=True, eq=False)
class Lock:
    """A field's chroma carrier."""

    standard: Standard
    carrier: Carrier
    amplitude: float  # of the burst, in sync heights
    cycles: float  # a line
    steady: bool = False  # its phase can be carried on to a field that has no burst
    flips: bool = False  # the line sequence breaks within the field


def burst_level(lock: Lock) -> float:
    """Give the burst's amplitude as a share of the standard's."""
    return max(lock.amplitude, 1e-3) * lock.standard.sync_v / lock.standard.burst_v


def carried_on(lock: Lock, lines: int, count: int) -> Lock:
    """The lock of a field that begins `lines` after a steady one."""
    middle = lock.carrier[:, lock.carrier.shape[1] // 2].astype(np.float64)
    distance = lines + np.arange(count) - lock.carrier.shape[1] // 2
    carrier = np.repeat(middle[:, None], count, 1)
    carrier[0] = (middle[0] + lock.cycles * distance) % 1
    if lock.standard.colour == "pal":
        carrier[4] *= 1 - 2 * (distance % 2)
    return replace(lock, carrier=carrier.astype(np.float32), steady=False)


def gate_of(standard: Standard) -> int:
    return int(standard.subcarrier_hz > sum(BURST_GATES_HZ) / 2)


def lock_burst(measured: LineMeasurements, rate_hz: float, wanted: Standard | None = None) -> Lock | None:
    """Lock to the standard that the bursts show, or to `wanted`. None if there is no such burst."""
    blanking, levels, timing, scan = measured.blanking, measured.levels, measured.timing, measured.field.scan
    low, high = blanking.bursts
    gate = gate_of(wanted) if wanted else int(np.vdot(high, high).real > np.vdot(low, low).real)
    burst_at = BURST_S / scan.line_s
    bursts = Bursts(blanking.bursts[gate], levels.height, levels.valid, WEAKEST)
    colour = bursts.recognise(
        blanking.times + burst_at * scan.line_pixels * blanking.pixel,
        timing.curve,
        timing.period,
        BURST_GATES_HZ[gate] * scan.line_s,
    )
    if colour is None:
        return None
    standard = wanted or _standard(scan.lines, colour, gate)
    if standard is None or standard.colour != colour:
        return None
    followed = bursts.follow(
        blanking.burst_slopes[gate] * (scan.line_s * 1e6),
        standard.subcarrier_hz * scan.line_s,
        standard.subcarrier_hz * timing.period / rate_hz,
        burst_at,
    )
    if followed is None:
        return None
    return Lock(standard, carrier_of(*followed[:2], scan), *followed[2:])


def carrier_of(curve: Floats, switch: Floats, scan: Scan) -> Carrier:
    """From a phase curve in turns by lines from 0H, to the form that the kernels take."""
    carrier = np.empty((5, len(switch)), np.float32)
    by_sample = rescaling((scan.first_pixel - OVERSCAN) / scan.line_pixels, 3 / scan.line_pixels) @ curve
    by_sample[:2] -= np.rint(by_sample[:2])
    carrier[:4], carrier[4] = by_sample, switch
    return carrier


@cache
def _standard(lines: int, colour: str, gate: int) -> Standard | None:
    fitting = (s for s in STANDARDS.values() if (s.scan.lines, s.colour, gate_of(s)) == (lines, colour, gate))
    return next(fitting, None)
