/* The arithmetic of the network's layers, around the kernels that do the sums. */
#include <math.h>

#include "plain.h"
#include "vectors.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include "x86.h"
#elif defined(__aarch64__)
#include "arm.h"
#else
static int vector_kernels(Kernel *found) { return 0; }
#endif

#define MAX_COLUMNS 2048
#define MAX_STEPS 8
#define MAX_KERNELS 4

typedef struct {
    Kernel kernel;
    const int8_t *weights; /* one panel after another */
    const float *scales, *biases;
    ptrdiff_t rows, columns;
    float least; /* no output falls below it: 0 makes a ReLU */
    const int32_t *row_sums; /* NULL unless the weights are tame */
} Matrix;

static int agrees_with_plain(Kernel kernel) {
    enum { COLUMNS = 16 };
    int8_t weights[COLUMNS * PANEL_ROWS], levels[2][COLUMNS];
    int32_t own[2][PANEL_ROWS], plain[2][PANEL_ROWS];
    for (int i = 0; i < COLUMNS * PANEL_ROWS; i++) weights[i] = i * 89 % 255 - 127;
    for (int i = 0; i < COLUMNS; i++) levels[0][i] = 127 - 7 * i, levels[1][i] = weights[3 * i];
    for (int any_negative = 0; any_negative < 2; any_negative++) {
        kernel.panel(weights, levels[any_negative], COLUMNS, any_negative, own[any_negative]);
        panel_plain(weights, levels[any_negative], COLUMNS, any_negative, plain[any_negative]);
    }
    return !memcmp(own, plain, sizeof own);
}

static int agrees_on_tame_weights(Kernel kernel) {
    enum { COLUMNS = 16 };
    int8_t weights[COLUMNS * PANEL_ROWS], levels[2][COLUMNS];
    int32_t row_sums[PANEL_ROWS] = {0}, own[2][PANEL_ROWS], plain[2][PANEL_ROWS];
    if (!kernel.tame_panel) return 1;
    for (int i = 0; i < COLUMNS * PANEL_ROWS; i++)
        row_sums[i / 4 % PANEL_ROWS] += weights[i] = i * 89 % 129 - 64;
    for (int i = 0; i < COLUMNS; i++) levels[0][i] = 127 - 7 * i, levels[1][i] = 127 - 16 * i;
    for (int any_negative = 0; any_negative < 2; any_negative++) {
        const int8_t *input = levels[any_negative];
        kernel.tame_panel(weights, input, COLUMNS, any_negative ? row_sums : NULL, own[any_negative]);
        panel_plain(weights, input, COLUMNS, any_negative, plain[any_negative]);
    }
    return !memcmp(own, plain, sizeof own);
}

/* Lists this processor's kernels, fastest first and the plain one last, and returns how many.
 * Few machines can test them all, so one that a compiler has got wrong is left out here. */
static int usable_kernels(Kernel found[MAX_KERNELS]) {
    int count = 0;
    for (int i = 0, listed = vector_kernels(found); i < listed; i++)
        if (agrees_with_plain(found[i]) && agrees_on_tame_weights(found[i]))
            found[count++] = found[i];
    found[count++] = (Kernel){"plain", panel_plain};
    return count;
}

/* Magnitudes order as their bits do, and a maximum of integers vectorises. */
static inline float largest_magnitude(const float *values, ptrdiff_t count) {
    int32_t peak_bits = 0x20000000; /* 2^-63, so that its reciprocal is finite */
    for (ptrdiff_t i = 0; i < count; i++) {
        int32_t bits;
        memcpy(&bits, values + i, sizeof bits);
        bits &= 0x7fffffff;
        peak_bits = bits > peak_bits ? bits : peak_bits;
    }
    float peak;
    memcpy(&peak, &peak_bits, sizeof peak);
    return peak;
}

