/* The same sums and extremes from whole words, on a core with the DSP extension. */
#if defined(__ARM_FEATURE_SIMD32) && USES_spectrum__add_row
#include "pairs.h"

static inline int32_t spectrum_lesser(int32_t a, int32_t b) {
    int32_t chosen;
    __asm("ssub16 %0, %1, %2; sel %0, %2, %1" : "=&r"(chosen) : "r"(a), "r"(b));
    return chosen;
}

static inline int32_t spectrum_greater(int32_t a, int32_t b) {
    int32_t chosen;
    __asm("ssub16 %0, %1, %2; sel %0, %1, %2" : "=&r"(chosen) : "r"(a), "r"(b));
    return chosen;
}

/* Two frames are three words: x y, z x, y z. */
#define HAND_spectrum__find_range
static __attribute__((noinline)) void spectrum__find_range(State *s, int32_t first) {
    const Pair *words = (const Pair *)(s->spectrum_ring + first);
    const Pair *end = words + 3 * spectrum_HOP / 2;
    int32_t lows[3] = {words[0], words[1], words[2]}, highs[3] = {words[0], words[1], words[2]};
    int32_t total = 0;
    for (; words != end; words += 3) {
#pragma GCC unroll 3
        for (int i = 0; i < 3; i++) {
            const int32_t word = words[i];
            lows[i] = spectrum_lesser(lows[i], word);
            highs[i] = spectrum_greater(highs[i], word);
            total += i == 0 ? (int16_t)word : i == 1 ? word >> 16 : 0;
        }
    }
#pragma GCC unroll 3
    for (int i = 0; i < 3; i++) {
        s->spectrum_lows[2 * i % 3] = kernel_min((int16_t)lows[i], lows[(i + 1) % 3] >> 16);
        s->spectrum_highs[2 * i % 3] = kernel_max((int16_t)highs[i], highs[(i + 1) % 3] >> 16);
    }
    s->spectrum_x_sums[0] = total;
}

/* On its own it has the registers that it needs. */
static void spectrum__fold(State *s, int32_t shift) __attribute__((noinline));

#define HAND_spectrum__part
static __attribute__((noinline)) int32_t spectrum__part(
    State *s, int32_t first, int32_t first_wave, int32_t length
) {
    const AlignedPair *waves = (const AlignedPair *)(spectrum_WAVES + first_wave);
    const AlignedPair *parts = (const AlignedPair *)(s->spectrum_folded + first);
    int32_t x = 1 << 15, y = x, z = x;
    __asm("" : "+r"(waves)); /* or gcc adds the table's address at each load */
#pragma GCC unroll 13
    for (int i = 0; i < spectrum_LONG / 2; i++) {
        if (i == spectrum_SHORT / 2 && length == spectrum_SHORT) {
            break;
        }
        x = __smlad(parts[i], waves[i], x);
        y = __smlad(parts[i + spectrum_AXIS / 2], waves[i], y);
        z = __smlad(parts[i + spectrum_AXIS], waves[i], z);
    }
    return __smlatt(x, x, __smlatt(y, y, __smlatt(z, z, 0)));
}
#endif
