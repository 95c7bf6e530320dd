/* The same sums with whole 64-bit products, where one instruction makes them. */
#if defined(__ARM_ARCH_ISA_THUMB) && __ARM_ARCH_ISA_THUMB >= 2
/* Left to itself, gcc sums the products apart and then adds the sums. */
#define BIQUAD_ADD(a, b) __asm("smlal %0, %1, %2, %3" : "+r"(low), "+r"(high) : "r"(a), "r"(b))
typedef struct { int32_t newer, older; } BiquadPast;
#define BIQUAD_LOAD(at) __asm("ldrd %0, %1, %2" : "=&r"(x1), "=&r"(x2) : "Uv"(*(BiquadPast *)(at)))
#define BIQUAD_STORE(at) __asm("strd %1, %2, %0" : "=Uv"(*(BiquadPast *)(at)) : "r"(x), "r"(x1))

#define HAND_biquad_cascade
static inline __attribute__((always_inline)) int32_t biquad_cascade(
    State *s, const int32_t *sos_q16, int32_t sections, int32_t *state, int32_t at, int32_t x
) {
    state += at;
    int32_t x1, x2;
    BIQUAD_LOAD(state);
#pragma GCC unroll 4
    for (const int32_t *c = sos_q16; c < sos_q16 + 5 * sections; c += 5, state += 2) {
        uint32_t low = 32768, high = 0;
        BIQUAD_STORE(state);
        if (c[1] == 0 && c[2] == -c[0]) {
            BIQUAD_ADD(c[0], x - x2);
        } else {
            BIQUAD_ADD(c[0], x);
            BIQUAD_ADD(c[1], x1);
            BIQUAD_ADD(c[2], x2);
        }
        BIQUAD_LOAD(state + 2);
        BIQUAD_ADD(-c[3], x1);
        BIQUAD_ADD(-c[4], x2);
        x = high << 16 | low >> 16;
    }
    BIQUAD_STORE(state);
    return x;
}
#endif
