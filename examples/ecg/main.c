/* Reads one ECG lead from standard input, as whole microvolts at 250 Hz, and prints each beat, each
 * alert, each shock and the AF burden. On a device the samples would come from an ADC in blocks. */
#include <inttypes.h>
#include <stdio.h>

#include "cosen/cosen.h"

static void on_record(void *context, const cosen_sensed_t *record)
{
    (void)context;
    if (record->report == COSEN_REPORT_NONE) {
        printf("beat at %" PRIu32 " ms\n", record->time_ms);
    }
}

static void on_alert(void *context, const cosen_alert_t *alert)
{
    static const char *const names[COSEN_ALERT_KINDS] = {"AF", "asystole", "lead off",
                                                         "lead noise"};

    (void)context;
    printf("alert: %s %s %" PRIu64 " ms\n", names[alert->kind], alert->active ? "from" : "until",
           alert->time_ms);
}

static void on_icd(void *context, const cosen_icd_event_t *event)
{
    (void)context;
    if (event->kind == COSEN_ICD_EVENT_SHOCK) {
        printf("shock\n");
    }
}

int main(void)
{
    static const cosen_listener_t listener = {
        .on_icd = on_icd, .on_alert = on_alert, .on_record = on_record};
    static cosen_pipeline_t pipeline;
    cosen_config_t config;
    int32_t sample;

    cosen_config_init(&config);
    cosen_config_add_ecg(&config, 250U, 1000U); /* 1000 nV in a count */
    cosen_config_add_therapy(&config);          /* a monitor leaves this line out */
    if (cosen_pipeline_init(&pipeline, &config, &listener) != COSEN_OK) {
        fprintf(stderr, "a setting is out of range, or two contradict each other\n");
        return 2;
    }
    while (scanf("%" SCNd32, &sample) == 1) {
        sample = (sample == INT16_MIN) ? COSEN_NO_SAMPLE : sample; /* WFDB's mark for none */
        cosen_pipeline_samples(&pipeline, &sample, 1U);
    }
    if (!feof(stdin)) {
        fprintf(stderr, "a sample is not a whole number of microvolts\n");
        return 2;
    }
    cosen_pipeline_finish(&pipeline);

    const cosen_lifetime_t all = cosen_burden_lifetime(&pipeline.device.burden);

    printf("AF in %" PRIu64 " ms of %" PRIu64 " ms analysed\n", all.af_ms, all.analysed_ms);
    return 0;
}
