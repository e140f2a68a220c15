"""The sync separator: slice a low-passed signal halfway between its sync tips and its back porches."""

import numpy as np

from libc.math cimport INFINITY, ceil, fabs, nextafterf

from ..dsp.smoothing cimport middle_near

# Black above the tips, as a share of the level after sync. A white border makes it 0.3; noise of 14 dB, about 0.75.
cdef double LOWEST_BLACK = 0.2
cdef double HIGHEST_BLACK = 0.6

cdef enum:
    BLACK_LINES = 64  # at most, are searched for it
    # The medians' lengths were tuned on the synth's faults. The tips' is short, so that the slicing level follows hum.
    # The height's is long, so that a field sync and Macrovision's pulses are outvoted.
    TIP_LINES = 5
    HEIGHT_LINES = 63
    OUTSIDE_LINES = 13  # from any line of the field blanking, to one side or the other, is the picture
    STRIDE = 16  # cells that are compared at once
    EDGE = 3  # cells that an edge takes, once each has been added to the next two
    WIDTH_LOOKS = 9  # lines of a block in which the width of hsync is looked at

# A back porch lies one sync pulse, of 4.7 in 64 microseconds, after any point of the tip (ITU-R BT.470-6, table 1-1).
cdef double SYNC_SHARE = 4.7 / 64
# These shares of the usual sync height were tuned on the synth's shallow field syncs. A line whose own pulse is lower
# than SHALLOW is looked at again, and a pulse that is lower than SHALLOWEST is none.
cdef double SHALLOW = 0.75
cdef double SHALLOWEST = 0.2
# The flat of a tip is what lies within this share of its line's range from the lowest cell. It lasts 3.5 of 64
# microseconds in a standard pulse. One beyond these limits, in lines, is all of the blanking, whose sync is crushed.
cdef double FLAT = 0.08
cdef double NARROWEST_WIDE_TIP = 4.6 / 64
cdef double WIDEST_TIP = 9.3 / 64


cdef inline int first_below(const float *cells, int i, int stop, float level) noexcept nogil:
    """Return the first cell from `i` on that is below `level`, or `stop` if none is.

    It looks at many cells at once, in a form that compilers turn into vector code.
    """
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
    """Return the place of the lowest of `count` cells, which must be 8 or more."""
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
    """Return where the signal last crossed `level`, up to `reach` cells before cell `i`."""
    cdef int k
    for k in range(i, max(i - reach, 0), -1):
        if (cells[k] < level) != (cells[k - 1] < level):
            return k - (level - cells[k]) / (cells[k - 1] - cells[k])
    return i


cdef double highest_of(const float *cells, int count) noexcept nogil:
    cdef float highest = cells[0]
    cdef Py_ssize_t i
    for i in range(count):
        highest = max(highest, cells[i])
    return highest


cdef (int, int) flat_of_tip(const float *cells, int size, int lowest) noexcept nogil:
    """Return how many cells the tip goes on for, before the `lowest` cell of a line and after it.

    It reads into the lines on either side.
    """
    cdef double level = cells[lowest] + FLAT * (highest_of(cells, size) - cells[lowest])
    cdef int before = 0, after = 0
    while before < size * WIDEST_TIP and cells[lowest - before - 1] < level:
        before += 1
    while after < size * WIDEST_TIP and cells[lowest + after + 1] < level:
        after += 1
    return before, after


