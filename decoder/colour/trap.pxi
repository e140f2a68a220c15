# Separation by frequency alone, as in a set without a comb filter.

cdef enum:
    TRAP_REACH = 4


cdef inline void low_pass(const vec *line, const float *taps, vec *out) noexcept nogil:
    """A symmetric filter along a padded line of U, V pairs."""
    cdef int k, m
    cdef vec total
    for k in range(2 * SAMPLES):
        total = line[k] * splat(taps[0])
        for m in range(1, TRAP_REACH + 1):
            total = total + (line[k + 2 * m] + line[k - 2 * m]) * splat(taps[m])
        out[k] = total


def trap(Raster raster, const float[:, :, ::1] baseband, const float[:, ::1] taps, bint delay_line):
    """Luma loses the band of taps[0]; colour is the band of taps[1].

    The PAL delay line averages each line with the mean of its two neighbours, whose phase errors are the
    opposite of its own. A single neighbour would do that too, but would move the colour down.
    """
    cdef vec[PADDED] first, second
    cdef vec *line = padded_line(first)
    cdef vec *band = padded_line(second)
    cdef const vec *own
    cdef const float *above
    cdef const float *below
    cdef int row, k
    require_plane(baseband, raster.rows, SITES * PLAIN_DEPTH)
    require(taps.shape[0] == 2 and taps.shape[1] == TRAP_REACH + 1)
    with nogil:
        for row in range(raster.rows):
            own = <const vec *>&baseband[row, 0, 0]
            for k in range(2 * SAMPLES):
                line[k] = own[k]
            low_pass(line, &taps[0, 0], band)
            raster.luma(row, band)
            if delay_line:
                above, below = row_at(baseband, row - 1), row_at(baseband, row + 1)
                for k in range(2 * SAMPLES):
                    line[k] = line[k] * splat(0.5) + (load(above + k * LANES) + load(below + k * LANES)) * splat(0.25)
            low_pass(line, &taps[1, 0], band)
            raster.colour(row, band)
