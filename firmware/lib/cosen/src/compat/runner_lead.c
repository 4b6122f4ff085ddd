/* The runner's calls that take samples. They stand apart, so that a program which has only
 * intervals links no sensing. */
#include <stddef.h>

#include "../ecg/lead_uv.h"
#include "cosen/runner.h"

void cosen_runner_samples(cosen_runner_t *runner, cosen_lead_t *lead, const int16_t *samples_uv,
                          uint32_t count)
{
    cosen_samples_t block = {samples_uv, count};
    const cosen_sensed_t *record = cosen_lead_record_uv(lead, &block);

    while (record != NULL) {
        cosen_runner_sensed(runner, record);
        record = cosen_lead_record_uv(lead, &block);
    }
}

void cosen_runner_finish_lead(cosen_runner_t *runner, cosen_lead_t *lead)
{
    const cosen_sensed_t *record = cosen_lead_last_record(lead);

    while (record != NULL) {
        cosen_runner_sensed(runner, record);
        record = cosen_lead_last_record(lead);
    }
    cosen_runner_finish(runner);
}
