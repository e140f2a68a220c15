"""Follow a field's back porch and sync height from line to line."""

import numpy as np

from libc.math cimport INFINITY, fabs, hypot

from ..dsp.smoothing cimport MOST, Smoothing, count_of, flag, length_of, median_in, middle_near, noise_in, smooth_into
from ..dsp.curves cimport rises_into

cdef enum:
    MACROVISION_LINES = 33  # more than twice the run of lines whose porch it lifts
    LONGEST_STEP_LINES = 24

# In sync heights.
cdef double LEAST_STEP = 0.04
cdef double NEGLIGIBLE = 5e-4
cdef double WEAKEST_WITNESS = 0.1


def follow_levels(
    const double[::1] tip, const double[::1] porch, const double[::1] hiss, const double complex[:, :] bursts,
    const flag[::1] found,
):
    """Returns the lines that can be trusted; rows of tip, porch, the porch's rise and sync height; the usual
    height; the noise of `hiss` and of `porch`; and whether the gain steps."""
    cdef int n = length_of((tip, porch, hiss, bursts[0], bursts[1], found)), i, count = 0
    trusted, rows = np.empty(n, bool), np.empty((4, n))
    cdef flag[::1] valid = trusted
    cdef double[:, ::1] out = rows
    cdef double[MOST] heights, kept
    cdef flag steps[MOST]
    cdef double usual, noise, hiss_noise, porch_noise
    cdef Smoothing how
    cdef bint gain_steps
    with nogil:
        for i in range(n):
            heights[i] = kept[count] = porch[i] - tip[i]
            count += found[i] != 0
        usual, noise = max(median_in(heights, &found[0], n), 1e-3), noise_in(heights, &found[0], n, 1)
        trust(heights, &found[0], n, kept, usual, 5 * noise + 0.03 * usual, &valid[0])
        gain_steps = follow_height(heights, &valid[0], n, bursts, usual, noise, &out[3, 0])
        noise = noise_in(&porch[0], &valid[0], n, 1)
        how = Smoothing(noise, NEGLIGIBLE * usual, LEAST_STEP * usual, 16, 1e8)
        smooth_into(&porch[0], &valid[0], n, how, &out[1, 0], steps)
        rises_into(&out[1, 0], steps, n, &out[2, 0])
        for i in range(n):
            out[3, i] = max(out[3, i], 0.1 * usual)
            out[0, i] = out[1, i] - out[3, i]
        # What the subcarrier leaks into the porch repeats after four lines, or in SECAM after six.
        porch_noise = min(noise_in(&porch[0], &valid[0], n, 4), noise_in(&porch[0], &valid[0], n, 6))
        hiss_noise = noise_in(&hiss[0], &valid[0], n, 1)
    return trusted, rows, usual, hiss_noise, porch_noise, gain_steps


cdef void trust(
    const double *heights, const flag *found, int n, const double *kept, double usual, double limit, flag *valid
) noexcept nogil:
    """A line is valid if its height is the field's, or that of the lines around it. `kept` are those found."""
    cdef int i, place = 0, count = count_of(found, n)
    for i in range(n):
        valid[i] = found[i] and (
            fabs(heights[i] - usual) <= limit
            or fabs(heights[i] - middle_near(kept, count, place, MACROVISION_LINES)) <= limit
        )
        place += found[i] != 0


cdef bint follow_height(
    const double *heights, const flag *valid, int n, const double complex[:, :] bursts, double usual, double noise,
    double *out,
) noexcept nogil:
    """Smooth the height, and say whether the gain steps.

    The fit follows nothing faster than about 200 lines a cycle, since a ghost or a tape makes the height vary with
    the picture, which is no change of gain. For the same reason a step counts only if it is the field's one step,
    and any burst takes it too.
    """
    cdef flag[MOST] steps, near
    cdef int i, first = n, last = 0
    cdef double was, now, rise
    smooth_into(heights, valid, n, Smoothing(noise, NEGLIGIBLE * usual, LEAST_STEP * usual, 1e6, 1e8), out, steps)
    for i in range(1, n):
        if steps[i]:
            first, last = min(first, i), i
    if last == 0:
        return False
    if last - first <= LONGEST_STEP_LINES:
        was, now = burst_size(bursts, valid, 0, first), burst_size(bursts, valid, last, n)
        rise = out[last] / max(out[first - 1], 0.1 * usual) - 1
        if min(was, now) < WEAKEST_WITNESS * usual or (now / was - 1) * rise > rise * rise / 2:
            return True
    for i in range(n):
        near[i] = valid[i] and fabs(heights[i] - usual) <= 3 * noise + LEAST_STEP / 2 * usual
    if count_of(near, n) > 8:
        valid = near
    smooth_into(heights, valid, n, Smoothing(noise, 0, INFINITY, 1e8, 1e8), out, steps)
    return False


cdef double burst_size(const double complex[:, :] bursts, const flag *valid, int start, int stop) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(start, stop):
        if valid[i]:
            total += max(hypot(bursts[0, i].real, bursts[0, i].imag), hypot(bursts[1, i].real, bursts[1, i].imag))
    return total / max(count_of(valid + start, stop - start), 1)
