"""Robust statistics and smoothing of what is measured once a line."""

import numpy as np

from libc.math cimport M_PI, cos, fabs, log2, pow, sqrt

cdef enum:
    RUNGS = 12  # stiffnesses, 16 times apart
    SOFTEST = -2  # the first is 16 to this power
    LONGEST_OUTLIER = 3

# The share of a long series' degrees of freedom that each stiffness leaves to the fit.
cdef double freedom[RUNGS]
cdef int _rung, _i
for _rung in range(RUNGS):
    for _i in range(2048):
        freedom[_rung] += 1 / (1 + pow(16, _rung + SOFTEST) * pow(2 - 2 * cos(M_PI * (_i + 0.5) / 2048), 2)) / 2048


cdef inline int move_ahead(double *x, int low, int high, double pivot, bint equal_too) noexcept nogil:
    """Move the lower values ahead, and return where the others begin. It has no branch for noise to upset."""
    cdef int i
    cdef double value
    for i in range(low, high):
        value = x[i]
        x[i] = x[low]
        x[low] = value
        low += (not pivot < value) if equal_too else value < pivot
    return low


cdef double middle(double *x, int count) noexcept nogil:
    """The median by selection, which reorders `x`."""
    cdef int low = 0, high = count, k = count // 2, cut
    cdef double pivot
    while high - low > 1:
        pivot = max(min(x[low], x[k]), min(max(x[low], x[k]), x[high - 1]))
        cut = move_ahead(x, low, high, pivot, False)
        if cut == low:  # the pivot is the least, and may be there many times
            cut = move_ahead(x, low, high, pivot, True)
            if k < cut:
                return pivot
        low, high = (low, cut) if k < cut else (cut, high)
    return x[k] if count else 0


cdef double middle_near(const double *x, int count, int centre, int width) noexcept nogil:
    """The median of `width` values about `centre`. At the ends the window slides inwards."""
    cdef double window[MOST]
    cdef int i, size = min(width, count), first = min(max(centre - width // 2, 0), count - size)
    for i in range(size):
        window[i] = x[first + i]
    return middle(window, size)


cdef int length_of(tuple series) except -1:
    """The length that these arrays share, which must suit a series."""
    cdef Py_ssize_t n = len(series[0])
    if not 3 <= n <= MOST or any([len(each) != n for each in series]):
        raise ValueError(f"the series of a field have one length, from 3 to {MOST}")
    return n


cdef int count_of(const flag *flags, int n) noexcept nogil:
    cdef int i, count = 0
    for i in range(n):
        count += flags[i] != 0
    return count


cdef int gather(const double *values, const flag *valid, int n, double *out, int *where) noexcept nogil:
    cdef int i, count = 0
    for i in range(n):
        if valid[i]:
            out[count], where[count] = values[i], i
            count += 1
    return count


cdef double median_in(const double *values, const flag *valid, int n) noexcept nogil:
    cdef double x[MOST]
    cdef int where[MOST]
    return middle(x, gather(values, valid, n, x, where))


cdef double scatter(const double *x, int count, int lag) noexcept nogil:
    cdef double bends[MOST]
    cdef int i, size = max(count - 2 * lag, 0) // 2
    for i in range(size):  # every other one, since neighbours share most of their values
        bends[i] = fabs(x[2 * i] - 2 * x[2 * i + lag] + x[2 * i + 2 * lag])
    return middle(bends, size) * 1.4826 / sqrt(6)


cdef double noise_in(const double *values, const flag *valid, int n, int lag) noexcept nogil:
    cdef double x[MOST]
    cdef int where[MOST]
    return scatter(x, gather(values, valid, n, x, where), lag)


cdef void find_breaks(
    const double *x, const int *where, int count, double least_step, double *weight, flag *steps
) noexcept nogil:
    """A jump that comes back within a few lines is an outlier, and loses its weight. One that stays is a step."""
    cdef double slopes[MOST]
    cdef double limit, slope, jump = 0
    cdef int i, j, k, gap
    for i in range(count - 1):
        slopes[i], jump = (x[i + 1] - x[i]) / (where[i + 1] - where[i]), max(jump, fabs(x[i + 1] - x[i]))
    if jump <= least_step / 2:
        return
    limit = max(least_step, 8 * scatter(x, count, 1))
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
    const double *y, const double *weight, const flag *steps, int n, double stiffness, double *fit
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


cdef int rung_of(double stiffness) noexcept nogil:
    return min(<int>(log2(max(stiffness, pow(16, SOFTEST))) / 4 - SOFTEST + 0.5), RUNGS - 1)


cdef void smooth_into(
    const double *values, const flag *valid, int n, Smoothing how, double *out, flag *steps
) noexcept nogil:
    cdef double[MOST + 2] x, y, weight, fit
    cdef int where[MOST]
    cdef int count = gather(values, valid, n, x, where), first = rung_of(how.softest), last = rung_of(how.stiffest)
    cdef int i, turn, rung
    cdef double best = 0, cost, origin = x[0] if count else 0, noise = how.noise * how.noise * count
    for i in range(n):
        y[i], weight[i], steps[i] = values[i] - origin if valid[i] else 0, valid[i] != 0, False
    find_breaks(x, where, count, how.least_step, weight, steps)
    # The stiffest first, since it usually does; then from the softest up.
    for turn in range(max(last - first, 0) + 1):
        rung = first + turn - 1 if turn else last
        cost = solve(y, weight, steps, n, pow(16, rung + SOFTEST), fit) + 2.5 * noise * freedom[rung]
        if turn == 0 or cost < best:
            best = cost
            for i in range(n):
                out[i] = fit[i] + origin
            if turn == 0 and cost < 0.9 * noise + how.negligible * how.negligible * count:
                break
        elif turn > 1 and cost > 3 * best:
            break


def median(values, const flag[::1] valid):
    """The median of the valid values, or 0."""
    cdef const double[::1] x = np.ascontiguousarray(values)
    return median_in(&x[0], &valid[0], length_of((x, valid)))


def noise_of(values, const flag[::1] valid, int lag=1):
    """The standard deviation of the white noise on a smooth series. Outliers and steps do not count."""
    cdef const double[::1] x = np.ascontiguousarray(values)
    return noise_in(&x[0], &valid[0], length_of((x, valid)), max(lag, 1))


def smooth(values, const flag[::1] valid, double noise, double least_step, double softest=0, double stiffest=1e8):
    """Fit a curve that follows the series as closely as its `noise` warrants. Returns it, and where it steps.

    Mallows's Cp chooses the stiffness, so a tape's line times are followed line by line and a weak
    broadcast's are averaged. Values that are not valid, and outliers, are bridged.
    """
    cdef const double[::1] x = np.ascontiguousarray(values)
    cdef int n = length_of((x, valid))
    fit, breaks = np.empty(n), np.empty(n, bool)
    cdef double[::1] out = fit
    cdef flag[::1] steps = breaks
    smooth_into(&x[0], &valid[0], n, Smoothing(noise, 0, least_step, softest, stiffest), &out[0], &steps[0])
    return fit, breaks
