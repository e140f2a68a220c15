# The vector type, and the layout that every vector kernel works in (see lanes.py).

from libc.stdint cimport int16_t, uint16_t
from libc.string cimport memset


cdef extern from "vector.h" nogil:
    # Declared as a float so that Cython allows arithmetic on it.
    ctypedef float vec
    enum:
        LANES
        PHASE_BITS
    vec splat(float x)
    vec load(const float *source)
    void store(float *target, vec v)
    vec if_less(vec a, vec b, vec yes, vec no)
    vec lesser(vec a, vec b)
    vec greater(vec a, vec b)
    void prefetch(const void *address)
    vec in_register(vec v)
    vec magnitude(vec v)
    vec rough_log2(vec v, float gain, float offset)
    vec code_pair(vec first, vec second)
    void transpose(const vec *source, vec *target)
    vec windowed(const int16_t *samples, Py_ssize_t step, const int16_t *window, int taps)
    ctypedef struct Place:
        pass
    void locate(vec position, int taps, Place *place)
    vec polyphase(const int16_t **samples, const Place *place, const int16_t *table, int taps)


cdef enum:
    # A line is worked on from 12 pixels before the raster to 12 after it.
    OVERSCAN = 12
    PIXELS = 720 + 2 * OVERSCAN
    MARGIN = 18  # zeros on either side of a composite line, for filters to run into
    SAMPLES = PIXELS // 3  # of chroma baseband, at 4.5 MHz
    SITES = SAMPLES // 2  # pairs of baseband samples
    PAD = 8  # zeros on either side of a baseband line
    PADDED = 2 * (SAMPLES + 2 * PAD)  # vectors in a padded line of U, V pairs

lanes = LANES
phases = 1 << PHASE_BITS


cdef inline const float *row_at(const float[:, :, ::1] plane, int row) noexcept nogil:
    """Row `row` of a plane, which may lie outside it: then it is a row inside, moved along by whole lanes."""
    cdef int rows = plane.shape[0]
    cdef int shift = (row + 8 * rows) // rows - 8
    return &plane[row - shift * rows, 0, 0] + shift


cdef inline vec of_lines(const float *values, int row, int rows) noexcept nogil:
    """Gather a row's lanes from an array with one value for each line. Lines outside it repeat its ends."""
    cdef float gathered[LANES]
    cdef int lane
    for lane in range(LANES):
        gathered[lane] = values[min(max(lane * rows + row, 0), LANES * rows - 1)]
    return load(gathered)


cdef inline void to_lines(float *values, int row, int rows, vec v) noexcept nogil:
    cdef float scattered[LANES]
    cdef int lane
    store(scattered, v)
    for lane in range(LANES):
        values[lane * rows + row] = scattered[lane]


cdef inline vec cubic(const vec *c, float x) noexcept nogil:
    cdef vec v = splat(x)
    return c[0] + v * (c[1] + v * (c[2] + v * c[3]))


cdef inline void unit_circle(vec turns, vec *cosine, vec *sine) noexcept nogil:
    """Cosine and sine to 2e-5, from short series for half of the angle."""
    cdef vec rounder = splat(12582912.0)  # 1.5 * 2^23: adding it leaves no fraction
    cdef vec x = turns - ((turns + rounder) - rounder)
    cdef vec xx = x * x
    cdef vec s = x * (splat(3.1415820) + xx * (splat(-5.1671428) + xx * (splat(2.5418990) + xx * splat(-0.5546362))))
    cdef vec c = splat(0.9999933) + xx * (splat(-4.9339380) + xx * (splat(4.0412837) + xx * splat(-1.2221272)))
    cosine[0] = c * c - s * s
    sine[0] = (s + s) * c


cdef inline vec *padded_line(vec *line) noexcept nogil:
    """Zero the ends of a line of PADDED vectors, and return its first sample."""
    memset(line, 0, 2 * PAD * sizeof(vec))
    memset(line + PADDED - 2 * PAD, 0, 2 * PAD * sizeof(vec))
    return line + 2 * PAD


cdef int require(bint condition) except -1:
    if not condition:
        raise ValueError("an array has the wrong shape for this kernel")
    return 0


cdef int require_plane(const float[:, :, ::1] plane, Py_ssize_t rows, Py_ssize_t columns) except -1:
    require(plane.shape[0] == rows > 0 and plane.shape[1] == columns and plane.shape[2] == LANES)
    return require(<size_t>&plane[0, 0, 0] % sizeof(vec) == 0)
