"""Large arrays that are used again: a fresh one costs more in page faults than a kernel takes to fill it."""

import numpy as np

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from libc.string cimport memset


cdef extern from *:
    """
    #ifdef _WIN32
    #include <malloc.h>
    #define allocate_aligned(memory, alignment, size) (!(*(memory) = _aligned_malloc(size, alignment)))
    #define free_aligned _aligned_free
    #else
    #include <stdlib.h>
    #include <sys/mman.h>
    #define allocate_aligned posix_memalign
    #define free_aligned free
    #endif

    #ifdef MADV_HUGEPAGE
    #define ask_for_huge_pages(memory, size) madvise(memory, size, MADV_HUGEPAGE)
    #else
    #define ask_for_huge_pages(memory, size)
    #endif
    """
    int allocate_aligned(void **memory, size_t alignment, size_t size)  # 0 on success
    void free_aligned(void *memory)
    void ask_for_huge_pages(void *memory, size_t size)


cdef enum:
    ALIGNMENT = 64
    HUGE_PAGE = 1 << 21
    MOST_SPARE = 16  # of one size

cdef dict spare_by_size = {}
cdef object ndarray = np.ndarray, as_dtype = np.dtype


cdef char *zeroed(size_t size) noexcept:
    cdef void *memory
    if allocate_aligned(&memory, HUGE_PAGE if size >= HUGE_PAGE else ALIGNMENT, size):
        return NULL
    if size >= HUGE_PAGE:
        ask_for_huge_pages(memory, size)
    return <char *>memset(memory, 0, size)


@cython.no_gc
cdef class Lease:
    """Memory that goes back to its list of spares when the last array on it is gone."""

    cdef char *memory
    cdef Py_ssize_t size
    cdef list spare

    def __cinit__(self, Py_ssize_t size):
        self.size, self.spare = size, spare_by_size.setdefault(size, [])
        self.memory = <char *><size_t>self.spare.pop() if self.spare else zeroed(size + 2 * ALIGNMENT)
        if self.memory == NULL:
            raise MemoryError(f"no room for {size} bytes")

    def __dealloc__(self):
        if self.memory != NULL and len(self.spare) < MOST_SPARE:
            self.spare.append(<size_t>self.memory)
        else:
            free_aligned(self.memory)

    def __getbuffer__(self, Py_buffer *view, int flags):
        PyBuffer_FillInfo(view, self, self.memory + ALIGNMENT, self.size, False, flags)


def recycled(tuple shape, dtype):
    """An aligned, unfilled array whose memory is handed out again once it and all its views are gone.

    A kernel may read up to ALIGNMENT bytes past either end.
    """
    dtype = as_dtype(dtype)
    size = dtype.itemsize
    for length in shape:
        if length < 0:
            raise ValueError(f"an array cannot be shaped {shape}")
        size *= length
    return ndarray(shape, dtype, Lease(size))
