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

#define MAX_KERNELS 4

static int agrees_with_plain(Kernel kernel, int tame) {
    enum { COLUMNS = 40, STEPS = 2 };
    int8_t weights[COLUMNS * PANEL_ROWS];
    float ones[PANEL_ROWS], inputs[STEPS * COLUMNS], own[STEPS * PANEL_ROWS], plain[STEPS * PANEL_ROWS];
    const int largest = tame ? TAME_PAIR_SUM / 2 : 127;
    for (int i = 0; i < COLUMNS * PANEL_ROWS; i++)
        weights[i] = i * 89 % (2 * largest + 1) - largest;
    for (int i = 0; i < PANEL_ROWS; i++) ones[i] = 1;
    for (int i = 0; i < STEPS * COLUMNS; i++) inputs[i] = 50 - i;
    const Matrix matrix = {weights, ones, ones, ones, PANEL_ROWS, COLUMNS, -INFINITY, tame};
    kernel.apply(&matrix, &(Job){inputs, COLUMNS, STEPS, own, 0});
    apply_plain(&matrix, &(Job){inputs, COLUMNS, STEPS, plain, 0});
    return !memcmp(own, plain, sizeof own);
}

/* Lists this processor's kernels, fastest first and the plain one last, and returns how many.
 * Few machines can test them all, so one that a compiler has got wrong is left out here. */
static int usable_kernels(Kernel found[MAX_KERNELS]) {
    int count = 0;
    for (int i = 0, listed = vector_kernels(found); i < listed; i++)
        if (agrees_with_plain(found[i], 0) && agrees_with_plain(found[i], 1))
            found[count++] = found[i];
    found[count++] = (Kernel){"plain", apply_plain};
    return count;
}

/* Filters each of `width` channels, a multiple of 32, over `taps` frames that lie `spacing` apart
 * in a ring. */
VECTORISED static void filter_channels(const float *restrict ring, ptrdiff_t oldest,
                                       const float *restrict filter, ptrdiff_t taps,
                                       ptrdiff_t spacing, ptrdiff_t width, float *restrict output) {
    const ptrdiff_t size = (taps - 1) * spacing + 1;
    for (ptrdiff_t first = 0; first < width; first += 32) {
        Eight sums[4] = {{0}};
        for (ptrdiff_t tap = 0, at = oldest; tap < taps; tap++, at += spacing) {
            if (at >= size) at -= size;
            for (int part = 0; part < 4; part++)
                sums[part] += ((const Eight *)(ring + at * width + first))[part]
                            * ((const Eight *)(filter + tap * width + first))[part];
        }
        for (int part = 0; part < 4; part++) ((Eight *)(output + first))[part] = sums[part];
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
