"""What the processor can run."""

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(_WIN32)
    /* Zig's run-time library lacks the table that __builtin_cpu_supports reads. The test is that of Intel's
       Software Developer's Manual, volume 1, sections 14.3 and 15.2: the system must save the registers too. */
    #include <cpuid.h>
    enum { YMM_STATE = 0x06, ZMM_STATE = 0xE6 };
    static int has_features(unsigned wanted, unsigned state) {
        unsigned a, b, c, d;
        if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_FMA))
            return 0;
        __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
        return (a & state) == state && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & wanted) == wanted;
    }
    #define has_avx2() has_features(bit_AVX2, YMM_STATE)
    #define has_avx512() has_features(bit_AVX512F | bit_AVX512BW | bit_AVX512DQ | bit_AVX512VL, ZMM_STATE)
    #elif defined(__x86_64__)
    #define HAS(feature) __builtin_cpu_supports(feature)
    #define has_avx2() (HAS("avx2") && HAS("fma"))
    #define has_avx512() (HAS("avx512f") && HAS("avx512bw") && HAS("avx512dq") && HAS("avx512vl"))
    #else
    #define has_avx2() 0
    #define has_avx512() 0
    #endif
    """
    bint has_avx2()
    bint has_avx512()


def vector_levels():
    """The levels that run here, slowest first."""
    return ["plain"] + ["avx2"] * has_avx2() + ["avx512"] * has_avx512()
