# The loops that touch every pixel of a restored or deinterlaced picture.
#
# They work on bordered planes: rows of floats whose edge values are repeated BORDER_ROWS times above and below, and
# BORDER times on either side. Motion is in blocks that are eight floats wide, so a vector holds at most eight.

include "../dsp/kernels/lanes.pxi"

cimport cython
from libc.math cimport M_PI, fabsf, sin
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy

from ..dsp.buffers import recycled


cdef extern from "vector.h" nogil:
    vec alternate(vec a, vec b, int start)
    vec lane_sums(vec *v)


cdef enum:
    BORDER = 16
    BORDER_ROWS = 8
    BLOCK_WIDTH = 8  # in luma pixels, or in Cb and Cr samples together
    BLOCK_ROWS = 4  # of a field
    BLACK_CODE = 64  # planes hold codes less these, so that zero is black
    GREY_CODE = 512


ctypedef struct Plane:
    const float *origin  # the first value inside the border
    Py_ssize_t stride
    int rows
    int columns


cdef Plane inside(const float[:, ::1] bordered) except *:
    require(bordered.shape[0] > 2 * BORDER_ROWS and bordered.shape[1] > 2 * BORDER)
    return Plane(
        &bordered[BORDER_ROWS, BORDER],
        bordered.shape[1],
        bordered.shape[0] - 2 * BORDER_ROWS,
        bordered.shape[1] - 2 * BORDER,
    )


cdef float[::1] zeroed_floats(Py_ssize_t count):
    cdef float[::1] values = recycled((count,), "float32")
    memset(&values[0], 0, count * sizeof(float))
    return values


cdef inline float clamped(float value, float lowest, float highest) noexcept nogil:
    """A value that is not a number becomes `lowest`, so that it cannot lead outside a plane."""
    value = value if value > lowest else lowest
    return value if value < highest else highest


cdef inline void sum_four(vec a, vec b, vec c, vec d, float *sums) noexcept nogil:
    """Add up the lanes of each vector. `sums` has room for LANES floats."""
    cdef vec v[8]
    v[0] = v[4] = a
    v[1] = v[5] = b
    v[2] = v[6] = c
    v[3] = v[7] = d
    store(sums, lane_sums(v))


include "planes.pxi"
include "motion.pxi"
include "warp.pxi"
include "mixer.pxi"
include "measurements.pxi"
