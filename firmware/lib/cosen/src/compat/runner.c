#include "cosen/runner.h"

#include <stddef.h>

#include "../pipeline/device_parts.h"
#include "../pipeline/parts.h"
#include "../pipeline/row_writers.h"

/* Brings the runner's own fields up to date with the chain and the recorder. */
static void mirror(cosen_runner_t *runner)
{
    runner->beats = runner->chain.intervals;
    runner->run_count = runner->recorder.run_count;
    runner->run_label = runner->recorder.run_label;
    runner->decided = runner->recorder.decided;
}

static void start_chain(cosen_runner_t *runner)
{
    const cosen_settings_t *settings = &runner->settings;
    const bool monitors = settings->detector == (uint8_t)COSEN_DETECTOR_MONITOR;
    const cosen_chain_links_t links = {
        .settings = settings,
        .listener = &runner->recorder.listener,
        .device = &runner->device,
        .findings = &runner->findings,
        .rhythm = monitors ? &runner->detector.rhythm : NULL,
    };
    const cosen_detector_t detector =
        monitors ? cosen_rhythm_init(links.rhythm, settings->flutter != 0U)
                 : cosen_detectors_part.start(settings, &runner->detector, &runner->custom);

    (void)cosen_icd_init(&runner->device.icd, &cosen_icd_defaults, NULL, NULL); /* if it idles */
    cosen_chain_start(&runner->chain, &links, detector, &cosen_icd_calls);
}

cosen_status_t cosen_runner_start(cosen_runner_t *runner, const cosen_settings_t *settings,
                                  cosen_sink_t sink, void *context)
{
    cosen_status_t status = COSEN_ERROR_CONFLICT;

    if (cosen_settings_objection(settings) == NULL) {
#ifndef COSEN_RUNNER_EXTERNAL_TREND
        runner->trend_state = &runner->trend;
#endif
        const cosen_recorder_config_t output = {
            sink, context, runner->trend_state, &runner->holter12, &runner->icd9, NULL,
        };

        runner->settings = *settings;
        runner->settings.device.icd = (settings->therapy != 0U) ? &runner->settings.icd : NULL;
        runner->settings.continuous = 0U;
        runner->sink = sink;
        runner->context = context;
        cosen_recorder_listen(&runner->recorder);
        runner->listener = runner->recorder.listener;
        start_chain(runner);
        cosen_recorder_attach(&runner->recorder, &output, &runner->chain, &runner->detector,
                              &runner->custom);
        mirror(runner);
        status = COSEN_OK;
    }
    return status;
}

void cosen_runner_beat(cosen_runner_t *runner, uint32_t interval_ms, bool noisy)
{
    cosen_chain_interval(&runner->chain, interval_ms, noisy);
    mirror(runner);
}

void cosen_runner_sensed(cosen_runner_t *runner, const cosen_sensed_t *beat)
{
    cosen_chain_record(&runner->chain, beat);
    mirror(runner);
}

void cosen_runner_replay_sensed(cosen_runner_t *runner, const cosen_sensed_t *beats, uint32_t count)
{
    for (uint32_t i = 0U; i < count; i++) {
        cosen_runner_sensed(runner, &beats[i]);
    }
}

void cosen_runner_replay(cosen_runner_t *runner, const uint32_t *intervals_ms, const uint8_t *noisy,
                         uint32_t count)
{
    for (uint32_t i = 0U; i < count; i++) {
        cosen_runner_beat(runner, intervals_ms[i], (noisy != NULL) && (noisy[i] != 0U));
    }
}

void cosen_runner_wait(cosen_runner_t *runner, uint32_t since_beat_ms)
{
    runner->chain.has_beaten = true; /* a wait counts from the beat that opens the first interval */
    runner->chain.after_beat = true;
    cosen_chain_wait(&runner->chain, since_beat_ms);
    mirror(runner);
}

void cosen_runner_report(const cosen_runner_t *runner)
{
    cosen_recorder_report(&runner->recorder);
}

void cosen_runner_finish(cosen_runner_t *runner)
{
    cosen_chain_finish(&runner->chain);
    cosen_recorder_close(&runner->recorder);
    mirror(runner);
}
