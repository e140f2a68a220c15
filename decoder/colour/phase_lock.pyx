"""From a field's bursts to its subcarrier's phase.

A broadcast's subcarrier is tied to its lines. A home VCR's comes from a crystal while the lines wander.
Both readings are tried, and the one that makes the bursts more coherent is taken.
"""

from collections import namedtuple

import numpy as np

from libc.math cimport M_PI, M_SQRT1_2, atan2f, cos, cosf, fabs, floor, sinf, sqrt

from ..dsp.smoothing cimport MOST, Smoothing, count_of, flag, length_of, median_in, noise_in, smooth_into
from ..dsp.curves cimport spline_into

ctypedef double complex phasor

cdef enum:
    LONGEST_STRIPE = 6  # lines: Macrovision's colour stripes have two or four
    IDENT_REACH = 12  # lines either side that vote on PAL's switch
    ENDS = 16  # lines at either end of a field, which may be blanked
    STRETCH = 32  # lines that share one figure for the burst's usual size

# These are tuned, and hold on the synth's tapes, in noise down to 14 dB, and on real LaserDiscs and VHS.
cdef double LEAST_COHERENCE = 0.22  # noise alone gives about 0.06
cdef double SIZE_TOLERANCE = 0.45  # of a burst's usual size
cdef double ENVELOPE_STIFFNESS = 4096  # nothing quicker than about 50 lines a cycle is followed
cdef double LEAST_ENVELOPE_STEP = 0.15  # of the burst's size
# These are in cycles.
cdef double LEAST_STEP = 0.08
cdef double NEGLIGIBLE = 2e-4
cdef double LEAST_STRAY = 0.03
cdef double LEAST_ROUGHNESS = 0.004  # r.m.s.; gliding in place of stepping then costs under a degree
cdef double LEAST_WANDER = 0.02  # of the lines against the clock, for the two readings to differ
cdef double STEADY_WITHIN = 0.01

FollowedBursts = namedtuple(
    "FollowedBursts",
    [
        "curve",  # (4, lines): the phase in cycles, as a cubic by lines from 0H
        "switch",  # PAL's, +1 or -1 a line
        "amplitude",  # the bursts' mean, in sync heights
        "envelope",  # their amplitude, smoothed down the field
        "unevenness",  # r.m.s. of the envelope about the amplitude
        "noise",  # r.m.s. of one burst's amplitude
        "scatter",  # r.m.s. of the bursts' phase about the curve, beyond what their noise explains, in cycles
        "cycles",  # a line
        "strays",  # cycles from the curve to each burst that it did not follow, or else 0; None if there are none
        "rough",  # the phase changes so unevenly that it matters whether it glides or steps between bursts
        "steady",  # the phase can be carried on to another field
        "flips",  # the switch slips within the field
    ],
)


cdef inline phasor turned(phasor z, double cycles) noexcept nogil:
    cdef float angle = 2 * M_PI * (cycles - floor(cycles))
    return z * (cosf(angle) + 1j * sinf(angle))


cdef inline double cycles_of(phasor z) noexcept nogil:
    return atan2f(z.imag, z.real) / (2 * M_PI)


cdef inline double size_of(phasor z) noexcept nogil:
    return sqrt(z.real * z.real + z.imag * z.imag)


cdef phasor correlation(const phasor *z, int n, int lag) noexcept nogil:
    cdef phasor total = 0
    cdef int i
    for i in range(n - lag):
        total += z[i + lag] * z[i].conjugate()
    return total


cdef double coherence(const phasor *z, int n) noexcept nogil:
    return size_of(correlation(z, n, 2)) + size_of(correlation(z, n, 8))


cdef void summed(const phasor *z, int n, int reach, phasor *out) noexcept nogil:
    """Sum each value with the `reach` before and after it."""
    cdef phasor total = 0
    cdef int i
    for i in range(-reach, n):
        if i + reach < n:
            total += z[i + reach]
        if i >= 0:
            out[i] = total
        if i >= reach:
            total -= z[i - reach]


