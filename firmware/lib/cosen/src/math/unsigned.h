/* Small sums that many files share. */
#ifndef COSEN_UNSIGNED_H
#define COSEN_UNSIGNED_H

#include <stdint.h>

static inline uint32_t min_u32(uint32_t a, uint32_t b)
{
    return (a < b) ? a : b;
}

static inline uint32_t max_u32(uint32_t a, uint32_t b)
{
    return (a > b) ? a : b;
}

static inline uint32_t abs_i32(int32_t value)
{
    return (uint32_t)((value < 0) ? -value : value);
}

static inline uint32_t abs_diff(uint32_t a, uint32_t b)
{
    return (a > b) ? (a - b) : (b - a);
}

/* The next value of a sum that is 2^shift times the running mean of `value`. */
static inline uint32_t leaky_sum(uint32_t sum, uint32_t value, uint32_t shift)
{
    return (sum - (sum >> shift)) + value;
}

/* The second difference of three levels. */
static inline int32_t second_difference(uint32_t before, uint32_t middle, uint32_t after)
{
    const uint32_t outer = before + after;

    return (int32_t)outer - (2 * (int32_t)middle);
}

#endif
