/* Two products an instruction, on a core with the DSP extension. */
#ifdef __ARM_FEATURE_SIMD32
#include "pairs.h"

#define HAND_nearest_dot
static __attribute__((noinline)) int32_t nearest_dot(
    State *s, const int16_t *window, const int16_t *rows, int32_t first
) {
    const int16_t *row = rows + first;
    const Pair *window_pairs = __builtin_assume_aligned(window, 4), *row_pairs = (const Pair *)row;
    int32_t total = nearest_WIDTH % 2 ? window[nearest_WIDTH - 1] * row[nearest_WIDTH - 1] : 0;
#pragma GCC unroll 64
    for (int i = 0; i < nearest_WIDTH / 2; i++) {
        total = __smlad(window_pairs[i], row_pairs[i], total);
    }
    return total;
}
#endif
