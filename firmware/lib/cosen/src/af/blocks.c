#include "cosen/blocks.h"

static cosen_span_t blocks_push(void *state, const cosen_ring_t *ring)
{
    cosen_blocks_t *blocks = state;
    cosen_span_t span = {0U, (uint8_t)COSEN_LABEL_UNJUDGED};

    blocks->filled++;
    if (blocks->filled >= blocks->profile->length) {
        uint16_t window_ms[COSEN_MAX_LENGTH];

        span.count = blocks->profile->length;
        blocks->filled = 0U;
        if (cosen_ring_window(ring, span.count, window_ms)) {
            cosen_estimate_t estimate;

            cosen_estimate(blocks->profile, window_ms, &estimate);
            span.label = (uint8_t)(estimate.is_af ? COSEN_LABEL_AF : COSEN_LABEL_NOT_AF);
        }
    }
    return span;
}

static cosen_span_t blocks_drain(void *state, const cosen_ring_t *ring)
{
    cosen_blocks_t *blocks = state;
    const cosen_span_t none = {0U, (uint8_t)COSEN_LABEL_UNJUDGED};

    (void)ring;
    blocks->filled = 0U;
    return none;
}

cosen_detector_t cosen_blocks_init(cosen_blocks_t *blocks, const cosen_profile_t *profile)
{
    const cosen_detector_t detector = {blocks_push, blocks_drain, blocks};

    blocks->profile = profile;
    blocks->filled = 0U;
    return detector;
}
