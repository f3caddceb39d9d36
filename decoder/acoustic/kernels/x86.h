/* The kernel of plain.h for AVX2, and for the two encodings of VNNI. */
#include <immintrin.h>

#define WITH(features) __attribute__((target(features)))

/* Each adds to every 32-bit total the products of four unsigned bytes with four signed ones. */
WITH("avx2") INLINED __m256i dot_avx2(__m256i totals, __m256i sizes, __m256i weights) {
    const __m256i pairs = _mm256_maddubs_epi16(sizes, weights);
    return _mm256_add_epi32(totals, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
}
typedef __m256i Dot(__m256i, __m256i, __m256i);

/* The instruction wants one side unsigned, so the activations' signs move to the weights. */
WITH("avx2") INLINED void sum_by(Dot dot, const int8_t *weights, const int8_t *levels,
                                 ptrdiff_t columns, int any_negative, int32_t *sums) {
    __m256i totals[4] = {{0}};
    for (ptrdiff_t column = 0; column < columns; column += 4) {
        int32_t four;
        memcpy(&four, levels + column, sizeof four);
        const __m256i signs = _mm256_set1_epi32(four);
        const __m256i sizes = any_negative ? _mm256_abs_epi8(signs) : signs;
        for (int part = 0; part < 4; part++, weights += 32) {
            const __m256i stored = _mm256_loadu_si256((const void *)weights);
            const __m256i turned = any_negative ? _mm256_sign_epi8(stored, signs) : stored;
            totals[part] = dot(totals[part], sizes, turned);
        }
    }
    for (int part = 0; part < 4; part++)
        _mm256_storeu_si256((void *)(sums + 8 * part), totals[part]);
}

WITH("avx2") INLINED void sum_tame(const int8_t *weights, const int32_t *row_sums,
                                   const int8_t *levels, ptrdiff_t columns, int any_negative,
                                   int32_t *sums) {
    const __m256i *stored = (const void *)weights;
    __m256i totals[4] = {{0}};
    int32_t fours[2];
    if (any_negative) {
        for (int part = 0; part < 4; part++)
            totals[part] = _mm256_mullo_epi32(_mm256_loadu_si256((const void *)(row_sums + 8 * part)),
                                              _mm256_set1_epi32(-128));
        for (ptrdiff_t column = 0; column < columns; column += 4, stored += 4) {
            memcpy(fours, levels + column, sizeof *fours);
            const __m256i raised = _mm256_set1_epi32(*fours) ^ _mm256_set1_epi8(-128);
            for (int part = 0; part < 4; part++)
                totals[part] = dot_avx2(totals[part], raised, _mm256_loadu_si256(stored + part));
        }
    } else {
        /* Levels under 128 leave room to add two pairs before widening. */
        for (ptrdiff_t column = 0; column < columns; column += 8, stored += 8) {
            memcpy(fours, levels + column, sizeof *fours);
            memcpy(fours + 1, levels + column + 4, sizeof *fours);
            const __m256i first = _mm256_set1_epi32(fours[0]), second = _mm256_set1_epi32(fours[1]);
            for (int part = 0; part < 4; part++) {
                const __m256i pairs = _mm256_add_epi16(
                    _mm256_maddubs_epi16(first, _mm256_loadu_si256(stored + part)),
                    _mm256_maddubs_epi16(second, _mm256_loadu_si256(stored + 4 + part)));
                totals[part] =
                    _mm256_add_epi32(totals[part], _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
            }
        }
    }
    for (int part = 0; part < 4; part++)
        _mm256_storeu_si256((void *)(sums + 8 * part), totals[part]);
}

/* The last 32 may overlap those before them. */
WITH("avx2") INLINED int round_avx2(const float *input, ptrdiff_t count, float scale,
                                    int8_t *levels) {
    if (count < 32) return round_plain(input, count, scale, levels);
    __m256i signs = {0}, parts[4];
    for (ptrdiff_t done = 0; done < count; done += 32) {
        const ptrdiff_t at = done + 32 < count ? done : count - 32;
        for (int part = 0; part < 4; part++)
            parts[part] = _mm256_cvtps_epi32(_mm256_loadu_ps(input + at + 8 * part) * scale);
        const __m256i bytes = _mm256_packs_epi16(_mm256_packs_epi32(parts[0], parts[1]),
                                                 _mm256_packs_epi32(parts[2], parts[3]));
        const __m256i order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
        _mm256_storeu_si256((void *)(levels + at), _mm256_permutevar8x32_epi32(bytes, order));
        signs |= bytes;
    }
    return _mm256_movemask_epi8(signs) != 0;
}

#define KERNEL_OF(name, features, gains_by_tame_weights)                                       \
    WITH(features) INLINED void sum_##name(const int8_t *weights, const int32_t *row_sums,     \
                                           const int8_t *levels, ptrdiff_t columns,            \
                                           int any_negative, int32_t *sums) {                  \
        if (gains_by_tame_weights && row_sums)                                                 \
            sum_tame(weights, row_sums, levels, columns, any_negative, sums);                  \
        else if (any_negative) sum_by(dot_##name, weights, levels, columns, 1, sums);          \
        else sum_by(dot_##name, weights, levels, columns, 0, sums);                            \
    }                                                                                          \
    WITH(features) static void apply_##name(const Matrix *matrix, const Job *job) {            \
        apply_with(round_avx2, sum_##name, matrix, job);                                       \
    }

KERNEL_OF(avx2, "avx2", 1)

#if __GNUC__ >= 11 && !defined(__clang__)
#define KNOWS_VNNI
WITH("avx2,avxvnni") INLINED __m256i dot_avx_vnni(__m256i totals, __m256i sizes, __m256i weights) {
    return _mm256_dpbusd_avx_epi32(totals, sizes, weights);
}
WITH("avx2,avx512vl,avx512vnni") INLINED
__m256i dot_avx512_vnni(__m256i totals, __m256i sizes, __m256i weights) {
    return _mm256_dpbusd_epi32(totals, sizes, weights);
}
KERNEL_OF(avx_vnni, "avx2,avxvnni", 0)
KERNEL_OF(avx512_vnni, "avx2,avx512vl,avx512vnni", 0)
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
