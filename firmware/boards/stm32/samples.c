/* The hand-over of ECG samples from the sampler's interrupt to the main loop, as in
 * common/queues.c. */
#include "common/cortex_m.h"

/* A power of two. It is 4 s, twice the slowest erase. */
#define BLOCKS 128u

static volatile struct {
    uint32_t put, taken;
    uint32_t owed; /* lost blocks whose places in the queue are still to be filled */
    uint32_t lost;
    uint8_t missing[BLOCKS]; /* a bit for each sample, from the lowest */
    sample_block_t block[BLOCKS];
} queue;

HANDLER void queue_lost_samples(void)
{
    queue.owed++;
    queue.lost += BOARD_SAMPLE_BLOCK;
}

/* A lost block leaves a mark in its place, so that those after it keep their times. */
HANDLER void queue_samples(const volatile sample_block_t *block, uint8_t missing)
{
    const uint32_t full = queue.taken + BLOCKS;
    uint32_t put = queue.put;

    for (; queue.owed > 0u && put != full; queue.owed--) {
        queue.missing[put++ % BLOCKS] = UINT8_MAX;
    }
    if (put != full) {
        volatile uint32_t *pairs = queue.block[put % BLOCKS].pairs;

        pairs[0] = block->pairs[0];
        pairs[1] = block->pairs[1];
        pairs[2] = block->pairs[2];
        pairs[3] = block->pairs[3];
        queue.missing[put++ % BLOCKS] = missing;
    } else {
        queue_lost_samples();
    }
    queue.put = put;
    queue_alarm();
}

uint32_t board_sample(bool on)
{
    driver_stop_sampling();
    queue.put = 0u;
    queue.taken = 0u;
    queue.owed = 0u;
    return on ? driver_start_sampling() : board_now_ms();
}

bool board_samples(int32_t codes[BOARD_SAMPLE_BLOCK])
{
    const uint32_t taken = queue.taken;

    if (taken == queue.put) {
        return false;
    }

    const volatile uint16_t *from = queue.block[taken % BLOCKS].codes;
    uint32_t missing = queue.missing[taken % BLOCKS];

#pragma GCC unroll 8
    for (uint32_t i = 0u; i < BOARD_SAMPLE_BLOCK; i++) {
        codes[i] = from[i];
    }
    for (int32_t *code = codes; missing != 0u; missing >>= 1u, code++) {
        *code = (missing & 1u) != 0u ? BOARD_NO_SAMPLE : *code;
    }
    queue.taken = taken + 1u;
    return true;
}

uint32_t board_samples_lost(void)
{
    return queue.lost;
}
