"""Sums over two planes of ten-bit codes, from which their likeness is judged."""

import numpy as np

from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint16_t

cdef enum:
    WINDOW = 7
    AREA = WINDOW * WINDOW
    PEAK = 1023

# Wang, Bovik, Sheikh and Simoncelli (2004), scaled for sums in place of means, with the sample variance.
cdef double C1 = (0.01 * PEAK) ** 2 * AREA * AREA
cdef double C2 = (0.03 * PEAK) ** 2 * AREA * (AREA - 1)


cdef int check(const uint16_t[:, ::1] a, const uint16_t[:, ::1] b) except -1:
    if a.shape[0] != b.shape[0] or a.shape[1] != b.shape[1] or a.shape[0] == 0 or a.shape[1] == 0:
        raise ValueError("the planes must have one shape, and not be empty")
    return 0


def errors(const uint16_t[:, ::1] a, const uint16_t[:, ::1] b):
    """The sum of the squared differences, and the largest difference."""
    check(a, b)
    cdef const uint16_t *p = &a[0, 0]
    cdef const uint16_t *q = &b[0, 0]
    cdef int64_t total = 0, error
    cdef int32_t largest = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(a.shape[0] * a.shape[1]):
            error = p[i] - q[i]
            total += error * error
            largest = max(largest, abs(p[i] - q[i]))
    return total, largest


def slopes(const uint16_t[:, ::1] a, const uint16_t[:, ::1] b):
    """With s the rise of `a` over two samples: the sums of s (a - b) and of s s, along the rows and then down."""
    check(a, b)
    cdef int64_t along = 0, along_power = 0, down = 0, down_power = 0, error, rise
    cdef Py_ssize_t x, y
    with nogil:
        for y in range(1, a.shape[0] - 1):
            for x in range(1, a.shape[1] - 1):
                error = a[y, x] - b[y, x]
                rise = a[y, x + 1] - a[y, x - 1]
                along += rise * error
                along_power += rise * rise
                rise = a[y + 1, x] - a[y - 1, x]
                down += rise * error
                down_power += rise * rise
    return (along, along_power), (down, down_power)


cdef inline void add_row(int32_t[:, ::1] sums, const uint16_t *a, const uint16_t *b, int32_t sign) noexcept nogil:
    cdef int32_t *s = &sums[0, 0]
    cdef int32_t p, q
    cdef Py_ssize_t x, n = sums.shape[1]
    for x in range(n):
        s[x] += sign * min(a[x], PEAK)
        s[n + x] += sign * min(b[x], PEAK)
    for x in range(n):
        p, q = min(a[x], PEAK), min(b[x], PEAK)
        s[2 * n + x] += sign * (p * q)
        s[3 * n + x] += sign * ((p - q) * (p - q))


cdef inline int32_t across(const int32_t *s) noexcept nogil:
    return s[0] + s[1] + s[2] + s[3] + s[4] + s[5] + s[6]


def ssim(const uint16_t[:, ::1] a, const uint16_t[:, ::1] b):
    """The mean structural similarity of all 7 x 7 windows; NaN if there is no room for one."""
    check(a, b)
    cdef Py_ssize_t x, y, rows = a.shape[0], n = a.shape[1], count = n - WINDOW + 1
    if rows < WINDOW or count < 1:
        return NAN
    cdef int32_t[:, ::1] sums = np.zeros((4, n), np.int32)  # down each column: a, b, a b and (a - b) squared
    cdef double[::1] totals = np.zeros(count)
    cdef const int32_t *s = &sums[0, 0]
    cdef double *total = &totals[0]
    cdef double p, q, means, covariance
    with nogil:
        for y in range(rows):
            add_row(sums, &a[y, 0], &b[y, 0], 1)
            if y < WINDOW - 1:
                continue
            for x in range(count):
                p, q = across(s + x), across(s + n + x)
                means = 2 * p * q + C1
                covariance = 2 * (AREA * <double>across(s + 2 * n + x) - p * q) + C2
                p = (p - q) * (p - q)
                total[x] += means * covariance / ((means + p) * (covariance + AREA * <double>across(s + 3 * n + x) - p))
            add_row(sums, &a[y - WINDOW + 1, 0], &b[y - WINDOW + 1, 0], -1)
    return float(np.sum(totals)) / (count * (rows - WINDOW + 1))
