/* The same, where one instruction counts the leading zeros. */
#if defined(__ARM_FEATURE_CLZ) && USES_fixed_log2_q10
#define HAND_fixed_log2_q10
static int32_t fixed_log2_q10(State *s, int32_t value) {
    const int32_t zeros = __builtin_clz(value);
    const uint32_t bits = (uint32_t)value << zeros;
    const int16_t *low = fixed_LOG2_Q14 + (bits >> 26 & 31);
    const int32_t between = ((low[1] - low[0]) * (int32_t)(bits >> 16 & 1023)) >> 10;
    return ((31 - zeros) << 10) + ((low[0] + between + 8) >> 4);
}
#endif
