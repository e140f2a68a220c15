# The mixer: a small network weighs differences between a field and its warped neighbours. See mixer.py.
#
# A site is one row of a block: eight luma pixels, or four of Cb and Cr by turns. Rows are dealt into eight phases, so
# that a vector holds the same float of LANES sites. Sums over a site, and a site's weights, then need no shuffles.

cdef enum:
    PHASES = BLOCK_WIDTH
    CHUNK = 48  # sites that are worked on together
    # The sums of so many phases, or units of a layer, for so many vectors of sites, stay in registers.
    GROUP = 4
    VECTORS = 3
    SPAN = VECTORS * LANES
    SIDE = 8  # sites of zeros on either side of a dealt row
    OWN_RING = 16  # rows that are kept of the field itself, which is dealt one block ahead of the others
    RING = 8
    ENERGY_RING = 4
    MOST_SOURCES = 40
    MOST_TAPS = 1024

# The columns of the tables that mixer.py makes.
cdef enum:
    TAP_SOURCE, TAP_ROWS, TAP_FLOATS, TAP_TERM
cdef enum:
    ABOVE, OWN_ROW, BELOW, CENTRE, ASIDE, FLOOR

cdef float FEATURE_GAIN = 0.25  # for each doubling of the energy
cdef float FEATURE_OFFSET = -2.0


