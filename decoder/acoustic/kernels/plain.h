/* A dense layer in whole numbers, in portable C, and the frame that each processor's kernel fills in.
 *
 * Each input is rounded to levels from 0 to 127, which span its own range. A kernel sums one panel
 * of 32 rows. Sums are exact, so every processor's kernel gives the same result as this one.
 */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define PANEL_ROWS 32
#define COLUMN_GRAIN 8
#define MAX_COLUMNS 2048
#define MAX_STEPS 10
#define TOP_LEVEL 127

/* Weights are "tame" when no two in columns 2n and 2n + 1 add up to more than this, either way.
 * Four products then fit 16 bits, which spares AVX2 some work. */
#define TAME_PAIR_SUM 128

#define INLINED __attribute__((always_inline)) static inline

typedef struct {
    const int8_t *weights; /* panels of [columns / 4][32][4], with columns filled up to a grain */
    const float *row_sums, *scales, *biases;
    ptrdiff_t rows, columns;
    float least; /* no output falls below it: 0 makes a ReLU */
    int is_tame;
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

typedef struct {
    float lowest, unit; /* the value of level 0, and the size of a level */
} Range;

typedef void Round(const float *input, ptrdiff_t count, Range range, int8_t *levels);
typedef void Sum(const int8_t *weights, const int8_t *levels, ptrdiff_t columns, int32_t *sums);

/* Floats of one sign order as their bits do, and a maximum of integers vectorises. */
INLINED Range range_of(const float *values, ptrdiff_t count) {
    int32_t high_bits = 0x20000000; /* 2^-63, so that the unit's reciprocal is finite */
    uint32_t low_bits = 0x80000000; /* minus zero */
    for (ptrdiff_t i = 0; i < count; i++) {
        int32_t bits;
        memcpy(&bits, values + i, sizeof bits);
        high_bits = bits > high_bits ? bits : high_bits;
        low_bits = (uint32_t)bits > low_bits ? (uint32_t)bits : low_bits;
    }
    float high, low;
    memcpy(&high, &high_bits, sizeof high);
    memcpy(&low, &low_bits, sizeof low);
    return (Range){low, (high - low) * (1.f / TOP_LEVEL)};
}

INLINED void scale_panel(const Matrix *matrix, ptrdiff_t first, const int32_t *restrict sums,
                         Range range, int adds, float *restrict output) {
    const float *restrict scales = matrix->scales + first, *restrict biases = matrix->biases + first;
    const float *restrict row_sums = matrix->row_sums + first, least = matrix->least;
    for (ptrdiff_t i = 0; i < PANEL_ROWS; i++) {
        float value = (sums[i] * range.unit + row_sums[i] * range.lowest) * scales[i] + biases[i];
        value = value > least ? value : least;
        output[i] = adds ? output[i] + value : value;
    }
}

/* Each panel serves all the steps while it is in the nearest cache. */
INLINED void apply_with(Round round, Sum sum, const Matrix *shared, const Job *given) {
    const Matrix matrix = *shared; /* copies, which no output can be suspected of changing */
    const Job job = *given;
    const ptrdiff_t columns = (matrix.columns + COLUMN_GRAIN - 1) / COLUMN_GRAIN * COLUMN_GRAIN;
    _Alignas(32) int8_t levels[MAX_STEPS * MAX_COLUMNS];
    _Alignas(32) int32_t sums[PANEL_ROWS];
    Range ranges[MAX_STEPS];
    for (ptrdiff_t step = 0; step < job.steps; step++)
        ranges[step] = range_of(job.inputs + step * job.stride, matrix.columns);
    for (ptrdiff_t step = 0; step < job.steps; step++) {
        memset(levels + (step + 1) * columns - COLUMN_GRAIN, 0, COLUMN_GRAIN);
        round(job.inputs + step * job.stride, matrix.columns, ranges[step], levels + step * columns);
    }
    for (ptrdiff_t first = 0; first < matrix.rows; first += PANEL_ROWS)
        for (ptrdiff_t step = 0; step < job.steps; step++) {
            float *output = job.outputs + step * matrix.rows + first;
            sum(matrix.weights + first * columns, levels + step * columns, columns, sums);
            if (job.adds) scale_panel(&matrix, first, sums, ranges[step], 1, output);
            else scale_panel(&matrix, first, sums, ranges[step], 0, output);
        }
}

INLINED void round_plain(const float *restrict input, ptrdiff_t count, Range range,
                         int8_t *restrict levels) {
    const float scale = 1 / range.unit, offset = 0.5f - range.lowest * scale;
    for (ptrdiff_t i = 0; i < count; i++) levels[i] = (int8_t)(int32_t)(input[i] * scale + offset);
}

INLINED void sum_plain(const int8_t *restrict weights, const int8_t *restrict levels,
                       ptrdiff_t columns, int32_t *restrict sums) {
    memset(sums, 0, PANEL_ROWS * sizeof *sums);
    for (ptrdiff_t column = 0; column < columns; column += 4)
        for (int row = 0; row < PANEL_ROWS; row++, weights += 4)
            for (int i = 0; i < 4; i++) sums[row] += weights[i] * levels[column + i];
}

static void apply_plain(const Matrix *matrix, const Job *job) {
    apply_with(round_plain, sum_plain, matrix, job);
}
