"""Burst lock for PAL and NTSC: which of them a field is, and its subcarrier's phase along every line."""

import math
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..dsp.fir import Floats
from ..model.standards import STANDARDS, Standard
from ..timebase.blanking import BURST_GATES_HZ, BURST_S
from ..timebase.measurements import LineMeasurements
from .carrier import GAIN, PHASE, SWITCH, Carrier, by_sample, carrier_of
from .phase_lock import Bursts
from .subcarrier import BurstFrequency, untilted_cycles

WEAKEST = 0.015  # sync heights: 30 dB under the standard's burst, which is half of one (BT.470-6 table 2, item 2.15)
_GATE_SPREAD_S = 0.40e-6  # the standard deviation in time of the burst gate's weights
_SAME_CYCLES = 0.1  # a line
_RAINBOW_DEG = 104.0  # the r.m.s. of a hue that may be anything
# These tell an edge from a burst, and were tuned on sync pulses from 6.2 to 7.5 microseconds wide.
_LARGEST_EDGE = 0.2  # sync heights, as the gate measures it
_SAME_ON_EVERY_LINE = 0.4
_IN_OTHER_GATE = 0.3  # a burst gives 0.1
_AT_ONE_END_PER_US = 2.5
_TREND_LINES = 49  # over which the subcarrier's frequency is taken when its phase steps


class BurstDetails(NamedTuple):
    """What a field's bursts show beyond its carrier. Arrays have one value a line, along their last axis."""

    frequency: BurstFrequency
    envelope: Floats  # the bursts' amplitude in sync heights, smoothed down the field
    mean: float  # of the envelope
    unevenness: float  # r.m.s. of the envelope about that
    noise: float  # r.m.s. of one burst's amplitude, in sync heights
    strays: Floats | None  # cycles from the carrier's phase to that of a burst that it did not follow, or else 0
    glides: Floats | None  # (4, lines): the carrier's phase curve, less one that would step at each line's start


@dataclass(frozen=True, eq=False)
class Lock:
    """A field's chroma carrier."""

    standard: Standard
    carrier: Carrier
    amplitude: float  # of the burst, in sync heights, once the carrier's gain has been applied
    cycles: float  # a line
    steady: bool = False  # its phase can be carried on to a field that has no burst
    flips: bool = False  # the line sequence breaks within the field
    bursts: BurstDetails | None = None  # None if the carrier does not come from this field's bursts
    phase_error_deg: float = 0.0  # an estimate of how wrong the hue may be, r.m.s. over the field


def burst_level(lock: Lock) -> float:
    """Give the burst's amplitude as a share of the standard's."""
    return max(lock.amplitude, 1e-3) * lock.standard.sync_v / lock.standard.burst_v


def carried_on(lock: Lock, lines: int, count: int) -> Lock:
    """Return the lock of a field of `count` lines that begins `lines` after a steady one."""
    middle = lock.carrier.shape[1] // 2
    distance = lines + np.arange(count) - middle
    carrier = np.repeat(lock.carrier[:, middle, None], count, 1)
    carrier[PHASE] = (float(lock.carrier[PHASE, middle]) + lock.cycles * distance) % 1
    carrier[GAIN] = 1
    if lock.standard.colour == "pal":
        carrier[SWITCH] *= 1 - 2 * (distance % 2)
    return replace(lock, carrier=carrier, steady=False, bursts=None)


def gate_of(standard: Standard) -> int:
    """Return the index, in BURST_GATES_HZ, of the gate that measures a standard's burst."""
    return int(standard.subcarrier_hz > sum(BURST_GATES_HZ) / 2)


