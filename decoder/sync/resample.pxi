# The only kernels that touch the capture's samples.

cdef enum:
    MOST_BLOCKS = 64


def envelope(const int16_t[::1] samples, const int16_t[:, ::1] window, int step, float[::1] out):
    """out[i] is the sum of window[0] * samples[i * step:]. The length of `out` is a multiple of 16."""
    cdef const int16_t *starts[LANES]
    cdef int taps = window.shape[1], lane
    cdef Py_ssize_t i
    require(taps % 32 == 0 and out.shape[0] % 16 == 0 and (out.shape[0] - 1) * step + taps <= samples.shape[0])
    with nogil:
        for i in range(out.shape[0] // LANES):
            for lane in range(LANES):
                starts[lane] = &samples[(i * LANES + lane) * step]
            store(&out[i * LANES], polyphase(starts, splat(0), &window[0, 0], taps))


cdef inline int bounded(double samples) noexcept nogil:
    return <int>samples if 0 < samples < 1 << 16 else 0


cdef inline void fetch_ahead(const int16_t **ahead, unsigned int x, int stride) noexcept nogil:
    """Bring in the next row's samples, a lane in turn. Lines are too short for the processor to see it coming."""
    prefetch(ahead[x % LANES])
    prefetch(ahead[x % LANES] + 32)
    ahead[x % LANES] += stride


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
    cdef const int16_t *starts[LANES]
    cdef const int16_t *ahead[LANES]
    cdef float terms[5][LANES]
    cdef vec curve[4]
    cdef vec gain, offset, tilt, last, at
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
                starts[lane] = block_data[b] + <Py_ssize_t>whole
                ahead[lane] = starts[lane] + bounded(position[0, min(n + 1, rows * LANES - 1)] - position[0, n])
                terms[0][lane] = (first - whole) * (1 << PHASE_BITS) + 0.5
                for k in range(1, 4):
                    terms[k][lane] = position[k, n] * (1 << PHASE_BITS)
                terms[4][lane] = min(block_size[b] - taps - whole, 1 << 16) * (1 << PHASE_BITS)
            for k in range(4):
                curve[k] = load(terms[k])
            last = load(terms[4])
            gain = of_lines(&level[0, 0], row, rows)
            offset = of_lines(&level[1, 0], row, rows)
            tilt = of_lines(&level[2, 0], row, rows)
            line = <vec *>&out[row, 0, 0]
            memset(line, 0, margin * sizeof(vec))
            memset(line + margin + width, 0, margin * sizeof(vec))
            line += margin
            stride = bounded(position[1, row] * LANES)
            # Two copies of the loop: with the usual length known, the compiler unrolls the filter.
            if taps == 32:
                for x in range(width):
                    fetch_ahead(ahead, x, stride)
                    at = lesser(greater(cubic(curve, x), splat(0)), last)
                    line[x] = polyphase(starts, at, &table[0, 0], 32) * gain + (offset + tilt * splat(x))
            else:
                for x in range(width):
                    fetch_ahead(ahead, x, stride)
                    at = lesser(greater(cubic(curve, x), splat(0)), last)
                    line[x] = polyphase(starts, at, &table[0, 0], taps) * gain + (offset + tilt * splat(x))
