"""What is measured once a line, as a curve along each line. A curve is (4, lines): the terms of a cubic."""

from functools import lru_cache
from math import comb

import numpy as np

from .smoothing cimport MOST, length_of


cdef void rises_into(const double *values, const flag *steps, int n, double *out) noexcept nogil:
    """The change over each line. Where the next line steps, and on the last, it is that of the line before."""
    cdef int i
    for i in range(n):
        out[i] = values[i + 1] - values[i] if i + 1 < n and not steps[i + 1] else out[i - 1] if i else 0


cdef void spline_into(const double *values, const flag *steps, int n, double *curve) noexcept nogil:
    """Catmull-Rom."""
    cdef double rises[MOST]
    cdef double before, after
    cdef int i
    rises_into(values, steps, n, rises)
    for i in range(n):
        before, after = rises[max(i - 1, 0)], rises[min(i + 1, n - 1)]
        curve[i], curve[n + i] = values[i], (before + rises[i]) / 2
        curve[2 * n + i], curve[3 * n + i] = 1.5 * rises[i] - before - after / 2, (before + after) / 2 - rises[i]


def spline(const double[::1] values, const flag[::1] steps):
    """A curve through `values`, in lines from where each was measured."""
    curve = np.empty((4, length_of((values, steps))))
    cdef double[:, ::1] out = curve
    spline_into(&values[0], &steps[0], values.shape[0], &out[0, 0])
    return curve


@lru_cache(64)
def rescaling(origin, scale):
    """The matrix that turns a curve in u into one in x, where u = origin + scale * x."""
    return np.array([[comb(n, k) * origin ** max(n - k, 0) * scale**k for n in range(4)] for k in range(4)])
