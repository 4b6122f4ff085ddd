#include "batch/vectors.h"

#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
#define HAS(feature) (__builtin_cpu_supports(feature) != 0)
#else
#define HAS(feature) false
#endif

bool batch_has_avx2(void)
{
    return HAS("avx2");
}

bool batch_has_avx512(void)
{
    return HAS("avx2") && HAS("avx512bw") && HAS("avx512dq") && HAS("avx512vl");
}
