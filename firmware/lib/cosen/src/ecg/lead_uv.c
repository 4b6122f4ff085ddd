/* The lead's calls for samples in 16-bit microvolts. */
#include "lead_uv.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "../math/unsigned.h"

cosen_status_t cosen_lead_init(cosen_lead_t *lead, const cosen_sense_config_t *config)
{
    const cosen_front_end_t microvolts = {config->fs_hz, 1000U, 0, 0};

    return cosen_lead_start(lead, &microvolts, config);
}

const cosen_sensed_t *cosen_lead_record_uv(cosen_lead_t *lead, cosen_samples_t *block)
{
    const cosen_sensed_t *record;

    do {
        int32_t counts[COSEN_SENSE_FRAME_SAMPLES];
        const uint32_t count = min_u32(block->count, lead->conditioner.length);

        LOOP_BOUND(COSEN_SENSE_FRAME_SAMPLES);
        for (uint32_t i = 0U; i < count; i++) {
            const int32_t sample_uv = block->next_uv[i];

            counts[i] = (sample_uv == COSEN_SENSE_MISSING) ? COSEN_NO_SAMPLE : sample_uv;
        }

        cosen_counts_t wide = {counts, count};

        record = cosen_lead_record(lead, &wide);
        block->next_uv = &block->next_uv[count - wide.count];
        block->count -= count - wide.count;
    } while ((record == NULL) && (block->count > 0U));
    return record;
}

bool cosen_lead_next(cosen_lead_t *lead, cosen_samples_t *block)
{
    const cosen_sensed_t *record;

    do {
        record = cosen_lead_record_uv(lead, block);
    } while (record == &lead->report);
    return record != NULL;
}

bool cosen_lead_finish(cosen_lead_t *lead)
{
    const cosen_sensed_t *record;

    do {
        record = cosen_lead_last_record(lead);
    } while (record == &lead->report);
    return record != NULL;
}
