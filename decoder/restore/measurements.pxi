# What restoration measures: how far each row is out of line, how far colour is from luma, and what it has removed.

cdef enum:
    TILE_WIDTH = 16
    TILE_ROWS = 16
    RUN = 8


def row_slips(
    const float[:, ::1] own_plane,
    const float[:, ::1] before_plane,
    const float[:, ::1] after_plane,
    float tolerance,
    float[:, :, ::1] sums,
):
    """Regress each row's difference from the mean of two warped neighbours on the picture's slope along the row.

    `sums` is shaped (2, rows, 2). It gets the sums of slope times difference, and of the slope squared, for the left
    and the right half of each row. A pixel counts less as the squared differences between the three exceed `tolerance`.
    """
    cdef Plane own = inside(own_plane)
    cdef Plane before = inside(before_plane)
    cdef Plane after = inside(after_plane)
    cdef int half = own.columns // (2 * BLOCK_WIDTH) * BLOCK_WIDTH
    cdef int y, side, x
    cdef Py_ssize_t at
    cdef vec products, squares, difference, disagreement, slope, weighted
    cdef float totals[8]
    require(before.rows == after.rows == own.rows and before.columns == after.columns == own.columns)
    require_grid(sums, 2, own.rows, 2)
    with nogil:
        for y in range(own.rows):
            for side in range(2):
                products = squares = splat(0)
                for x from side * half <= x < (side + 1) * half by LANES:
                    at = y * own.stride + x
                    disagreement = load(before.origin + at) - load(after.origin + at)
                    difference = splat(0.5) * (load(before.origin + at) + load(after.origin + at))
                    difference -= load(own.origin + at)
                    slope = load(before.origin + at + 1) - load(before.origin + at - 1)
                    slope += load(after.origin + at + 1) - load(after.origin + at - 1)
                    slope += load(own.origin + at + 1) - load(own.origin + at - 1)
                    slope *= splat(1.0 / 6)
                    weighted = slope / (splat(tolerance) + disagreement * disagreement + difference * difference)
                    products += weighted * difference
                    squares += weighted * slope
                sum_four(products, squares, products, squares, totals)
                sums[0, y, side] = totals[0]
                sums[1, y, side] = totals[1]


def match_edges(
    const float[:, :, ::1] luma, const float[:, :, ::1] colour, float least_energy, float[:, ::1] matches
):
    """Add to `matches` how well the slopes of a colour difference follow those of luma, at each displacement.

    Both are shaped (2, rows, columns): the slopes across and down. `matches[i, j]` is for the luma that lies `i` rows
    above and `j` columns to the left of the colour, plus half the table's size. The match of a tile is the energy of
    the colour's slopes that a multiple of luma's explains, so it does not matter which way an edge goes.
    """
    cdef int lags_down = matches.shape[0], lags_across = matches.shape[1]
    cdef int stride = luma.shape[2]
    cdef int top, left, i, j, plane, row, x
    cdef const float *lumas
    cdef const float *colours
    cdef vec products, squares, value
    cdef float totals[8]
    require_grid(luma, 2, luma.shape[1], stride)
    require_grid(colour, 2, luma.shape[1], stride)
    with nogil:
        for top from lags_down // 2 <= top < luma.shape[1] - TILE_ROWS - lags_down // 2 by TILE_ROWS:
            for left from lags_across // 2 <= left < stride - TILE_WIDTH - lags_across // 2 by TILE_WIDTH:
                for i in range(lags_down):
                    for j in range(lags_across):
                        products = squares = splat(0)
                        for plane in range(2):
                            colours = &colour[plane, top, left]
                            lumas = &luma[plane, top - i + lags_down // 2, left - j + lags_across // 2]
                            for row in range(TILE_ROWS):
                                for x from 0 <= x < TILE_WIDTH by LANES:
                                    value = load(lumas + row * stride + x)
                                    products += value * load(colours + row * stride + x)
                                    squares += value * value
                        sum_four(products, squares, products, squares, totals)
                        matches[i, j] += totals[0] * totals[0] / (totals[1] + least_energy)


def scale_correction(
    const uint16_t[:, :] before, uint16_t[:, ::1] after, float limit, float small_share, float large_share
):
    """Count the streaks that were removed between `before` and `after`, and keep only a share of the correction.

    A streak is where the correction's mean over RUN samples is more than `limit`, and RUN samples to either side.
    There `large_share` of the correction is kept, and elsewhere `small_share`.
    """
    cdef int rows = before.shape[0], columns = before.shape[1]
    cdef int runs = columns // RUN
    cdef float[::1] scratch = zeroed_floats(runs + 4)
    cdef float *is_large = &scratch[2]
    cdef const uint16_t *old
    cdef uint16_t *new
    cdef int y, x, run, total, streaks = 0
    cdef float share
    require(after.shape[0] == rows and after.shape[1] == columns > 0 and before.strides[1] == 2)
    with nogil:
        for y in range(rows):
            old = &before[y, 0]
            new = &after[y, 0]
            for run in range(runs):
                total = 0
                for x in range(RUN):
                    total += new[RUN * run + x] - old[RUN * run + x]
                is_large[run] = abs(total) > RUN * limit
                streaks += is_large[run] > is_large[run - 1] + is_large[run - 2]
            if small_share == large_share == 1:
                continue
            for x in range(columns):
                run = x // RUN
                share = large_share if is_large[run - 1] + is_large[run] + is_large[run + 1] else small_share
                new[x] = to_code(old[x] + share * (new[x] - old[x]))
    return streaks
