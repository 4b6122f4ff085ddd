/* The whole library behind one configuration, one state and one listener: it takes ECG samples or
 * RR intervals, and gives AF labels, burden, AF episodes, findings, alerts and therapy.
 *
 *     static cosen_pipeline_t pipeline;
 *     static const cosen_listener_t listener = {.on_alert = on_alert};
 *     cosen_config_t config;
 *
 *     cosen_config_init(&config);
 *     cosen_config_add_ecg(&config, 250U, 381U);
 *     cosen_pipeline_init(&pipeline, &config, &listener);
 *     for (;;) {
 *         cosen_pipeline_samples(&pipeline, next_block(), BLOCK_LENGTH);
 *     }
 *
 * A part that is not added is not linked. The size of the blocks changes no result. Time
 * runs from the first sample to the last, whether or not there are beats.
 *
 * INTERRUPTS. The library has no globals and takes no locks. Any call may be made from an
 * interrupt, and calls on different pipelines may interrupt each other. Calls on one pipeline must
 * not, and that includes reading it and saving it: so either make all of them from one handler, or
 * have the handler queue samples for the main loop. A listener runs inside the call that caused
 * its event. It may read the pipeline, and must not feed it. The same holds for every other state
 * in the library. docs/evidence/cost.md bounds the time that a call takes. */
#ifndef COSEN_PIPELINE_H
#define COSEN_PIPELINE_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/detectors.h"
#include "cosen/device.h"
#include "cosen/front_end.h"
#include "cosen/internal/chain.h"
#include "cosen/lead.h"
#include "cosen/pacer.h"
#include "cosen/settings.h"
#include "cosen/status.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The calls of the parts that can be added. Private. */
typedef struct cosen_ecg_part cosen_ecg_part_t;
typedef struct cosen_pacing_part cosen_pacing_part_t;
typedef struct cosen_detectors_part cosen_detectors_part_t;

/* Start it with cosen_config_init, add parts, and then change any field up to `lead`. */
typedef struct {
    cosen_settings_t settings;
    cosen_front_end_t front_end;
    /* How long before its time a pacing pulse is ordered, at least. It must exceed the length of
     * a block of samples. 0 gives 40 ms for an ECG, and 4 ms for beats on a clock. */
    uint8_t pulse_notice_ms;
    /* Your own discriminator (icd.h), in place of the built-in ones; or NULL. */
    cosen_discriminator_t discriminator;
    void *discriminator_context;
    cosen_lead_t *lead; /* where the lead's state is kept, or NULL for the pipeline's own */
    const cosen_ecg_part_t *ecg;
    const cosen_icd_calls_t *therapy;
    const cosen_pacing_part_t *pacing;
    const cosen_detectors_part_t *detectors;
} cosen_config_t;

/* Private. */
typedef struct {
    cosen_pacer_t pacer;
    uint32_t now_ms;   /* the time of the next sample, or the newest reading of the clock */
    uint16_t fraction; /* of a ms beyond that, in parts of 1 / fs_hz */
    bool paced;        /* a pulse has been given since the last beat */
} cosen_pacing_t;

/* Read `device` (the AF label, the burden and the ICD), `findings` and config.lead freely. It
 * points into itself, so to copy or move it use snapshot.h. */
typedef struct {
    cosen_config_t config;
    cosen_chain_t chain;
    cosen_device_t device;
    cosen_findings_t findings;
    cosen_detector_state_t detector;
    cosen_profile_t custom;
    cosen_pacing_t pacing;
    /* The lead is most of a pipeline. To leave it out, compile everything with
     * COSEN_PIPELINE_EXTERNAL_LEAD, and set config.lead for each pipeline that takes samples. */
#ifndef COSEN_PIPELINE_EXTERNAL_LEAD
    cosen_lead_t lead;
#endif
} cosen_pipeline_t;

/* An AF monitor that takes intervals and gives no therapy, with every other setting at its
 * default. */
void cosen_config_init(cosen_config_t *config);

