/* A pipeline and its recorder in one, for programs written before pipeline.h and recorder.h. It
 * runs the same stages, as they run without the setting `continuous`. */
#ifndef COSEN_RUNNER_H
#define COSEN_RUNNER_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/detectors.h"
#include "cosen/device.h"
#include "cosen/lead.h"
#include "cosen/recorder.h"
#include "cosen/settings.h"
#include "cosen/slider.h"
#include "cosen/status.h"
#include "cosen/trace.h"

#ifdef __cplusplus
extern "C" {
#endif

/* It points into itself, so do not copy or move it once started. */
typedef struct {
    cosen_settings_t settings;
    cosen_profile_t custom;
    cosen_detector_state_t detector;
    cosen_device_t device;
    cosen_listener_t listener;
    cosen_sink_t sink;
    void *context;
    uint32_t beats;     /* intervals taken, modulo 2^32; rows number them from 0 */
    uint32_t run_count; /* the run of equal labels that is not reported yet */
    uint8_t run_label;
    cosen_slider_t holter12; /* the windows that `trace` reports */
    cosen_slider_t icd9;
#ifndef COSEN_RUNNER_EXTERNAL_TREND
    cosen_trend_t trend;
#endif
    /* Points at `trend`, whose 3 KiB are most of a runner. To leave them out, compile everything
     * with COSEN_RUNNER_EXTERNAL_TREND and set this before cosen_runner_start: to state of your
     * own, or to NULL in a runner that is to give no trend. */
    cosen_trend_t *trend_state;
    cosen_findings_t findings;
    bool decided; /* the ICD has told an event since the last beat was done with */
    cosen_chain_t chain;
    cosen_recorder_t recorder;
} cosen_runner_t;

/* Starts afresh with a copy of `settings`. If there is an objection to them it fails with
 * COSEN_ERROR_CONFLICT, and a runner that was running goes on as it was. */
cosen_status_t cosen_runner_start(cosen_runner_t *runner, const cosen_settings_t *settings,
                                  cosen_sink_t sink, void *context);

void cosen_runner_beat(cosen_runner_t *runner, uint32_t interval_ms, bool noisy);

/* cosen_runner_beat for each interval. `noisy` holds a flag for each, or is NULL. */
void cosen_runner_replay(cosen_runner_t *runner, const uint32_t *intervals_ms, const uint8_t *noisy,
                         uint32_t count);

/* See cosen_device_sensed. With the setting waveform=0 only the interval and its flag count. */
void cosen_runner_sensed(cosen_runner_t *runner, const cosen_sensed_t *beat);

/* cosen_runner_sensed for each record. */
void cosen_runner_replay_sensed(cosen_runner_t *runner, const cosen_sensed_t *beats,
                                uint32_t count);

/* Takes a block of samples through `lead`, which the caller initialises. */
void cosen_runner_samples(cosen_runner_t *runner, cosen_lead_t *lead, const int16_t *samples_uv,
                          uint32_t count);

/* Takes the lead's last beats, and then does as cosen_runner_finish. */
void cosen_runner_finish_lead(cosen_runner_t *runner, cosen_lead_t *lead);

/* See cosen_device_wait. */
void cosen_runner_wait(cosen_runner_t *runner, uint32_t since_beat_ms);

/* Gives the burden row now, and changes nothing. */
void cosen_runner_report(const cosen_runner_t *runner);

/* Ends the recording: the last labels, episode and hour, then the burden row. */
void cosen_runner_finish(cosen_runner_t *runner);

#ifdef __cplusplus
}
#endif

#endif
