/* One ray a lane: the few vector operations that C has no operator for.
 *
 * `vec` is as wide as the instruction set that this file is compiled for, and takes + - * / with
 * other vectors and with scalars. `mask` holds one truth value a lane, and takes & | ~.
 */
#ifndef PROBUST_LANES_H
#define PROBUST_LANES_H

#if !defined(__GNUC__) && !defined(__clang__)
#error "probust-fast needs GCC or Clang for its vector types. On Windows, build it in WSL."
#endif

#include <stdint.h>
#include <string.h>
#if defined(__SSE2__)
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif

#define LANE_OP static inline __attribute__((always_inline))
#define EACH_LANE for (int i = 0; i < LANES; i++)

/* Aligned like a double, so that a vec may live in any array or Python object. */
typedef double vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t vec_bits __attribute__((vector_size(8 * LANES), aligned(8)));
typedef uint64_t vec_unsigned __attribute__((vector_size(8 * LANES), aligned(8)));

LANE_OP vec splat(double x) { return x - (vec){0}; }
LANE_OP double lane(vec x, int i) { return x[i]; }

#if LANES == 8
typedef __mmask8 mask;
LANE_OP mask less(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
LANE_OP mask at_most(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
LANE_OP mask equal(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
LANE_OP vec where(mask m, vec yes, vec no) { return _mm512_mask_blend_pd(m, no, yes); }
LANE_OP int lane_bits(mask m) { return m; }
LANE_OP vec vmin(vec a, vec b) { return _mm512_min_pd(a, b); }
LANE_OP vec vmax(vec a, vec b) { return _mm512_max_pd(a, b); }
LANE_OP vec vsqrt(vec a) { return _mm512_sqrt_pd(a); }
LANE_OP vec from_integers(const int32_t *p) {
    return _mm512_cvtepi32_pd(_mm256_loadu_si256((const __m256i *)p));
}
#else
typedef vec_bits mask;
LANE_OP mask less(vec a, vec b) { return (mask)(a < b); }
LANE_OP mask at_most(vec a, vec b) { return (mask)(a <= b); }
LANE_OP mask equal(vec a, vec b) { return (mask)(a == b); }
#if LANES == 4
LANE_OP vec where(mask m, vec yes, vec no) { return _mm256_blendv_pd(no, yes, (vec)m); }
LANE_OP int lane_bits(mask m) { return _mm256_movemask_pd((vec)m); }
LANE_OP vec vmin(vec a, vec b) { return _mm256_min_pd(a, b); }
LANE_OP vec vmax(vec a, vec b) { return _mm256_max_pd(a, b); }
LANE_OP vec vsqrt(vec a) { return _mm256_sqrt_pd(a); }
LANE_OP vec from_integers(const int32_t *p) {
    return _mm256_cvtepi32_pd(_mm_loadu_si128((const __m128i *)p));
}
#else
LANE_OP vec where(mask m, vec yes, vec no) { return (vec)((m & (mask)yes) | (~m & (mask)no)); }
LANE_OP vec vsqrt(vec a) { return (vec){__builtin_sqrt(a[0]), __builtin_sqrt(a[1])}; }
LANE_OP vec from_integers(const int32_t *p) { return (vec){p[0], p[1]}; }
#if defined(__SSE2__)
LANE_OP int lane_bits(mask m) { return _mm_movemask_pd((vec)m); }
LANE_OP vec vmin(vec a, vec b) { return _mm_min_pd(a, b); }
LANE_OP vec vmax(vec a, vec b) { return _mm_max_pd(a, b); }
#else
LANE_OP int lane_bits(mask m) { return (int)((m[0] & 1) | (m[1] & 2)); }
LANE_OP vec vmin(vec a, vec b) { return where(less(a, b), a, b); }
LANE_OP vec vmax(vec a, vec b) { return where(less(b, a), a, b); }
#endif
#endif
#endif

LANE_OP int any_lane(mask m) { return lane_bits(m) != 0; }
LANE_OP mask no_lanes(void) { return (mask){0}; }
LANE_OP vec only(mask m, vec x) { return where(m, x, splat(0)); }
LANE_OP vec vabs(vec a) { return (vec)((vec_bits)a & INT64_MAX); }
LANE_OP vec with_sign(vec size, vec sign) {
    return (vec)(((vec_bits)size & INT64_MAX) | ((vec_bits)sign & INT64_MIN));
}

LANE_OP vec lane_numbers(void) {
    static const int32_t numbers[8] = {0, 1, 2, 3, 4, 5, 6, 7};
    return from_integers(numbers);
}

LANE_OP double lane_sum(vec x) {
    double sum = 0;
    EACH_LANE sum += x[i];
    return sum;
}

/* x = mantissa * 2^exponent, with the mantissa in [sqrt(1/2), sqrt(2)). x is positive and normal.
 * exponent : vec[1], OUT */
LANE_OP vec split_exponent(vec x, vec *exponent) {
    const uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
    vec_unsigned moved = (vec_unsigned)x + (one - root_half);
    *exponent = (vec)((moved >> 52) | 0x4330000000000000) - (0x1p52 + 1023);
    return (vec)((moved & 0x000fffffffffffff) + root_half);
}

/* Each lane reads the row floor(position) of a table with four columns; returns what floor cut off.
 * Whole rows and a transposition are several times faster than gather instructions.
 * table : double[rows, 4], IN;  columns : vec[4], OUT */
LANE_OP vec read_rows(const double *table, vec position, vec *columns) {
    typedef int32_t row_numbers __attribute__((vector_size(4 * LANES)));
    row_numbers row = __builtin_convertvector(position, row_numbers);
#if LANES == 8
#define TWO_ROWS(i) \
    _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(table + 4 * row[i])), \
                       _mm256_loadu_pd(table + 4 * row[i + 2]), 1)
    vec a = TWO_ROWS(0), b = TWO_ROWS(1), c = TWO_ROWS(4), d = TWO_ROWS(5);
    vec even_low = _mm512_unpacklo_pd(a, b), odd_low = _mm512_unpackhi_pd(a, b);
    vec even_high = _mm512_unpacklo_pd(c, d), odd_high = _mm512_unpackhi_pd(c, d);
    columns[0] = _mm512_shuffle_f64x2(even_low, even_high, 0x88);
    columns[1] = _mm512_shuffle_f64x2(odd_low, odd_high, 0x88);
    columns[2] = _mm512_shuffle_f64x2(even_low, even_high, 0xdd);
    columns[3] = _mm512_shuffle_f64x2(odd_low, odd_high, 0xdd);
#else
    for (int k = 0; k < 4; k++) {
        vec column = {0};
        EACH_LANE column[i] = table[4 * row[i] + k];
        columns[k] = column;
    }
#endif
    return position - __builtin_convertvector(row, vec);
}

#endif