/* Adds an ECG lead. `nv_per_count` is its gain at the electrodes: 1000 for microvolts. */
void cosen_config_add_ecg(cosen_config_t *config, uint16_t fs_hz, uint32_t nv_per_count);

/* Adds the ICD, and sets `therapy`. */
void cosen_config_add_therapy(cosen_config_t *config);

/* Adds the ICD's pacing pulses, for a device that gives them: the listener's on_pulse orders each
 * one, and sensing is blanked around it. Without this, as in a replay, ATP is only an event.
 * It needs a clock, so the input must be samples or cosen_pipeline_beat_at. */
void cosen_config_add_pacing(cosen_config_t *config);

/* Adds the papers' AF detectors, so that `detector` may be any of detectors.h. */
void cosen_config_add_detectors(cosen_config_t *config);

/* cosen_config_init with these settings, the ICD and every detector. */
void cosen_config_from_settings(cosen_config_t *config, const cosen_settings_t *settings);

/* The settings that affect QRS detection. Records that were stored from an ECG stay valid under
 * any configuration for which this gives the same result. */
cosen_sense_config_t cosen_config_sensing(const cosen_config_t *config);

/* Starts afresh. `config` is copied; `listener` may be NULL, and must outlive the pipeline. It
 * fails with COSEN_ERROR_RANGE for a value, or with COSEN_ERROR_CONFLICT for settings that
 * contradict each other or need a part that was not added, and then leaves the pipeline as it was.
 * cosen_settings_objection gives the cause in words. */
cosen_status_t cosen_pipeline_init(cosen_pipeline_t *pipeline, const cosen_config_t *config,
                                   const cosen_listener_t *listener);

/* Feed a pipeline in one of the next four ways throughout. */

/* Takes any number of ECG samples, with COSEN_NO_SAMPLE for each that is missing. Without
 * cosen_config_add_ecg it does nothing. */
void cosen_pipeline_samples(cosen_pipeline_t *pipeline, const int32_t *counts, uint32_t count);

/* Takes RR intervals. `noisy` is NULL, or flags those to leave out of the burden. */
void cosen_pipeline_intervals(cosen_pipeline_t *pipeline, const uint32_t *intervals_ms,
                              const uint8_t *noisy, uint32_t count);

/* Says that `since_beat_ms` have passed since the last interval with no beat, so that an asystole
 * is reported, hours are completed and a charge is dumped. The next interval must still be given
 * in full, including this time. */
void cosen_pipeline_wait(cosen_pipeline_t *pipeline, uint32_t since_beat_ms);

/* Takes a beat at a reading of a wrapping ms clock that was 0 when the pipeline started. False if
 * it lies in the blanking of a pacing pulse, and so is no beat. */
bool cosen_pipeline_beat_at(cosen_pipeline_t *pipeline, uint32_t beat_ms);

/* Says that every beat before this reading of that clock has been given. Call it about once a
 * second, and with pacing just after each beat and no later than cosen_pipeline_idle_ms says. */
void cosen_pipeline_time(cosen_pipeline_t *pipeline, uint32_t now_ms);

/* Replays records that were stored from an ECG (the listener's on_record), in their order. The
 * results are those that the samples gave. */
void cosen_pipeline_records(cosen_pipeline_t *pipeline, const cosen_sensed_t *records,
                            uint32_t count);

/* The time until a pacing pulse may have to be ordered, or UINT32_MAX. */
uint32_t cosen_pipeline_idle_ms(const cosen_pipeline_t *pipeline, uint32_t now_ms);

/* Whether an alert has begun and not ended. */
bool cosen_pipeline_alert(const cosen_pipeline_t *pipeline, cosen_alert_kind_t kind);

/* Ends a recording, and reports the last beats and labels and any episode or finding that is still
 * in progress. The current hour stays in device.burden.hour. Initialise the pipeline before using
 * it again. */
void cosen_pipeline_finish(cosen_pipeline_t *pipeline);

#ifdef __cplusplus
}
#endif

#endif
