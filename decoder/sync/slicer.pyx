"""The sync separator: slice a low-passed signal halfway between its sync tips and its back porches."""

import numpy as np

from libc.math cimport INFINITY, ceil, nextafterf

from ..dsp.smoothing cimport middle_near

cdef enum:
    # Lines. Few, so that the slice follows hum; many, so that field sync and Macrovision are outvoted.
    TIP_LINES = 5
    HEIGHT_LINES = 63
    STRIDE = 16  # cells


cdef inline int first_below(const float *cells, int i, int stop, float level) noexcept nogil:
    """Or `stop`. It looks at many cells at once, in a form that compilers turn into vector code."""
    cdef Py_ssize_t k
    cdef int below
    while i + STRIDE <= stop:
        below = 0
        for k in range(STRIDE):
            below += cells[i + k] < level
        if below:
            break
        i += STRIDE
    while i < stop and not cells[i] < level:
        i += 1
    return i


cdef int lowest_of(const float *cells, int count) noexcept nogil:
    """`count` is 8 or more."""
    cdef float least[8]
    cdef Py_ssize_t i, k
    for k in range(8):
        least[k] = cells[count - 8 + k]
    for i in range(count // 8):
        for k in range(8):
            least[k] = min(least[k], cells[8 * i + k])
    for k in range(1, 8):
        least[0] = min(least[0], least[k])
    return first_below(cells, 0, count - 1, nextafterf(least[0], INFINITY))


cdef double crossing(const float *cells, int i, float level, int reach) noexcept nogil:
    """Where the signal last crossed `level`, up to `reach` cells before cell `i`."""
    cdef int k
    for k in range(i, max(i - reach, 0), -1):
        if (cells[k] < level) != (cells[k - 1] < level):
            return k - (level - cells[k]) / (cells[k - 1] - cells[k])
    return i


def slice_pulses(float[::1] sums, double line):
    """The starts and the widths of the pulses, in cells, each of which is the sum of its samples.

    A line is about `line` cells long. `sums` is used up. A cell is first added to the next two: that is long
    enough to lose chroma and noise, and shorter than an equalising pulse.
    """
    cdef int size = max(<int>ceil(line * 1.02), 8), porch = max(<int>(line * 4.7 / 64 + 0.5), 1)
    cdef int lines = max(sums.shape[0] - 2 - porch, 0) // size, n, i, stop, count = 0
    # Even noise seldom has as many.
    found = np.empty((2, 24 * lines + 1))
    if lines < 1:
        return found[0, :0], found[1, :0]
    cdef double[:, ::1] out = found, levels = np.empty((2, lines))
    cdef float *cells = &sums[0]
    cdef double height = 0, start = 0
    cdef float level, slack
    cdef bint low = False
    cdef Py_ssize_t cell
    with nogil:
        for cell in range(lines * size + porch):
            cells[cell] += cells[cell + 1] + cells[cell + 2]
        for n in range(lines):
            i = n * size + lowest_of(cells + n * size, size)
            levels[0, n], levels[1, n] = cells[i], cells[i + porch] - cells[i]
        for n in range(lines):
            if n % 8 == 0:
                height = middle_near(&levels[1, 0], lines, n + 4, HEIGHT_LINES)
            level, slack = middle_near(&levels[0, 0], lines, n, TIP_LINES) + height / 2, height / 8
            i, stop = n * size, (n + 1) * size
            while i < stop:
                if low:
                    while i < stop and cells[i] <= level + slack:
                        i += 1
                    if i < stop and count < out.shape[1]:
                        out[0, count], out[1, count] = start, crossing(cells, i, level, porch) - start
                        count += 1
                else:
                    i = first_below(cells, i, stop, level - slack)
                    if i < stop:
                        start = crossing(cells, i, level, porch)
                if i < stop:
                    low, i = not low, i + 1
    return found[0, :count], found[1, :count]
