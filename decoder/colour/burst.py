"""Burst lock for PAL and NTSC: which of them a field is, and its subcarrier's phase along every line.

A broadcast's subcarrier is tied to its lines. A home VCR's comes from a crystal while the lines wander.
Both readings are tried, and the one that makes the bursts more coherent is taken.
"""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..fir import Floats
from ..kernels.lanes import OVERSCAN
from ..smoothing import median, noise_of, smooth
from ..standards import STANDARDS, Scan, Standard
from ..sync.blanking import BURST_GATES_HZ, BURST_S, Complexes
from ..sync.curves import rescaling, spline
from ..sync.survey import Survey
from .adaptive import Carrier

WEAKEST = 0.015  # sync heights: 30 dB under the standard's burst
_LEAST_COHERENCE = 0.22  # noise alone gives about 0.06
_LONGEST_STRIPE = 6  # lines of Macrovision's colour stripe
_IDENT_LINES, _WIDE_LINES = np.ones(25), np.hanning(43)[1:-1]


@dataclass(frozen=True, eq=False)
class Lock:
    """A field's chroma carrier."""

    standard: Standard
    carrier: Carrier
    amplitude: float  # of the burst, in sync heights
    cycles: float  # a line
    steady: bool = False  # its phase can be carried on to a field that has no burst
    flips: bool = False  # the line sequence breaks within the field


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


