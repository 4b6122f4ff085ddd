/* Samples at any rate into ticks of 8 ms: each is the mean of the samples' staircase. */
#include "cosen/internal/envelope.h"

#include "../math/compile_time.h"
#include "sense_parts.h"

/* `room` is what the tick still lacks, at most one sample. The sample that straddles two ticks is
 * shared between them. The area is at most 65535 * fs_hz, so its product with the gain fits. True
 * if the tick completes a frame. */
static inline bool end_tick(cosen_envelope_t *envelope, uint32_t *area, uint32_t *room,
                            uint32_t level_uv)
{
    const uint32_t tick = envelope->tick;
    const uint32_t spill = COSEN_TICK_HZ - *room;

    envelope->plain_uv[tick % COSEN_ENVELOPE_PLAIN_TICKS] =
        (uint16_t)(((*area + (*room * level_uv)) * envelope->gain_q16) >> 16U);
    envelope->tick = tick + 1U;
    *area = spill * level_uv;
    *room = envelope->fs_hz - spill;
    return ((tick + 1U) % COSEN_FRAME_TICKS) == 0U;
}

bool cosen_envelope_sample(cosen_envelope_t *envelope, uint16_t level_uv)
{
    const bool complete = envelope->room <= COSEN_TICK_HZ;

    if (!complete) {
        envelope->area += COSEN_TICK_HZ * (uint32_t)level_uv;
        envelope->room -= COSEN_TICK_HZ;
    } else if (end_tick(envelope, &envelope->area, &envelope->room, level_uv)) {
        cosen_envelope_frame(envelope);
    } else {
        /* The frame lacks more ticks. */
    }
    return complete;
}

uint32_t cosen_envelope_samples(cosen_envelope_t *envelope, const int16_t *samples_uv,
                                uint32_t count, uint16_t bias_uv)
{
    uint32_t area = envelope->area;
    uint32_t room = envelope->room;
    uint32_t taken = 0U;
    bool framed = false;

    LOOP_BOUND(COSEN_SENSE_FRAME_SAMPLES);
    while (!framed && (taken < count)) {
        const int32_t sample_uv = samples_uv[taken];
        const uint32_t level_uv = (uint32_t)sample_uv + bias_uv;

        if ((sample_uv == COSEN_SENSE_MISSING) || (level_uv > UINT16_MAX)) {
            break;
        }
        taken++;
        if (room > COSEN_TICK_HZ) {
            area += COSEN_TICK_HZ * level_uv;
            room -= COSEN_TICK_HZ;
        } else {
            framed = end_tick(envelope, &area, &room, level_uv);
        }
    }
    envelope->area = area;
    envelope->room = room;
    if (framed) {
        cosen_envelope_frame(envelope);
    }
    return taken;
}
