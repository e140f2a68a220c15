"""The sync separator: slice a low-passed signal halfway between its sync tips and its back porches."""

import numpy as np

from libc.math cimport ceil

from ..smoothing cimport middle_near

cdef enum:
    # Lines. Few, so that the slice follows hum; many, so that field sync and Macrovision are outvoted.
    TIP_LINES = 5
    HEIGHT_LINES = 63


def slice_pulses(const float[::1] cells, double line):
    """The starts and the widths of the pulses, in cells. A line is about `line` cells long."""
    cdef int size = max(<int>ceil(line * 1.02), 8), porch = <int>(line * 4.7 / 64 + 0.5)
    cdef int lines = (cells.shape[0] - porch) // size, n, i, lowest, count = 0
    found = np.empty((2, cells.shape[0] // 2 + 1))
    if lines < 1 or porch < 0:
        return found[0, :0], found[1, :0]
    cdef double[:, ::1] out = found, levels = np.empty((2, lines))
    cdef double height = 0, start = 0, crossing = 0
    cdef float level, slack, least, before = cells[0], now
    cdef bint low = False
    with nogil:
        for n in range(lines):
            lowest, least = n * size, cells[n * size]
            for i in range(n * size, (n + 1) * size):
                if cells[i] < least:
                    lowest, least = i, cells[i]
            levels[0, n], levels[1, n] = least, cells[lowest + porch] - least
        for n in range(lines):
            if n % 8 == 0:
                height = middle_near(&levels[1, 0], lines, n + 4, HEIGHT_LINES)
            level, slack = middle_near(&levels[0, 0], lines, n, TIP_LINES) + height / 2, height / 8
            for i in range(n * size, (n + 1) * size):
                now = cells[i]
                if (now < level) != (before < level):
                    crossing = i - (level - now) / (before - now)
                if low and now > level + slack:
                    low = False
                    out[0, count], out[1, count] = start, crossing - start
                    count += 1
                elif not low and now < level - slack:
                    low, start = True, crossing if crossing > i - porch else i
                    crossing = start
                before = now
    return found[0, :count], found[1, :count]
