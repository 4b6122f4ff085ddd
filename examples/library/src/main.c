/* Returns the AF burden, in percent, of 150 steady beats and 100 irregular ones. */
#include <stddef.h>

#include "cosen/cosen.h"

int main(void)
{
    static cosen_pipeline_t pipeline;
    cosen_config_t config;

    cosen_config_init(&config); /* an AF monitor that takes intervals */
    if (cosen_pipeline_init(&pipeline, &config, NULL) != COSEN_OK) {
        return -1; /* a setting is out of range, or two contradict each other */
    }
    for (uint32_t beat = 0; beat < 250; beat++) {
        const uint32_t interval_ms = beat < 150 ? 800 : 400 + beat * beat * 37 % 601;

        cosen_pipeline_intervals(&pipeline, &interval_ms, NULL, 1);
    }
    cosen_pipeline_finish(&pipeline);

    const cosen_tally_t day = cosen_burden_day(&pipeline.device.burden);

    return (int)(100 * day.af_ms / day.analysed_ms);
}
