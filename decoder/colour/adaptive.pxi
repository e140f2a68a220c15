# The adaptive separators: a small network weighs a line against its neighbours. docs/separation.md has the method.

cdef enum:
    MOST_NEIGHBOURS = 12
    OWN_FEATURES = 4
    MOST_FEATURES = OWN_FEATURES + 5 * MOST_NEIGHBOURS
    MOST_UNITS = 96
    TILE = 4  # sites that go through the network together
    TILE_FLOATS = TILE * FULL_DEPTH * LANES
    CACHE_LINE_FLOATS = 16
    BAND_REACH = 3


cdef struct Row:
    # One row of a field, and the rows that it is compared with. Neighbours come in opposite pairs.
    int count
    const float *own
    const float *near[MOST_NEIGHBOURS]
    vec turn[MOST_NEIGHBOURS][4]  # takes a neighbour's U, V to the own line's carrier phase
    vec switch
    vec context[MOST_NEIGHBOURS + 2]  # the cosine of each neighbour's phase; the noise; the subcarrier


cdef class Neighbourhood:
    """A field's baseband and its neighbours', each as (baseband, carrier, lines below the own line)."""

    cdef list kept
    cdef const float *planes[MOST_NEIGHBOURS + 1]
    cdef const float *carriers[MOST_NEIGHBOURS + 1]
    cdef int offsets[MOST_NEIGHBOURS + 1]
    cdef float context[2]
    cdef int count, rows, features

    def __init__(self, list members, context):
        cdef const float[:, :, ::1] plane
        cdef const float[:, ::1] carrier
        cdef int j
        self.kept, self.count, self.context = list(members), len(members) - 1, context
        require(0 < self.count <= MOST_NEIGHBOURS and self.count % 2 == 0)
        self.rows, self.features = members[0][0].shape[0], OWN_FEATURES + 5 * self.count
        for j in range(self.count + 1):
            plane, carrier, self.offsets[j] = members[j]
            require_plane(plane, self.rows, SITES * FULL_DEPTH)
            require(carrier.shape[0] == CARRIER_ROWS and carrier.shape[1] == self.rows * LANES)
            require(abs(self.offsets[j]) <= 2)
            self.planes[j], self.carriers[j] = &plane[0, 0, 0], &carrier[0, 0]

    cdef vec middle_phase(self, int member, int row) noexcept nogil:
        cdef vec phase[4]
        cdef int k
        for k in range(4):
            phase[k] = of_lines(self.carriers[member] + k * self.rows * LANES, row, self.rows)
        return cubic(phase, SITES)

    cdef void select(self, int row, Row *out) noexcept nogil:
        cdef int lines = self.rows * LANES, stride = SITES * FULL_DEPTH * LANES, j, other, shift
        cdef vec own_phase = self.middle_phase(0, row), cosine, sine, switch
        out.count, out.own = self.count, self.planes[0] + row * stride
        out.switch = of_lines(self.carriers[0] + SWITCH * lines, row, self.rows)
        for j in range(self.count):
            other = row + self.offsets[j + 1]
            shift = (other + 2 * self.rows) // self.rows - 2
            out.near[j] = self.planes[j + 1] + (other - shift * self.rows) * stride + shift
            unit_circle(self.middle_phase(j + 1, other) - own_phase, &cosine, &sine)
            switch = of_lines(self.carriers[j + 1] + SWITCH * lines, other, self.rows)
            out.turn[j][0], out.turn[j][1] = cosine, -switch * sine
            out.turn[j][2], out.turn[j][3] = out.switch * sine, out.switch * switch * cosine
            out.context[j] = cosine
        for j in range(2):
            out.context[self.count + j] = splat(self.context[j])

    def describe(self, float[:, :, ::1] features, float[:, :, ::1] context):
        """What the network sees, for training: (rows, sites * features, lanes) and (rows, neighbours + 2, lanes)."""
        cdef Row near
        cdef vec energies[3 * MOST_FEATURES]
        cdef int row, site, j
        require_plane(features, self.rows, SITES * self.features)
        require_plane(context, self.rows, self.count + 2)
        with nogil:
            for row in range(self.rows):
                self.select(row, &near)
                for j in range(self.count + 2):
                    store(&context[row, j, 0], near.context[j])
                for site in range(SITES):
                    site_features(&near, site, energies, <vec *>&features[row, site * self.features, 0], 1)


