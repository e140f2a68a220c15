"""Runs of luma that no picture has, and that stand out from the lines around them."""

from libc.math cimport fabs

cdef enum:
    WIDTH = 720
    SHORTEST = 5  # wrong pixels in a run
    LONGEST_BREAK = 16  # pixels
    # Lines, to those that it is compared with: a dropout may well take two or three lines running.
    AWAY = 2

cdef float LEAST_CONTRAST = 0.2


cdef inline const float *line_of(const float[:, :, ::1] plane, int line, int column) noexcept nogil:
    return &plane[line % plane.shape[0], column, line // plane.shape[0]]


cdef inline float luma(const float *line, Py_ssize_t x, Py_ssize_t lanes) noexcept nogil:
    """As in the kernel `luma_extremes`."""
    cdef const float *p = line + x * lanes
    return (p[-3 * lanes] + p[2 * lanes] + 2 * (p[-2 * lanes] + p[lanes]) + 3 * (p[-lanes] + p[0])) / 12


def detect_dropouts(
    const float[:, :, ::1] composite, const float[:, ::1] extremes, int first, int count, int column,
    float lowest, float highest, int most_lines,
):
    """Each run outside `lowest` to `highest` as (line, first pixel, last pixel), in `count` lines from `first`.

    Pixel 0 is in `column`, and `extremes` is each line's lowest and highest luma. If more than `most_lines` lines
    leave the range, there are none.
    """
    cdef int lanes = composite.shape[2], lines = composite.shape[0] * lanes, line, x, start = 0, last = 0, length
    cdef const float *own
    cdef const float *above
    cdef const float *below
    cdef float value, from_above = 0, from_below = 0
    if not (AWAY <= first <= first + count <= lines - AWAY and 3 <= column <= composite.shape[1] - WIDTH - 2):
        raise ValueError("the lines lie outside the plane")
    if extremes.shape[0] != 2 or extremes.shape[1] != lines:
        raise ValueError("the extremes are not those of the plane")
    suspects = [n for n in range(first, first + count) if extremes[0, n] < lowest or extremes[1, n] > highest]
    found = []
    for line in suspects if len(suspects) <= most_lines else ():
        own, length = line_of(composite, line, column), 0
        above, below = line_of(composite, line - AWAY, column), line_of(composite, line + AWAY, column)
        for x in range(WIDTH + 1):
            if length and (x - last > LONGEST_BREAK or x == WIDTH):
                if length >= SHORTEST and min(from_above, from_below) > LEAST_CONTRAST * length:
                    found.append((line - first, start, last))
                length = 0
            if x < WIDTH:
                value = luma(own, x, lanes)
                if value < lowest or value > highest:
                    if not length:
                        start, from_above, from_below = x, 0, 0
                    last, length = x, length + 1
                    from_above += fabs(value - luma(above, x, lanes))
                    from_below += fabs(value - luma(below, x, lanes))
    return found
