/* A vector of LANES floats, and the few operations on it that C has no operator for.
 *
 * The level is whatever the compiler was told to target. The plain level uses no intrinsics: it is the
 * oracle for the others, and what ARM builds. Arithmetic is the operators of GCC's and Clang's vector types.
 */
#ifndef BURSTLOCK_VECTOR_H
#define BURSTLOCK_VECTOR_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(BURSTLOCK_AVX512)
#include <immintrin.h>
#define LANES 16
#elif defined(BURSTLOCK_AVX2)
#include <immintrin.h>
#define LANES 8
#else
#define LANES 4
#endif

#define INLINE static inline __attribute__((always_inline))
#define EACH_LANE _Pragma("GCC unroll 16") for (int i = 0; i < LANES; i++)

typedef float vec __attribute__((vector_size(4 * LANES), may_alias));
typedef int32_t ivec __attribute__((vector_size(4 * LANES), may_alias));

INLINE vec splat(float x) { return x - (vec){0}; }
INLINE vec load(const float *from) { vec v; memcpy(&v, from, sizeof v); return v; }
INLINE void store(float *to, vec v) { memcpy(to, &v, sizeof v); }
INLINE void prefetch(const void *address) { __builtin_prefetch(address, 0, 2); }
/* Keeps the compiler from loading a value again for each use. */
INLINE vec in_register(vec v) {
#if LANES > 4
    __asm__("" : "+v"(v));
#endif
    return v;
}
INLINE vec to_float(ivec v) { return __builtin_convertvector(v, vec); }
INLINE ivec truncated(vec v) { return __builtin_convertvector(v, ivec); }

/* a < b ? yes : no, in each lane. */
INLINE vec if_less(vec a, vec b, vec yes, vec no) {
    ivec less = a < b;
    return (vec)((less & (ivec)yes) | (~less & (ivec)no));
}
INLINE vec magnitude(vec v) { return (vec)((ivec)v & 0x7fffffff); }

/* A float's bits, read as an integer, are its logarithm to within 0.09: exact at powers of two, linear between. */
INLINE vec rough_log2(vec v, float gain, float offset) {
    return to_float((ivec)v) * (gain / (1 << 23)) + (offset - 127.0f * gain);
}

/* Two 16-bit codes in each lane, the first at the lower address once stored. */
INLINE vec code_pair(vec first, vec second) { return (vec)(truncated(first) | truncated(second) << 16); }

#if defined(BURSTLOCK_AVX512)

INLINE vec lesser(vec a, vec b) { return _mm512_min_ps(a, b); }
INLINE vec greater(vec a, vec b) { return _mm512_max_ps(a, b); }
INLINE vec zip_low(vec a, vec b) {
    return _mm512_permutex2var_ps(a, (__m512i)(ivec){0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23}, b);
}
INLINE vec zip_high(vec a, vec b) {
    return _mm512_permutex2var_ps(a, (__m512i)(ivec){8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31}, b);
}
INLINE ivec products(const int16_t *x, const int16_t *taps) {
    return (ivec)_mm512_madd_epi16(_mm512_loadu_si512(x), _mm512_loadu_si512(taps));
}

#elif defined(BURSTLOCK_AVX2)

INLINE vec lesser(vec a, vec b) { return _mm256_min_ps(a, b); }
INLINE vec greater(vec a, vec b) { return _mm256_max_ps(a, b); }
INLINE vec zip_low(vec a, vec b) {
    return _mm256_permute2f128_ps(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b), 0x20);
}
INLINE vec zip_high(vec a, vec b) {
    return _mm256_permute2f128_ps(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b), 0x31);
}
INLINE ivec products(const int16_t *x, const int16_t *taps) {
    const __m256i *a = (const __m256i *)x, *b = (const __m256i *)taps;
    return (ivec)_mm256_madd_epi16(_mm256_loadu_si256(a), _mm256_loadu_si256(b))
         + (ivec)_mm256_madd_epi16(_mm256_loadu_si256(a + 1), _mm256_loadu_si256(b + 1));
}

#else

INLINE vec lesser(vec a, vec b) { return if_less(a, b, a, b); }
INLINE vec greater(vec a, vec b) { return if_less(b, a, a, b); }
INLINE vec zip_low(vec a, vec b) { return (vec){a[0], b[0], a[1], b[1]}; }
INLINE vec zip_high(vec a, vec b) { return (vec){a[2], b[2], a[3], b[3]}; }
INLINE ivec products(const int16_t *x, const int16_t *taps) {
    int32_t sum = 0;
    for (int k = 0; k < 32; k++) sum += x[k] * taps[k];
    return (ivec){sum};
}

#endif

/* As floats, or as whole numbers. */
INLINE vec added(vec a, vec b, int whole) {
    if (whole) return (vec)((ivec)a + (ivec)b);
    return a + b;
}

#if LANES == 8

