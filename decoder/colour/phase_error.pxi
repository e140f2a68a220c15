# PAL's phase error between burst and chroma, which turns the hue of alternate lines opposite ways.

cdef inline double sum_of_lanes(vec v) noexcept nogil:
    cdef float values[LANES]
    cdef double total = 0
    cdef int lane
    store(values, v)
    for lane in range(LANES):
        total += values[lane]
    return total


def hue_alternation(const float[:, :, ::1] baseband, const float[:, ::1] carrier):
    """The sum, over plain colours, of a vector whose angle is twice the phase error and whose length is about 1."""
    cdef int rows = baseband.shape[0], row, site, at
    cdef const float *own
    cdef const float *above
    cdef const float *below
    cdef vec real = splat(0), imag = splat(0), zero = splat(0)
    cdef vec switch, u, v, near_u, near_v, apart, along, size, weight
    require_plane(baseband, rows, SITES * FULL_DEPTH)
    require(carrier.shape[0] == CARRIER_ROWS and carrier.shape[1] == rows * LANES)
    with nogil:
        for row in range(rows):
            own, above, below = row_at(baseband, row), row_at(baseband, row - 1), row_at(baseband, row + 1)
            switch = of_lines(&carrier[SWITCH, 0], row, rows)
            for site in range(4, SITES - 4, 4):
                at = (site * FULL_DEPTH + NARROW) * LANES
                u, v = load(own + at), load(own + at + LANES)
                near_u = (load(above + at) + load(below + at)) * splat(0.5)
                near_v = (load(above + at + LANES) + load(below + at + LANES)) * splat(0.5)
                apart = power(load(above + at) - near_u, load(above + at + LANES) - near_v)
                along, size = u * near_u + v * near_v, power(u, v) + power(near_u, near_v)
                # Colour counts where it is stronger than 3 % of white and the lines agree; luma seldom passes for that.
                weight = greater(along - size * splat(0.2) - apart * splat(8), zero) / (size + splat(0.002))
                weight = weight * splat(6.7) / (size + splat(0.002))
                real, imag = real + weight * along, imag + weight * switch * (v * near_u - u * near_v)
    return complex(sum_of_lanes(real), sum_of_lanes(imag))
