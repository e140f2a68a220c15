cdef double middle_near(const double *x, int count, int centre, int width) noexcept nogil