/* AVX2 shuffles cheaply only within each half of a vector, so these two cross the halves once, at the end. */
INLINE void transpose(const vec *from, vec *to) {
    vec a[LANES], b[LANES];
    EACH_LANE a[i] = i & 1 ? _mm256_unpackhi_ps(from[i - 1], from[i]) : _mm256_unpacklo_ps(from[i], from[i + 1]);
    EACH_LANE {
        vec first = a[(i & 4) + (i >> 1 & 1)], second = a[(i & 4) + (i >> 1 & 1) + 2];
        b[i] = i & 1 ? _mm256_shuffle_ps(first, second, 0xee) : _mm256_shuffle_ps(first, second, 0x44);
    }
    EACH_LANE
        to[i] = i & 4 ? _mm256_permute2f128_ps(b[i - 4], b[i], 0x31) : _mm256_permute2f128_ps(b[i], b[i + 4], 0x20);
}

INLINE vec folded(vec *v, int whole) {
    EACH_LANE if (i < 4) {
        vec a = v[2 * i], b = v[2 * i + 1];
        v[i] = added(_mm256_blend_ps(a, b, 0xcc), _mm256_shuffle_ps(a, b, 0x4e), whole);
    }
    EACH_LANE if (i < 2) {
        vec a = v[2 * i], b = v[2 * i + 1];
        v[i] = added(_mm256_shuffle_ps(a, b, 0x88), _mm256_shuffle_ps(a, b, 0xdd), whole);
    }
    return added(_mm256_blend_ps(v[0], v[1], 0xf0), _mm256_permute2f128_ps(v[0], v[1], 0x21), whole);
}

#else

/* Swap the rows and lanes of LANES vectors: each round of zipping moves one bit of the index across. */
INLINE void transpose(const vec *from, vec *to) {
    vec a[LANES], b[LANES];
    EACH_LANE a[i] = from[i];
    _Pragma("GCC unroll 4") for (int round = 1; round < LANES; round *= 2) {
        EACH_LANE b[i] = i & 1 ? zip_high(a[i / 2], a[(i + LANES) / 2]) : zip_low(a[i / 2], a[(i + LANES) / 2]);
        EACH_LANE a[i] = b[i];
    }
    EACH_LANE to[i] = a[i];
}

INLINE vec folded(vec *v, int whole) {
    _Pragma("GCC unroll 4") for (int half = LANES / 2; half; half /= 2)
        _Pragma("GCC unroll 8") for (int i = 0; i < half; i++)
            v[i] = added(zip_low(v[i], v[i + half]), zip_high(v[i], v[i + half]), whole);
    return v[0];
}

#endif

/* Lane i of the result is the sum of the lanes of v[i], which is used up. */
INLINE vec lane_sums(vec *v) { return folded(v, 0); }
INLINE vec totals(ivec *v) { return to_float((ivec)folded((vec *)v, 1)); }

/* Every second float of a and then b, from the first (0) or from the second (1). */
INLINE vec alternate(vec a, vec b, int from) {
#if LANES == 16
    ivec places = {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
    return _mm512_permutex2var_ps(a, (__m512i)(places + from), b);
#elif LANES == 8
    __m256 halves = from ? _mm256_shuffle_ps(a, b, 0xdd) : _mm256_shuffle_ps(a, b, 0x88);
    return (vec)_mm256_permute4x64_pd((__m256d)halves, 0xd8);
#else
    return (vec){a[from], a[from + 2], b[from], b[from + 2]};
#endif
}

/* The product of `taps` samples (a multiple of 32) with a filter, as lanes that are still to be added up. */
INLINE ivec partial_sums(const int16_t *x, const int16_t *h, int taps) {
    ivec sums = products(x, h);
    for (int k = 32; k < taps; k += 32) sums += products(x + k, h + k);
    return sums;
}

/* The same window over samples that lie `step` further on in each lane. */
INLINE vec windowed(const int16_t *samples, ptrdiff_t step, const int16_t *window, int taps) {
    ivec sums[LANES];
    EACH_LANE sums[i] = partial_sums(samples + i * step, window, taps);
    return totals(sums);
}

/* Where each lane of a polyphase filter reads. It goes through memory, which is cheaper than out of a register. */
#define PHASE_BITS 7
typedef struct { ivec sample, row; } Place;

/* `position` is in samples times 2^PHASE_BITS. Its fraction names a row of the table. */
INLINE void locate(vec position, int taps, Place *place) {
    ivec fixed = truncated(position);
    place->sample = fixed >> PHASE_BITS;
    place->row = (fixed & ((1 << PHASE_BITS) - 1)) * taps;
}

INLINE vec polyphase(const int16_t *const *samples, const Place *place, const int16_t *table, int taps) {
    const volatile uint32_t *offsets = (const uint32_t *)&place->sample, *rows = (const uint32_t *)&place->row;
    ivec sums[LANES];
    EACH_LANE sums[i] = partial_sums(samples[i] + offsets[i], table + rows[i], taps);
    return totals(sums);
}

#endif
