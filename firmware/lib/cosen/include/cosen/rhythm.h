/* The default AF detector: monitor.h with two second-stage classifiers. Given an ECG's records, it
 * weighs the monitor's score against the P waves and the beat labels. If asked to, it counts atrial
 * flutter as AF. With neither, its labels are the monitor's.
 *
 *     cosen_device_init(&device, &config, cosen_rhythm_init(&rhythm, false), NULL);
 *     while (cosen_lead_next(&lead, &block)) {
 *         cosen_rhythm_see(&rhythm, &lead.beat);
 *         cosen_device_sensed(&device, &lead.beat);
 *     }
 *
 * A label comes as late as the monitor's. docs/evidence/monitor.md is the model card. Nothing here
 * can fail. A state belongs to one context: the calls do not lock. */
#ifndef COSEN_RHYTHM_H
#define COSEN_RHYTHM_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/detector.h"
#include "cosen/monitor.h"
#include "cosen/sensed.h"

#ifdef __cplusplus
extern "C" {
#endif

#define COSEN_RHYTHM_SHORTEST_RUN 3U /* intervals of an ECG between gaps that get a verdict */

/* The sizes and fields below are private, and may change with the models. */
#define COSEN_OPINION_MEASURES 12U
#define COSEN_OPINION_PIECES 13U
#define COSEN_OPINION_INTERVALS 8U
#define COSEN_FLUTTER_MEANS 9U
#define COSEN_FLUTTER_FEATURES 21U

/* A block of the monitor, or what is left of a run after its last block. */
typedef struct {
    uint8_t count;
    uint8_t mean[COSEN_OPINION_MEASURES];
} cosen_ecg_opinion_piece_t;

typedef struct {
    uint8_t beat_class; /* these four are from the record of the beat that comes next */
    uint8_t oddness;
    uint8_t p_match;
    uint8_t p_size;
    uint8_t since_ventricular; /* beats, saturating */
    uint8_t filled;            /* beats in `sums` */
    uint16_t sums[COSEN_OPINION_MEASURES];
    uint16_t intervals[COSEN_OPINION_INTERVALS];           /* their logarithms, newest first */
    cosen_ecg_opinion_piece_t piece[COSEN_OPINION_PIECES]; /* newest first */
} cosen_ecg_opinion_t;

typedef struct {
    bool started;
    uint8_t unslowed;
    uint16_t total_ms; /* these four are of the block before */
    uint16_t middle_ms;
    uint16_t short_ms;
    uint16_t long_ms;
    uint16_t mean_q8[COSEN_FLUTTER_MEANS];
    uint32_t middle_q8;
    uint32_t sinus_q8;
    uint32_t af_q8;
    uint8_t features[COSEN_FLUTTER_FEATURES]; /* of the newest block that was judged */
} cosen_flutter_t;

/* The waveform's code is reached through these, so a program without an ECG links none of it. */
typedef struct {
    void (*take)(cosen_ecg_opinion_t *opinion, uint32_t interval_ms, uint32_t before);
    int32_t (*judge)(cosen_ecg_opinion_t *opinion, int32_t score, uint32_t waiting, bool run_ended);
} cosen_ecg_opinion_calls_t;

typedef struct {
    uint8_t waiting; /* intervals without a label */
    uint8_t told;    /* intervals in the monitor's newest span */
    uint8_t given;   /* those of them that have a label */
    bool counts_flutter;
    bool seen;                                  /* the next beat has a record */
    bool reviews;                               /* this run's first beat had one */
    const cosen_ecg_opinion_calls_t *ecg_calls; /* NULL until an ECG is expected */
    int32_t score;
    cosen_detector_t first_opinion;
    cosen_monitor_t monitor;
    cosen_flutter_t flutter;
    cosen_ecg_opinion_t ecg;
} cosen_rhythm_t;

/* Starts `rhythm`, which must outlive the detector that is returned and must not be moved. */
cosen_detector_t cosen_rhythm_init(cosen_rhythm_t *rhythm, bool counts_flutter);

/* Says that records will come. cosen_rhythm_see does so too. */
void cosen_rhythm_expect_ecg(cosen_rhythm_t *rhythm);

/* Call it with each beat's record just before the device takes that beat. The waveform counts in
 * a run of intervals whose first beat had a record. */
void cosen_rhythm_see(cosen_rhythm_t *rhythm, const cosen_sensed_t *beat);

/* The log-odds of AF for the span that push or drain has just returned, in units of
 * COSEN_MONITOR_SCORE_ONE. The label is AF when it is positive. */
static inline int32_t cosen_rhythm_score(const cosen_rhythm_t *rhythm)
{
    return rhythm->score;
}

#ifdef __cplusplus
}
#endif

#endif