def lock_burst(surveyed: Survey, rate_hz: float, wanted: Standard | None = None) -> Lock | None:
    """Lock to the standard that the bursts show, or to `wanted`. None if there is no such burst."""
    blanking, timing, scan = surveyed.blanking, surveyed.timing, surveyed.field.scan
    both = blanking.bursts * (surveyed.levels.sound / surveyed.levels.height)
    gate = gate_of(wanted) if wanted else int(np.vdot(both[1], both[1]).real > np.vdot(both[0], both[0]).real)
    sizes = np.abs(both[gate])
    size, noise = median(sizes, surveyed.levels.sound), noise_of(sizes, surveyed.levels.sound)
    if size < WEAKEST:
        return None
    valid = surveyed.levels.sound & (np.abs(sizes - size) < 0.45 * size + 3 * noise)
    bursts = both[gate] * valid

    # When each burst was measured, in lines: by the line's own time base, and by the capture's clock.
    where = blanking.times + BURST_S / scan.line_s * scan.line_pixels * blanking.pixel
    by_lines = np.arange(len(where)) + (where - timing.curve[0]) / timing.curve[1]
    by_clock = (where - timing.curve[0, 0]) / timing.period
    rough = BURST_GATES_HZ[gate] * scan.line_s
    tied, free = (bursts * np.exp(-2j * np.pi * rough * times) for times in (by_lines, by_clock))
    lead = (_coherence(tied) - _coherence(free)) / max(np.vdot(bursts, bursts).real, 1e-12)
    turned, times = (tied, by_lines) if lead > -0.002 else (free, by_clock)

    next_line, next_but_one = np.vdot(turned[:-1], turned[1:]), np.vdot(turned[:-2], turned[2:])
    if abs(next_but_one) <= _LEAST_COHERENCE * np.vdot(turned, turned).real:
        return None
    # PAL's burst swings a quarter turn to and fro, which cancels from one line to the next.
    colour = "ntsc" if abs(next_line) > 0.55 * abs(next_but_one) else "pal"
    standard = wanted or _standard(scan, colour, gate)
    if standard is None or standard.colour != colour:
        return None

    slope = np.vdot(bursts, blanking.burst_slopes[gate] / surveyed.levels.height).imag / np.vdot(bursts, bursts).real
    spacing = 0.5 if colour == "pal" else 1.0
    cycles = _cycles(
        rough + spacing * cmath.phase(next_but_one if colour == "pal" else next_line) / math.tau,
        spacing,
        nominal=(standard.subcarrier_hz * scan.line_s, 0.1 * (lead < -0.01)),
        crystal=(standard.subcarrier_hz * timing.period / rate_hz, 0.1 * (lead > 0.01)),
        within_burst=rough + slope * scan.line_s * 1e6 / math.tau,
    )
    phasors = -turned * np.exp(-2j * np.pi * (cycles - rough) * times)
    switch = _ident(phasors) if colour == "pal" else np.ones(len(times))
    if colour == "pal":
        phasors *= (1 + 1j * switch) / math.sqrt(2)
    phase, steps, valid = _follow(phasors, valid, noise / size, colour == "pal")
    if np.count_nonzero(valid) < 16:
        return None

    curve = rescaling(-BURST_S / scan.line_s, 1) @ spline(phase, steps)
    if times is by_lines:
        curve[0] += cycles * np.arange(len(times))
        curve[1] += cycles
    else:
        curve[0] -= cycles / timing.period * timing.curve[0, 0]
        curve += cycles / timing.period * timing.curve
    drift = (phase[-17] - phase[16]) / (len(phase) - 33)
    return Lock(
        standard=standard,
        carrier=carrier_of(curve, switch, scan),
        amplitude=float(np.vdot(np.exp(2j * np.pi * phase) * valid, phasors).real / np.count_nonzero(valid)),
        cycles=cycles + drift,
        flips=colour == "pal" and bool((switch[1:] == switch[:-1]).any()),
        steady=times is by_lines
        and not steps.any()
        and abs(phase[len(phase) // 2] - (phase[16] + phase[-17]) / 2) < 0.01,
    )


def carrier_of(curve: Floats, switch: Floats, scan: Scan) -> Carrier:
    """From a phase curve in turns by lines from 0H, to the form that the kernels take."""
    carrier = np.empty((5, len(switch)), np.float32)
    by_sample = rescaling((scan.first_pixel - OVERSCAN) / scan.line_pixels, 3 / scan.line_pixels) @ curve
    by_sample[:2] -= np.rint(by_sample[:2])
    carrier[:4], carrier[4] = by_sample, switch
    return carrier


def _coherence(turned: Complexes) -> float:
    return float(abs(np.vdot(turned[:-2], turned[2:])) + abs(np.vdot(turned[:-8], turned[8:])))


def _standard(scan: Scan, colour: str, gate: int) -> Standard | None:
    fitting = (s for s in STANDARDS.values() if s.scan is scan and s.colour == colour and gate_of(s) == gate)
    return next(fitting, None)


def _cycles(
    measured: float, spacing: float, nominal: tuple[float, float], crystal: tuple[float, float], within_burst: float
) -> float:
    """Cycles a line. The bursts give them only to within a multiple of `spacing`.

    Take the nearest to the standard's count, or to what a crystal at the standard's frequency would give,
    each with its handicap. The frequency within the burst is rough, and only breaks ties.
    """
    costs = {}
    for prior, handicap in (nominal, crystal):
        for shift in (-0.25, 0.25):
            cycles = measured + spacing * round((prior - measured) / spacing + shift)
            cost = abs(cycles - prior) + handicap + 0.1 * abs(cycles - within_burst)
            costs[cost] = cycles
    return costs[min(costs)]


def _ident(phasors: Complexes) -> Floats:
    """PAL's switch on each line. Nearby lines vote, so that it follows a splice."""
    alternate = 1.0 - 2 * (np.arange(len(phasors)) & 1)
    swings = (phasors[1:] * phasors[:-1].conj()).imag * alternate[:-1]
    votes = np.convolve(np.append(swings, 0), _IDENT_LINES, "same") + swings.sum() * (6 / len(swings))
    return np.where(votes > 0, alternate, -alternate)


def _follow(
    phasors: Complexes, valid: NDArray[np.bool_], noise: float, alternates: bool
) -> tuple[Floats, NDArray[np.bool_], NDArray[np.bool_]]:
    """The smoothed phase in turns, where it steps, and the lines that it rests on. `noise` is in radians."""
    wide = np.convolve(phasors, _WIDE_LINES, "same")
    astray = valid & (np.abs(np.angle(phasors * wide.conj())) > min(0.4 + 3.5 * noise, 2.4))
    if 0 < np.count_nonzero(astray) < len(valid) // 3:
        # Short runs of wrong bursts are colour stripes. A long one is the signal's own phase.
        edges = np.diff(astray, prepend=False, append=False).nonzero()[0]
        valid = valid.copy()
        for start, stop in edges.reshape(-1, 2):
            valid[start:stop] &= stop - start > _LONGEST_STRIPE
        phasors = phasors * valid
    # Unwrap a guide that is averaged just enough to be safe from slips.
    guide = phasors if noise < 0.2 else np.convolve(phasors, np.ones(2 * min(int(12 * noise), 10) + 1), "same")
    kept, turns = guide[valid], np.zeros(len(valid))
    rise = np.angle(kept[1:] * kept[:-1].conj())
    turns[valid] = np.cumsum(np.concatenate([np.angle(kept[:1]), rise])) / math.tau
    if guide is not phasors:
        turns += np.angle(phasors * guide.conj()) / math.tau
    if alternates:  # a swing that is not quite a quarter turn
        bends = (turns[1:-1:2] - (turns[:-2:2] + turns[2::2]) / 2) / 2
        swing = median(bends, valid[1:-1:2] & valid[:-2:2] & valid[2::2])
        turns[::2] += swing
        turns[1::2] -= swing
    return *smooth(turns, valid, max(noise, 1e-3) / math.tau, 0.08), valid
