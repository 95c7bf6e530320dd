/* What the generated C of the kernels stands on. A native module has no C library. */
#include <stdint.h>

#include "py/dynruntime.h"

static inline int32_t kernel_min(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t kernel_max(int32_t a, int32_t b) { return a > b ? a : b; }
static inline int32_t kernel_abs(int32_t a) { return a < 0 ? -a : a; }

/* To the range of a signed number of so many bits. */
#ifdef __ARM_FEATURE_SAT
#define kernel_saturate(a, bits) ((int32_t)__builtin_arm_ssat(a, bits))
#else
#define kernel_saturate(a, bits) \
    kernel_max(-(1u << (bits - 1)), kernel_min((1u << (bits - 1)) - 1, a))
#endif

#ifdef __ARM_ARCH_6M__
/* This core cannot divide, and the module linker cannot take libgcc's routine. */
static __attribute__((noinline)) int32_t kernel_divide(uint32_t rest, uint32_t divisor) {
    uint32_t quotient = 0;
    for (int bit = 30; bit >= 0; bit--) {
        if ((rest >> bit) >= divisor) {
            rest -= divisor << bit;
            quotient |= 1u << bit;
        }
    }
    return quotient;
}
#else
static inline int32_t kernel_divide(uint32_t a, uint32_t b) { return a / b; }
#endif

static inline int32_t kernel_modulo(int32_t a, int32_t b) { return a - b * kernel_divide(a, b); }
