#include "cosen/recorder.h"

#include <stddef.h>

#include "row_writers.h"

static bool runs_trend(const cosen_recorder_t *recorder)
{
    return (recorder->chain->links.settings->trend != 0U) && (recorder->config.trend != NULL);
}

static void on_interval(void *context, uint32_t interval_ms, const cosen_sensed_t *beat)
{
    cosen_recorder_t *recorder = context;
    const cosen_chain_links_t *links = &recorder->chain->links;
    const bool traces = links->settings->trace != 0U;
    cosen_trend_result_t result;

    if ((beat != NULL) && (recorder->decided || traces)) {
        cosen_rows_sensed(recorder, beat);
    }
    if (traces) {
        cosen_rows_trace(recorder);
    }
    if (runs_trend(recorder) && cosen_trend_beat(recorder->config.trend, interval_ms,
                                                 links->device->ring.run > 0U, &result)) {
        cosen_rows_trend(recorder, &result);
    }
    recorder->decided = false;
}

static void on_record(void *context, const cosen_sensed_t *record)
{
    const cosen_recorder_t *recorder = context;
    const cosen_settings_t *settings = recorder->chain->links.settings;

    if ((record->report != (uint8_t)COSEN_REPORT_NONE) && (settings->trace != 0U) &&
        (settings->continuous != 0U)) {
        cosen_rows_report(recorder, record);
    }
    if (recorder->config.on_record != NULL) {
        recorder->config.on_record(recorder->config.context, record);
    }
}

void cosen_recorder_listen(cosen_recorder_t *recorder)
{
    recorder->listener.context = recorder;
    recorder->listener.on_interval = on_interval;
    recorder->listener.on_record = on_record;
    cosen_rows_hear_results(&recorder->listener);
    cosen_rows_hear_findings(&recorder->listener);
}

void cosen_recorder_attach(cosen_recorder_t *recorder, const cosen_recorder_config_t *output,
                           const cosen_chain_t *chain, const cosen_detector_state_t *detector,
                           const cosen_profile_t *custom)
{
    recorder->config = *output;
    recorder->chain = chain;
    recorder->detector = detector;
    recorder->custom = custom;
    recorder->run_count = 0U;
    recorder->run_label = (uint8_t)COSEN_LABEL_UNJUDGED;
    recorder->decided = false;
    if (output->trend != NULL) {
        cosen_trend_init(output->trend, &chain->links.settings->trend_flag);
    }
    if (output->holter12 != NULL) {
        (void)cosen_slider_init(output->holter12, &cosen_holter12);
    }
    if (output->icd9 != NULL) {
        (void)cosen_slider_init(output->icd9, &cosen_icd9);
    }
}

cosen_status_t cosen_recorder_start(cosen_recorder_t *recorder,
                                    const cosen_recorder_config_t *output,
                                    cosen_pipeline_t *pipeline, const cosen_config_t *config)
{
    cosen_recorder_listen(recorder);

    const cosen_status_t status = cosen_pipeline_init(pipeline, config, &recorder->listener);

    if (status == COSEN_OK) {
        cosen_recorder_attach(recorder, output, &pipeline->chain, &pipeline->detector,
                              &pipeline->custom);
    }
    return status;
}

void cosen_recorder_report(const cosen_recorder_t *recorder)
{
    cosen_rows_burden(recorder);
}

void cosen_recorder_close(cosen_recorder_t *recorder)
{
    const cosen_hour_t *hour = &recorder->chain->links.device->burden.hour;
    cosen_trend_result_t result;

    while (runs_trend(recorder) && cosen_trend_finish(recorder->config.trend, &result)) {
        cosen_rows_trend(recorder, &result);
    }
    cosen_rows_labels(recorder);
    cosen_rows_af_rates(recorder);
    if (hour->elapsed_ms > 0U) {
        cosen_rows_hour(recorder, hour);
    }
    cosen_rows_burden(recorder);
}

void cosen_recorder_finish(cosen_recorder_t *recorder, cosen_pipeline_t *pipeline)
{
    cosen_pipeline_finish(pipeline);
    cosen_recorder_close(recorder);
}
