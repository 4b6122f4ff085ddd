/* The work that gains from wide vectors, compiled again for AVX2 and for AVX-512. GCC does that on
 * x86-64; with any other compiler or processor the copies are as plain as the first. */
#ifndef BATCH_VECTORS_H
#define BATCH_VECTORS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "batch/windows.h"

/* Whether the copies below use those instructions, and this processor has them. Call them only
 * then. */
bool batch_has_avx2(void);
bool batch_has_avx512(void);

void batch_estimate_avx2(const cosen_profile_t *profile, const uint16_t *intervals_ms,
                         size_t windows, size_t step, const batch_estimates_t *out);

void batch_estimate_avx512(const cosen_profile_t *profile, const uint16_t *intervals_ms,
                           size_t windows, size_t step, const batch_estimates_t *out);

void batch_monitor_series_avx2(const uint16_t *intervals_ms, uint32_t blocks, int32_t *scores);

#endif
