# Measurements of each line of a plane.

cdef enum:
    EDGE_REACH = 6  # pixels either side of where an edge is expected
    EDGE_FILTER_REACH = 5


def project(const float[:, :, ::1] plane, const float[:, ::1] windows, const int[:, ::1] spans, float[:, ::1] out):
    """out[k, line] is the line's product with windows[k], which is zero outside spans[k]."""
    cdef int rows = plane.shape[0], row, k, x
    cdef const vec *line
    cdef vec total
    require_plane(plane, rows, windows.shape[1])
    require(out.shape[0] == windows.shape[0] == spans.shape[0] and out.shape[1] == rows * LANES)
    for k in range(spans.shape[0]):
        require(spans[k, 0] >= 0 and spans[k, 1] <= windows.shape[1])
    with nogil:
        for row in range(rows):
            line = <const vec *>&plane[row, 0, 0]
            for k in range(windows.shape[0]):
                total = splat(0)
                for x in range(spans[k, 0], spans[k, 1]):
                    total = total + line[x] * splat(windows[k, x])
                to_lines(&out[k, 0], row, rows, total)


def luma_extremes(const float[:, :, ::1] composite, float[:, ::1] out):
    """The lowest and the highest luma of each line. The filter 1 2 3 3 2 1 has zeros at 3.4 and 4.5 MHz."""
    cdef int rows = composite.shape[0], row, x
    cdef const vec *p
    cdef vec low, high, luma
    require_plane(composite, rows, PIXELS + 2 * MARGIN)
    require(out.shape[0] == 2 and out.shape[1] == rows * LANES)
    with nogil:
        for row in range(rows):
            low, high = splat(1e9), splat(-1e9)
            for x in range(720 // 3 - 1):
                p = <const vec *>&composite[row, MARGIN + OVERSCAN + 3 * x, 0]
                luma = (p[0] + p[5]) + splat(2) * (p[1] + p[4]) + splat(3) * (p[2] + p[3])
                low, high = lesser(low, luma), greater(high, luma)
            to_lines(&out[0, 0], row, rows, low * splat(1.0 / 12))
            to_lines(&out[1, 0], row, rows, high * splat(1.0 / 12))


def edge_offsets(
    const float[:, :, ::1] plane, const float[:, ::1] levels, const float[::1] taps, int column, float[::1] out
):
    """How far right of `column` each line passes halfway from levels[0] to levels[1].

    It counts the pixels that are still on the first side, with a soft threshold: unlike a search for the
    crossing, that has one answer in any noise.
    """
    cdef int rows = plane.shape[0], row, x, m
    cdef const vec *p
    cdef vec before, after, gain, value, count
    require_plane(plane, rows, plane.shape[1])
    require(levels.shape[0] == 2 and levels.shape[1] == out.shape[0] == rows * LANES)
    require(taps.shape[0] == EDGE_FILTER_REACH + 1)
    require(EDGE_REACH + EDGE_FILTER_REACH <= column < plane.shape[1] - EDGE_REACH - EDGE_FILTER_REACH)
    with nogil:
        for row in range(rows):
            before, after = of_lines(&levels[0, 0], row, rows), of_lines(&levels[1, 0], row, rows)
            gain, count = splat(2.5) / (before - after), splat(0)
            for x in range(column - EDGE_REACH, column + EDGE_REACH + 1):
                p = <const vec *>&plane[row, x, 0]
                value = p[0] * splat(taps[0]) - (before + after) * splat(0.5)
                for m in range(1, EDGE_FILTER_REACH + 1):
                    value = value + (p[m] + p[-m]) * splat(taps[m])
                count = count + lesser(greater(value * gain, splat(-0.5)), splat(0.5))
            to_lines(&out[0], row, rows, count)
