/* Two int16 in one word, as the DSP extension takes them. A single load may be unaligned. */
#pragma once
#include <arm_acle.h>

typedef int32_t __attribute__((aligned(2), may_alias)) Pair;
typedef int32_t __attribute__((may_alias)) AlignedPair;
