/* Prints the kernels' names and a digest of the outputs. Fails if they differ between kernels. */
#include <stdio.h>

#include "dense.h"

enum { ROWS = 64, STEPS = 3 };

static uint32_t seed = 1;
static int draw(void) { return (int)((seed = seed * 1664525 + 1013904223) >> 8) % 255 - 127; }

int main(void) {
    static int8_t weights[ROWS * MAX_COLUMNS];
    static float inputs[STEPS * MAX_COLUMNS], scales[ROWS], biases[ROWS];
    static float outputs[MAX_KERNELS][STEPS * ROWS], costs[STEPS * ROWS];
    Kernel kernels[MAX_KERNELS];
    const int count = usable_kernels(kernels);
    uint32_t digest = 0;
    for (int round = 0; round < 100; round++) {
        const int columns = round ? 1 + round * round % MAX_COLUMNS : MAX_COLUMNS;
        for (int i = 0; i < ROWS * MAX_COLUMNS; i++) weights[i] = round ? draw() : -127;
        for (int i = 0; i < STEPS * columns; i++)
            inputs[i] = round % 2 ? draw() / 9.0f : 1 + !!round * draw() / 127.0f;
        for (int i = 0; i < ROWS; i++) scales[i] = draw() / 7e3f, biases[i] = draw() / 3.0f;
        for (int n = 0; n < count; n++) {
            const Matrix matrix = {weights, biases, scales, biases, ROWS, columns, -INFINITY};
            kernels[n].apply(&matrix, &(Job){inputs, columns, STEPS, outputs[n], round % 3 == 1});
            if (memcmp(outputs[0], outputs[n], sizeof *outputs)) return 1;
        }
        scores_to_costs(*outputs, STEPS * ROWS, 1e-3f, costs);
        for (size_t i = 0; i < sizeof costs; i++) digest = digest * 31 + ((uint8_t *)costs)[i];
    }
    for (int n = 0; n < count; n++) printf("%s ", kernels[n].name);
    printf("%08x\n", digest);
    return 0;
}
