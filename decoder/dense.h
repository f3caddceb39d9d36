/* The arithmetic of the network: 8-bit weights times 16-bit activations. Sums are exact. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "vectors.h"

/* With these two limits a sum stays under 2^31. */
#define MAX_COLUMNS 2048
#define ACTIVATION_PEAK 8191.0f

/* Returns the size of one step. */
VECTORISED static float quantise(const float *restrict values, ptrdiff_t count,
                                 int16_t *restrict steps) {
    /* Magnitudes order as their bits do, and a maximum of integers vectorises. */
    int32_t peak_bits = 0x00800000 * 64;
    for (ptrdiff_t i = 0; i < count; i++) {
        int32_t bits;
        memcpy(&bits, values + i, sizeof bits);
        bits &= 0x7fffffff;
        peak_bits = bits > peak_bits ? bits : peak_bits;
    }
    float peak;
    memcpy(&peak, &peak_bits, sizeof peak);
    const float scale = ACTIVATION_PEAK / peak;
    for (ptrdiff_t i = 0; i < count; i++)
        steps[i] = (int16_t)(values[i] * scale + copysignf(0.5f, values[i]));
    return peak / ACTIVATION_PEAK;
}

/* `rows` is a multiple of 4. No output falls below `least`: 0 makes it a ReLU. */
VECTORISED static void dense(const int8_t *restrict weights, const float *restrict scales,
                             const float *restrict biases, ptrdiff_t rows, ptrdiff_t columns,
                             const float *restrict input, float least, float *restrict output) {
    int16_t steps[MAX_COLUMNS];
    const float step = quantise(input, columns, steps);
    for (ptrdiff_t row = 0; row < rows; row += 4) {
        const int8_t *line = weights + row * columns;
        int32_t sum0 = 0, sum1 = 0, sum2 = 0, sum3 = 0;
        for (ptrdiff_t i = 0; i < columns; i++) {
            sum0 += steps[i] * (int16_t)line[i];
            sum1 += steps[i] * (int16_t)line[columns + i];
            sum2 += steps[i] * (int16_t)line[2 * columns + i];
            sum3 += steps[i] * (int16_t)line[3 * columns + i];
        }
        output[row] = sum0, output[row + 1] = sum1, output[row + 2] = sum2, output[row + 3] = sum3;
    }
    for (ptrdiff_t row = 0; row < rows; row++) {
        const float value = output[row] * step * scales[row] + biases[row];
        output[row] = value > least ? value : least;
    }
}

/* Filters each of `width` channels over `taps` frames. */
VECTORISED static void filter_channels(const float *restrict frames, const float *restrict filter,
                                       ptrdiff_t taps, ptrdiff_t width, float *restrict output) {
    for (ptrdiff_t i = 0; i < width; i++) output[i] = 0;
    for (ptrdiff_t tap = 0; tap < taps; tap++)
        for (ptrdiff_t i = 0; i < width; i++)
            output[i] += frames[tap * width + i] * filter[tap * width + i];
}
