/* A dense layer in 8 bits, in portable C, and the frame that each processor's kernel fills in.
 *
 * A kernel sums one panel of 32 rows. Sums are exact and no value is below -127, so every
 * processor's kernel gives the same result as this one.
 */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define PANEL_ROWS 32
#define COLUMN_GRAIN 8
#define MAX_COLUMNS 2048
#define MAX_STEPS 10

/* Weights are "tame" when no two in columns 2n and 2n + 1 add up to more than this, either way.
 * Their products then fit 16 bits even with levels raised by 128, which spares AVX2 much work. */
#define TAME_PAIR_SUM 128

#define INLINED __attribute__((always_inline)) static inline

typedef struct {
    const int8_t *weights; /* panels of [columns / 4][32][4], with columns filled up to a grain */
    const float *scales, *biases;
    ptrdiff_t rows, columns;
    float least; /* no output falls below it: 0 makes a ReLU */
    const int32_t *row_sums; /* NULL unless the weights are tame */
} Matrix;

typedef struct {
    const float *inputs;
    ptrdiff_t stride, steps; /* at most MAX_STEPS inputs, which start `stride` apart */
    float *outputs;
    int adds; /* to what the outputs hold */
} Job;

typedef struct {
    const char *name;
    void (*apply)(const Matrix *matrix, const Job *job);
} Kernel;

/* Rounds `count` scaled inputs to the nearest level, and returns whether any is negative. */
typedef int Round(const float *input, ptrdiff_t count, float scale, int8_t *levels);
/* `row_sums` are those of the panel's weights, if they are tame. */
typedef void Sum(const int8_t *weights, const int32_t *row_sums, const int8_t *levels,
                 ptrdiff_t columns, int any_negative, int32_t *sums);

/* Magnitudes order as their bits do, and a maximum of integers vectorises. */
INLINED float largest_magnitude(const float *values, ptrdiff_t count) {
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

INLINED void scale_panel(const Matrix *matrix, ptrdiff_t first, const int32_t *restrict sums,
                         float unit, int adds, float *restrict output) {
    const float *restrict scales = matrix->scales + first, *restrict biases = matrix->biases + first;
    const float least = matrix->least;
    for (ptrdiff_t i = 0; i < PANEL_ROWS; i++) {
        float value = sums[i] * unit * scales[i] + biases[i];
        value = value > least ? value : least;
        output[i] = adds ? output[i] + value : value;
    }
}

/* Each panel serves all the steps while it is in the nearest cache. */
INLINED void apply_with(Round round, Sum sum, const Matrix *matrix, const Job *job) {
    _Alignas(32) int8_t levels[MAX_STEPS * MAX_COLUMNS];
    _Alignas(32) int32_t sums[PANEL_ROWS];
    float units[MAX_STEPS];
    int any_negative[MAX_STEPS];
    const ptrdiff_t columns = (matrix->columns + COLUMN_GRAIN - 1) / COLUMN_GRAIN * COLUMN_GRAIN;
    for (ptrdiff_t step = 0; step < job->steps; step++)
        units[step] = largest_magnitude(job->inputs + step * job->stride, matrix->columns) / 127;
    for (ptrdiff_t step = 0; step < job->steps; step++) {
        memset(levels + (step + 1) * columns - COLUMN_GRAIN, 0, COLUMN_GRAIN);
        any_negative[step] = round(job->inputs + step * job->stride, matrix->columns,
                                   1 / units[step], levels + step * columns);
    }
    for (ptrdiff_t first = 0; first < matrix->rows; first += PANEL_ROWS)
        for (ptrdiff_t step = 0; step < job->steps; step++) {
            float *output = job->outputs + step * matrix->rows + first;
            sum(matrix->weights + first * columns, matrix->row_sums ? matrix->row_sums + first : NULL,
                levels + step * columns, columns, any_negative[step], sums);
            if (job->adds) scale_panel(matrix, first, sums, units[step], 1, output);
            else scale_panel(matrix, first, sums, units[step], 0, output);
        }
}

INLINED int round_plain(const float *restrict input, ptrdiff_t count, float scale,
                        int8_t *restrict levels) {
    const float no_fraction = 0x1.8p23f; /* a sum with it has none */
    int32_t bits = 0;
    for (ptrdiff_t i = 0; i < count; i++) {
        const int32_t rounded = (int32_t)((float)(input[i] * scale + no_fraction) - no_fraction);
        levels[i] = (int8_t)rounded;
        bits |= rounded;
    }
    return bits < 0;
}

INLINED void sum_plain(const int8_t *restrict weights, const int32_t *row_sums,
                       const int8_t *restrict levels, ptrdiff_t columns, int any_negative,
                       int32_t *restrict sums) {
    memset(sums, 0, PANEL_ROWS * sizeof *sums);
    for (ptrdiff_t column = 0; column < columns; column += 4)
        for (int row = 0; row < PANEL_ROWS; row++, weights += 4)
            for (int i = 0; i < 4; i++) sums[row] += weights[i] * levels[column + i];
}

static void apply_plain(const Matrix *matrix, const Job *job) {
    apply_with(round_plain, sum_plain, matrix, job);
}
