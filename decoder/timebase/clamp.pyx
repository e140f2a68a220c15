"""Follow a field's back porch and sync height from line to line."""

import numpy as np

from libc.math cimport INFINITY, fabs, sqrt

from ..dsp.smoothing cimport MOST, Smoothing, count_of, flag, length_of, median_in, middle_near, noise_in, smooth_into
from ..dsp.curves cimport rises_into

cdef enum:
    MACROVISION_LINES = 33  # more than twice the run of lines whose porch it lifts
    # The rest were tuned on the synth's gain steps and crushed sync, and on the scorecard's tapes.
    LONGEST_STEP_LINES = 24
    FEWEST_WITNESS_LINES = 8  # on either side of a step
    BANDS = 8  # of lines, in which sync and burst are compared
    # The rows of `bare_porches`.
    FRONT_PORCH = 0
    BREEZEWAY = 1
    AFTER_BURST = 2

# In sync heights, and tuned on the same signals.
cdef double LEAST_STEP = 0.04
cdef double LEAST_SAG = 0.04  # of sync down a field; a ghost or a tape's clips make less
cdef double LEAST_PORCH_ERROR = 0.015
cdef double NEGLIGIBLE = 5e-4  # a fifth of a ten-bit code
cdef double WEAKEST_WITNESS = 0.1  # a burst 14 dB under the standard's


cdef class Clamped:
    """What `follow_levels` finds. Levels are in the units of the samples."""

    cdef readonly object valid, tip, porch, tilt, height
    cdef readonly double usual_height, valid_share, burst, tip_noise, porch_noise
    cdef readonly bint gain_steps, sags


def follow_levels(
    const double[::1] tip, const double[::1] porch, const double[:, ::1] bare_porches, const double[::1] hiss,
    const double complex[:, :] bursts, const flag[::1] found,
):
    """Smooth the measurements of a field's blanking, leaving out lines whose pulse was not `found`."""
    cdef int n = length_of((tip, porch, bare_porches[AFTER_BURST], hiss, bursts[0], bursts[1], found)), i, count = 0
    cdef Clamped result = Clamped()
    rows = np.empty((4, n))
    result.tip, result.porch, result.tilt, result.height = rows
    result.valid = np.empty(n, bool)
    cdef flag[::1] flags = result.valid
    cdef double[:, ::1] out = rows
    cdef flag *valid = &flags[0]
    cdef double *tip_fit = &out[0, 0]
    cdef double *porch_fit = &out[1, 0]
    cdef double *height_fit = &out[3, 0]
    cdef double[MOST] heights, kept, sizes, actual
    cdef flag steps[MOST]
    cdef double usual, noise, healthy, error
    cdef Smoothing how
    with nogil:
        for i in range(n):
            heights[i] = kept[count] = porch[i] - tip[i]
            count += found[i] != 0
        usual = max(median_in(heights, &found[0], n), 1e-3)
        noise = noise_in(heights, &found[0], n, 1)
        trust(heights, &found[0], n, kept, usual, 5 * noise + 0.03 * usual, valid)
        # What the subcarrier leaks into the porch repeats after four lines, or in SECAM after six.
        result.porch_noise = min(noise_in(&porch[0], valid, n, 4), noise_in(&porch[0], valid, n, 6))
        result.tip_noise = noise_in(&hiss[0], valid, n, 1)

        result.burst = burst_sizes(bursts, valid, n, sizes)
        if result.burst < max(WEAKEST_WITNESS * usual, result.tip_noise):  # noise alone gives half of that
            result.burst = 0
        result.gain_steps = follow_height(heights, valid, n, sizes, result.burst > 0, usual, noise, height_fit)
        healthy = 0
        if not result.gain_steps:
            healthy = height_without_sag(heights, valid, n, sizes, result.burst > 0, usual, noise)
        result.sags = healthy > 0
        if result.sags:
            smooth_into(heights, valid, n, Smoothing(noise, 0, LEAST_STEP * usual, 16, 1e8), actual, steps)
            usual = healthy

        how = Smoothing(noise_in(&porch[0], valid, n, 1), NEGLIGIBLE * usual, LEAST_STEP * usual, 16, 1e8)
        smooth_into(&porch[0], valid, n, how, porch_fit, steps)
        rises_into(porch_fit, steps, n, &out[2, 0])
        error = porch_error(&porch[0], bare_porches, valid, n, usual, result.tip_noise) / usual
        for i in range(n):
            height_fit[i] = healthy if result.sags else max(height_fit[i], 0.1 * usual)
            tip_fit[i] = porch_fit[i] - (max(actual[i], 0.1 * usual) if result.sags else height_fit[i])
            porch_fit[i] -= error * height_fit[i]
            height_fit[i] *= 1 - error
        result.valid_share = <double>count_of(valid, n) / n
        result.usual_height = usual * (1 - error)
    return result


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