/* Fills `levels` up to a whole grain, and returns the size of one level. */
static inline float quantise(const float *restrict input, ptrdiff_t count, int8_t *restrict levels,
                             int *any_negative) {
    const float unit = largest_magnitude(input, count) / 127, scale = 1 / unit;
    int32_t bits = 0;
    memset(levels + (count - 1) / COLUMN_GRAIN * COLUMN_GRAIN, 0, COLUMN_GRAIN);
    for (ptrdiff_t i = 0; i < count; i++) {
        const int32_t rounded = (int32_t)(input[i] * scale + copysignf(0.5f, input[i]));
        levels[i] = (int8_t)rounded;
        bits |= rounded;
    }
    *any_negative = bits < 0;
    return unit;
}

static inline void scale_panel(const Matrix *matrix, ptrdiff_t first, const int32_t *restrict sums,
                               float unit, float *restrict output) {
    const float *restrict scales = matrix->scales + first, *restrict biases = matrix->biases + first;
    const float least = matrix->least;
    for (ptrdiff_t i = 0; i < PANEL_ROWS; i++) {
        const float value = sums[i] * unit * scales[i] + biases[i];
        output[first + i] = value > least ? value : least;
    }
}

/* Takes up to MAX_STEPS inputs. Each panel serves them all while it is in the nearest cache. */
VECTORISED static void apply_matrix(const Matrix *matrix, const float *inputs, ptrdiff_t steps,
                                    float *outputs) {
    int8_t levels[MAX_STEPS * MAX_COLUMNS];
    float units[MAX_STEPS];
    int any_negative[MAX_STEPS];
    int32_t sums[PANEL_ROWS];
    const ptrdiff_t columns = (matrix->columns + COLUMN_GRAIN - 1) / COLUMN_GRAIN * COLUMN_GRAIN;
    for (ptrdiff_t step = 0; step < steps; step++)
        units[step] = quantise(inputs + step * matrix->columns, matrix->columns,
                               levels + step * columns, any_negative + step);
    for (ptrdiff_t first = 0; first < matrix->rows; first += PANEL_ROWS)
        for (ptrdiff_t step = 0; step < steps; step++) {
            const int8_t *panel = matrix->weights + first * columns, *own = levels + step * columns;
            if (matrix->row_sums && matrix->kernel.tame_panel)
                matrix->kernel.tame_panel(panel, own, columns,
                                          any_negative[step] ? matrix->row_sums + first : NULL, sums);
            else
                matrix->kernel.panel(panel, own, columns, any_negative[step], sums);
            scale_panel(matrix, first, sums, units[step], outputs + step * matrix->rows);
        }
}

/* Filters each of `width` channels over `taps` frames that lie `spacing` apart in a ring. */
VECTORISED static void filter_channels(const float *restrict ring, ptrdiff_t oldest,
                                       const float *restrict filter, ptrdiff_t taps,
                                       ptrdiff_t spacing, ptrdiff_t width, float *restrict output) {
    const ptrdiff_t size = (taps - 1) * spacing + 1;
    for (ptrdiff_t i = 0; i < width; i++) output[i] = 0;
    for (ptrdiff_t tap = 0, at = oldest; tap < taps; tap++, at += spacing) {
        if (at >= size) at -= size;
        for (ptrdiff_t i = 0; i < width; i++)
            output[i] += ring[at * width + i] * filter[tap * width + i];
    }
}

/* Turns scores into costs, in which the best is 0. `scores` may be `costs`. */
VECTORISED static void scores_to_costs(const float *scores, ptrdiff_t count, float scale,
                                       float *costs) {
    int32_t best_rank = INT32_MIN; /* a float's bits, with the order of negative ones turned */
    for (ptrdiff_t i = 0; i < count; i++) {
        int32_t rank;
        memcpy(&rank, scores + i, sizeof rank);
        rank ^= (rank >> 31) & INT32_MAX;
        best_rank = rank > best_rank ? rank : best_rank;
    }
    best_rank ^= (best_rank >> 31) & INT32_MAX;
    float best;
    memcpy(&best, &best_rank, sizeof best);
    for (ptrdiff_t i = 0; i < count; i++) {
        const float cost = scale * (best - scores[i]);
        costs[i] = cost < 1e4f ? cost : 1e4f; /* also if a damaged model has overflowed */
    }
}