cdef class Bursts:
    """One field's bursts, in sync heights. Call `recognise`, and if that finds colour, `frequency` and `follow`."""

    cdef int n
    cdef bint present, pal, tied
    cdef double size  # the median burst's
    cdef double noise  # of a burst's phase, in radians
    cdef double gate_cycles  # a line, at the gate's frequency
    cdef double stepped  # cycles a line, to within the ambiguity
    cdef double period  # of the lines, in samples
    cdef double lead  # of the tied reading's coherence over the crystal's
    cdef const double[:, ::1] lines
    cdef const double[::1] height
    cdef phasor[MOST] raw, phasors
    cdef double[MOST] times, switch
    cdef flag valid[MOST]

    def __init__(self, const phasor[:] bursts, const double[::1] height, const flag[::1] valid, double weakest):
        cdef double sizes[MOST]
        cdef double noise
        cdef int i, n = length_of((bursts, height, valid))
        self.n = n
        self.height = height
        for i in range(n):
            self.raw[i] = bursts[i] * (1 / height[i])
            sizes[i] = size_of(self.raw[i])
        self.size = median_in(sizes, &valid[0], n)
        noise = noise_in(sizes, &valid[0], n, 1)
        self.present = self.size >= weakest and n > 2 * ENDS + 1
        self.noise = noise / max(self.size, weakest)
        for i in range(n):
            self.valid[i] = valid[i] and fabs(sizes[i] - self.size) < SIZE_TOLERANCE * self.size + 3 * noise
        if self.present:
            self.admit_faded(sizes, &valid[0])
        for i in range(n):
            if not self.valid[i]:
                self.raw[i] = 0

    cdef void admit_faded(self, const double *sizes, const flag *usable) noexcept nogil:
        """Where most bursts of a stretch have an unusual size, the chroma fades or swells there, and they are valid."""
        cdef int first, count, i, stretch
        cdef double usual
        for stretch in range((self.n + STRETCH // 2 - 1) // (STRETCH // 2)):
            first = min(stretch * (STRETCH // 2), self.n - STRETCH)
            count = count_of(usable + first, STRETCH)
            if count < STRETCH // 2 or count_of(self.valid + first, STRETCH) > count - STRETCH // 8:
                continue
            usual = median_in(sizes + first, usable + first, STRETCH)
            if usual > (0.2 + 3 * self.noise) * self.size:
                for i in range(first, first + STRETCH):
                    if usable[i] and fabs(sizes[i] - usual) < SIZE_TOLERANCE * usual:
                        self.valid[i] = True

    def recognise(self, const double[::1] where, const double[:, ::1] lines, double period, double gate_cycles, system):
        """Return the colour system, or None. If `system` is not None, the bursts are taken to be of that one.

        The bursts were taken at the samples `where`, on lines with the time curve `lines`.
        """
        cdef phasor free[MOST]
        cdef double by_clock[MOST]
        cdef double apart = 0, power, next_line, next_but_one
        cdef int i, n = length_of((where, lines[0], lines[3], self.height))
        if not self.present or not period > 0:
            self.present = False
            return None
        self.lines = lines
        self.period = period
        self.gate_cycles = gate_cycles
        self.lead = 0
        with nogil:
            for i in range(n):
                self.times[i] = i + (where[i] - lines[0, i]) / lines[1, i]
                by_clock[i] = (where[i] - lines[0, 0]) / period
                self.phasors[i] = turned(self.raw[i], -gate_cycles * self.times[i])
                apart = max(apart, fabs(by_clock[i] - self.times[i]) * gate_cycles)
            power = correlation(self.phasors, n, 0).real
            if apart > LEAST_WANDER:
                for i in range(n):
                    free[i] = turned(self.raw[i], -gate_cycles * by_clock[i])
                self.lead = (coherence(self.phasors, n) - coherence(free, n)) / power
            self.tied = not self.lead < -0.002
            if not self.tied:
                for i in range(n):
                    self.phasors[i] = free[i]
                    self.times[i] = by_clock[i]
            next_line = size_of(correlation(self.phasors, n, 1))
            next_but_one = size_of(correlation(self.phasors, n, 2))
        # PAL's burst swings a quarter of a cycle to and fro (BT.470-6 table 2, item 2.16), which cancels from one line
        # to the next.
        self.pal = next_line <= 0.55 * next_but_one if system is None else system == "pal"
        self.stepped = gate_cycles + cycles_of(correlation(self.phasors, n, 1 + self.pal)) / (1 + self.pal)
        self.present = next_but_one > LEAST_COHERENCE * power
        return None if not self.present else "pal" if self.pal else "ntsc"

    def frequency(self, const phasor[::1] slopes, double line_us):
        """Return a `BurstFrequency`'s stepped, ambiguity, slope and lead. `slopes` are the bursts' in a microsecond."""
        cdef int i, n = length_of((slopes, self.height))
        cdef double slope = 0
        if not self.present:
            raise ValueError("no burst has been recognised")
        for i in range(n):
            slope += (slopes[i] * self.raw[i].conjugate()).imag / self.height[i]
        slope *= line_us / correlation(self.raw, n, 0).real / (2 * M_PI)
        return self.stepped, 0.5 if self.pal else 1.0, self.gate_cycles + slope, self.lead

    def follow(self, double cycles, double burst_at, double response):
        """Follow a subcarrier of about `cycles` a line, whose bursts lie `burst_at` lines after 0H.

        The gate has passed `response` of their amplitude. Return a `FollowedBursts`, or None if too few bursts agree.
        """
        cdef int i, n = self.n, count, stray_count = 0
        if not self.present:
            return None
        curves, switches, envelopes, stray_cycles = np.empty((4, n)), np.empty(n), np.empty(n), np.zeros(n)
        cdef double[:, ::1] curve = curves
        cdef double[::1] switch = switches, envelope = envelopes, strays = stray_cycles
        cdef double[MOST] phase, amplitudes
        cdef phasor received[MOST]
        cdef flag[MOST] steps, envelope_steps
        cdef double amplitude = 0, across = 0, uneven = 0, noise, roughness, stray
        cdef double least_stray = LEAST_STRAY + 4 * self.noise / (2 * M_PI)
        cdef phasor against_curve
        cdef bint flips = False
        with nogil:
            for i in range(n):
                self.phasors[i] = turned(-self.phasors[i], (self.gate_cycles - cycles) * self.times[i])
                self.switch[i] = 1
            if self.pal:
                self.ident()
            for i in range(n):
                received[i] = self.phasors[i]
            self.drop_stripes()
            self.smooth_phase(phase, steps)
            spline_into(phase, steps, n, &curve[0, 0])
            roughness = self.add_subcarrier(curve, cycles, burst_at)
            for i in range(n):
                against_curve = turned(received[i], -phase[i]) * (1 / response)
                amplitudes[i] = against_curve.real
                if self.valid[i]:
                    amplitude += amplitudes[i]
                    across += against_curve.imag * against_curve.imag
                if fabs(against_curve.imag) > 2 * M_PI * LEAST_STRAY * against_curve.real and received[i] != 0:
                    stray = cycles_of(against_curve)
                    if fabs(stray) > least_stray:
                        strays[i] = stray
                        stray_count += 1
                switch[i] = self.switch[i]
                flips = flips or (self.pal and i and self.switch[i] == self.switch[i - 1])
            # Over four lines, since a VCR's crosstalk comb makes the noise of nearer bursts alike.
            noise = noise_in(amplitudes, self.valid, n, 4)
            smooth_into(
                amplitudes, self.valid, n,
                Smoothing(noise, 0.002 * self.size, LEAST_ENVELOPE_STEP * self.size, ENVELOPE_STIFFNESS, 1e8),
                &envelope[0], envelope_steps,
            )
        count = count_of(self.valid, n)
        if count < ENDS:
            return None
        for i in range(n):
            if self.valid[i]:
                uneven += (envelope[i] - amplitude / count) * (envelope[i] - amplitude / count)
        cdef double first = phase[ENDS], last = phase[n - 1 - ENDS]
        return FollowedBursts(
            curve=curves,
            switch=switches,
            amplitude=amplitude / count,
            envelope=envelopes,
            unevenness=sqrt(uneven / count),
            noise=noise,
            scatter=atan2f(sqrt(max(across / count - noise * noise, 0)), amplitude / count) / (2 * M_PI),
            cycles=cycles + (last - first) / (n - 1 - 2 * ENDS),
            strays=stray_cycles if stray_count else None,
            rough=roughness > LEAST_ROUGHNESS,
            steady=self.tied and not count_of(steps, n) and fabs(phase[n // 2] - (first + last) / 2) < STEADY_WITHIN,
            flips=flips,
        )

    cdef double add_subcarrier(self, double[:, ::1] curve, double cycles, double burst_at) noexcept nogil:
        """Turn a curve of the phase's departures, by lines from each burst, into the whole phase by lines from 0H.

        Return how much the frequency, by the capture's clock, changes from line to line: r.m.s., in cycles a line.
        """
        cdef double u = -burst_at, per_sample = cycles / self.period, excess, before = 0, total = 0
        cdef int i, k
        for i in range(self.n):
            curve[0, i] += u * (curve[1, i] + u * (curve[2, i] + u * curve[3, i]))
            curve[1, i] += u * (2 * curve[2, i] + 3 * u * curve[3, i])
            curve[2, i] += 3 * u * curve[3, i]
            if self.tied:
                curve[0, i] += cycles * i
                curve[1, i] += cycles
            else:
                for k in range(4):
                    curve[k, i] += per_sample * (self.lines[k, i] - (self.lines[0, 0] if k == 0 else 0))
            excess = 0
            for k in range(1, 4):
                excess += curve[k, i] - per_sample * self.lines[k, i]
            if ENDS <= i < self.n - ENDS:
                total += (excess - before) * (excess - before)
            before = excess
        return sqrt(total / (self.n - 2 * ENDS))

    cdef void ident(self) noexcept nogil:
        """Find PAL's switch, and take its swing out of the bursts. Nearby lines vote, so it follows a splice."""
        cdef phasor[MOST] swings, votes
        cdef double overall = 0
        cdef int i, n = self.n
        for i in range(n):
            swings[i] = self.phasors[min(i + 1, n - 1)] * self.phasors[i].conjugate() * (1 - 2 * (i % 2))
            overall += swings[i].imag / n
        summed(swings, n, IDENT_REACH, votes)
        for i in range(n):
            self.switch[i] = (1 - 2 * (i % 2)) * (1 if votes[i].imag + IDENT_REACH / 2 * overall > 0 else -1)
            self.phasors[i] *= (1 + 1j * self.switch[i]) * M_SQRT1_2

    cdef void drop_stripes(self) noexcept nogil:
        """Leave out short runs of bursts that point another way, as colour stripes do. A long run is a true phase."""
        cdef phasor[MOST] once, wide
        cdef flag astray[MOST + 1]
        cdef phasor product
        cdef double least = cos(min(0.4 + 3.5 * self.noise, 2.4))
        cdef int i, k, run = 0, n = self.n
        summed(self.phasors, n, 10, once)
        summed(once, n, 10, wide)
        for i in range(n):
            product = self.phasors[i] * wide[i].conjugate()
            astray[i] = product.real < least * size_of(product)
        astray[n] = False
        if count_of(astray, n) >= n // 3:
            return
        for i in range(n + 1):
            if astray[i]:
                run += 1
                continue
            for k in range(i - run, i if run <= LONGEST_STRIPE else 0):
                self.valid[k] = False
                self.phasors[k] = 0
            run = 0

    cdef void smooth_phase(self, double *phase, flag *steps) noexcept nogil:
        """Find the bursts' phase in cycles, smoothed as far as their noise asks, and the lines where it steps."""
        cdef phasor guide[MOST]
        cdef double[MOST] unwrapped, bends
        cdef flag whole[MOST]
        cdef phasor last = 1
        cdef double total = 0, swing
        cdef int i, n = self.n, reach = 0 if self.noise < 0.2 else min(<int>(12 * self.noise), 10)
        # Unwrap a guide that is averaged just enough to be safe from slips.
        summed(self.phasors, n, reach, guide)
        for i in range(n):
            unwrapped[i] = 0
            if self.valid[i]:
                total += cycles_of(guide[i] * last.conjugate())
                last = guide[i]
                unwrapped[i] = total + (cycles_of(self.phasors[i] * guide[i].conjugate()) if reach else 0)
        if self.pal:  # a swing that is not quite a quarter turn
            for i in range(1, n - 1):
                bends[i] = (unwrapped[i] - (unwrapped[i - 1] + unwrapped[i + 1]) / 2) * self.switch[i] / 2
                whole[i] = self.valid[i - 1] and self.valid[i] and self.valid[i + 1]
            swing = median_in(bends + 1, whole + 1, n - 2)
            for i in range(n):
                unwrapped[i] -= swing * self.switch[i]
        smooth_into(
            unwrapped, self.valid, n, Smoothing(self.noise / (2 * M_PI), NEGLIGIBLE, LEAST_STEP, 0, 1e8), phase, steps
        )


def secam_rotations(const phasor[:, :] gates, const double[::1] height, const flag[::1] valid):
    """Return how the back porch's carrier turns from one gate to the next, and how well that alternates by line.

    SECAM's carrier runs on into the picture (BT.470-6 table 2, item 2.14). A burst, even a late one, leaves the second
    gate little but noise, which alternates now and then by chance. So it is given no alternation.
    """
    cdef int i, n = length_of((gates[0], gates[1], height, valid))
    result = np.empty(n, complex)
    cdef phasor[::1] rotations = result
    cdef double alternation = 0, first_power = 0, second_power = 0
    for i in range(n):
        rotations[i] = gates[1, i] * gates[0, i].conjugate() * (valid[i] / (height[i] * height[i]))
        if i:
            alternation -= rotations[i].imag * rotations[i - 1].imag
        if valid[i]:
            first_power += (gates[0, i] * gates[0, i].conjugate()).real
            second_power += (gates[1, i] * gates[1, i].conjugate()).real
    if second_power < first_power / 4:
        return result, 0.0
    return result, alternation / (correlation(&rotations[0], n, 0).real or 1)