cdef inline vec power(vec a, vec b) noexcept nogil:
    return a * a + b * b


cdef inline void site_energies(const Row *row, int site, vec *out) noexcept nogil:
    """How a site differs from each neighbour: as chroma, as luma in the chroma band, and as low luma."""
    cdef int at = site * FULL_DEPTH * LANES, pair, side, k, j
    cdef vec own[FULL_DEPTH]
    cdef vec step[2][4]
    cdef vec u, v, as_luma, du, dv
    cdef const float *p
    for k in range(FULL_DEPTH):
        own[k] = load(row.own + at + k * LANES)
    # Either sideband: the samples' mean less the middle of the band, and their difference turned by 90 degrees.
    u, v = (own[0] + own[2]) * splat(0.5) - own[NARROW], (own[1] + own[3]) * splat(0.5) - own[NARROW + 1]
    du, dv = (own[3] - own[1]) * row.switch * splat(0.4), (own[0] - own[2]) * row.switch * splat(0.4)
    out[0], out[1] = power(u + du, v + dv), power(u - du, v - dv)
    out[2] = power(own[NARROW], own[NARROW + 1])
    out[3] = (own[LUMA] - own[LUMA + 1]) * (own[LUMA] - own[LUMA + 1])
    out += OWN_FEATURES
    for pair in range(row.count // 2):
        for side in range(2):
            j = 2 * pair + side
            p = row.near[j] + at
            as_luma = splat(0)
            for k in range(2):
                u, v = load(p + 2 * k * LANES), load(p + (2 * k + 1) * LANES)
                step[side][2 * k], step[side][2 * k + 1] = u - own[2 * k], v - own[2 * k + 1]
                du = own[2 * k] - u * row.turn[j][0] - v * row.turn[j][1]
                dv = own[2 * k + 1] - u * row.turn[j][2] - v * row.turn[j][3]
                as_luma = as_luma + du * du + dv * dv
            out[0] = power(step[side][0], step[side][1]) + power(step[side][2], step[side][3])
            out[1] = as_luma
            out[2] = power(load(p + NARROW * LANES) - own[NARROW], load(p + (NARROW + 1) * LANES) - own[NARROW + 1])
            out[3] = power(load(p + LUMA * LANES) - own[LUMA], load(p + (LUMA + 1) * LANES) - own[LUMA + 1])
            out += 4
        # The two neighbours against each other, and their mean against the site.
        du = dv = splat(0)
        for k in range(4):
            u, v = step[0][k] - step[1][k], step[0][k] + step[1][k]
            du, dv = du + u * u, dv + v * v
        out[0], out[1] = du, dv
        out += 2


cdef inline void site_features(const Row *row, int site, vec *energies, vec *out, int step) noexcept nogil:
    """Logarithms of the energies, smoothed over three sites. Call it site by site: `energies` is its memory."""
    cdef vec *before = energies + (site + 2) % 3 * MOST_FEATURES
    cdef vec *here = energies + site % 3 * MOST_FEATURES
    cdef vec *after = energies + (site + 1) % 3 * MOST_FEATURES
    cdef Py_ssize_t pair, i
    if site == 0:
        site_energies(row, 0, here)
        before = here
    if site + 1 < SITES:
        site_energies(row, site + 1, after)
    else:
        after = here
    for pair in range((OWN_FEATURES + 5 * row.count) // 2):
        for i in range(2):
            # The floor is a little under the steps of ten-bit video; the scale brings the result near -2..2.
            out[i * step] = rough_log2((before[i] + after[i] + splat(4e-6)) + here[i] * splat(1.5), 0.25, 2.5)
        before, here, after, out = before + 2, here + 2, after + 2, out + 2 * step


cdef struct Blocks:
    # A pruned network, in the order of use. A block weighs one input for a group of three units.
    const int *counts  # of each group's blocks
    const int *inputs
    const float *weights


cdef inline void prefetch_neighbours(const Row *row, int at) noexcept nogil:
    cdef int j
    for j in range(row.count):
        prefetch(row.near[j] + at)


cdef inline void layer(
    const vec *inputs, Blocks *blocks, const vec *bias, int units, bint rectify, vec *out, const Row *row, int ahead
) noexcept nogil:
    """One layer, from and to (value, TILE sites): sums, block and value fill AVX2's registers. It moves `blocks` on.

    Memory is idle meanwhile, so each group asks for one cache line of the neighbours, from float `ahead` on.
    """
    cdef vec sums[3][TILE]
    cdef vec block[3]
    cdef vec value
    cdef const vec *values
    cdef const int *sources = blocks.inputs
    cdef const float *weights = blocks.weights
    cdef Py_ssize_t group, i, unit, site, count
    for group in range(units // 3):
        if rectify and group < TILE_FLOATS // (2 * CACHE_LINE_FLOATS):
            prefetch_neighbours(row, ahead + group * CACHE_LINE_FLOATS)
        for unit in range(3):
            for site in range(TILE):
                sums[unit][site] = bias[3 * group + unit]
        count = blocks.counts[group]
        for i in range(count):
            values = inputs + TILE * <Py_ssize_t>sources[i]
            for unit in range(3):
                block[unit] = splat(weights[unit])
            for site in range(TILE):
                value = in_register(values[site])
                for unit in range(3):
                    sums[unit][site] = sums[unit][site] + block[unit] * value
            weights += 3
        sources += count
        for unit in range(3):
            for site in range(TILE):
                value = sums[unit][site]
                out[TILE * (3 * group + unit) + site] = greater(value, splat(0)) if rectify else value
    blocks.counts, blocks.inputs, blocks.weights = blocks.counts + units // 3, sources, weights


cdef inline void mix(const Row *row, int site, const vec *weights, vec **bands) noexcept nogil:
    """Three weighted sums of a site's differences from its neighbours: whole, for the even and the odd filter.

    The last weight is the chroma suppression, for a site that seems to have no colour. It is zero on plain colours.
    """
    cdef int at = site * FULL_DEPTH * LANES, j, k, band
    cdef vec own[4]
    cdef vec sums[3][4]
    cdef vec step, passed = splat(1) - lesser(greater(weights[TILE * (5 + 3 * row.count)], splat(0)), splat(1))
    for k in range(4):
        own[k] = load(row.own + at + k * LANES)
        sums[0][k], sums[1][k], sums[2][k] = own[k], own[k] * weights[0], own[k] * weights[TILE]
    for j in range(row.count):
        for k in range(4):
            step = load(row.near[j] + at + k * LANES) - own[k]
            for band in range(3):
                sums[band][k] = sums[band][k] + step * weights[TILE * (5 + 3 * j + band)]
    for band in range(3):
        for k in range(4):
            bands[band][4 * site + k] = sums[band][k] * passed


cdef inline void join_bands(vec **bands, const float *taps, vec switch) noexcept nogil:
    """Add the second band through an even high-pass, and the third through an odd one, to the first.

    Together the two filters can lift or cut either sideband. Neither passes a flat colour.
    """
    cdef const vec *even
    cdef const vec *odd
    cdef vec u, v, odd_u, odd_v, tap
    cdef int k, m
    for k in range(SAMPLES):
        even, odd = bands[1] + 2 * k, bands[2] + 2 * k
        u, v = bands[0][2 * k] + even[0] * splat(taps[0]), bands[0][2 * k + 1] + even[1] * splat(taps[0])
        odd_u = odd_v = splat(0)
        for m in range(1, BAND_REACH + 1):
            tap = splat(taps[m])
            u, v = u + (even[2 * m] + even[-2 * m]) * tap, v + (even[2 * m + 1] + even[1 - 2 * m]) * tap
            tap = splat(taps[BAND_REACH + 1 + m])
            odd_u, odd_v = odd_u + (odd[2 * m] - odd[-2 * m]) * tap, odd_v + (odd[2 * m + 1] - odd[1 - 2 * m]) * tap
        bands[0][2 * k], bands[0][2 * k + 1] = u - odd_v * switch, v + odd_u * switch


def adapt(
    Raster raster, Neighbourhood neighbourhood, const float[:, ::1] context_weights,
    const int[::1] counts, const int[::1] inputs, const float[:, ::1] weights,
    const float[::1] biases, const float[:, ::1] band_taps,
):
    """Separate a field with a network of three layers, whose `Blocks` and biases stand one after the other."""
    cdef int width = neighbourhood.features, count = neighbourhood.count
    cdef int wide = context_weights.shape[0], outputs = 6 + 3 * count, narrow = biases.shape[0] - wide - outputs
    cdef int row, tile, site, i, j, k = 0, ahead
    cdef Blocks blocks
    cdef Row near
    cdef vec energies[3 * MOST_FEATURES]
    cdef vec bias[3 * MOST_UNITS]
    cdef vec[TILE * MOST_UNITS] ping, pong
    cdef vec storage[3][PADDED]
    cdef vec residual_gains[SITES][3]
    cdef vec *bands[3]
    cdef vec rest
    require(raster.rows == neighbourhood.rows and max(wide, narrow, outputs) <= MOST_UNITS)
    require(narrow > 0 and wide % 3 == narrow % 3 == 0 and 3 * counts.shape[0] == biases.shape[0])
    require(context_weights.shape[1] == count + 2 and weights.shape[0] == inputs.shape[0] and weights.shape[1] == 3)
    for i in range(counts.shape[0]):
        require(0 <= counts[i] <= inputs.shape[0] - k)
        for j in range(k, k + counts[i]):
            require(0 <= inputs[j] < (width if 3 * i < wide else wide if 3 * i < wide + narrow else narrow))
        k += counts[i]
    require(band_taps.shape[0] == 2 and band_taps.shape[1] == BAND_REACH + 1)
    with nogil:
        for i in range(3):
            bands[i] = padded_line(storage[i])
        for i in range(biases.shape[0]):
            bias[i] = splat(biases[i])
        for row in range(raster.rows):
            neighbourhood.select(row, &near)
            for i in range(wide):
                bias[i] = splat(biases[i])
                for j in range(count + 2):
                    bias[i] = bias[i] + near.context[j] * splat(context_weights[i, j])
            for tile in range(SITES // TILE):
                for i in range(TILE):
                    site_features(&near, TILE * tile + i, energies, ping + i, TILE)
                blocks = Blocks(&counts[0], &inputs[0], &weights[0, 0])
                ahead = (tile + 1) * TILE_FLOATS + TILE_FLOATS // TILE
                layer(ping, &blocks, bias, wide, True, pong, &near, ahead)
                layer(pong, &blocks, bias + wide, narrow, True, ping, &near, ahead + TILE_FLOATS // 2)
                layer(ping, &blocks, bias + wide + narrow, outputs, False, pong, &near, 0)
                for i in range(TILE):
                    mix(&near, TILE * tile + i, pong + i, bands)
                    for k in range(3):
                        residual_gains[TILE * tile + i][k] = pong[TILE * (2 + k) + i]
            join_bands(bands, &band_taps[0, 0], near.switch)
            raster.colour(row, bands[0])
            # What the chroma leaves of the band is luma or noise; the network says how much of it luma loses too.
            for site in range(SITES):
                for k in range(4):
                    i = 4 * site + k
                    rest = load(near.own + (site * FULL_DEPTH + k) * LANES) - bands[0][i]
                    bands[0][i] = bands[0][i] + rest * residual_gains[site][0]
                    bands[1][i] = rest * residual_gains[site][1]
                    bands[2][i] = rest * residual_gains[site][2]
            join_bands(bands, &band_taps[0, 0], near.switch)
            raster.luma(row, bands[0])
