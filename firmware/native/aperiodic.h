/* The same sums, two products an instruction, on a core with the DSP extension. */
#if defined(__ARM_FEATURE_SIMD32) && USES_aperiodic__compare
#include "pairs.h"

/* A frame's fourth place is always 0. */
#define HAND_aperiodic__compare
static __attribute__((noinline)) void aperiodic__compare(State *s, int32_t place) {
    const AlignedPair *ring = (const AlignedPair *)s->aperiodic_passed;
    const uint32_t newest = (uint32_t)place / 4;
    const int32_t now_xy = ring[2 * newest], now_z = ring[2 * newest + 1];
    int32_t *sum = s->aperiodic_sums, *last = sum + aperiodic_LAGS;
    int32_t then = newest - aperiodic_FIRST_LAG;
    then += then < 0 ? aperiodic_PASSED / 4 : 0;
    for (; sum != last; then = aperiodic_PASSED / 4 - 1) {
        const AlignedPair *from = ring + 2 * then;
        const int32_t *end = sum + kernel_min(then + 1, last - sum);
        do {
            int32_t xy, z;
            __asm("ldrd %0, %1, [%2], #-8" : "=&r"(xy), "=&r"(z), "+r"(from) : : "memory");
            xy = __ssub16(xy, now_xy);
            z = __ssub16(z, now_z);
            *sum = __smlad(z, z, __smlad(xy, xy, *sum));
        } while (++sum != end);
    }
}
#endif
