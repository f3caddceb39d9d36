/* Loops written so that the compiler vectorises them without reordering any sum.
 * On x86-64 Linux each is built twice, and AVX2 is chosen at load time where it exists. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

typedef float Eight __attribute__((vector_size(32), aligned(4), may_alias));

static inline float sum_floats(const float *values, ptrdiff_t count) {
    float lanes[8] = {0};
    ptrdiff_t i = 0;
    for (; i + 8 <= count; i += 8)
        for (int lane = 0; lane < 8; lane++) lanes[lane] += values[i + lane];
    float sum = 0;
    for (int lane = 0; lane < 4; lane++) sum += lanes[lane] + lanes[lane + 4];
    for (; i < count; i++) sum += values[i];
    return sum;
}

/* `count` is a multiple of 16. */
VECTORISED static float dot_floats(const float *a, const float *b, ptrdiff_t count) {
    float lanes[16] = {0};
    for (ptrdiff_t i = 0; i < count; i += 16)
        for (int lane = 0; lane < 16; lane++) lanes[lane] += a[i + lane] * b[i + lane];
    for (int width = 8; width; width /= 2)
        for (int lane = 0; lane < width; lane++) lanes[lane] += lanes[lane + width];
    return lanes[0];
}

/* Filters at `position`, then at each further `stride`, both counted in 1 / `unit` samples.
 * Each of the `phases` has `width` taps, a multiple of 16. */
VECTORISED static void filter_phases(const float *samples, const float *taps, ptrdiff_t phases,
                                     ptrdiff_t width, long long position, long long stride,
                                     long long unit, ptrdiff_t count, float *restrict output) {
    const long long whole = stride / unit, rest = stride % unit;
    long long part = position % unit;
    samples += position / unit;
    for (ptrdiff_t n = 0; n < count; n++) {
        const float *own = part ? taps + part * phases / unit * width : taps;
        Eight low = {0}, high = {0};
        for (ptrdiff_t i = 0; i < width; i += 16) {
            low += *(const Eight *)(samples + i) * *(const Eight *)(own + i);
            high += *(const Eight *)(samples + i + 8) * *(const Eight *)(own + i + 8);
        }
        low += high;
        output[n] = ((low[0] + low[4]) + (low[2] + low[6])) + ((low[1] + low[5]) + (low[3] + low[7]));
        samples += whole, part += rest;
        if (part >= unit) samples++, part -= unit;
    }
}

/* `frame` is followed by at least `lags` + 16 zeros. Several lags at once keep the adders busy. */
VECTORISED static void autocorrelate(const double *frame, ptrdiff_t length, ptrdiff_t lags,
                                     double *correlation) {
    typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));
    enum { TOGETHER = 5 };
    for (ptrdiff_t first = 0; first < lags; first += TOGETHER) {
        Four low[TOGETHER] = {{0}}, high[TOGETHER] = {{0}};
        for (const double *at = frame; at < frame + length; at += 8)
            for (int n = 0; n < TOGETHER; n++) {
                low[n] += *(const Four *)at * *(const Four *)(at + first + n);
                high[n] += *(const Four *)(at + 4) * *(const Four *)(at + 4 + first + n);
            }
        for (int n = 0; n < TOGETHER && first + n < lags; n++) {
            const Four both = low[n] + high[n];
            correlation[first + n] = (both[0] + both[1]) + (both[2] + both[3]);
        }
    }
}

/* product = vector times a matrix of `rows` by `columns`, whose rows start `stride` apart. */
VECTORISED static void multiply_strided(const float *restrict vector, const float *restrict matrix,
                                        ptrdiff_t rows, ptrdiff_t columns, ptrdiff_t stride,
                                        float *restrict product) {
    ptrdiff_t first = 0;
    for (; first + 32 <= columns; first += 32) {
        Eight sums[4] = {{0}};
        for (ptrdiff_t row = 0; row < rows; row++)
            for (int part = 0; part < 4; part++)
                sums[part] += vector[row] * ((const Eight *)(matrix + row * stride + first))[part];
        for (int part = 0; part < 4; part++) ((Eight *)(product + first))[part] = sums[part];
    }
    for (; first + 8 <= columns; first += 8) {
        Eight sum = {0};
        for (ptrdiff_t row = 0; row < rows; row++)
            sum += vector[row] * *(const Eight *)(matrix + row * stride + first);
        *(Eight *)(product + first) = sum;
    }
    for (ptrdiff_t column = first; column < columns; column++) product[column] = 0;
    for (ptrdiff_t row = 0; first < columns && row < rows; row++)
        for (ptrdiff_t column = first; column < columns; column++)
            product[column] += vector[row] * matrix[row * stride + column];
}

static inline void multiply(const float *vector, const float *matrix, ptrdiff_t rows,
                            ptrdiff_t columns, float *product) {
    multiply_strided(vector, matrix, rows, columns, columns, product);
}

/* output[n] = the sum of taps[i] * source[n + i]. */
static inline void correlate(const float *source, const float *taps, ptrdiff_t tap_count,
                             ptrdiff_t count, float *output) {
    multiply_strided(taps, source, tap_count, count, 1, output);
}

/* Natural logarithms of positive numbers, in place, to about the last bit. The C library's take
 * one number at a time. */
VECTORISED static void take_logs(float *values, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) {
        int32_t bits;
        memcpy(&bits, values + i, sizeof bits);
        const int32_t twos = (bits - 0x3f3504f3) >> 23; /* leaves a factor within sqrt(2) of 1 */
        bits -= twos * 0x800000;
        float rest;
        memcpy(&rest, &bits, sizeof rest);
        const float z = (rest - 1) / (rest + 1), square = z * z;
        const float tail = 2.f / 5 + square * (2.f / 7 + square * (2.f / 9));
        values[i] = twos * 0.69314718f + z * (2 + square * (2.f / 3 + square * tail));
    }
}

/* Their inverse, held between 2^-125 and 2^126. */
VECTORISED static void take_exponentials(const float *restrict logs, ptrdiff_t count,
                                         float *restrict values) {
    for (ptrdiff_t i = 0; i < count; i++) {
        int32_t twos = (int32_t)(logs[i] * 1.44269504f + 1024.5f) - 1024;
        const float x = logs[i] - twos * 0.693359375f + twos * 2.12194440e-4f; /* ln 2, in two parts */
        const float tail = 1.f / 24 + x * (1.f / 120 + x * (1.f / 720));
        const float rest = 1 + x * (1 + x * (1.f / 2 + x * (1.f / 6 + x * tail)));
        twos = twos < -125 ? -125 : twos > 126 ? 126 : twos;
        const int32_t bits = (twos + 127) << 23;
        float power;
        memcpy(&power, &bits, sizeof power);
        values[i] = rest * power;
    }
}
