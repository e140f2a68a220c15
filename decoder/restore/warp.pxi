# Moving a bordered plane, block by block, to a fraction of a pixel.

cdef enum:
    FRACTIONS = 64  # of a pixel or a row
    LUMA_TAPS = 6
    CHROMA_TAPS = 4

cdef float luma_taps[FRACTIONS * LUMA_TAPS]
cdef float chroma_taps[FRACTIONS * CHROMA_TAPS]


cdef void fill_lanczos(float *table, int taps) noexcept:
    cdef int fraction, tap
    cdef double total, angle
    cdef float *row
    for fraction in range(FRACTIONS):
        row = table + fraction * taps
        total = 0
        for tap in range(taps):
            angle = M_PI * (tap - (taps // 2 - 1) - fraction / <double>FRACTIONS)
            if fraction:
                row[tap] = sin(angle) * sin(2 * angle / taps) / (angle * angle)
            else:
                row[tap] = angle == 0
            total += row[tap]
        for tap in range(taps):
            row[tap] /= total


fill_lanczos(luma_taps, LUMA_TAPS)
fill_lanczos(chroma_taps, CHROMA_TAPS)


ctypedef struct Warp:
    Plane plane
    bint is_chroma  # Cb and Cr alternate along its rows
    const float *vectors  # shaped (2, block rows, block columns), in pixels of the half-size picture; or NULL
    int block_rows
    int block_columns
    float rows_down  # added to every vector


cdef Warp new_warp(
    const float[:, ::1] plane, bint is_chroma, const float[:, :, ::1] vectors, float rows_down
) except *:
    cdef Warp warp
    warp.plane = inside(plane)
    warp.is_chroma = is_chroma
    warp.block_rows = (warp.plane.rows + BLOCK_ROWS - 1) // BLOCK_ROWS
    warp.block_columns = (warp.plane.columns + BLOCK_WIDTH - 1) // BLOCK_WIDTH
    warp.rows_down = rows_down
    warp.vectors = NULL
    if vectors is not None:
        require_grid(vectors, 2, warp.block_rows, warp.block_columns)
        warp.vectors = &vectors[0, 0, 0]
    return warp


cdef inline bint is_half_a_row_below(const Warp *lower, const Warp *upper) noexcept nogil:
    if lower.plane.origin != upper.plane.origin or not lower.vectors == upper.vectors != NULL:
        return False
    return lower.rows_down == upper.rows_down + 0.5


cdef void warp_blocks(const Warp *warp, int block_row, float *target, float *lower, Py_ssize_t stride) noexcept nogil:
    """Write a row of blocks, which may lie in the border. The target's rows have room for whole blocks.

    If the warp has vectors, `lower` may be a second target, for the blocks that lie half a row further down.
    """
    if warp.vectors == NULL:
        interpolate_rows(warp, block_row, target, stride)
    elif warp.is_chroma:
        interpolate_blocks(warp, block_row, target, lower, stride, chroma_taps, CHROMA_TAPS, 2)
    else:
        interpolate_blocks(warp, block_row, target, lower, stride, luma_taps, LUMA_TAPS, 1)


cdef void interpolate_rows(const Warp *warp, int block_row, float *target, Py_ssize_t stride) noexcept nogil:
    cdef Plane plane = warp.plane
    cdef int taps = CHROMA_TAPS if warp.is_chroma else LUMA_TAPS
    cdef int width = warp.block_columns * BLOCK_WIDTH
    cdef const float *down
    cdef const float *at
    cdef float place
    cdef int row, top, tap, x
    cdef vec total
    for row in range(BLOCK_ROWS):
        place = clamped(BLOCK_ROWS * block_row + row + warp.rows_down, -BLOCK_ROWS, plane.rows + BLOCK_ROWS - 1)
        top = <int>(FRACTIONS * (BLOCK_ROWS + place) + <float>0.5)
        at = plane.origin + (top // FRACTIONS - BLOCK_ROWS) * plane.stride
        if top % FRACTIONS == 0:
            memcpy(target + row * stride, at, width * sizeof(float))
            continue
        down = (&chroma_taps[0] if warp.is_chroma else &luma_taps[0]) + top % FRACTIONS * taps
        at -= (taps // 2 - 1) * plane.stride
        for x from 0 <= x < width by LANES:
            total = splat(0)
            for tap in range(taps):
                total += splat(down[tap]) * load(at + tap * plane.stride + x)
            store(target + row * stride + x, total)


cdef inline void interpolate_blocks(
    const Warp *warp,
    int block_row,
    float *target,
    float *lower,
    Py_ssize_t stride,
    const float *table,
    int taps,
    int step,
) noexcept nogil:
    """`taps` and `step`, which is the floats from one sample to the next, are constants where this is inlined."""
    cdef Plane plane = warp.plane
    cdef const float *corner = plane.origin - BORDER_ROWS * plane.stride - BORDER
    cdef int cell = min(max(block_row, 0), warp.block_rows - 1) * warp.block_columns
    cdef int cells = warp.block_rows * warp.block_columns
    # Places are those of the first tap, in samples and rows from the border's corner, and are rounded to a fraction.
    cdef float rounding = <float>0.5 / FRACTIONS - (taps // 2 - 1)
    cdef float first_row = BORDER_ROWS + BLOCK_ROWS * block_row + warp.rows_down + rounding
    cdef float last_left = (plane.columns + 2 * BORDER - BLOCK_WIDTH) // step - taps
    cdef float last_top = plane.rows + 2 * BORDER_ROWS - BLOCK_ROWS - taps
    cdef float x, y
    cdef int block, left, top, part, row, tap
    cdef const float *at
    cdef const float *across
    cdef const float *down
    cdef vec lines[BLOCK_ROWS + LUMA_TAPS]
    for block in range(warp.block_columns):
        x = warp.vectors[cell + block] * (2 // step)
        y = warp.vectors[cells + cell + block]
        left = <int>(FRACTIONS * clamped((BORDER + BLOCK_WIDTH * block) // step + rounding + x, 0, last_left))
        top = <int>(FRACTIONS * clamped(first_row + y, 0, last_top))
        across = table + (left & (FRACTIONS - 1)) * taps
        for part from 0 <= part < BLOCK_WIDTH by LANES:
            at = corner + <unsigned>top // FRACTIONS * plane.stride + <unsigned>left // FRACTIONS * step + part
            for row in range(BLOCK_ROWS + taps):
                lines[row] = splat(across[0]) * load(at)
                for tap in range(1, taps):
                    lines[row] += splat(across[tap]) * load(at + tap * step)
                at += plane.stride
            down = table + (top & (FRACTIONS - 1)) * taps
            filter_lines(lines, down, taps, target + block * BLOCK_WIDTH + part, stride)
            if lower != NULL:
                down = table + ((top + FRACTIONS // 2) & (FRACTIONS - 1)) * taps
                row = (top & (FRACTIONS - 1)) >= FRACTIONS // 2
                filter_lines(lines + row, down, taps, lower + block * BLOCK_WIDTH + part, stride)


cdef inline void filter_lines(
    const vec *lines, const float *down, int taps, float *target, Py_ssize_t stride
) noexcept nogil:
    cdef vec totals[BLOCK_ROWS]
    cdef int row, tap
    for row in range(BLOCK_ROWS):
        totals[row] = splat(down[0]) * lines[row]
        for tap in range(1, taps):
            totals[row] += splat(down[tap]) * lines[row + tap]
    for row in range(BLOCK_ROWS):
        store(target + row * stride, totals[row])


def warp_plane(
    const float[:, ::1] plane, bint is_chroma, const float[:, :, ::1] vectors, float rows_down, float[:, ::1] warped
):
    """Fill a bordered plane with what lies where the vectors point, and `rows_down` further down."""
    cdef Warp warp = new_warp(plane, is_chroma, vectors, rows_down)
    cdef Plane target = inside(warped)
    cdef int block_row
    require(target.rows == warp.plane.rows and target.columns == warp.plane.columns)
    with nogil:
        for block_row in range(warp.block_rows):
            warp_blocks(&warp, block_row, &warped[BORDER_ROWS + BLOCK_ROWS * block_row, BORDER], NULL, target.stride)
        fill_border(target, 1 + is_chroma)


def shift_rows(const uint16_t[:, :] codes, const float[::1] shifts, float rows_down, uint16_t[:, ::1] shifted):
    """Give each sample the value that lies its row's shift to the right of it, and `rows_down` below it."""
    cdef int rows = codes.shape[0]
    cdef int columns = codes.shape[1]
    cdef int margin = columns + LUMA_TAPS
    cdef float[::1] scratch = zeroed_floats(columns + 2 * margin)
    cdef float *line = &scratch[margin]
    cdef int top = <int>(FRACTIONS * (rows + clamped(rows_down, -rows, rows)) + <float>0.5)
    cdef const float *down = luma_taps + top % FRACTIONS * LUMA_TAPS
    cdef const float *across
    cdef const float *at
    cdef const uint16_t *source
    cdef uint16_t *target
    cdef float total, weight
    cdef int x, y, tap, left, reach
    require(shifts.shape[0] == shifted.shape[0] == rows and shifted.shape[1] == columns > 0 and codes.strides[1] == 2)
    with nogil:
        for y in range(rows):
            memset(line, 0, columns * sizeof(float))
            for tap in range(LUMA_TAPS):
                weight = down[tap]
                if weight:
                    source = &codes[min(max(y + top // FRACTIONS - rows + tap - 2, 0), rows - 1), 0]
                    for x in range(columns):
                        line[x] += weight * source[x]
            left = <int>(FRACTIONS * (columns + clamped(shifts[y], -columns, columns)) + <float>0.5)
            reach = abs(left // FRACTIONS - columns) + LUMA_TAPS // 2
            for x in range(reach):
                line[-1 - x] = line[0]
                line[columns + x] = line[columns - 1]
            across = luma_taps + left % FRACTIONS * LUMA_TAPS
            at = line + left // FRACTIONS - columns - 2
            target = &shifted[y, 0]
            for x in range(columns):
                total = 0
                for tap in range(LUMA_TAPS):
                    total += across[tap] * at[x + tap]
                target[x] = to_code(total)
