/* The runner's calls that take samples. They stand apart, so that a program which has only
 * intervals links no sensing. */
#include "cosen/runner.h"

void cosen_runner_samples(cosen_runner_t *runner, cosen_lead_t *lead, const int16_t *samples_uv,
                          uint32_t count)
{
    cosen_samples_t block = {samples_uv, count};

    while (cosen_lead_next(lead, &block)) {
        cosen_runner_sensed(runner, &lead->beat);
    }
    cosen_runner_wait(runner, cosen_lead_silence_ms(lead));
}

void cosen_runner_finish_lead(cosen_runner_t *runner, cosen_lead_t *lead)
{
    while (cosen_lead_finish(lead)) {
        cosen_runner_sensed(runner, &lead->beat);
    }
    cosen_runner_finish(runner);
}
