/* The kernel of plain.h for AVX2, and for the two encodings of VNNI. */
#include <immintrin.h>

#define WITH(features) __attribute__((target(features)))

/* The last 32 may overlap those before them. */
WITH("avx2") INLINED void round_avx2(const float *input, ptrdiff_t count, Range range,
                                     int8_t *levels) {
    const float scale = 1 / range.unit, offset = 0.5f - range.lowest * scale;
    const __m256i order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7); /* packing goes by halves */
    if (count < 32) return round_plain(input, count, range, levels);
    for (ptrdiff_t done = 0; done < count; done += 32) {
        const ptrdiff_t at = done + 32 < count ? done : count - 32;
        __m256i parts[4];
        for (int part = 0; part < 4; part++)
            parts[part] = _mm256_cvttps_epi32(_mm256_loadu_ps(input + at + 8 * part) * scale + offset);
        const __m256i bytes = _mm256_packs_epi16(_mm256_packs_epi32(parts[0], parts[1]),
                                                 _mm256_packs_epi32(parts[2], parts[3]));
        _mm256_storeu_si256((void *)(levels + at), _mm256_permutevar8x32_epi32(bytes, order));
    }
}

/* Each adds to every 32-bit total the products of twice four levels with as many weights. */
typedef __m256i Dot(__m256i totals, const __m256i levels[2], const __m256i weights[2]);

WITH("avx2") INLINED void sum_by(Dot dot, const int8_t *weights, const int8_t *levels,
                                 ptrdiff_t columns, int32_t *sums) {
    const __m256i *stored = (const void *)weights;
    __m256i totals[4] = {{0}};
#pragma GCC unroll 2
    for (ptrdiff_t column = 0; column < columns; column += 8, stored += 8) {
        int32_t first, second;
        memcpy(&first, levels + column, sizeof first);
        memcpy(&second, levels + column + 4, sizeof second);
        const __m256i fours[2] = {_mm256_set1_epi32(first), _mm256_set1_epi32(second)};
        for (int part = 0; part < 4; part++) {
            const __m256i own[2] = {_mm256_loadu_si256(stored + part),
                                    _mm256_loadu_si256(stored + 4 + part)};
            totals[part] = dot(totals[part], fours, own);
        }
    }
    for (int part = 0; part < 4; part++)
        _mm256_storeu_si256((void *)(sums + 8 * part), totals[part]);
}

#define KERNEL_OF(name, features)                                                         \
    WITH(features) INLINED void sum_##name(const int8_t *weights, const int8_t *levels,   \
                                           ptrdiff_t columns, int32_t *sums) {            \
        sum_by(dot_##name, weights, levels, columns, sums);                               \
    }                                                                                     \
    WITH(features) static void apply_##name(const Matrix *matrix, const Job *job) {       \
        apply_with(round_avx2, sum_##name, matrix, job);                                  \
    }

WITH("avx2") INLINED __m256i add_pairs(__m256i totals, __m256i pairs) {
    return _mm256_add_epi32(totals, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
}

WITH("avx2") INLINED __m256i dot_wild(__m256i totals, const __m256i *levels, const __m256i *weights) {
    totals = add_pairs(totals, _mm256_maddubs_epi16(levels[0], weights[0]));
    return add_pairs(totals, _mm256_maddubs_epi16(levels[1], weights[1]));
}

WITH("avx2") INLINED __m256i dot_tame(__m256i totals, const __m256i *levels, const __m256i *weights) {
    return add_pairs(totals, _mm256_add_epi16(_mm256_maddubs_epi16(levels[0], weights[0]),
                                              _mm256_maddubs_epi16(levels[1], weights[1])));
}

KERNEL_OF(wild, "avx2")
KERNEL_OF(tame, "avx2")

static void apply_avx2(const Matrix *matrix, const Job *job) {
    (matrix->is_tame ? apply_tame : apply_wild)(matrix, job);
}

#if __GNUC__ >= 11 && !defined(__clang__)
#define KNOWS_VNNI
WITH("avx2,avxvnni") INLINED
__m256i dot_avx_vnni(__m256i totals, const __m256i *levels, const __m256i *weights) {
    const __m256i first = _mm256_dpbusd_avx_epi32(_mm256_setzero_si256(), levels[0], weights[0]);
    return _mm256_add_epi32(totals, _mm256_dpbusd_avx_epi32(first, levels[1], weights[1]));
}
WITH("avx2,avx512vl,avx512vnni") INLINED
__m256i dot_avx512_vnni(__m256i totals, const __m256i *levels, const __m256i *weights) {
    const __m256i first = _mm256_dpbusd_epi32(_mm256_setzero_si256(), levels[0], weights[0]);
    return _mm256_add_epi32(totals, _mm256_dpbusd_epi32(first, levels[1], weights[1]));
}
KERNEL_OF(avx_vnni, "avx2,avxvnni")
KERNEL_OF(avx512_vnni, "avx2,avx512vl,avx512vnni")
#endif

/* Lists those that this processor can run, fastest first, and returns how many. */
static int vector_kernels(Kernel *found) {
    int count = 0;
    if (!__builtin_cpu_supports("avx2")) return 0;
#ifdef KNOWS_VNNI
    if (__builtin_cpu_supports("avxvnni"))
        found[count++] = (Kernel){"avx-vnni", apply_avx_vnni};
    if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vnni"))
        found[count++] = (Kernel){"avx512-vnni", apply_avx512_vnni};
#endif
    found[count++] = (Kernel){"avx2", apply_avx2};
    return count;
}
