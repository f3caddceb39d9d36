/* The kernel of plain.h for NEON, and for the dot-product instructions that the Pi 5 adds. */
#include <arm_neon.h>

INLINED void sum_neon(const int8_t *weights, const int8_t *levels, ptrdiff_t columns, int32_t *sums) {
    int32x4_t totals[16];
    for (int i = 0; i < 16; i++) totals[i] = vdupq_n_s32(0);
    for (ptrdiff_t column = 0; column < columns; column += 8, weights += 8 * PANEL_ROWS) {
        const int32x2_t eight = vreinterpret_s32_s8(vld1_s8(levels + column));
        const int8x16_t early = vreinterpretq_s8_s32(vdupq_lane_s32(eight, 0));
        const int8x16_t late = vreinterpretq_s8_s32(vdupq_lane_s32(eight, 1));
        for (int part = 0; part < 8; part++) {
            const int8x16_t a = vld1q_s8(weights + 16 * part);
            const int8x16_t b = vld1q_s8(weights + 16 * part + 4 * PANEL_ROWS);
            const int16x8_t low = vmlal_s8(vmull_s8(vget_low_s8(a), vget_low_s8(early)),
                                           vget_low_s8(b), vget_low_s8(late));
            const int16x8_t high = vmlal_high_s8(vmull_high_s8(a, early), b, late);
            totals[2 * part] = vpadalq_s16(totals[2 * part], low);
            totals[2 * part + 1] = vpadalq_s16(totals[2 * part + 1], high);
        }
    }
    for (int part = 0; part < 8; part++)
        vst1q_s32(sums + 4 * part, vpaddq_s32(totals[2 * part], totals[2 * part + 1]));
}

static void apply_neon(const Matrix *matrix, const Job *job) {
    apply_with(round_plain, sum_neon, matrix, job);
}

#if defined(__linux__) && __GNUC__ >= 10 && !defined(__clang__)
#include <sys/auxv.h>
#define KNOWS_DOT_PRODUCT

__attribute__((target("arch=armv8.2-a+dotprod"))) static void
sum_dot_product(const int8_t *weights, const int8_t *levels, ptrdiff_t columns, int32_t *sums) {
    int32x4_t totals[8];
    for (int i = 0; i < 8; i++) totals[i] = vdupq_n_s32(0);
    for (ptrdiff_t column = 0; column < columns; column += 8, weights += 8 * PANEL_ROWS) {
        const int8x8_t eight = vld1_s8(levels + column);
        for (int part = 0; part < 8; part++) {
            const int8x16_t a = vld1q_s8(weights + 16 * part);
            const int8x16_t b = vld1q_s8(weights + 16 * part + 4 * PANEL_ROWS);
            totals[part] = vdotq_lane_s32(vdotq_lane_s32(totals[part], a, eight, 0), b, eight, 1);
        }
    }
    for (int part = 0; part < 8; part++) vst1q_s32(sums + 4 * part, totals[part]);
}

static void apply_dot_product(const Matrix *matrix, const Job *job) {
    apply_with(round_plain, sum_dot_product, matrix, job);
}
#endif

/* Lists those that this processor can run, fastest first, and returns how many. */
static int vector_kernels(Kernel *found) {
    int count = 0;
#ifdef KNOWS_DOT_PRODUCT
    if (getauxval(AT_HWCAP) & HWCAP_ASIMDDP)
        found[count++] = (Kernel){"neon-dot", apply_dot_product};
#endif
    found[count++] = (Kernel){"neon", apply_neon};
    return count;
}
