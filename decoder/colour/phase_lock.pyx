"""From a field's bursts to its subcarrier's phase.

A broadcast's subcarrier is tied to its lines. A home VCR's comes from a crystal while the lines wander.
Both readings are tried, and the one that makes the bursts more coherent is taken.
"""

import numpy as np

from libc.math cimport M_PI, M_SQRT1_2, atan2f, cos, cosf, fabs, floor, sinf, sqrt

from ..dsp.smoothing cimport MOST, Smoothing, count_of, flag, length_of, median_in, noise_in, smooth_into
from ..dsp.curves cimport spline_into

ctypedef double complex phasor

cdef enum:
    LONGEST_STRIPE = 6  # lines of Macrovision's colour stripe
    IDENT_REACH = 12  # lines
    ENDS = 16  # lines at either end of a field, which may be blanked

cdef double LEAST_COHERENCE = 0.22  # noise alone gives about 0.06
# In turns.
cdef double LEAST_STEP = 0.08
cdef double NEGLIGIBLE = 2e-4


cdef inline phasor turned(phasor z, double turns) noexcept nogil:
    cdef float angle = 2 * M_PI * (turns - floor(turns))
    return z * (cosf(angle) + 1j * sinf(angle))


cdef inline double turns_of(phasor z) noexcept nogil:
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
    """Each value with the `reach` before and after it."""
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
    """One field's bursts, in sync heights. Call `recognise`, and then `follow` if that found a colour system."""

    cdef int n
    cdef bint present, pal, tied
    cdef double noise  # of a burst's phase, in radians
    cdef double rough, measured, period  # cycles a line, as expected and to within the ambiguity
    cdef double lead  # of the tied reading's coherence over the crystal's
    cdef const double[:, ::1] lines
    cdef const double[::1] height
    cdef phasor[MOST] raw, phasors
    cdef double[MOST] times, switch
    cdef flag valid[MOST]

    def __init__(self, const phasor[:] bursts, const double[::1] height, const flag[::1] valid, double weakest):
        cdef double sizes[MOST]
        cdef int i, n = length_of((bursts, height, valid))
        self.n, self.height = n, height
        for i in range(n):
            self.raw[i] = bursts[i] * (1 / height[i])
            sizes[i] = size_of(self.raw[i])
        cdef double size = median_in(sizes, &valid[0], n), noise = noise_in(sizes, &valid[0], n, 1)
        self.present, self.noise = size >= weakest and n > 2 * ENDS + 1, noise / max(size, weakest)
        for i in range(n):
            self.valid[i] = valid[i] and fabs(sizes[i] - size) < 0.45 * size + 3 * noise
            if not self.valid[i]:
                self.raw[i] = 0

    def recognise(self, const double[::1] where, const double[:, ::1] lines, double period, double rough):
        """The colour system, or None. The bursts were taken at the samples `where`, on lines with this time curve."""
        cdef phasor free[MOST]
        cdef double by_clock[MOST]
        cdef double apart = 0, power, next_line, next_but_one
        cdef int i, n = length_of((where, lines[0], lines[3], self.height))
        if not self.present:
            return None
        self.lines, self.period, self.rough, self.lead = lines, period, rough, 0
        with nogil:
            for i in range(n):
                self.times[i] = i + (where[i] - lines[0, i]) / lines[1, i]
                by_clock[i] = (where[i] - lines[0, 0]) / period
                self.phasors[i] = turned(self.raw[i], -rough * self.times[i])
                apart = max(apart, fabs(by_clock[i] - self.times[i]) * rough)
            power = correlation(self.phasors, n, 0).real
            if apart > 0.02:  # turns
                for i in range(n):
                    free[i] = turned(self.raw[i], -rough * by_clock[i])
                self.lead = (coherence(self.phasors, n) - coherence(free, n)) / power
            self.tied = not self.lead < -0.002
            if not self.tied:
                for i in range(n):
                    self.phasors[i], self.times[i] = free[i], by_clock[i]
            next_line, next_but_one = size_of(correlation(self.phasors, n, 1)), size_of(correlation(self.phasors, n, 2))
            # PAL's burst swings a quarter turn to and fro, which cancels from one line to the next.
            self.pal = next_line <= 0.55 * next_but_one
            self.measured = rough + turns_of(correlation(self.phasors, n, 1 + self.pal)) / (1 + self.pal)
        self.present = next_but_one > LEAST_COHERENCE * power
        return None if not self.present else "pal" if self.pal else "ntsc"

    def follow(self, const phasor[::1] slopes, double nominal, double crystal, double burst_at):
        """The phase curve in turns, PAL's switch, the amplitude, the cycles a line, whether the phase is steady, and
        whether the switch slips. None if too few bursts agree.

        `slopes` is how each burst would change over a line; `nominal` and `crystal` are the cycles a line that the
        standard, and a crystal at its frequency, would give; the bursts lie `burst_at` lines after 0H.
        """
        cdef int i, k, n = length_of((slopes, self.height)), count
        if not self.present or self.period == 0:
            return None
        result, switches = np.empty((4, n)), np.empty(n)
        cdef double[:, ::1] curve = result
        cdef double[::1] switch = switches
        cdef double phase[MOST]
        cdef flag steps[MOST]
        cdef double cycles, slope = 0, amplitude = 0, u = -burst_at
        cdef bint flips = False
        with nogil:
            for i in range(n):
                slope += (slopes[i] * self.raw[i].conjugate()).imag / self.height[i]
            cycles = self.cycles(nominal, crystal, self.rough + slope / correlation(self.raw, n, 0).real / (2 * M_PI))
            for i in range(n):
                self.phasors[i], self.switch[i] = turned(-self.phasors[i], (self.rough - cycles) * self.times[i]), 1
            if self.pal:
                self.ident()
            self.drop_stripes()
            self.smooth_phase(phase, steps)
            spline_into(phase, steps, n, &curve[0, 0])
            for i in range(n):
                # From the burst back to 0H.
                curve[0, i] += u * (curve[1, i] + u * (curve[2, i] + u * curve[3, i]))
                curve[1, i] += u * (2 * curve[2, i] + 3 * u * curve[3, i])
                curve[2, i] += 3 * u * curve[3, i]
                if self.tied:
                    curve[0, i], curve[1, i] = curve[0, i] + cycles * i, curve[1, i] + cycles
                else:
                    for k in range(4):
                        curve[k, i] += cycles / self.period * (self.lines[k, i] - (self.lines[0, 0] if k == 0 else 0))
                amplitude += turned(self.phasors[i], -phase[i]).real
                switch[i], flips = self.switch[i], flips or (self.pal and i and self.switch[i] == self.switch[i - 1])
        count = count_of(self.valid, n)
        if count < ENDS:
            return None
        first, last = phase[ENDS], phase[n - 1 - ENDS]
        steady = self.tied and not count_of(steps, n) and fabs(phase[n // 2] - (first + last) / 2) < 0.01
        return result, switches, amplitude / count, cycles + (last - first) / (n - 1 - 2 * ENDS), steady, flips

    cdef double cycles(self, double nominal, double crystal, double within_burst) noexcept nogil:
        """The bursts give the cycles a line only to within a whole one, or in PAL a half.

        Take the nearest to either expectation, with a handicap for the reading that was less coherent.
        The frequency within the burst is rough, and only breaks ties.
        """
        cdef double spacing = 0.5 if self.pal else 1, best = self.measured, least = 1e9, expected, cycles, cost
        cdef int k
        for k in range(4):
            expected = nominal if k < 2 else crystal
            cycles = self.measured + spacing * (floor((expected - self.measured) / spacing) + k % 2)
            cost = fabs(cycles - expected) + 0.1 * fabs(cycles - within_burst)
            cost += 0.1 * (self.lead < -0.01 if k < 2 else self.lead > 0.01)
            if cost < least:
                best, least = cycles, cost
        return best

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
        """Short runs of bursts that point another way are colour stripes. A long run is the signal's own phase."""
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
                self.valid[k], self.phasors[k] = False, 0
            run = 0

    cdef void smooth_phase(self, double *phase, flag *steps) noexcept nogil:
        cdef phasor guide[MOST]
        cdef double[MOST] turns, bends
        cdef flag whole[MOST]
        cdef phasor last = 1
        cdef double total = 0, swing
        cdef int i, n = self.n, reach = 0 if self.noise < 0.2 else min(<int>(12 * self.noise), 10)
        # Unwrap a guide that is averaged just enough to be safe from slips.
        summed(self.phasors, n, reach, guide)
        for i in range(n):
            turns[i] = 0
            if self.valid[i]:
                total, last = total + turns_of(guide[i] * last.conjugate()), guide[i]
                turns[i] = total + (turns_of(self.phasors[i] * guide[i].conjugate()) if reach else 0)
        if self.pal:  # a swing that is not quite a quarter turn
            for i in range(1, n - 1):
                bends[i] = (turns[i] - (turns[i - 1] + turns[i + 1]) / 2) * self.switch[i] / 2
                whole[i] = self.valid[i - 1] and self.valid[i] and self.valid[i + 1]
            swing = median_in(bends + 1, whole + 1, n - 2)
            for i in range(n):
                turns[i] -= swing * self.switch[i]
        smooth_into(
            turns, self.valid, n, Smoothing(self.noise / (2 * M_PI), NEGLIGIBLE, LEAST_STEP, 0, 1e8), phase, steps
        )


def secam_turns(const phasor[:, :] gates, const double[::1] height, const flag[::1] valid):
    """How the back porch's carrier turns from one gate to the next, and how well that alternates from line to line."""
    cdef int i, n = length_of((gates[0], gates[1], height, valid))
    result = np.empty(n, complex)
    cdef phasor[::1] turns = result
    cdef double alternation = 0
    for i in range(n):
        turns[i] = gates[1, i] * gates[0, i].conjugate() * (valid[i] / (height[i] * height[i]))
        if i:
            alternation -= turns[i].imag * turns[i - 1].imag
    return result, alternation / (correlation(&turns[0], n, 0).real or 1)
