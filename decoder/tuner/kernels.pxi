# The loops that touch every sample of an off-air recording. Complex numbers are pairs of floats.

from libc.stdint cimport int16_t


cdef extern from "vector.h" nogil:
    # Declared as a float so that Cython allows arithmetic on it.
    ctypedef float vec
    enum:
        LANES
    vec splat(float x)
    vec load(const float *source)
    void store(float *target, vec v)
    void transpose(const vec *source, vec *target)


# A load that stays in a register. GCC would sooner repeat it for each use, which is slow across cache lines.
cdef extern from * nogil:
    """
    INLINE vec load_once(const float *source) {
        vec v = load(source);
    #if LANES > 4
        __asm__("" : "+v"(v));
    #endif
        return v;
    }
    """
    vec load_once(const float *source)


cdef enum:
    WIDEST = 16  # lanes at any level, so that every level takes the same shapes
    RUN = 8  # vectors of output that `convolve` keeps in registers
    SHARED = 4  # taps, a vector apart, that use each load


cdef int require(bint condition) except -1:
    if not condition:
        raise ValueError("an array has the wrong shape for this kernel")
    return 0


def correlate(const float[::1] values, const float[:, ::1] taps, Py_ssize_t step, float[:, ::1] out):
    """out[n, r] is the sum over k of taps[r, k] * values[n * step + k], for two rows of taps."""
    cdef Py_ssize_t count = out.shape[0], length = taps.shape[1], _group, first, k
    cdef vec sums[LANES]
    cdef vec turned[LANES]
    cdef vec upper, lower, x
    cdef const float *source
    cdef int i
    require(taps.shape[0] == out.shape[1] == 2 and length > 0 and length % WIDEST == 0 and step > 0)
    require(2 * count >= WIDEST and (count - 1) * step + length <= values.shape[0])
    with nogil:
        first = 0
        for _group in range((2 * count + LANES - 1) // LANES):
            first = min(first, count - LANES // 2)
            source = &values[first * step]
            for i in range(LANES):
                sums[i] = splat(0)
            for k in range(length // LANES):
                upper, lower = load(&taps[0, k * LANES]), load(&taps[1, k * LANES])
                for i in range(LANES // 2):
                    x = load_once(source + i * step + k * LANES)
                    sums[2 * i] += x * upper
                    sums[2 * i + 1] += x * lower
            transpose(sums, turned)
            x = turned[0]
            for i in range(1, LANES):
                x += turned[i]
            store(&out[first, 0], x)
            first += LANES // 2


def rotate(const float[::1] values, const float[:, ::1] turn, const float[:, ::1] knots, float[:, ::1] out):
    """Multiply real or complex values by a phasor, giving a row of real and a row of imaginary parts.

    At sample i of stretch n the phasor is turn[:, i] * (knots[n, :2] + i * knots[n, 2:]).
    """
    cdef int length = turn.shape[1], i
    cdef Py_ssize_t count = knots.shape[0], n
    cdef bint paired = values.shape[0] == 2 * out.shape[1]
    cdef float a, b, da, db, u, v, c, s
    cdef const float *x
    cdef const float *cosine
    cdef const float *sine
    cdef float *real
    cdef float *imaginary
    require(turn.shape[0] == out.shape[0] == 2 and knots.shape[1] == 4 and out.shape[1] == count * length > 0)
    require(paired or values.shape[0] == out.shape[1])
    with nogil:
        cosine, sine = &turn[0, 0], &turn[1, 0]
        for n in range(count):
            a, b, da, db = knots[n, 0], knots[n, 1], knots[n, 2], knots[n, 3]
            x = &values[n * length * (1 + paired)]
            real, imaginary = &out[0, n * length], &out[1, n * length]
            if paired:
                for i in range(length):
                    u, v = a + i * da, b + i * db
                    c, s = cosine[i] * u - sine[i] * v, cosine[i] * v + sine[i] * u
                    u, v = x[2 * <Py_ssize_t>i], x[2 * <Py_ssize_t>i + 1]
                    real[i], imaginary[i] = u * c - v * s, u * s + v * c
            else:
                for i in range(length):
                    u, v = (a + i * da) * x[i], (b + i * db) * x[i]
                    real[i], imaginary[i] = cosine[i] * u - sine[i] * v, cosine[i] * v + sine[i] * u


def convolve(const float[:, ::1] rows, Py_ssize_t start, const float[:, ::1] taps, float[::1] out):
    """out[n] is the sum over r and k of taps[r, k] * rows[r, start + n + k]."""
    cdef Py_ssize_t count = out.shape[0], length = taps.shape[1], _group, first, row, part, k
    cdef vec sums[RUN]
    cdef vec weights[SHARED]
    cdef vec near[RUN + SHARED - 1]
    cdef const float *source
    cdef int i, j
    require(rows.shape[0] == taps.shape[0] and length > 0 and length % (SHARED * WIDEST) == 0)
    require(count >= RUN * WIDEST and start >= 0 and start + count - 1 + length <= rows.shape[1])
    with nogil:
        first = 0
        for _group in range((count + RUN * LANES - 1) // (RUN * LANES)):
            first = min(first, count - RUN * LANES)
            for i in range(RUN):
                sums[i] = splat(0)
            for row in range(rows.shape[0]):
                for part in range(length // (SHARED * LANES)):
                    for k in range(part * SHARED * LANES, part * SHARED * LANES + LANES):
                        source = &rows[row, start + first + k]
                        for j in range(SHARED):
                            weights[j] = splat(taps[row, k + j * LANES])
                        for i in range(SHARED - 1):
                            near[i] = load_once(source + i * LANES)
                        for i in range(RUN):
                            near[i + SHARED - 1] = load_once(source + (i + SHARED - 1) * LANES)
                            for j in range(SHARED):
                                sums[i] += weights[j] * near[i + j]
            for i in range(RUN):
                store(&out[first + i * LANES], sums[i])
            first += RUN * LANES


def quantise(const float[::1] values, int16_t[::1] out):
    """Round and saturate."""
    cdef Py_ssize_t n
    cdef float x
    require(values.shape[0] == out.shape[0])
    with nogil:
        for n in range(values.shape[0]):
            x = values[n] + <float>32768.5
            x = x if x > 0 else 0
            x = x if x < 65535 else 65535
            out[n] = <int16_t>(<int>x - 32768)


def interpolate(const float[:, ::1] rows, const double[::1] places, const float[:, ::1] table, float[:, ::1] out):
    """out[n, r] is row r, filtered from places[n] on with taps that lie between those of two rows of the table."""
    cdef Py_ssize_t length = table.shape[1], phases = table.shape[0] - 1, n, row, k, whole, phase
    cdef float summed[LANES]
    cdef double fine
    cdef float total
    cdef vec share, sums, near
    cdef int i
    require(out.shape[0] == places.shape[0] and out.shape[1] == rows.shape[0] and phases > 0 and length % WIDEST == 0)
    for n in range(places.shape[0]):
        require(0 <= places[n] <= rows.shape[1] - length)
    with nogil:
        for n in range(places.shape[0]):
            whole = <Py_ssize_t>places[n]
            fine = (places[n] - whole) * phases
            phase = min(<Py_ssize_t>fine, phases - 1)
            share = splat(<float>(fine - phase))
            for row in range(rows.shape[0]):
                sums = splat(0)
                for k in range(length // LANES):
                    near = load(&table[phase, k * LANES])
                    near += share * (load(&table[phase + 1, k * LANES]) - near)
                    sums += near * load(&rows[row, whole + k * LANES])
                store(summed, sums)
                total = 0
                for i in range(LANES):
                    total += summed[i]
                out[n, row] = total
