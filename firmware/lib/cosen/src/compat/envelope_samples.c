/* The envelope's own way in, for programs that use its filters without the sense amplifier. */
#include <stddef.h>

#include "../ecg/sense_parts.h"

bool cosen_envelope_sample(cosen_envelope_t *envelope, uint16_t level_uv)
{
    const uint32_t before = envelope->tick;

    cosen_resample_one(envelope, level_uv);

    const bool complete = envelope->tick != before;

    if (complete && ((envelope->tick % COSEN_FRAME_TICKS) == 0U)) {
        cosen_envelope_frame(envelope, NULL);
    }
    return complete;
}

uint32_t cosen_envelope_samples(cosen_envelope_t *envelope, const int16_t *samples_uv,
                                uint32_t count, uint16_t bias_uv)
{
    uint32_t taken = 0U;
    bool going = true;

    while (going && (taken < count)) {
        const int32_t sample_uv = samples_uv[taken];
        const uint32_t level_uv = (uint32_t)sample_uv + bias_uv;

        going = (sample_uv != COSEN_SENSE_MISSING) && (level_uv <= UINT16_MAX);
        if (going) {
            going = !cosen_envelope_sample(envelope, (uint16_t)level_uv) ||
                    ((envelope->tick % COSEN_FRAME_TICKS) != 0U);
            taken++;
        }
    }
    return taken;
}
