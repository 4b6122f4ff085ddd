#include "batch/sense.h"

#include <string.h>

#include "cosen/findings.h"

size_t batch_lead(cosen_lead_t *lead, const int16_t *samples_uv, uint32_t count,
                  cosen_sensed_t *records, int64_t *reported)
{
    cosen_samples_t block = {samples_uv, count};
    size_t beats = 0U;

    while (cosen_lead_next(lead, &block)) {
        if (lead->waveform.model != NULL) {
            cosen_waveform_weigh(&lead->waveform, &lead->history, &lead->beat);
        }
        records[beats] = lead->beat;
        reported[beats] = (int64_t)(count - block.count) - 1;
        beats++;
    }
    return beats;
}

void batch_condition(uint16_t fs_hz, const int32_t *counts, size_t count, int16_t *samples_uv)
{
    const cosen_front_end_t microvolts = {fs_hz, 1000U, 0, 0};
    cosen_conditioner_t conditioner;
    size_t done = 0U;

    cosen_conditioner_init(&conditioner, &microvolts);
    while (done < count) {
        const uint32_t offered =
            ((count - done) < UINT8_MAX) ? (uint32_t)(count - done) : UINT8_MAX;
        cosen_counts_t block = {&counts[done], offered};

        (void)cosen_conditioner_gather(&conditioner, &block);

        const size_t taken = offered - block.count;

        memcpy(&samples_uv[done], conditioner.frame.samples_uv, taken * sizeof(samples_uv[0]));
        done += taken;
    }
}

void batch_marks(const cosen_sensed_t *records, size_t count, uint8_t *marks)
{
    for (size_t i = 0U; i < count; i++) {
        marks[i] = (uint8_t)cosen_findings_marks(&records[i]);
    }
}
