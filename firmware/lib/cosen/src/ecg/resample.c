/* Samples at any rate into ticks of 8 ms: each is the mean of the samples' staircase. */
#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "sense_parts.h"

/* `room` is what the tick still lacks, at most one sample. The sample that straddles two ticks is
 * shared between them. The area is at most 65535 * fs_hz, so its product with the gain fits. True
 * if the tick completes a frame. */
static inline bool end_tick(cosen_envelope_t *envelope, uint32_t *area, uint32_t *room,
                            uint32_t level_uv)
{
    const uint32_t tick = envelope->tick;
    const uint32_t spill = COSEN_TICK_HZ - *room;

    envelope->plain_uv[(tick + COSEN_FRAME_TICKS) % COSEN_ENVELOPE_PLAIN_TICKS] =
        (uint16_t)(((*area + (*room * level_uv)) * envelope->gain_q16) >> 16U);
    envelope->tick = tick + 1U;
    *area = spill * level_uv;
    *room = envelope->fs_hz - spill;
    return ((tick + 1U) % COSEN_FRAME_TICKS) == 0U;
}

void cosen_resample_one(cosen_envelope_t *envelope, uint32_t level_uv)
{
    if (envelope->room > COSEN_TICK_HZ) {
        envelope->area += COSEN_TICK_HZ * level_uv;
        envelope->room -= COSEN_TICK_HZ;
    } else {
        (void)end_tick(envelope, &envelope->area, &envelope->room, level_uv);
    }
}

static inline bool is_edge(int32_t before_uv, int32_t after_uv)
{
    const int32_t raised_uv = (after_uv - before_uv) + (int32_t)COSEN_SPIKE_EDGE_UV;

    return (uint32_t)raised_uv > (2U * COSEN_SPIKE_EDGE_UV);
}

uint32_t cosen_resample_smooth(cosen_envelope_t *envelope, const int16_t *samples_uv,
                               uint32_t count, int32_t last_uv, uint32_t bias_uv)
{
    uint32_t area = envelope->area;
    uint32_t room = envelope->room;
    int32_t before_uv = last_uv;
    uint32_t taken = 0U;
    bool going = true;

    LOOP_BOUND_TOTAL(COSEN_SENSE_FRAME_SAMPLES);
    do {
        const int32_t sample_uv = samples_uv[taken];

        if (is_edge(before_uv, sample_uv)) {
            break;
        }
        before_uv = sample_uv;
        taken++;
        if (room > COSEN_TICK_HZ) {
            area += COSEN_TICK_HZ * ((uint32_t)sample_uv + bias_uv);
            room -= COSEN_TICK_HZ;
        } else {
            going = !end_tick(envelope, &area, &room, (uint32_t)sample_uv + bias_uv);
        }
    } while (going && (taken < count));
    envelope->area = area;
    envelope->room = room;
    return taken;
}

void cosen_resample_pairs(cosen_envelope_t *envelope, const int16_t *samples_uv, uint32_t bias_uv)
{
    const uint32_t gain_q16 = COSEN_TICK_HZ * envelope->gain_q16;
    const uint32_t tick = envelope->tick + COSEN_FRAME_TICKS;
    uint16_t *to_uv = &envelope->plain_uv[tick % COSEN_ENVELOPE_PLAIN_TICKS];

    envelope->tick = tick;
    UNROLL(4)
    for (uint32_t i = 0U; i < COSEN_FRAME_TICKS; i++) {
        const uint32_t sum_uv =
            (uint32_t)samples_uv[2U * i] + (uint32_t)samples_uv[(2U * i) + 1U] + (2U * bias_uv);

        to_uv[i] = (uint16_t)((sum_uv * gain_q16) >> 16U);
    }
}
