# Where the beam puts each line: the line oscillator's loop, and rows of codes moved along and across.

cdef extern from * nogil:
    """
    typedef uint16_t code_vec __attribute__((vector_size(2 * LANES)));
    INLINE vec load_codes(const uint16_t *from) {
        code_vec codes;
        memcpy(&codes, from, sizeof codes);
        return to_float(__builtin_convertvector(codes, ivec));
    }
    INLINE void store_codes(uint16_t *to, vec v) {
        code_vec codes = __builtin_convertvector(truncated(v), code_vec);
        memcpy(to, &codes, sizeof codes);
    }
    """
    vec load_codes(const uint16_t *source)
    void store_codes(uint16_t *target, vec v)

cdef enum:
    SHIFT_TAPS = 6
    LONGEST_LINE = 1024


def follow_sync(const double[::1] times, const float[::1] gains, double period, double[::1] errors):
    """A critically damped phase-locked loop. errors[n] is how much later line n is than the oscillator."""
    cdef double due
    cdef Py_ssize_t n
    require(times.shape[0] == gains.shape[0] == errors.shape[0] > 0)
    due = times[0]
    for n in range(times.shape[0]):
        errors[n] = times[n] - due
        period += errors[n] * gains[n] * gains[n] / 4
        due += period + errors[n] * gains[n]


def shift_lines(uint16_t[:, :] plane, const double[::1] shifts, int period, const float[:, ::1] table, float blank):
    """Move each line right by its shift in samples. A line and its blanking are `period` long, and wrap round.

    Row i of `table` interpolates at i / len(table) of a sample.
    """
    cdef float line[3 * LONGEST_LINE]
    cdef int width = plane.shape[1], steps = table.shape[0], row, block, x, m, whole, position
    cdef vec total
    cdef vec taps[SHIFT_TAPS]
    cdef uint16_t *codes
    require(shifts.shape[0] == plane.shape[0] and plane.strides[1] == 2 and table.shape[1] == SHIFT_TAPS)
    require(LANES <= width <= period <= LONGEST_LINE and 0 < steps <= 1024)
    with nogil:
        for x in range(3 * LONGEST_LINE):
            line[x] = blank
        for row in range(plane.shape[0]):
            if not -2 * period < shifts[row] < 2 * period:
                continue
            position = <int>((2 * period - shifts[row]) * steps + 0.5) % (period * steps)
            if position == 0:
                continue
            codes, whole = &plane[row, 0], position // steps + SHIFT_TAPS // 2
            for block in range((width + LANES - 1) // LANES):
                x = min(block * LANES, width - LANES)
                store(&line[SHIFT_TAPS + x], load_codes(codes + x))
                store(&line[SHIFT_TAPS + period + x], load_codes(codes + x))
            for m in range(SHIFT_TAPS):
                taps[m] = splat(table[position % steps, m])
            for block in range((width + LANES - 1) // LANES):
                x, total = min(block * LANES, width - LANES), splat(0.5)
                for m in range(SHIFT_TAPS):
                    total = total + load(&line[whole + 1 + x + m]) * taps[m]
                store_codes(codes + x, legal(total))


def mix_lines(
    const uint16_t[:, ::1] source, const int[:, ::1] lines, const float[:, ::1] weights, float blank,
    uint16_t[:, :] out,
):
    """Each row of `out` is four `lines` of the source by their `weights`. What those lack of 1 is blank."""
    cdef const uint16_t *near[4]
    cdef float shares[4]
    cdef uint16_t *codes
    cdef float rest
    cdef vec total
    cdef int width = out.shape[1], row, block, x, m
    require(source.shape[0] > 0 and source.shape[1] == width >= LANES and out.strides[1] == 2)
    require(lines.shape[0] == weights.shape[0] == out.shape[0] and lines.shape[1] == weights.shape[1] == 4)
    with nogil:
        for row in range(out.shape[0]):
            codes, rest = &out[row, 0], blank + 0.5
            for m in range(4):
                near[m], shares[m] = &source[min(max(lines[row, m], 0), source.shape[0] - 1), 0], weights[row, m]
                rest -= blank * shares[m]
            for block in range((width + LANES - 1) // LANES):
                x, total = min(block * LANES, width - LANES), splat(rest)
                for m in range(4):
                    total = total + load_codes(near[m] + x) * splat(shares[m])
                store_codes(codes + x, legal(total))
