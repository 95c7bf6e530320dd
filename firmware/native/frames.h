/* The same sums, two products an instruction, on a core with the DSP extension. */
#if defined(__ARM_FEATURE_SIMD32) && USES_frames_accept && USES_frames_resample
#include "pairs.h"

#define HAND_frames__convert
static void frames__convert(
    State *s, int32_t source, int32_t gain_q12, int32_t first, int32_t count
) {
    typedef int16_t __attribute__((aligned(1), may_alias)) Sample;
    const uint8_t *from = s->frames_raw + source;
    const int32_t stride = s->frames_stride[0];
    int16_t *to = s->frames_history + first, *end = to + count;
    int32_t half = 2048;
    __asm("" : "+r"(half)); /* from a register, it is added with the product */
    if (s->frames_low_byte[0]) {
        for (; to != end; from += stride) {
            const int16_t value = __builtin_bswap16(*(Sample *)from);
            *to++ = __ssat((value * gain_q12 + half) >> 12, 16);
        }
    } else {
        for (; to != end; from += stride) {
            *to++ = __ssat((*(Sample *)from * gain_q12 + half) >> 12, 16);
        }
    }
}

static inline void frames_put(State *s, int32_t channel, int32_t out_at, int32_t total_q14) {
#if frames_CHANNELS == 6
    int16_t *out = channel < 3 ? s->frames_accel + channel : s->frames_gyro + channel - 3;
#else
    int16_t *out = s->frames_accel + channel;
#endif
    out[out_at] = __ssat(total_q14 >> 14, 16);
}

static inline __attribute__((always_inline)) void frames_filter(
    State *s, int32_t centre, const int32_t *weights, bool is_mirrored, int32_t out_at
) {
    const int32_t pairs = frames_KEPT_HALF_TAPS;
    const Pair *taps = (const Pair *)(s->frames_history + centre + 1 - pairs);
#pragma GCC unroll 6
    for (int channel = 0; channel < frames_CHANNELS; channel++, taps += frames_SPAN / 2) {
        int32_t total = 8192;
#pragma GCC unroll 4
        for (int i = 0; i < pairs; i++) {
            total = is_mirrored ? __smladx(taps[i], weights[pairs - 1 - i], total)
                                : __smlad(taps[i], weights[i], total);
        }
        frames_put(s, channel, out_at, total);
    }
}

/* Above 66 Hz, where the weights take far longer than the sums. */
static __attribute__((noinline)) void frames_filter_wide(
    State *s, int32_t centre, int32_t fraction, int32_t out_at
) {
    const int32_t half_taps = s->frames_half_taps[0];
    const int16_t *taps = s->frames_history + centre + 1 - half_taps;
    frames__weigh(s, fraction, 0);
    for (int channel = 0; channel < frames_CHANNELS; channel++, taps += frames_SPAN) {
        int32_t total = 8192;
        for (int i = 0; i < half_taps; i++) {
            total = __smlad(((const Pair *)taps)[i], ((const Pair *)s->frames_weights)[i], total);
        }
        frames_put(s, channel, out_at, total);
    }
}

#define HAND_frames__interpolate
static inline void frames__interpolate(State *s, int32_t centre, int32_t fraction, int32_t out_at) {
    enum { PAIRS = frames_KEPT_HALF_TAPS };
    const uint32_t phase = ((uint32_t)fraction + frames_PHASE / 2) / frames_PHASE;
    const bool is_mirrored = phase > frames_PHASES / 2;
    const AlignedPair *row = (const AlignedPair *)s->frames_weights;
    row += PAIRS * (is_mirrored ? frames_PHASES - phase : phase);
    const int32_t weights[PAIRS] = {row[0], row[1], row[2], row[3]};
    if (s->frames_half_taps[0] != PAIRS) {
        frames_filter_wide(s, centre, fraction, out_at);
    } else if (is_mirrored) {
        frames_filter(s, centre, weights, true, out_at);
    } else {
        frames_filter(s, centre, weights, false, out_at);
    }
}
#endif
