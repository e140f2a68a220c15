from .smoothing cimport flag


cdef void rises_into(const double *values, const flag *steps, int n, double *out) noexcept nogil
cdef void spline_into(const double *values, const flag *steps, int n, double *curve) noexcept nogil
