#include "cosen/ring.h"

#include "../math/compile_time.h"

STATIC_ASSERT(the_counters_fit_a_byte, COSEN_RING_CAPACITY <= UINT8_MAX);

void cosen_ring_init(cosen_ring_t *ring)
{
    for (uint32_t i = 0U; i < COSEN_RING_CAPACITY; i++) {
        ring->interval_ms[i] = 0U;
    }
    ring->next = 0U;
    ring->count = 0U;
    ring->run = 0U;
}

void cosen_ring_push(cosen_ring_t *ring, uint32_t interval_ms, bool usable)
{
    const uint32_t slot = ring->next;

    ring->interval_ms[slot] = (uint16_t)((interval_ms < 0xFFFFU) ? interval_ms : 0xFFFFU);
    ring->next = (uint8_t)((slot < (COSEN_RING_CAPACITY - 1U)) ? (slot + 1U) : 0U);
    if (ring->count < COSEN_RING_CAPACITY) {
        ring->count++;
    }
    if (!usable) {
        ring->run = 0U;
    } else if (ring->run < COSEN_RING_CAPACITY) {
        ring->run++;
    } else {
        /* The run fills the ring. */
    }
}

uint16_t cosen_ring_back(const cosen_ring_t *ring, uint32_t age)
{
    uint16_t interval_ms = 0U; /* which slots that were never filled hold too */

    if (age < COSEN_RING_CAPACITY) {
        uint32_t slot = (ring->next + (COSEN_RING_CAPACITY - 1U)) - age;

        if (slot >= COSEN_RING_CAPACITY) {
            slot -= COSEN_RING_CAPACITY;
        }
        interval_ms = ring->interval_ms[slot];
    }
    return interval_ms;
}

bool cosen_ring_window(const cosen_ring_t *ring, uint32_t count, uint16_t *window_ms)
{
    uint16_t *to = &window_ms[count];
    uint32_t slot = ring->next;

    LOOP_BOUND(COSEN_RING_CAPACITY);
    /*@ loop unroll 80; */
    while (to > window_ms) {
        to--;
        slot--;
        if (slot >= COSEN_RING_CAPACITY) {
            slot = COSEN_RING_CAPACITY - 1U;
        }
        *to = ring->interval_ms[slot];
    }
    return count <= ring->run;
}
