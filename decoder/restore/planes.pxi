# Bordered planes, from codes and from larger planes.

cdef enum:
    REDUCING_TAPS = 6


cdef void fill_border(Plane plane, int step) noexcept nogil:
    """`step` is 2 where Cb and Cr alternate, and otherwise 1."""
    cdef float *origin = <float *>plane.origin
    cdef float *row
    cdef int x, y
    for y in range(plane.rows):
        row = origin + y * plane.stride
        for x in range(BORDER):
            row[x - BORDER] = row[x & (step - 1)]
            row[plane.columns + x] = row[plane.columns - step + (x & (step - 1))]
    row = origin + (plane.rows - 1) * plane.stride
    for y in range(1, BORDER_ROWS + 1):
        memcpy(origin - BORDER - y * plane.stride, origin - BORDER, plane.stride * sizeof(float))
        memcpy(row - BORDER + y * plane.stride, row - BORDER, plane.stride * sizeof(float))


def from_codes(const uint16_t[:, :] codes, float zero, float[:, ::1] bordered):
    """Fill a bordered plane with codes less `zero`."""
    cdef Plane plane = inside(bordered)
    cdef const uint16_t *source
    cdef float *row
    cdef int x, y
    require(codes.shape[0] == plane.rows and codes.shape[1] == plane.columns and codes.strides[1] == 2)
    with nogil:
        for y in range(plane.rows):
            source = &codes[y, 0]
            row = &bordered[BORDER_ROWS + y, BORDER]
            for x in range(plane.columns):
                row[x] = source[x] - zero
        fill_border(plane, 1)


def from_code_pairs(const uint16_t[:, :] cb, const uint16_t[:, :] cr, float zero, float[:, ::1] bordered):
    """Fill a bordered plane with Cb and Cr by turns, less `zero`."""
    cdef Plane plane = inside(bordered)
    cdef const uint16_t *blue
    cdef const uint16_t *red
    cdef float *row
    cdef int x, y
    require(cb.shape[0] == cr.shape[0] == plane.rows and 2 * cb.shape[1] == 2 * cr.shape[1] == plane.columns)
    require(cb.strides[1] == cr.strides[1] == 2)
    with nogil:
        for y in range(plane.rows):
            blue = &cb[y, 0]
            red = &cr[y, 0]
            row = &bordered[BORDER_ROWS + y, BORDER]
            for x in range(plane.columns // 2):
                row[2 * x] = blue[x] - zero
                row[2 * x + 1] = red[x] - zero
        fill_border(plane, 2)


cdef inline uint16_t to_code(float value) noexcept nogil:
    """BT.601 reserves the codes below 4 and above 1019."""
    return <uint16_t>min(max(<int>(value + <float>0.5), 4), 1019)


def reduce(
    const float[:, ::1] larger,
    const float[::1] down,
    int row_step,
    const float[::1] across,
    int column_step,
    float[:, ::1] smaller,
):
    """Filter a bordered plane, and keep every first or second row and column.

    Each filter has six taps, of which the third lies on the row or column that is kept.
    """
    cdef Plane source = inside(larger)
    cdef Plane target = inside(smaller)
    cdef float[::1] scratch = zeroed_floats(source.stride + 4 * LANES)
    cdef float *line = &scratch[0]
    cdef const float *top
    cdef const float *at
    cdef float *row
    cdef vec total
    cdef int x, y, tap
    require(down.shape[0] == across.shape[0] == REDUCING_TAPS and 1 <= row_step <= 2 and 1 <= column_step <= 2)
    require(target.rows == (source.rows - 1) // row_step + 1)
    require(target.columns == (source.columns - 1) // column_step + 1)
    with nogil:
        for y in range(target.rows):
            top = source.origin + (y * row_step - 2) * source.stride - 2
            for x from 0 <= x < source.columns + REDUCING_TAPS by LANES:
                total = splat(0)
                for tap in range(REDUCING_TAPS):
                    total += splat(down[tap]) * load(top + tap * source.stride + x)
                store(line + x, total)
            row = &smaller[BORDER_ROWS + y, BORDER]
            for x from 0 <= x < target.columns by LANES:
                at = line + x * column_step
                if column_step == 1:
                    store(row + x, filtered(at, &across[0]))
                else:
                    store(row + x, alternate(filtered(at, &across[0]), filtered(at + LANES, &across[0]), 0))
        fill_border(target, 1)


cdef inline vec filtered(const float *values, const float *taps) noexcept nogil:
    cdef vec total = splat(0)
    cdef int tap
    for tap in range(REDUCING_TAPS):
        total += splat(taps[tap]) * load(values + tap)
    return total
