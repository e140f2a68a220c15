cdef enum:
    MOST = 512  # values in a series

ctypedef unsigned char flag

cdef struct Smoothing:
    double noise  # the standard deviation of a value
    double negligible  # an error too small to see
    double least_step
    double softest, stiffest

cdef int length_of(tuple series) except -1
cdef double middle_near(const double *x, int count, int centre, int width) noexcept nogil
cdef double median_in(const double *values, const flag *valid, int n) noexcept nogil
cdef double noise_in(const double *values, const flag *valid, int n, int lag) noexcept nogil
cdef int count_of(const flag *flags, int n) noexcept nogil
cdef void smooth_into(
    const double *values, const flag *valid, int n, Smoothing how, double *out, flag *steps
) noexcept nogil
