/* Whatever the ring's counters hold, every read lies inside it. */
#include "cosen/rate.h"

#include "../math/unsigned.h"

uint32_t cosen_rate_count(const cosen_ring_t *ring, uint32_t span, uint32_t limit_ms)
{
    const uint32_t slow_ms = min_u32(limit_ms, UINT16_MAX) + 1U;
    uint32_t slot = ring->next;
    uint32_t count = 0U;

    for (uint32_t left = min_u32(span, ring->count); left > 0U; left--) {
        slot = min_u32(slot - 1U, COSEN_RING_CAPACITY - 1U);
        count += (ring->interval_ms[slot] - slow_ms) >> 31U; /* the borrow */
    }
    return count;
}

uint32_t cosen_rate_sum_ms(const cosen_ring_t *ring, uint32_t span, uint32_t limit_ms)
{
    uint32_t slot = ring->next;
    uint32_t sum_ms = 0U;

    for (uint32_t left = min_u32(span, ring->count); left > 0U; left--) {
        slot = min_u32(slot - 1U, COSEN_RING_CAPACITY - 1U);
        sum_ms += min_u32(ring->interval_ms[slot], limit_ms);
    }
    return sum_ms;
}
