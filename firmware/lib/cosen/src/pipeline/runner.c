#include "cosen/runner.h"

#include <stddef.h>

#include "row_writers.h"

static void start_trend(cosen_runner_t *runner)
{
#ifndef COSEN_RUNNER_EXTERNAL_TREND
    runner->trend_state = &runner->trend;
#endif
    if (runner->trend_state != NULL) {
        cosen_trend_init(runner->trend_state, &runner->settings.trend_flag);
    }
}

static void start_findings(cosen_runner_t *runner)
{
    const cosen_findings_listener_t listener = cosen_rows_findings_listener(runner);

    cosen_findings_init(&runner->findings, &runner->settings.limits,
                        runner->settings.device.hour_offset_ms, &listener);
}

static cosen_detector_t start_detector(cosen_runner_t *runner)
{
    const cosen_detector_id_t id = (cosen_detector_id_t)runner->settings.detector;

    if (id == COSEN_DETECTOR_CUSTOM) {
        (void)cosen_profile_init(&runner->custom, &runner->settings.custom);
    }
    return (id == COSEN_DETECTOR_MONITOR)
               ? cosen_rhythm_init(&runner->detector.rhythm, runner->settings.flutter != 0U)
               : cosen_detector_init(&runner->detector, id, &runner->custom);
}

static bool runs_trend(const cosen_runner_t *runner)
{
    return (runner->settings.trend != 0U) && (runner->trend_state != NULL);
}

cosen_status_t cosen_runner_start(cosen_runner_t *runner, const cosen_settings_t *settings,
                                  cosen_sink_t sink, void *context)
{
    cosen_status_t status = COSEN_ERROR_CONFLICT;

    if (cosen_settings_objection(settings) == NULL) {
        runner->settings = *settings;
        runner->settings.device.icd = (settings->therapy != 0U) ? &runner->settings.icd : NULL;
        runner->listener = cosen_rows_listener(runner);
        runner->sink = sink;
        runner->context = context;
        runner->beats = 0U;
        runner->decided = false;
        runner->run_count = 0U;
        runner->run_label = (uint8_t)COSEN_LABEL_UNJUDGED;
        (void)cosen_slider_init(&runner->holter12, &cosen_holter12);
        (void)cosen_slider_init(&runner->icd9, &cosen_icd9);
        start_trend(runner);
        start_findings(runner);
        status = cosen_device_init(&runner->device, &runner->settings.device,
                                   start_detector(runner), &runner->listener);
    }
    return status;
}

/* What follows once the device has taken an interval. */
static void after_beat(cosen_runner_t *runner, uint32_t interval_ms, uint32_t marks)
{
    if (runner->settings.findings != 0U) {
        const bool too_short = interval_ms < runner->settings.device.min_interval_ms;

        cosen_findings_beat(&runner->findings, interval_ms,
                            too_short ? (marks | COSEN_MARK_DOUBTFUL) : marks);
    }
    if (runner->settings.trace != 0U) {
        cosen_rows_trace(runner);
    }
    if (runs_trend(runner)) {
        cosen_trend_result_t result;

        if (cosen_trend_beat(runner->trend_state, interval_ms, runner->device.ring.run > 0U,
                             &result)) {
            cosen_rows_trend(runner, &result);
        }
    }
    runner->decided = false;
    runner->beats++;
}

void cosen_runner_beat(cosen_runner_t *runner, uint32_t interval_ms, bool noisy)
{
    if (noisy) {
        cosen_device_beat_noisy(&runner->device, interval_ms);
    } else {
        cosen_device_beat(&runner->device, interval_ms);
    }
    after_beat(runner, interval_ms, noisy ? COSEN_MARK_DOUBTFUL : 0U);
}

void cosen_runner_sensed(cosen_runner_t *runner, const cosen_sensed_t *beat)
{
    if (beat->interval_ms == 0U) {
        /* A lead's first beat closes no interval. */
    } else if (runner->settings.waveform == 0U) {
        cosen_runner_beat(runner, beat->interval_ms, beat->noisy);
    } else {
        if (runner->settings.detector == (uint8_t)COSEN_DETECTOR_MONITOR) {
            cosen_rhythm_see(&runner->detector.rhythm, beat);
        }
        cosen_device_sensed(&runner->device, beat);
        if (runner->decided || (runner->settings.trace != 0U)) {
            cosen_rows_sensed(runner, beat);
        }
        after_beat(runner, beat->interval_ms, cosen_findings_marks(beat));
    }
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
    cosen_device_wait(&runner->device, since_beat_ms);
    cosen_findings_wait(&runner->findings, since_beat_ms);
}

void cosen_runner_report(const cosen_runner_t *runner)
{
    cosen_rows_burden(runner);
}

void cosen_runner_finish(cosen_runner_t *runner)
{
    cosen_trend_result_t result;

    while (runs_trend(runner) && cosen_trend_finish(runner->trend_state, &result)) {
        cosen_rows_trend(runner, &result);
    }
    cosen_device_finish(&runner->device);
    cosen_rows_labels(runner);
    cosen_findings_finish(&runner->findings);
    cosen_rows_af_rates(runner);
    if (runner->device.burden.hour.elapsed_ms > 0U) {
        cosen_rows_hour(runner, &runner->device.burden.hour);
    }
    cosen_runner_report(runner);
}
