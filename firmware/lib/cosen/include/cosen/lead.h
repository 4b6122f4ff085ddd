/* One ECG lead: QRS detection and waveform analysis, from samples to sensed.h's records. It is the
 * first half of the pipeline (pipeline.h), and a program that wants only beats can use it alone.
 *
 *     cosen_samples_t block = {samples_uv, count};
 *
 *     while (cosen_lead_next(&lead, &block)) {
 *         use(&lead.beat);
 *     }
 *
 * It is causal, and how the samples are cut into blocks changes nothing. Beats come as late as
 * sense.h says. Calls on one lead must not interrupt each other. */
#ifndef COSEN_LEAD_H
#define COSEN_LEAD_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/front_end.h"
#include "cosen/history.h"
#include "cosen/internal/conditioning.h"
#include "cosen/internal/evidence.h"
#include "cosen/labeller.h"
#include "cosen/sense.h"
#include "cosen/sensed.h"
#include "cosen/silence.h"
#include "cosen/status.h"
#include "cosen/waveform.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Read `beat` after a call that returned true. Read the rest freely, and change none of it. */
typedef struct {
    cosen_sensed_t beat;
    cosen_sense_t sense;
    cosen_waveform_t waveform; /* only its `shape` is in use */
    cosen_history_t history;
    cosen_labeller_t labeller;
    cosen_silence_t silence;
    cosen_sensed_t report; /* the newest; this and what follows are private */
    bool report_waits;     /* it is still to be given out */
    bool ended;
    uint8_t quiet_frames; /* since the last record */
    cosen_conditioner_t conditioner;
    cosen_evidence_state_t evidence;
    /* The classifier's weights. It may be pointed at others, which must outlive the lead. */
    const cosen_classifier_model_t *model;
} cosen_lead_t;

/* Starts a lead that gives a converter's counts. Fails as cosen_front_end_check and
 * cosen_sense_init do, and then leaves the lead as it was. The rate is the front end's. Neither
 * argument is kept. */
cosen_status_t cosen_lead_start(cosen_lead_t *lead, const cosen_front_end_t *front_end,
                                const cosen_sense_config_t *config);

/* Takes samples off the front of `block`, and returns the next record as soon as there is one, or
 * NULL once the block is empty. The record is valid until the next call. */
const cosen_sensed_t *cosen_lead_record(cosen_lead_t *lead, cosen_counts_t *block);

/* Ends a recording. Call it until it returns NULL: it gives at most four more beats, and then a
 * report of the end. Start the lead before using it again. */
const cosen_sensed_t *cosen_lead_last_record(cosen_lead_t *lead);

/* The rest is the same for a lead in 16-bit microvolts, and gives only the beats. */

cosen_status_t cosen_lead_init(cosen_lead_t *lead, const cosen_sense_config_t *config);

/* Takes samples off the front of `block`. True as soon as lead->beat is a new beat, and false once
 * the block is empty. */
bool cosen_lead_next(cosen_lead_t *lead, cosen_samples_t *block);

/* Ends a recording. Call it until it returns false: each true is one more beat, of at most four. */
bool cosen_lead_finish(cosen_lead_t *lead);

/* The time after the last reported beat that is known to hold no other, for cosen_device_wait. */
uint32_t cosen_lead_silence_ms(const cosen_lead_t *lead);

#ifdef __cplusplus
}
#endif

#endif
