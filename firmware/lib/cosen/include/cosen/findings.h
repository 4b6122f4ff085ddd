/* What a Holter reports beside AF: pauses, slow and fast runs, ectopic and paced beats, runs, VF,
 * each hour's lowest, mean and highest rate, and the rate in AF.
 *
 * All of it rests on the intervals that are believed to be the heart's own. One that is marked
 * doubtful is not. Intervals alone cannot tell a heart that stopped from a lead that fell off, so
 * without an ECG an interval longer than `dropout_ms` is not believed either, and a shorter pause
 * is no more than a candidate. Times count from the start of the input. */
#ifndef COSEN_FINDINGS_H
#define COSEN_FINDINGS_H

#include <stdint.h>

#include "cosen/sensed.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What is known of an interval and its closing beat: any sum of these. */
#define COSEN_MARK_DOUBTFUL 1U    /* noise, a dropout, a lead off, or a beat may have been missed */
#define COSEN_MARK_WATCHED 2U     /* an ECG was watched throughout */
#define COSEN_MARK_VENTRICULAR 4U /* the beat has a ventricular shape */
#define COSEN_MARK_VF 8U          /* the waveform looks like VF */
#define COSEN_MARK_SUPRAVENTRICULAR 16U /* the beat is premature, and of the normal shape */
#define COSEN_MARK_PACED 32U

/* A longer silence is taken for a fault of the lead even in an ECG that shows none. */
#define COSEN_LONGEST_PAUSE_MS 300000U

/* The lowest and the highest rate are means over this many intervals. A power of two. */
#define COSEN_RATE_INTERVALS 8U

/* The rate in AF: the first bin is below 50 bpm, the next from 50 to under 60, the last from 190.
 */
#define COSEN_AF_RATE_BINS 16U
#define COSEN_AF_RATE_BASE_BPM 40U
#define COSEN_AF_RATE_STEP_BPM 10U

static inline uint32_t cosen_af_rate_from_bpm(uint32_t bin)
{
    return (bin > 0U) ? (COSEN_AF_RATE_BASE_BPM + (bin * COSEN_AF_RATE_STEP_BPM)) : 0U;
}

/* 0 switches off what a field governs. */
typedef struct {
    uint16_t pause_ms;   /* an interval this long is a pause */
    uint16_t dropout_ms; /* without an ECG, a longer interval is a dropout */
    uint8_t slow_bpm;    /* a slow run begins with slow_count intervals in a row below this rate */
    uint8_t slow_count;
    uint8_t fast_bpm; /* a fast run begins with fast_count in a row above this rate */
    uint8_t fast_count;
} cosen_findings_config_t;

/* Pauses from 3 s, dropouts over 10 s, 4 intervals below 40 bpm, and 16 above 150 bpm. */
extern const cosen_findings_config_t cosen_findings_defaults;

/* Stored, so only ever appended. Once a slow or fast run has begun it goes on across up to 3 s of
 * other intervals, and VF across 10 s, so that one rhythm is one finding. */
typedef enum {
    COSEN_FINDING_VF = 0,          /* 8 or more beats in a row that are marked so, or a report */
    COSEN_FINDING_VENTRICULAR = 1, /* 3 or more ventricular beats in a row */
    COSEN_FINDING_FAST = 2,
    COSEN_FINDING_SLOW = 3,
    COSEN_FINDING_PAUSE = 4,
    COSEN_FINDING_SUPRAVENTRICULAR = 5, /* 3 or more supraventricular beats in a row */
    COSEN_FINDING_KINDS
} cosen_finding_kind_t;

/* From the start of its first interval to the end of its last. */
typedef struct {
    uint64_t start_ms;
    uint64_t duration_ms;
    uint32_t beats; /* modulo 2^32 */
    uint8_t kind;   /* a cosen_finding_kind_t */
} cosen_finding_t;

