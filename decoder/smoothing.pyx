"""Robust statistics and smoothing of what is measured once a line."""

import numpy as np

from libc.math cimport M_PI, cos, fabs, log2, pow, sqrt

cdef enum:
    MOST = 512  # values in a series
    RUNGS = 12  # stiffnesses, 16 times apart
    SOFTEST = -2  # the first is 16 to this power
    LONGEST_OUTLIER = 3

# The share of a long series' degrees of freedom that each stiffness leaves to the fit.
cdef double freedom[RUNGS]
cdef int _rung, _i
for _rung in range(RUNGS):
    for _i in range(2048):
        freedom[_rung] += 1 / (1 + pow(16, _rung + SOFTEST) * pow(2 - 2 * cos(M_PI * (_i + 0.5) / 2048), 2)) / 2048


cdef double middle(double *x, int count) noexcept nogil:
    """The median by Hoare's selection, which reorders `x`."""
    cdef int low = 0, high = count - 1, i, j, k = count // 2
    cdef double pivot
    if count == 0:
        return 0
    while low < high:
        pivot, i, j = x[k], low, high
        while i <= j:
            while x[i] < pivot:
                i += 1
            while pivot < x[j]:
                j -= 1
            if i <= j:
                x[i], x[j] = x[j], x[i]
                i, j = i + 1, j - 1
        if j < k:
            low = i
        if k < i:
            high = j
    return x[k]


