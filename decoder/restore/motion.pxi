# Motion between two pictures of one level of a pyramid. See motion.py.
#
# Vectors lie on a grid of GRID pixels, shaped (2, rows, columns): first rightwards, then downwards. Each is fitted to
# the patch of PATCH by PATCH pixels about its cell, so the patches overlap by half.

cdef enum:
    GRID = 4
    PATCH = 8
    ACROSS = PATCH // LANES
    PATCH_VECTORS = PATCH * ACROSS
    MOST_TRIED = 6

# These were tuned on the training clips, for the least error of a warped picture.
cdef float BRIGHTNESS_IGNORED = 0.9 / (PATCH * PATCH)  # most of a change of the patch's mean is a fade, not motion
cdef float SAME_PLACE = 0.4  # pixels: a candidate that is this near to one that was tried would lead to the same fit
cdef float SETTLED = 0.2  # pixels: after a step this small, another is not worth its time
cdef float LEAST_COST = PATCH * PATCH * 0.3  # in squared codes


ctypedef struct Patch:
    float pixels[PATCH * PATCH]
    float slopes_x[PATCH * PATCH]
    float slopes_y[PATCH * PATCH]
    float sum_x, sum_y  # of the slopes
    float xx, xy, yy  # the structure tensor
    int left, top


ctypedef struct Fit:
    float x, y
    float cost  # the sum of squared differences
    float pull_x, pull_y  # half of its gradient


