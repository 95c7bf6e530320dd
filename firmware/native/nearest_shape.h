/* Two products an instruction, on a core with the DSP extension. */
#if defined(__ARM_FEATURE_SIMD32) && nearest_shape_POINTS > 0 && nearest_shape_POINTS % 2 == 0
#include "pairs.h"

#define HAND_nearest_shape_best_match
static __attribute__((noinline)) int32_t nearest_shape_best_match(State *s) {
    enum { PAIRS = nearest_shape_POINTS / 2, SHAPES = sizeof nearest_SQUARED_NORMS / 4 };
    const Pair *points = __builtin_assume_aligned(s->nearest_shape_points, 4);
    const Pair *row = (const Pair *)nearest_CENTROIDS;
    int32_t best = 0, best_score = INT32_MAX;
    for (int shape = 0; shape < SHAPES; shape++, row += 3 * PAIRS) {
        int32_t match = 0;
#pragma GCC unroll 3
        for (int first = 0; first < 3 * PAIRS; first += PAIRS) {
            int32_t total = __smuad(points[first], row[first]);
#pragma GCC unroll 16
            for (int i = 1; i < PAIRS; i++) {
                total = __smlad(points[first + i], row[first + i], total);
            }
            match += kernel_abs(total);
        }
        int32_t score = nearest_SQUARED_NORMS[shape] - 2 * match;
        if (score < best_score) {
            best = shape;
            best_score = score;
        }
    }
    return best;
}
#endif