cdef double middle_near(const double *x, int count, int centre, int width) noexcept nogil:
    """The median of `width` values about `centre`. At the ends the window slides inwards."""
    cdef double window[MOST]
    cdef int i, size = min(width, count), first = min(max(centre - width // 2, 0), count - size)
    for i in range(size):
        window[i] = x[first + i]
    return middle(window, size)


cdef int gather(const double[:] values, const unsigned char[::1] valid, double *out, int *where) except -1:
    cdef int i, count = 0
    if not 3 <= values.shape[0] <= MOST or valid.shape[0] != values.shape[0]:
        raise ValueError(f"a series has 3 to {MOST} values, and as many flags")
    for i in range(values.shape[0]):
        if valid[i]:
            out[count], where[count] = values[i], i
            count += 1
    return count


def median(const double[:] values, const unsigned char[::1] valid):
    """The median of the valid values, or 0."""
    cdef double x[MOST]
    cdef int where[MOST]
    return middle(x, gather(values, valid, x, where))


def running_median(const double[:] values, const unsigned char[::1] valid, int width):
    """At each valid value, the median of the `width` valid ones around it."""
    cdef double x[MOST]
    cdef int where[MOST]
    cdef int i, count = gather(values, valid, x, where)
    result = np.zeros(values.shape[0])
    cdef double[::1] out = result
    with nogil:
        for i in range(count):
            out[where[i]] = middle_near(x, count, i, width)
    return result


cdef double scatter(const double *x, int count, int lag) noexcept nogil:
    cdef double bends[MOST]
    cdef int i
    for i in range(count - 2 * lag):
        bends[i] = fabs(x[i] - 2 * x[i + lag] + x[i + 2 * lag])
    return middle(bends, max(count - 2 * lag, 0)) * 1.4826 / sqrt(6)


def noise_of(const double[:] values, const unsigned char[::1] valid, int lag=1):
    """The standard deviation of the white noise on a smooth series. Outliers and steps do not count."""
    cdef double x[MOST]
    cdef int where[MOST]
    return scatter(x, gather(values, valid, x, where), max(lag, 1))


cdef void find_breaks(
    const double *x, const int *where, int count, double least_step, double *weight, unsigned char *steps
) noexcept nogil:
    """A jump that comes back within a few lines is an outlier, and loses its weight. One that stays is a step."""
    cdef double slopes[MOST]
    cdef double limit = max(least_step, 8 * scatter(x, count, 1)), slope, jump
    cdef int i, j, k, gap
    for i in range(count - 1):
        slopes[i] = (x[i + 1] - x[i]) / (where[i + 1] - where[i])
    i = 0
    while i < count - 1:
        gap = where[i + 1] - where[i]
        slope = middle_near(slopes, count - 1, i, 7) if fabs(x[i + 1] - x[i]) > limit / 2 else slopes[i]
        jump = fabs(x[i + 1] - x[i] - slope * gap)
        j = i + 1
        if jump > limit * sqrt(gap):
            for k in range(i + 2, min(i + 2 + LONGEST_OUTLIER, count)):
                if fabs(x[k] - x[i] - slope * (where[k] - where[i])) < max(limit, jump / 4):
                    j = k
                    break
            steps[where[i + 1]] = j == i + 1
            for k in range(i + 1, j):
                weight[where[k]] = 0
        i = j


cdef double solve(
    const double *y, const double *weight, const unsigned char *steps, int n, double stiffness, double *fit
) noexcept nogil:
    """Whittaker's smoother, cut at the steps. Returns the sum of squared residuals."""
    cdef double[MOST + 2] d, e, f  # the diagonal and the two bands above it
    cdef double tension, total = 0, a, b
    cdef int i
    for i in range(n + 2):
        d[i] = e[i] = f[i] = fit[i] = 0
    for i in range(n):
        d[i] += weight[i]
        fit[i] = weight[i] * y[i]
        if i + 1 < n and not steps[i + 1]:
            # A little tension, so that a fit levels off where it has nothing to go by.
            tension = 1e-9 if weight[i] and weight[i + 1] else 0.01 * min(stiffness, 1.0)
            d[i], d[i + 1], e[i] = d[i] + tension, d[i + 1] + tension, e[i] - tension
            if i + 2 < n and not steps[i + 2]:
                d[i], d[i + 1], d[i + 2] = d[i] + stiffness, d[i + 1] + 4 * stiffness, d[i + 2] + stiffness
                e[i], e[i + 1], f[i] = e[i] - 2 * stiffness, e[i + 1] - 2 * stiffness, stiffness
    for i in range(n):
        d[i] = 1 / max(d[i], 1e-12)
        a, b = e[i] * d[i], f[i] * d[i]
        d[i + 1], e[i + 1], d[i + 2] = d[i + 1] - a * e[i], e[i + 1] - a * f[i], d[i + 2] - b * f[i]
        fit[i + 1], fit[i + 2] = fit[i + 1] - a * fit[i], fit[i + 2] - b * fit[i]
    for i in range(n - 1, -1, -1):
        fit[i] = (fit[i] - e[i] * fit[i + 1] - f[i] * fit[i + 2]) * d[i]
        total += weight[i] * (fit[i] - y[i]) * (fit[i] - y[i])
    return total


def smooth(
    const double[:] values, const unsigned char[::1] valid, double noise, double least_step,
    double softest=0, double stiffest=1e8,
):
    """Fit a curve that follows the series as closely as its `noise` warrants. Returns it, and where it steps.

    Mallows's Cp chooses the stiffness, so a tape's line times are followed line by line and a weak
    broadcast's are averaged. Values that are not valid, and outliers, are bridged.
    """
    cdef double[MOST + 2] x, y, weight, fit
    cdef int where[MOST]
    cdef int n = values.shape[0], count = gather(values, valid, x, where), i, rung, first, last
    cdef double best = 0, cost, origin = x[0] if count else 0
    result, breaks = np.zeros(n), np.zeros(n, bool)
    cdef double[::1] out = result
    cdef unsigned char[::1] steps = breaks
    with nogil:
        for i in range(n):
            y[i], weight[i] = values[i] - origin if valid[i] else 0, valid[i] != 0
        find_breaks(x, where, count, least_step, weight, &steps[0])
        first = min(<int>(log2(max(softest, pow(16, SOFTEST))) / 4 - SOFTEST + 0.5), RUNGS - 1)
        last = min(<int>(log2(max(stiffest, pow(16, SOFTEST))) / 4 - SOFTEST + 0.5), RUNGS - 1)
        for rung in range(first, max(first, last) + 1):
            cost = solve(y, weight, &steps[0], n, pow(16, rung + SOFTEST), fit)
            cost += 2.5 * noise * noise * freedom[rung] * count
            if rung == first or cost < best:
                best = cost
                for i in range(n):
                    out[i] = fit[i] + origin
            elif cost > 3 * best:
                break
    return result, breaks