cdef bint has_wide_pulses(const float *cells, int size, int lines) noexcept nogil:
    """Return whether a third of the hsync pulses are so wide that their back porch must be searched for."""
    cdef const float *own
    cdef int look, before, after, wide = 0
    if lines < WIDTH_LOOKS + 2:
        return False
    for look in range(WIDTH_LOOKS):
        own = cells + (1 + look * (lines - 2) // WIDTH_LOOKS) * size
        before, after = flat_of_tip(own, size, lowest_of(own, size))
        wide += NARROWEST_WIDE_TIP * size < before + 1 + after < WIDEST_TIP * size
    return 3 * wide >= WIDTH_LOOKS


cdef double shallow_height(
    const float *cells, int size, const double *tips, int lines, int n, double tip, double height
) noexcept nogil:
    """Return the height of sync in line `n`, where it may be less than the usual `height`.

    A worn amplifier shrinks the vertical interval towards blanking, and the usual slice would then lie above it.
    A coupling capacitor lifts the tips there too, but blanking rises with them.
    """
    cdef double least_lift = (1 - SHALLOW) * height
    if tip - min(tips[max(n - OUTSIDE_LINES, 0)], tips[min(n + OUTSIDE_LINES, lines - 1)]) < least_lift:
        return height  # as for any valid broad pulse, which need not wait for the median
    cdef double usual_tip = middle_near(tips, lines, n, HEIGHT_LINES)
    if tip - usual_tip < least_lift:
        return height
    cdef double blanking = INFINITY
    cdef int near
    for near in range(max(n - 1, 0), min(n + 2, lines)):
        blanking = min(blanking, highest_of(cells + near * size, size))
    cdef double own = max(blanking, usual_tip + height) - tip
    return min(own, height)


cdef double height_of_black(
    const float *cells, int size, int porch, const double *tips, const double *heights, int lines
) noexcept nogil:
    """Return how far black lies above the tips, if that is well under the level that follows sync, or else infinity.

    It is in a home computer that has no back porch. Sliced halfway to its white border, black would pass for sync.
    """
    cdef double found[BLACK_LINES]
    cdef int n, start, count = 0, sampled = 0, length = size - 2 * (porch + EDGE)
    cdef double black, unsteadiness
    n = 0
    while n < lines - 1 and length >= 8:
        start = n * size + lowest_of(cells + n * size, size) + porch + EDGE
        black = cells[start + lowest_of(cells + start, length)] - tips[n]
        unsteadiness = fabs(heights[n + 1] - heights[n]) + fabs(tips[n + 1] - tips[n])  # which snow has
        if LOWEST_BLACK * heights[n] < black < HIGHEST_BLACK * heights[n] and unsteadiness < FLAT * heights[n]:
            found[count] = black
            count += 1
        sampled += 1
        n += lines // BLACK_LINES + 1
    return middle_near(found, count, 0, count) if count > max(sampled // 8, 2) else INFINITY


cdef double own_edge(const float *cells, int i, double tip, int outwards) noexcept nogil:
    """Return where the edge that was sliced near its foot, at cell `i`, is halfway up to whatever lies beside it."""
    cdef int beside = max(i + outwards * EDGE, 0)
    return crossing(cells, max(i, beside), (cells[beside] + tip) / 2, EDGE + 1)


def slice_pulses(float[::1] sums, double line):
    """Return the starts and the widths of the pulses, in cells, each of which is the sum of its samples.

    A line is about `line` cells long. `sums` is used up. A cell is first added to the next two: that is long
    enough to lose chroma and noise, and shorter than an equalising pulse.
    """
    cdef int size = max(<int>ceil(line * 1.02), 8)  # a little over a line, so that each stretch holds a sync tip
    cdef int porch = max(<int>(line * SYNC_SHARE + 0.5), 1)
    cdef int lines = max(sums.shape[0] - 2 - porch, 0) // size
    found = np.empty((2, 24 * lines + 1))  # even noise seldom has as many pulses
    if lines < 1:
        return found[0, :0], found[1, :0]
    cdef double[:, ::1] out = found
    cdef double[:, ::1] levels = np.empty((2, lines))
    cdef double *tips = &levels[0, 0]
    cdef double *heights = &levels[1, 0]
    cdef float *cells = &sums[0]
    cdef double usual_height = 0, black, height, tip, end, start = 0
    cdef float level, hysteresis
    cdef bint wide, low = False
    cdef int n, i, lowest, to_porch, stop, count = 0
    cdef Py_ssize_t cell
    with nogil:
        for cell in range(lines * size + porch):
            cells[cell] += cells[cell + 1] + cells[cell + 2]
        wide = has_wide_pulses(cells, size, lines)
        for n in range(lines):
            lowest = lowest_of(cells + n * size, size)
            i = n * size + lowest
            to_porch = porch
            if wide and 0 < n < lines - 1:
                to_porch = flat_of_tip(cells + n * size, size, lowest)[1] + EDGE
            tips[n] = cells[i]
            heights[n] = cells[i + to_porch] - cells[i]
        black = INFINITY if wide else height_of_black(cells, size, porch, tips, heights, lines)
        for n in range(lines):
            if n % 8 == 0:
                usual_height = min(middle_near(heights, lines, n + 4, HEIGHT_LINES), black)
            tip = middle_near(tips, lines, n, TIP_LINES)
            height = usual_height
            if heights[n] < SHALLOW * usual_height:
                height = shallow_height(cells, size, tips, lines, n, tip, usual_height)
            level = tip + height / 2
            if height < SHALLOWEST * usual_height:  # there is no pulse, so slice below the line
                level = tip - usual_height / 2
            hysteresis = height / 8
            i = n * size
            stop = i + size
            while i < stop:
                if low:
                    while i < stop and cells[i] <= level + hysteresis:
                        i += 1
                    if i < stop and count < out.shape[1]:
                        out[0, count] = start
                        end = crossing(cells, i, level, porch) if height < black else own_edge(cells, i, tip, 1)
                        out[1, count] = end - start
                        count += 1
                else:
                    i = first_below(cells, i, stop, level - hysteresis)
                    if i < stop:
                        start = crossing(cells, i, level, porch) if height < black else own_edge(cells, i, tip, -1)
                if i < stop:
                    low = not low
                    i += 1
    return found[0, :count], found[1, :count]
