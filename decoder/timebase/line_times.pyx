"""Smooth a field's line times. Times are the capture's samples."""

import numpy as np

from libc.math cimport fabs, sqrt

from ..dsp.smoothing cimport MOST, Smoothing, count_of, flag, length_of, median_in, noise_in, smooth_into
from ..dsp.curves cimport spline_into

# In pixels. No standard sets them; the synth's head switches and flutter and the scorecard's tapes bear them out.
cdef double LEAST_STEP = 2
cdef double NEGLIGIBLE = 0.004


def steady(const double[::1] times, const flag[::1] found, int line_pixels):
    """Return the flywheel's times without their worst noise, and the line period."""
    cdef int n = length_of((times, found)), i
    result = np.empty(n)
    cdef double[::1] out = result
    cdef double values[MOST]
    cdef flag flags[MOST]
    for i in range(n - 1):
        values[i], flags[i] = times[i + 1] - times[i], found[i] and found[i + 1]
    cdef double period = median_in(values, flags, n - 1) or (times[n - 1] - times[0]) / (n - 1)
    for i in range(n):
        values[i] = times[i] - times[0] - period * i
    smooth_into(values, &found[0], n, Smoothing(0, 0, LEAST_STEP * period / line_pixels, 1, 1), &out[0], flags)
    for i in range(n):
        out[i] += times[0] + period * i
    return result, period


def refine(const double[::1] rough, const float[:, ::1] edges, const flag[::1] valid, double pixel, int line_pixels):
    """Return line times, the period and the steps, from how many pixels after `rough` each pulse's edges are.

    The edges move together, so their mean is the time, and the scatter of the pulse's width is the noise.
    """
    cdef int n = length_of((rough, edges[0], edges[1], valid)), i
    result, breaks = np.array(rough), np.zeros(n, bool)
    cdef double[::1] out = result
    cdef flag[::1] steps = breaks
    cdef double[MOST] spare, late
    cdef flag usable[MOST]
    cdef double period = pixel * line_pixels, usual, noise
    for i in range(n):
        spare[i] = edges[1, i] - edges[0, i]
    usual, noise = median_in(spare, &valid[0], n), noise_in(spare, &valid[0], n, 1)
    for i in range(n):
        usable[i] = valid[i] and fabs(spare[i] - usual) <= 5 * noise + 0.5
        late[i] = (rough[i] - rough[0] - period * i) / pixel + edges[0, i] + (spare[i] - usual) / 2
    if count_of(usable, n) < 8 or n <= 8:
        return result, period, breaks
    smooth_into(late, usable, n, Smoothing(noise / 2, NEGLIGIBLE, LEAST_STEP, 0, 1e8), spare, &steps[0])
    for i in range(n):
        out[i], late[i] = rough[0] + period * i + spare[i] * pixel, spare[i] - spare[max(i - 8, 0)]
    return result, period + median_in(late + 8, usable + 8, n - 8) * pixel / 8, breaks


def curve_through(const double[::1] times, double period, const flag[::1] steps):
    """Return the curve of the times, and their r.m.s. jitter about an even run of lines, without the steps."""
    cdef int n = length_of((times, steps)), i
    result = np.empty((4, n))
    cdef double[:, ::1] curve = result
    cdef double late[MOST]
    cdef double slope = 0, wander = 0, total = 0, squares = 0
    for i in range(n):
        late[i] = times[i] - times[0] - period * i
    spline_into(late, &steps[0], n, &curve[0, 0])
    for i in range(n):
        slope += curve[1, i] / n
    for i in range(n):
        wander += curve[1, i] - slope
        total, squares = total + wander / n, squares + wander * wander / n
        curve[0, i], curve[1, i] = times[i], curve[1, i] + period
    return result, sqrt(max(squares - total * total, 0.0))


def largest_jump(const double[::1] times):
    """Return the mean period; the line whose own is furthest from that; and how far, as a share of the mean."""
    cdef int n = length_of((times,)), i, worst = 0
    cdef double period = (times[n - 1] - times[0]) / (n - 1), most = 0, jump
    for i in range(n - 1):
        jump = fabs(times[i + 1] - times[i] - period)
        if jump > most:
            worst, most = i, jump
    return period, worst, most / period