cdef inline void read_patch(Patch *patch, Plane own, int left, int top) noexcept nogil:
    cdef vec sum_x = splat(0), sum_y = splat(0), xx = splat(0), xy = splat(0), yy = splat(0)
    cdef vec slope_x, slope_y
    cdef const float *at
    cdef float sums[8]
    cdef int n
    for n in range(PATCH_VECTORS):
        at = own.origin + (top + n // ACROSS) * own.stride + left + n % ACROSS * LANES
        slope_x = splat(0.5) * (load(at + 1) - load(at - 1))
        slope_y = splat(0.5) * (load(at + own.stride) - load(at - own.stride))
        store(patch.pixels + n * LANES, load(at))
        store(patch.slopes_x + n * LANES, slope_x)
        store(patch.slopes_y + n * LANES, slope_y)
        sum_x += slope_x
        sum_y += slope_y
        xx += slope_x * slope_x
        xy += slope_x * slope_y
        yy += slope_y * slope_y
    sum_four(sum_x, sum_y, sum_x, sum_y, sums)
    patch.sum_x = sums[0]
    patch.sum_y = sums[1]
    sum_four(xx, xy, yy, yy, sums)
    patch.xx = sums[0] - BRIGHTNESS_IGNORED * patch.sum_x * patch.sum_x
    patch.xy = sums[1] - BRIGHTNESS_IGNORED * patch.sum_x * patch.sum_y
    patch.yy = sums[2] - BRIGHTNESS_IGNORED * patch.sum_y * patch.sum_y
    patch.left = left
    patch.top = top


cdef inline Fit fit_at(const Patch *patch, Plane other, float x, float y) noexcept nogil:
    """Compare the patch with the other picture, which is interpolated bilinearly."""
    cdef float left = clamped(patch.left + BORDER + x, 0, other.columns + 2 * BORDER - PATCH - 1)
    cdef float top = clamped(patch.top + BORDER_ROWS + y, 0, other.rows + 2 * BORDER_ROWS - PATCH - 1)
    cdef const float *corner = other.origin + (<int>top - BORDER_ROWS) * other.stride + <int>left - BORDER
    cdef vec right = splat(left - <int>left), down = splat(top - <int>top)
    cdef vec total = splat(0), squares = splat(0), pull_x = splat(0), pull_y = splat(0)
    cdef vec above, below, difference
    cdef const float *at
    cdef float sums[8]
    cdef int part, row, n
    for part in range(ACROSS):
        at = corner + part * LANES
        below = load(at) + right * (load(at + 1) - load(at))
        for row in range(PATCH):
            at += other.stride
            above = below
            below = load(at) + right * (load(at + 1) - load(at))
            n = row * PATCH + part * LANES
            difference = above + down * (below - above) - load(patch.pixels + n)
            total += difference
            squares += difference * difference
            pull_x += difference * load(patch.slopes_x + n)
            pull_y += difference * load(patch.slopes_y + n)
    sum_four(total, squares, pull_x, pull_y, sums)
    cdef float ignored = BRIGHTNESS_IGNORED * sums[0]
    return Fit(
        x,
        y,
        sums[1] - ignored * sums[0] + LEAST_COST,
        sums[2] - ignored * patch.sum_x,
        sums[3] - ignored * patch.sum_y,
    )


cdef inline void descend(const Patch *patch, const Fit *fit, float damping, float *x, float *y) noexcept nogil:
    """One step of Gauss and Newton's method, which is damped where the patch fits badly."""
    cdef float xx = patch.xx + damping * fit.cost
    cdef float yy = patch.yy + damping * fit.cost
    cdef float scale = 1 / (xx * yy - patch.xy * patch.xy + 1)
    x[0] = fit.x - clamped(scale * (yy * fit.pull_x - patch.xy * fit.pull_y), -1, 1)
    y[0] = fit.y - clamped(scale * (xx * fit.pull_y - patch.xy * fit.pull_x), -1, 1)


def search(
    const float[:, ::1] own_plane,
    const float[:, ::1] other_plane,
    const float[:, :, ::1] guesses,
    bint backwards,
    bint chequered,
    int radius,
    float loyalty,
    float damping,
    float[:, :, ::1] vectors,
    float[:, :, ::1] certainty,
):
    """Fit each patch, beginning from its guess, its neighbours' vectors, no motion, and all places within `radius`.

    Another beginning must have less than `loyalty` times the cost of the guess. `certainty` gets each patch's
    structure tensor (xx, xy, yy) over its mean squared difference. If `chequered`, only every second patch is fitted;
    those between get the median of their neighbours, and no certainty.
    """
    cdef Plane own = inside(own_plane)
    cdef Plane other = inside(other_plane)
    cdef int rows = (own.rows + GRID - 1) // GRID
    cdef int columns = (own.columns + GRID - 1) // GRID
    cdef int step = -1 if backwards else 1
    cdef int i, j, row, column, n, earlier, dx, dy
    cdef float xs[MOST_TRIED]
    cdef float ys[MOST_TRIED]
    cdef float to_beat, x, y, weight
    cdef Patch patch
    cdef Fit best, fit
    require(other.rows == own.rows and other.columns == own.columns)
    require_grid(guesses, 2, rows, columns)
    require_grid(vectors, 2, rows, columns)
    require_grid(certainty, 3, rows, columns)
    chequered = chequered and rows > 1 and columns > 1
    with nogil:
        for i in range(rows):
            row = rows - 1 - i if backwards else i
            for j in range(columns):
                column = columns - 1 - j if backwards else j
                if chequered and (row + column) & 1:
                    continue
                read_patch(&patch, own, GRID * column - 2, GRID * row - 2)
                xs[0] = xs[1] = xs[2] = guesses[0, row, column]
                ys[0] = ys[1] = ys[2] = guesses[1, row, column]
                if j > chequered:
                    xs[1] = vectors[0, row, column - step * (1 + chequered)]
                    ys[1] = vectors[1, row, column - step * (1 + chequered)]
                if i and j + chequered < columns:
                    xs[2] = vectors[0, row - step, column + step * chequered]
                    ys[2] = vectors[1, row - step, column + step * chequered]
                # The cells ahead have only guesses. Those three cells on come from beyond an object's blurred edge.
                n = min(max(column + 3 * step, 0), columns - 1)
                xs[3] = guesses[0, row, n]
                ys[3] = guesses[1, row, n]
                n = min(max(row + 3 * step, 0), rows - 1)
                xs[4] = guesses[0, n, column]
                ys[4] = guesses[1, n, column]
                xs[5] = ys[5] = 0

                best = fit_at(&patch, other, xs[0], ys[0])
                to_beat = loyalty * best.cost
                for n in range(1, MOST_TRIED):
                    for earlier in range(n):
                        if fabsf(xs[n] - xs[earlier]) + fabsf(ys[n] - ys[earlier]) < SAME_PLACE:
                            break
                    else:
                        fit = fit_at(&patch, other, xs[n], ys[n])
                        if fit.cost < to_beat:
                            best = fit
                            to_beat = fit.cost
                if radius:
                    for dy in range(-radius, radius + 1):
                        for dx in range(-radius, radius + 1):
                            fit = fit_at(&patch, other, dx, dy)
                            if fit.cost < loyalty * to_beat:
                                best = fit
                                to_beat = fit.cost

                descend(&patch, &best, damping, &x, &y)
                if fabsf(x - best.x) + fabsf(y - best.y) > SETTLED:
                    fit = fit_at(&patch, other, x, y)
                    if fit.cost < best.cost:
                        best = fit
                        descend(&patch, &best, damping, &x, &y)
                    else:
                        x = best.x
                        y = best.y
                vectors[0, row, column] = x
                vectors[1, row, column] = y
                weight = PATCH * PATCH / best.cost
                certainty[0, row, column] = weight * patch.xx
                certainty[1, row, column] = weight * patch.xy
                certainty[2, row, column] = weight * patch.yy
        if chequered:
            fill_between(vectors, certainty)


cdef void fill_between(float[:, :, ::1] vectors, float[:, :, ::1] certainty) noexcept nogil:
    cdef int rows = vectors.shape[1]
    cdef int columns = vectors.shape[2]
    cdef int row, column, n
    cdef float above, below, left, right, larger, smaller
    for row in range(rows):
        for column from 1 - (row & 1) <= column < columns by 2:
            for n in range(2):
                above = vectors[n, row - 1 if row else 1, column]
                below = vectors[n, row + 1 if row + 1 < rows else row - 1, column]
                left = vectors[n, row, column - 1 if column else 1]
                right = vectors[n, row, column + 1 if column + 1 < columns else column - 1]
                larger = min(max(above, below), max(left, right))
                smaller = max(min(above, below), min(left, right))
                vectors[n, row, column] = (larger + smaller) / 2
            for n in range(3):
                certainty[n, row, column] = 0


cdef int require_grid(const float[:, :, ::1] grid, int planes, int rows, int columns) except -1:
    return require(grid.shape[0] == planes and grid.shape[1] == rows > 0 and grid.shape[2] == columns > 0)


def smooth(float[:, :, ::1] vectors, const float[:, :, ::1] certainty, float stiffness, float softness, int rounds):
    """Draw each vector towards its four neighbours, as far as its patch leaves it free, by Jacobi's method.

    A neighbour pulls with `stiffness` over (`softness` + its distance), so an object's edge stays sharp.
    """
    cdef int rows = vectors.shape[1]
    cdef int columns = vectors.shape[2]
    cdef int stride = columns + 2 * LANES
    cdef Py_ssize_t size = (rows + 2) * stride
    cdef float[::1] scratch = zeroed_floats(9 * size + 2 * LANES)
    # Nine planes with a border of one cell: x and y, the next x and y, the fitted x and y, and the tensor.
    cdef float *now = &scratch[stride + 1]
    cdef float *following = now + 2 * size
    cdef float *fitted = now + 4 * size
    cdef float *tensor = now + 6 * size
    cdef int offsets[4]
    cdef int row, column, n, at, _round
    cdef vec x, y, other_x, other_y, weight, weights, sum_x, sum_y, xx, xy, yy, scale
    require_grid(vectors, 2, rows, columns)
    require_grid(certainty, 3, rows, columns)
    offsets[:] = [-1, 1, -stride, stride]
    with nogil:
        for row in range(rows):
            for n in range(2):
                memcpy(now + n * size + row * stride, &vectors[n, row, 0], columns * sizeof(float))
                memcpy(fitted + n * size + row * stride, &vectors[n, row, 0], columns * sizeof(float))
            for n in range(3):
                memcpy(tensor + n * size + row * stride, &certainty[n, row, 0], columns * sizeof(float))
        for _round in range(rounds):
            repeat_edges(now, rows, columns, stride)
            repeat_edges(now + size, rows, columns, stride)
            for row in range(rows):
                for column from 0 <= column < columns by LANES:
                    at = row * stride + column
                    x = load(now + at)
                    y = load(now + size + at)
                    xx = load(tensor + at)
                    xy = load(tensor + size + at)
                    yy = load(tensor + 2 * size + at)
                    sum_x = xx * load(fitted + at) + xy * load(fitted + size + at)
                    sum_y = xy * load(fitted + at) + yy * load(fitted + size + at)
                    weights = splat(0)
                    for n in range(4):
                        other_x = load(now + at + offsets[n])
                        other_y = load(now + size + at + offsets[n])
                        weight = splat(stiffness) / (splat(softness) + magnitude(other_x - x) + magnitude(other_y - y))
                        weights += weight
                        sum_x += weight * other_x
                        sum_y += weight * other_y
                    # The tensor's determinant can round to less than zero along a perfectly straight edge.
                    scale = splat(1) / (greater(xx * yy - xy * xy, splat(0)) + weights * (xx + yy + weights))
                    x = scale * ((yy + weights) * sum_x - xy * sum_y)
                    y = scale * ((xx + weights) * sum_y - xy * sum_x)
                    store(following + at, x)
                    store(following + size + at, y)
            now, following = following, now
        for row in range(rows):
            for n in range(2):
                memcpy(&vectors[n, row, 0], now + n * size + row * stride, columns * sizeof(float))


cdef inline void repeat_edges(float *cells, int rows, int columns, int stride) noexcept nogil:
    cdef int row
    for row in range(rows):
        cells[row * stride - 1] = cells[row * stride]
        cells[row * stride + columns] = cells[row * stride + columns - 1]
    memcpy(cells - stride, cells, columns * sizeof(float))
    memcpy(cells + rows * stride, cells + (rows - 1) * stride, columns * sizeof(float))


def chain(const float[:, :, ::1] first, const float[:, :, ::1] second, float[:, :, ::1] both):
    """Follow each of the `first` vectors, and go on by the one of the `second` that begins where it ends."""
    cdef int rows = first.shape[1]
    cdef int columns = first.shape[2]
    cdef int row, column, to_row, to_column
    require_grid(first, 2, rows, columns)
    require_grid(second, 2, rows, columns)
    require_grid(both, 2, rows, columns)
    with nogil:
        for row in range(rows):
            for column in range(columns):
                to_column = <int>clamped(column + <float>0.5 + first[0, row, column] / GRID, 0, columns - 1)
                to_row = <int>clamped(row + <float>0.5 + first[1, row, column] / GRID, 0, rows - 1)
                both[0, row, column] = first[0, row, column] + second[0, to_row, to_column]
                both[1, row, column] = first[1, row, column] + second[1, to_row, to_column]