cdef double porch_error(
    const double *porch, const double[:, ::1] bare, const flag *valid, int n, double height, double pixel_noise
) noexcept nogil:
    """Return how far the mean of the back porch lies above blanking, as it does if the burst is one-sided.

    The gate after the burst tells that. A ghost of sync or an early picture can fall on it, so it is believed only
    as far as the front porch or the breezeway bears it out.
    """
    cdef double least = LEAST_PORCH_ERROR * height + 2.5 * pixel_noise / sqrt(count_of(valid, n) + 1)
    cdef double after = median_difference(porch, &bare[AFTER_BURST, 0], valid, n)
    if fabs(after) <= least:
        return 0
    cdef double share = max(
        median_difference(porch, &bare[FRONT_PORCH, 0], valid, n) / after,
        median_difference(porch, &bare[BREEZEWAY, 0], valid, n) / after,
    )
    cdef double error = after * min(max(share, 0.0), 1.0)
    error *= min(max(fabs(error) / least - 1, 0.0), 1.0)  # it comes in gradually, so that black cannot flicker
    return min(error, 0.8 * height)


cdef double median_difference(const double *first, const double *second, const flag *valid, int n) noexcept nogil:
    """Every third line is enough, and meets each phase of the subcarrier's sequence."""
    cdef double differences[MOST]
    cdef int i, count = 0
    for i in range(0, n, 3):
        differences[count] = first[i] - second[i]
        count += valid[i] != 0
    return middle_near(differences, count, 0, count)


cdef bint follow_height(
    const double *heights, const flag *valid, int n, const double *bursts, bint has_burst, double usual, double noise,
    double *out,
) noexcept nogil:
    """Smooth the height, and say whether the gain steps.

    The fit follows nothing faster than about 200 lines a cycle, since a ghost or a tape makes the height vary with
    the picture, which is no change of gain. For the same reason a step counts only if it is the field's one step,
    if it lasts, and if any burst takes it too.
    """
    cdef flag[MOST] steps, near
    cdef int i, first = n, last = 0
    cdef double rise, burst_rise
    smooth_into(heights, valid, n, Smoothing(noise, NEGLIGIBLE * usual, LEAST_STEP * usual, 1e6, 1e8), out, steps)
    for i in range(1, n):
        if steps[i]:
            first = min(first, i)
            last = i
    if last == 0:
        return False
    cdef int witnesses = min(count_of(valid, first), count_of(valid + last, n - last))
    if last - first <= LONGEST_STEP_LINES and witnesses >= FEWEST_WITNESS_LINES:
        rise = out[last] / max(out[first - 1], 0.1 * usual) - 1
        burst_rise = mean_of(bursts, valid, last, n) / max(mean_of(bursts, valid, 0, first), 1e-9) - 1
        if fabs(rise) > LEAST_STEP and (not has_burst or burst_rise / rise > 0.5):
            return True
    for i in range(n):
        near[i] = valid[i] and fabs(heights[i] - usual) <= 3 * noise + LEAST_STEP / 2 * usual
    if count_of(near, n) > FEWEST_WITNESS_LINES:
        valid = near
    smooth_into(heights, valid, n, Smoothing(noise, 0, INFINITY, 1e8, 1e8), out, steps)
    return False


cdef double height_without_sag(
    const double *heights, const flag *valid, int n, const double *bursts, bint has_burst, double usual, double noise
) noexcept nogil:
    """Return the height of sync where it is greatest, if it sags elsewhere in the field, and else 0.

    An overloaded amplifier crushes sync under the bright parts of a picture. A change of gain differs from that in
    two ways: the burst changes with it, and over a field it is nearly a straight line.
    """
    cdef double[BANDS] sync, burst, place
    cdef int band, start, stop, count = 0, high = 0, low = 0
    for band in range(BANDS):
        start = band * n // BANDS
        stop = (band + 1) * n // BANDS
        if 2 * count_of(valid + start, stop - start) > stop - start:
            sync[count] = mean_of(heights, valid, start, stop)
            burst[count] = mean_of(bursts, valid, start, stop)
            place[count] = band
            high = count if sync[count] > sync[high] else high
            low = count if sync[count] < sync[low] else low
            count += 1
    if count < 3 or sync[high] <= 0:
        return 0
    cdef double least = LEAST_SAG * sync[high] + 6 * noise * sqrt(<double>BANDS / n)
    cdef double sag = sync[high] - sync[low]
    if sag < least:
        return 0
    # It comes in gradually, so that the gain cannot flicker.
    cdef double healthy = usual + max(sync[high] - usual, 0.0) * min(sag / least - 1, 1.0)
    if has_burst:
        return healthy if burst[high] - burst[low] < burst[high] * sag / sync[high] / 2 else 0
    cdef double slope = (sync[count - 1] - sync[0]) / (place[count - 1] - place[0])
    for band in range(count):
        if fabs(sync[0] + slope * (place[band] - place[0]) - sync[band]) > least:
            return healthy
    return 0


cdef double burst_sizes(const double complex[:, :] bursts, const flag *valid, int n, double *out) noexcept nogil:
    """Give each line the amplitude of its burst, at whichever subcarrier has more, and return the mean.

    A line that has none, as in PAL's burst blanking, is given the mean.
    """
    cdef int i
    for i in range(n):
        out[i] = sqrt(max(power(bursts[0, i]), power(bursts[1, i])))
    cdef double mean = mean_of(out, valid, 0, n)
    for i in range(n):
        out[i] = mean if out[i] < WEAKEST_WITNESS * mean else out[i]
    return mean_of(out, valid, 0, n)


cdef inline double power(double complex value) noexcept nogil:
    return value.real * value.real + value.imag * value.imag


cdef double mean_of(const double *values, const flag *valid, int start, int stop) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(start, stop):
        total += values[i] if valid[i] else 0
    return total / max(count_of(valid + start, stop - start), 1)
