"""What the processor can run."""

cdef extern from *:
    """
    #if defined(__x86_64__)
    #define HAS(feature) __builtin_cpu_supports(feature)
    #else
    #define HAS(feature) 0
    #endif
    static int has_avx2(void) { return HAS("avx2") && HAS("fma"); }
    static int has_avx512(void) { return HAS("avx512f") && HAS("avx512bw") && HAS("avx512dq") && HAS("avx512vl"); }
    """
    bint has_avx2()
    bint has_avx512()


def vector_levels():
    """The levels that run here, slowest first."""
    return ["plain"] + ["avx2"] * has_avx2() + ["avx512"] * has_avx512()
