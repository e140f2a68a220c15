# The only kernels that touch the capture's samples.

cdef enum:
    MOST_BLOCKS = 64
    RUN = 32  # pixels that are located together


def envelope(const int16_t[::1] samples, const int16_t[:, ::1] window, int step, float[::1] out):
    """out[i] is the sum of window[0] * samples[i * step:]. The length of `out` is a multiple of 16."""
    cdef int taps = window.shape[1]
    cdef Py_ssize_t i
    require(taps % 32 == 0 and out.shape[0] % 16 == 0 and (out.shape[0] - 1) * step + taps <= samples.shape[0])
    with nogil:
        if taps == 32:  # with the usual length known, the compiler unrolls the filter
            for i in range(out.shape[0] // LANES):
                store(&out[i * LANES], windowed(&samples[i * LANES * step], step, &window[0, 0], 32))
        else:
            for i in range(out.shape[0] // LANES):
                store(&out[i * LANES], windowed(&samples[i * LANES * step], step, &window[0, 0], taps))


cdef inline int bounded(double samples) noexcept nogil:
    return <int>samples if 0 < samples < 1 << 16 else 0


cdef struct Cut:
    # How one row of lines is cut out of the samples.
    const int16_t *starts[LANES]
    vec curve[4]
    vec last, gain, offset, tilt


cdef inline void cut_run(const Cut *cut, int first, int count, const int16_t *table, int taps, vec *out) noexcept nogil:
    cdef Place places[RUN]
    cdef const int16_t *starts[LANES]
    cdef vec gain = cut.gain, tilt = cut.tilt, level = cut.offset + cut.tilt * splat(first)
    cdef Py_ssize_t x
    for x in range(count):
        locate(lesser(greater(cubic(cut.curve, <int>(first + x)), splat(0)), cut.last), taps, places + x)
    for x in range(LANES):
        starts[x] = cut.starts[x]
    for x in range(count):
        out[x], level = polyphase(starts, places + x, table, taps) * gain + level, level + tilt


cdef inline void fetch_ahead(const int16_t **ahead, int samples) noexcept nogil:
    """Bring in the next row's samples. Lines are too short for the processor to see it coming."""
    cdef int lane, k
    for k in range((samples + 31) // 32):
        for lane in range(LANES):
            prefetch(ahead[lane] + 32 * k)
    for lane in range(LANES):
        ahead[lane] += samples


def resample(
    list blocks, const double[::1] block_starts, const int16_t[:, ::1] table,
    const double[:, ::1] position, const float[:, ::1] level, int margin, float[:, :, ::1] out,
):
    """Cut lines out of blocks of samples.

    Pixel x of a line is taken at the capture's sample position[0] + position[1] x + position[2] x^2 +
    position[3] x^3, and becomes sample * level[0] + level[1] + level[2] x. `margin` zeros stand either side.
    A line that leaves its block repeats the block's edge, so no position can read outside it.
    """
    cdef const int16_t *block_data[MOST_BLOCKS]
    cdef Py_ssize_t block_size[MOST_BLOCKS]
    cdef const int16_t[::1] block
    cdef const int16_t *ahead[LANES]
    cdef float terms[5][LANES]
    cdef Cut cut
    cdef vec *line
    cdef int count = len(blocks), taps = table.shape[1], rows = out.shape[0], width = out.shape[1] - 2 * margin
    cdef int b, row, lane, n, k, x, stride
    cdef double first, whole
    require(0 < count <= MOST_BLOCKS and block_starts.shape[0] == count)
    require(table.shape[0] == 1 << PHASE_BITS and taps % 32 == 0)
    require(position.shape[0] == 4 and level.shape[0] == 3 and position.shape[1] == level.shape[1] == rows * LANES)
    require_plane(out, rows, width + 2 * margin)
    for b in range(count):
        block = blocks[b]
        require(block.shape[0] > taps)
        block_data[b], block_size[b] = &block[0], block.shape[0]
    with nogil:
        for row in range(rows):
            for lane in range(LANES):
                n = lane * rows + row
                first = position[0, n] - (taps // 2 - 1)
                b = count - 1
                while b > 0 and not block_starts[b] <= first:
                    b -= 1
                first -= block_starts[b]
                whole = <Py_ssize_t>min(first, block_size[b] - taps) if first > 0 else 0
                cut.starts[lane] = block_data[b] + <Py_ssize_t>whole
                ahead[lane] = cut.starts[lane] + bounded(position[0, min(n + 1, rows * LANES - 1)] - position[0, n])
                terms[0][lane] = (first - whole) * (1 << PHASE_BITS) + 0.5
                for k in range(1, 4):
                    terms[k][lane] = position[k, n] * (1 << PHASE_BITS)
                terms[4][lane] = min(block_size[b] - taps - whole, 1 << 16) * (1 << PHASE_BITS)
            for k in range(4):
                cut.curve[k] = load(terms[k])
            cut.last = load(terms[4])
            cut.gain = of_lines(&level[0, 0], row, rows)
            cut.offset = of_lines(&level[1, 0], row, rows)
            cut.tilt = of_lines(&level[2, 0], row, rows)
            line = <vec *>&out[row, 0, 0]
            memset(line, 0, margin * sizeof(vec))
            memset(line + margin + width, 0, margin * sizeof(vec))
            line += margin
            stride = bounded(position[1, row] * RUN)
            for k in range((width + RUN - 1) // RUN):
                x = k * RUN
                fetch_ahead(ahead, stride)
                if taps == 32:
                    cut_run(&cut, x, min(RUN, width - x), &table[0, 0], 32, line + x)
                else:
                    cut_run(&cut, x, min(RUN, width - x), &table[0, 0], taps, line + x)