def lock_burst(
    measured: LineMeasurements, rate_hz: float, wanted: Standard | None = None, like: Lock | None = None
) -> Lock | None:
    """Lock to the standard that the bursts show, or to `wanted` alone. Return None if there is no such burst.

    `like` is the lock of a field nearby. With it, the bursts are taken to have that standard and about that frequency.
    """
    blanking, levels, timing = measured.blanking, measured.levels, measured.timing
    scan = measured.field.scan
    wanted = like.standard if like else wanted
    low, high = blanking.bursts
    gate = gate_of(wanted) if wanted else int(np.vdot(high, high).real > np.vdot(low, low).real)
    gate_cycles = BURST_GATES_HZ[gate] * scan.line_s
    burst_at = BURST_S / scan.line_s
    bursts = Bursts(blanking.bursts[gate], levels.height, levels.valid, WEAKEST)
    where = blanking.times + burst_at * scan.line_pixels * blanking.pixel
    colour = bursts.recognise(where, timing.curve, timing.period, gate_cycles, like.standard.colour if like else None)
    if colour is None:
        return None
    standard = wanted or _standard(scan.lines, colour, gate)
    if standard.colour != colour:
        return None
    stepped, ambiguity, slope, lead = bursts.frequency(blanking.burst_slopes[gate], scan.line_s * 1e6)
    frequency = BurstFrequency(
        stepped=stepped,
        ambiguity=ambiguity,
        slope=slope,
        untilted=partial(untilted_cycles, blanking.plane, blanking.bursts[gate], levels.valid, slope, scan.line_s),
        standard=standard.subcarrier_hz * scan.line_s,
        lead=lead,
        period=timing.period,
    )
    if like:
        cycles, is_contradicted = _cycles_like(like, frequency), False
    else:
        cycles, is_contradicted = frequency.settled([hz / rate_hz for hz in crystals_hz(standard.name)])
    # The gate is tuned to the standard's lines, and takes a little off a burst on longer or shorter ones.
    followed = bursts.follow(cycles, burst_at, _gate_response((cycles - gate_cycles) / scan.line_s))
    if followed is None or (followed.amplitude < _LARGEST_EDGE and _is_edge(measured, gate)):
        return None
    details = BurstDetails(
        frequency=frequency,
        envelope=followed.envelope,
        mean=followed.amplitude,
        unevenness=followed.unevenness,
        noise=followed.noise,
        strays=followed.strays,
        glides=by_sample(_glides(followed.curve, timing.curve, burst_at), scan) if followed.rough else None,
    )
    return Lock(
        standard=standard,
        carrier=carrier_of(followed.curve, followed.switch, scan),
        amplitude=followed.amplitude,
        cycles=followed.cycles,
        steady=followed.steady,
        flips=followed.flips,
        bursts=details,
        phase_error_deg=_RAINBOW_DEG if is_contradicted else 360 * followed.scatter,
    )


def _is_edge(measured: LineMeasurements, gate: int) -> bool:
    """Say whether a gate holds an edge of luma and not a burst, as it does after a wide sync pulse or with no porch.

    An edge is the same on every line. It shows in the other gate too, or else lies at one end of this one.
    """
    valid = measured.levels.valid
    bursts = measured.blanking.bursts[:, valid]
    means = np.abs(bursts.mean(axis=1))
    if means[gate] < _SAME_ON_EVERY_LINE * np.abs(bursts[gate]).mean():
        return False
    slope = abs(measured.blanking.burst_slopes[gate, valid].mean())
    return bool(means[1 - gate] > _IN_OTHER_GATE * means[gate] or slope > _AT_ONE_END_PER_US * means[gate])


def same_subcarrier(first: Lock, second: Lock) -> bool:
    """Say whether two fields have one standard, and have settled the ambiguity of its frequency in the same way."""
    if first.standard is not second.standard:
        return False
    if first.bursts is None or abs(first.cycles - second.cycles) < _SAME_CYCLES:
        return True
    frequency = first.bursts.frequency
    return abs(_cycles_like(second, frequency) - first.cycles) < frequency.ambiguity / 2


def _cycles_like(like: Lock, frequency: BurstFrequency) -> float:
    return frequency.like(like.cycles, like.bursts.frequency.period if like.bursts else frequency.period)


@cache
def crystals_hz(name: str) -> tuple[float, ...]:
    """Return the crystals that a source taken for a standard may have: a PAL-N console at 60 Hz looks like PAL-M."""
    standard = STANDARDS[name]
    kind = standard.colour, gate_of(standard)
    kin = [other for other in STANDARDS.values() if (other.colour, gate_of(other)) == kind]
    return tuple(dict.fromkeys(other.subcarrier_hz for other in (standard, *kin)))


def _gate_response(offset_hz: float) -> float:
    loss = 2 * (math.pi * offset_hz * _GATE_SPREAD_S) ** 2
    return 1.0 if loss < 1e-3 else math.exp(-min(loss, 1))


def _glides(phase: Floats, times: Floats, burst_at: float) -> Floats:
    """Return how far a phase curve leaves one that runs on from each line's burst at the frequency of the lines around.

    `phase` (in cycles), `times` (in the capture's samples) and the result are cubics by lines from 0H.
    """
    around = np.ones(_TREND_LINES)
    cycles_per_sample = np.convolve(phase[1], around, "same") / np.convolve(times[1], around, "same")
    glides: Floats = phase - cycles_per_sample * times
    glides[0] = -(burst_at ** np.arange(1, 4)) @ glides[1:]
    return glides


@cache
def _standard(lines: int, colour: str, gate: int) -> Standard:
    return next(s for s in STANDARDS.values() if (s.scan.lines, s.colour, gate_of(s)) == (lines, colour, gate))