/* The believed intervals that ended in one hour. Hours are numbered as the burden's are. */
typedef struct {
    uint32_t index;
    uint32_t beats;
    uint32_t beats_ms;    /* their sum, so the mean rate is 60000 * beats / beats_ms */
    uint32_t slowest_ms;  /* the greatest sum of COSEN_RATE_INTERVALS in a row; 0 if none */
    uint32_t fastest_ms;  /* the least; 0 if none */
    uint32_t watched;     /* the beats among them that an ECG showed */
    uint32_t ventricular; /* those of a ventricular shape */
    uint32_t couplets;    /* just two such in a row, counted at the beat after them */
    uint64_t slowest_end_ms;
    uint64_t fastest_end_ms;
    uint32_t supraventricular;
    uint32_t paced;
} cosen_rates_t;

/* Both functions are needed. What they are given is valid during the call. */
typedef struct {
    void *context;
    void (*on_finding)(void *context, const cosen_finding_t *finding);
    void (*on_rates)(void *context, const cosen_rates_t *rates);
} cosen_findings_listener_t;

typedef struct {
    uint64_t start_ms;
    uint64_t end_ms;
    uint32_t beats;
    uint32_t bridged; /* the other intervals since end_ms */
} cosen_run_t;

/* Read `af_beats` and `rates` (the current hour) freely. The rest is private. */
typedef struct {
    cosen_findings_config_t config;
    uint8_t open;      /* a bit for each kind of run that has had its first interval */
    uint8_t begun;     /* and for each that has had enough */
    uint8_t in_window; /* believed intervals in a row, up to COSEN_RATE_INTERVALS */
    uint8_t oldest;    /* the slot of window_ms that the next interval takes */
    uint32_t window_sum_ms;
    uint32_t left_ms; /* of the hour */
    uint64_t hour_end_ms;
    cosen_rates_t rates;
    uint32_t window_ms[COSEN_RATE_INTERVALS];
    cosen_findings_listener_t listener;
    cosen_run_t runs[COSEN_FINDING_PAUSE];
    uint32_t af_beats[COSEN_AF_RATE_BINS]; /* since the start */
    uint64_t asystole_start_ms;            /* the longest in the interval under way */
    uint32_t asystole_ms;
    uint32_t premature_beats; /* supraventricular, in a row */
    uint32_t premature_ms;    /* the sum of their intervals */
} cosen_findings_t;

/* Any configuration can be used, and it is copied. `hour_offset_ms` is as for cosen_burden_init. */
void cosen_findings_init(cosen_findings_t *findings, const cosen_findings_config_t *config,
                         uint32_t hour_offset_ms, const cosen_findings_listener_t *listener);

/* Takes the interval that a beat closed. A gap adds one short step for each hour it closes. */
void cosen_findings_beat(cosen_findings_t *findings, uint32_t interval_ms, uint32_t marks);

/* The marks for a beat that a lead has sensed. */
uint32_t cosen_findings_marks(const cosen_sensed_t *beat);

/* Takes each interval that a detector labels AF, whenever it does. */
void cosen_findings_af(cosen_findings_t *findings, uint16_t interval_ms);

/* Says that `since_beat_ms` have passed with no beat, so that a tachycardia that ends in silence
 * is told without waiting for one. All results are the same as without this call. */
void cosen_findings_wait(cosen_findings_t *findings, uint32_t since_beat_ms);

/* Takes an asystole that an ECG has shown during the interval under way. If that interval turns
 * out to be no pause itself, the longest asystole in it is told as a pause of no beats. Where a
 * beat closes the interval it must have lasted 30 s, since a lead that fades looks the same. */
void cosen_findings_asystole(cosen_findings_t *findings, uint64_t start_ms, uint32_t duration_ms);

/* Says that an ECG shows VF `since_beat_ms` after the last beat, and has for `lasted_ms`. */
void cosen_findings_vf(cosen_findings_t *findings, uint32_t since_beat_ms, uint32_t lasted_ms);

/* Takes time that no beat closed, such as that before the first beat or after the last. */
void cosen_findings_skip(cosen_findings_t *findings, uint32_t since_beat_ms);

/* Ends a recording: tells the runs that are open, and the last hour. */
void cosen_findings_finish(cosen_findings_t *findings);

#ifdef __cplusplus
}
#endif

#endif