@cython.final
cdef class Mixer:
    """One field's sources, and the buffers that they pass through. It serves one call on one thread.

    `sources` holds (plane, is_chroma, vectors, rows_down, own). The first `tables.targets` of them are the field's own
    planes, which are the ones that get corrected. Each of the others is held as its difference from source `own`.
    """

    cdef Warp warps[MOST_SOURCES]
    cdef int owns[MOST_SOURCES]
    cdef int source_count, targets, rows, columns, sites, stride, energies, measured, features, candidates
    cdef const int32_t[:, ::1] taps
    cdef const float[::1] gains
    cdef const int32_t[::1] term_starts  # the terms of the energies, and then those of the candidates
    cdef const int32_t[::1] feature_energies
    cdef const float[:, ::1] windows
    cdef const int32_t[::1] target_starts  # the first candidate of each target
    cdef const int32_t[::1] candidate_gates
    cdef const int32_t[:, ::1] gate_features
    cdef const float[:, :, ::1] block_features
    cdef int offsets[MOST_TAPS][PHASES]  # of each tap's floats in `dealt`, for the present row
    cdef float[::1] dealt, blocks, energy_rows, inputs, sums
    cdef object held

    def __init__(self, list sources, tables, const float[:, :, ::1] block_features):
        cdef int n
        self.held = sources
        self.source_count = len(sources)
        self.targets = tables.targets
        self.taps = tables.taps
        self.gains = tables.gains
        self.term_starts = tables.term_starts
        self.feature_energies = tables.feature_energies
        self.windows = tables.windows
        self.target_starts = tables.target_starts
        self.candidate_gates = tables.candidate_gates
        self.gate_features = tables.gate_features
        self.block_features = block_features
        require(self.targets <= self.source_count == tables.source_count <= MOST_SOURCES)
        require(self.taps.shape[0] <= MOST_TAPS)
        for n, (plane, is_chroma, vectors, rows_down, own) in enumerate(sources):
            self.warps[n] = new_warp(plane, is_chroma, vectors, rows_down)
            self.owns[n] = own
            require(0 <= own < self.targets)
            require(self.warps[n].plane.rows == self.warps[0].plane.rows)
            require(self.warps[n].plane.columns == self.warps[0].plane.columns)
        self.rows = self.warps[0].plane.rows
        self.columns = self.warps[0].plane.columns
        self.sites = (self.columns + PHASES * CHUNK - 1) // (PHASES * CHUNK) * CHUNK
        self.stride = self.sites + 2 * SIDE
        self.candidates = self.candidate_gates.shape[0]
        self.energies = self.term_starts.shape[0] - 1 - self.candidates
        self.measured = self.feature_energies.shape[0]
        self.features = self.measured + block_features.shape[0]
        require_grid(block_features, block_features.shape[0], self.warps[0].block_rows, self.sites)
        self.dealt = zeroed_floats((self.targets * (OWN_RING - RING) + self.source_count * RING) * PHASES * self.stride)
        self.blocks = zeroed_floats(2 * BLOCK_ROWS * PHASES * self.sites)
        self.energy_rows = zeroed_floats(self.energies * ENERGY_RING * self.stride)
        self.inputs = zeroed_floats(self.features * CHUNK)
        self.sums = zeroed_floats(self.targets * PHASES * CHUNK)

    def mix(self, network, const float[::1] first_biases, int first_row, list outputs):
        """Write the corrected rows as codes. `outputs` has (Y', Cb, Cr) for each pair of targets.

        The second pair lies below the first, and begins at `first_row`, which is 0 or -1.
        """
        cdef const float[:, ::1] first = network.first
        cdef const float[:, ::1] second = network.second
        cdef const float[:, ::1] third = network.third
        cdef const float[::1] second_biases = network.second_biases
        cdef const float[::1] third_biases = network.third_biases
        cdef const float[:, ::1] gate_gains = network.gate_gains
        cdef uint16_t[:, :] plane
        cdef uint16_t *corners[6]
        cdef Py_ssize_t strides[6]
        cdef int wide = first.shape[1], narrow = second.shape[1], last = third.shape[1]
        cdef int gates = self.gate_features.shape[0]
        cdef int n, y, site, pair, row
        require(first.shape[0] == self.features and second.shape[0] == wide and third.shape[0] == narrow)
        require(first_biases.shape[0] == wide and second_biases.shape[0] == narrow and third_biases.shape[0] == last)
        require(wide % GROUP == narrow % GROUP == last % GROUP == 0 and last >= self.candidates + gates)
        require(gate_gains.shape[0] == gates and gate_gains.shape[1] == 2)
        require(len(outputs) == 3 * self.targets // 2 <= 6 and -1 <= first_row <= 0)
        for n, plane in enumerate(outputs):
            require(plane.shape[0] == self.rows and plane.strides[1] == 2)
            require(plane.shape[1] * (2 if n % 3 else 1) == self.columns)
            corners[n] = &plane[0, 0]
            strides[n] = plane.strides[0] // 2
        cdef float[::1] scratch = zeroed_floats((wide + narrow + last) * CHUNK)
        cdef float *hidden = &scratch[0]
        cdef float *deeper = hidden + wide * CHUNK
        cdef float *weights = deeper + narrow * CHUNK
        with nogil:
            for y in range(-3 * BLOCK_ROWS - 2, self.rows):
                self.advance(y)
                if y < first_row:
                    continue
                for site from 0 <= site < self.sites by CHUNK:
                    self.find_features(y, site)
                    layer(&self.inputs[0], self.features, &first[0, 0], &first_biases[0], wide, 0, hidden)
                    layer(hidden, wide, &second[0, 0], &second_biases[0], narrow, 0, deeper)
                    layer(deeper, narrow, &third[0, 0], &third_biases[0], last, -1e30, weights)
                    self.open_gates(weights + self.candidates * CHUNK, &gate_gains[0, 0])
                    self.add_candidates(y, site, weights)
                    for pair in range(self.targets // 2):
                        row = y - first_row * pair
                        if 0 <= row < self.rows:
                            n = 3 * pair
                            self.write_codes(
                                pair,
                                site,
                                corners[n] + row * strides[n],
                                corners[n + 1] + row * strides[n + 1],
                                corners[n + 2] + row * strides[n + 2],
                            )

    def describe(self, const uint8_t[::1] chosen, float[:, :, ::1] features, float[:, :, :, ::1] values):
        """What the network would be given and would weigh on the chosen rows, to train it.

        `features` is shaped (chosen row, feature, site). `values` is shaped (chosen row, value, phase, site), and has
        the targets as they are, and then the candidates.
        """
        cdef int y, site, n, phase, k, done = 0
        cdef float *row
        cdef vec term[GROUP * VECTORS]
        require(chosen.shape[0] == self.rows and features.shape[0] == values.shape[0] == sum(map(bool, chosen)))
        require(features.shape[1] == self.features and features.shape[2] == values.shape[3] == self.sites)
        require(values.shape[1] == self.targets + self.candidates and values.shape[2] == PHASES)
        for y in range(-3 * BLOCK_ROWS - 2, self.rows):
            self.advance(y)
            if y < 0 or not chosen[y]:
                continue
            for site from 0 <= site < self.sites by CHUNK:
                self.find_features(y, site)
                for n in range(self.features):
                    memcpy(&features[done, n, site], &self.inputs[n * CHUNK], CHUNK * sizeof(float))
            for phase in range(PHASES):
                for n in range(self.targets):
                    memcpy(&values[done, n, phase, 0], self.phase_row(n, y, phase), self.sites * sizeof(float))
            for n in range(self.candidates):
                for phase from 0 <= phase < PHASES by GROUP:
                    for site from 0 <= site < self.sites by SPAN:
                        self.sum_term(self.energies + n, phase, site, term)
                        for k in range(GROUP * VECTORS):
                            row = &values[done, self.targets + n, phase + k // VECTORS, site]
                            store(row + k % VECTORS * LANES, term[k])
            done += 1

    cdef inline int row_start(self, int source, int y) noexcept nogil:
        if source < self.targets:
            return (source * OWN_RING + (y & (OWN_RING - 1))) * PHASES * self.stride + SIDE
        return (self.targets * (OWN_RING - RING) + source * RING + (y & (RING - 1))) * PHASES * self.stride + SIDE

    cdef inline float *phase_row(self, int source, int y, int phase) noexcept nogil:
        return &self.dealt[self.row_start(source, y) + phase * self.stride]

    cdef void advance(self, int y) noexcept nogil:
        """Make ready for row `y`: the sources from two rows above it to two below, and the energies of the next row."""
        cdef int tap, phase, place, start
        cdef int block_row = (y + 2) >> 2
        if (y + 2) & 3 == 0:
            self.fill_sources(0, self.targets, block_row + 1)
            if block_row >= -1:
                self.fill_sources(self.targets, self.source_count, block_row)
        if y < -3:
            return
        for tap in range(self.taps.shape[0]):
            start = self.row_start(
                self.taps[tap, TAP_SOURCE], y + self.taps[tap, TAP_ROWS] + (tap < self.term_starts[self.energies])
            )
            for phase in range(PHASES):
                place = phase + self.taps[tap, TAP_FLOATS]
                self.offsets[tap][phase] = start + (place & (PHASES - 1)) * self.stride + (place >> 3)
        self.find_energies(y + 1)

    cdef void fill_sources(self, int source, int stop, int block_row) noexcept nogil:
        """Two sources that follow each other and lie half a row apart are warped together, which saves a third."""
        cdef int width = PHASES * self.sites
        cdef float *upper = &self.blocks[0]
        cdef float *lower
        while source < stop:
            lower = NULL
            if source + 1 < stop and is_half_a_row_below(&self.warps[source + 1], &self.warps[source]):
                lower = upper + BLOCK_ROWS * width
            warp_blocks(&self.warps[source], block_row, upper, lower, width)
            self.deal(source, block_row, upper)
            source += 1
            if lower != NULL:
                self.deal(source, block_row, lower)
                source += 1

    cdef void deal(self, int source, int block_row, const float *blocks) noexcept nogil:
        cdef int stride = self.stride
        cdef int sites = self.sites
        cdef int used = self.warps[0].block_columns
        cdef vec own_share = splat(source >= self.targets)
        cdef int row, site, first, n, at
        cdef const float *own
        cdef float *target
        cdef vec values[LANES]
        for row in range(BLOCK_ROWS):
            target = self.phase_row(source, BLOCK_ROWS * block_row + row, 0)
            own = self.phase_row(self.owns[source], BLOCK_ROWS * block_row + row, 0)
            for site from 0 <= site < used by LANES:
                for first from 0 <= first < PHASES by LANES:
                    for n in range(LANES):
                        values[n] = load(blocks + (row * sites + site + n) * PHASES + first)
                    transpose(values, values)
                    for n in range(LANES):
                        at = (first + n) * stride + site
                        store(target + at, values[n] - own_share * load(own + at))

    cdef inline void add_tap(self, int tap, int phase, int site, const vec *gains, vec *sums) noexcept nogil:
        """Add to the sums of a group of phases. `gains` has one for each of the VECTORS."""
        cdef const float *at
        cdef int n, k
        for n in range(GROUP):
            at = &self.dealt[self.offsets[tap][phase + n] + site]
            for k in range(VECTORS):
                sums[n * VECTORS + k] += gains[k] * load(at + k * LANES)

    cdef inline void sum_term(self, int term, int phase, int site, vec *sums) noexcept nogil:
        cdef vec gains[VECTORS]
        cdef int tap, k
        for k in range(GROUP * VECTORS):
            sums[k] = splat(0)
        for tap in range(self.term_starts[term], self.term_starts[term + 1]):
            for k in range(VECTORS):
                gains[k] = splat(self.gains[tap])
            self.add_tap(tap, phase, site, gains, sums)

    cdef inline float *energy_row(self, int energy, int y) noexcept nogil:
        return &self.energy_rows[(energy * ENERGY_RING + (y & (ENERGY_RING - 1))) * self.stride + SIDE]

    cdef void find_energies(self, int y) noexcept nogil:
        cdef vec term[GROUP * VECTORS]
        cdef vec squares[VECTORS]
        cdef float *row
        cdef int energy, site, phase, k
        for energy in range(self.energies):
            row = self.energy_row(energy, y)
            for site from 0 <= site < self.sites by SPAN:
                for k in range(VECTORS):
                    squares[k] = splat(0)
                for phase from 0 <= phase < PHASES by GROUP:
                    self.sum_term(energy, phase, site, term)
                    for k in range(GROUP * VECTORS):
                        squares[k % VECTORS] += term[k] * term[k]
                for k in range(VECTORS):
                    store(row + site + k * LANES, squares[k])

    cdef void find_features(self, int y, int site) noexcept nogil:
        """Fill `inputs` for a chunk: the logarithms of the smoothed energies, and then the blocks' own features."""
        cdef float window[FLOOR + 1]
        cdef const float *above
        cdef const float *own
        cdef const float *below
        cdef float *inputs = &self.inputs[0]
        cdef vec columns[3]
        cdef vec value
        cdef int n, x, k
        for n in range(self.measured):
            memcpy(window, &self.windows[n, 0], sizeof(window))
            above = self.energy_row(self.feature_energies[n], y - 1) + site - 1
            own = self.energy_row(self.feature_energies[n], y) + site - 1
            below = self.energy_row(self.feature_energies[n], y + 1) + site - 1
            for x from 0 <= x < CHUNK by LANES:
                for k in range(3):
                    columns[k] = splat(window[OWN_ROW]) * load(own + x + k)
                if window[BELOW]:
                    for k in range(3):
                        columns[k] += splat(window[ABOVE]) * load(above + x + k)
                        columns[k] += splat(window[BELOW]) * load(below + x + k)
                value = splat(window[FLOOR]) + splat(window[CENTRE]) * columns[1]
                value += splat(window[ASIDE]) * (columns[0] + columns[2])
                store(inputs + n * CHUNK + x, rough_log2(value, FEATURE_GAIN, FEATURE_OFFSET))
        for n in range(self.measured, self.features):
            own = &self.block_features[n - self.measured, max(y, 0) // BLOCK_ROWS, site]
            memcpy(inputs + n * CHUNK, own, CHUNK * sizeof(float))

    cdef void open_gates(self, float *gates, const float *gains) noexcept nogil:
        """Add two features to each gate's output, and squash it to between 0 and 1."""
        cdef const float *first
        cdef const float *second
        cdef vec value
        cdef int n, x
        for n in range(self.gate_features.shape[0]):
            first = &self.inputs[self.gate_features[n, 0] * CHUNK]
            second = &self.inputs[self.gate_features[n, 1] * CHUNK]
            for x from 0 <= x < CHUNK by LANES:
                value = load(gates + n * CHUNK + x)
                value += splat(gains[2 * n]) * load(first + x) + splat(gains[2 * n + 1]) * load(second + x)
                value = splat(0.5) + splat(0.5) * value / (splat(1) + magnitude(value))
                store(gates + n * CHUNK + x, value * value)

    cdef void add_candidates(self, int y, int site, float *weights) noexcept nogil:
        """Fill `sums` with the targets plus their weighted candidates. The gates follow the weights."""
        cdef const float *gate
        cdef const float *at
        cdef float *total
        cdef vec sums[GROUP * VECTORS]
        cdef vec gains[VECTORS]
        cdef int n, target, phase, part, k, tap, first_tap, last_tap
        for n in range(self.candidates):
            if self.candidate_gates[n] >= 0:
                gate = weights + (self.candidates + self.candidate_gates[n]) * CHUNK
                for k from 0 <= k < CHUNK by LANES:
                    store(weights + n * CHUNK + k, load(weights + n * CHUNK + k) * load(gate + k))
        for target in range(self.targets):
            first_tap = self.term_starts[self.energies + self.target_starts[target]]
            last_tap = self.term_starts[self.energies + self.target_starts[target + 1]]
            for phase from 0 <= phase < PHASES by GROUP:
                for part from 0 <= part < CHUNK by SPAN:
                    at = self.phase_row(target, y, phase) + site + part
                    for k in range(GROUP * VECTORS):
                        sums[k] = load(at + k // VECTORS * self.stride + k % VECTORS * LANES)
                    for tap in range(first_tap, last_tap):
                        at = weights + (self.taps[tap, TAP_TERM] - self.energies) * CHUNK + part
                        for k in range(VECTORS):
                            gains[k] = splat(self.gains[tap]) * load(at + k * LANES)
                        self.add_tap(tap, phase, site + part, gains, sums)
                    total = &self.sums[(target * PHASES + phase) * CHUNK + part]
                    for k in range(GROUP * VECTORS):
                        store(total + k // VECTORS * CHUNK + k % VECTORS * LANES, sums[k])

    cdef void write_codes(self, int pair, int site, uint16_t *y, uint16_t *cb, uint16_t *cr) noexcept nogil:
        cdef const float *sums = &self.sums[2 * pair * PHASES * CHUNK]
        cdef float rows[2 * PHASES * CHUNK]  # luma, and then chroma, in the order of the picture again
        cdef const float *chroma = rows + PHASES * CHUNK
        cdef int count = min(PHASES * CHUNK, self.columns - PHASES * site)
        cdef vec values[LANES]
        cdef int plane, x, first, n
        for plane in range(2):
            for x from 0 <= x < CHUNK by LANES:
                for first from 0 <= first < PHASES by LANES:
                    for n in range(LANES):
                        values[n] = load(sums + (plane * PHASES + first + n) * CHUNK + x)
                    transpose(values, values)
                    for n in range(LANES):
                        store(rows + (plane * CHUNK + x + n) * PHASES + first, values[n])
        for x in range(count):
            y[PHASES * site + x] = to_code(rows[x] + BLACK_CODE)
        for x in range(count // 2):
            cb[PHASES // 2 * site + x] = to_code(chroma[2 * x] + GREY_CODE)
            cr[PHASES // 2 * site + x] = to_code(chroma[2 * x + 1] + GREY_CODE)


cdef void layer(
    const float *inputs, int count, const float *weights, const float *biases, int units, float least, float *outputs
) noexcept nogil:
    """A dense layer for a chunk of sites. `weights` is shaped (inputs, units); no output is less than `least`."""
    cdef vec sums[GROUP][VECTORS]
    cdef vec values[VECTORS]
    cdef vec weight
    cdef int site, first, n, unit, k
    for site from 0 <= site < CHUNK by SPAN:
        for first from 0 <= first < units by GROUP:
            for unit in range(GROUP):
                for k in range(VECTORS):
                    sums[unit][k] = splat(biases[first + unit])
            for n in range(count):
                for k in range(VECTORS):
                    values[k] = in_register(load(inputs + n * CHUNK + site + k * LANES))
                for unit in range(GROUP):
                    weight = splat(weights[n * units + first + unit])
                    for k in range(VECTORS):
                        sums[unit][k] += weight * values[k]
            for unit in range(GROUP):
                for k in range(VECTORS):
                    store(outputs + (first + unit) * CHUNK + site + k * LANES, greater(sums[unit][k], splat(least)))
