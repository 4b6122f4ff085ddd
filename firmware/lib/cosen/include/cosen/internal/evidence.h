/* What the waveform says of the rhythm. A cheap trigger starts the rhythm classifier, its verdicts
 * are smoothed, and together with the template's they become the evidence in each record of the
 * lead. docs/guide/ecg.md gives the rules. */
#ifndef COSEN_INTERNAL_EVIDENCE_H
#define COSEN_INTERNAL_EVIDENCE_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/history.h"
#include "cosen/internal/classifier.h"
#include "cosen/sensed.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A second here is the classifier's period, which is 1.024 s. */
#define COSEN_SECOND_FRAMES 32U

/* An interval up to this is fast, or up to the slowest zone's limit if that is longer. */
#define COSEN_TRIGGER_FAST_MS 400U

/* When the classifier is needed: the rate is fast, or the lead has no flat stretches. */
typedef struct {
    uint32_t fast;    /* a bit for each of the last 32 intervals that was fast, the newest lowest */
    uint16_t fast_ms; /* an interval up to this is */
    uint8_t long_count; /* of those bits */
    uint8_t very_fast;  /* a bit for each of the last 8 that was as short as in VF */
    uint8_t normal;     /* and for each whose beat was normal and clear of noise */
    uint8_t silent_s;   /* seconds that have begun since the last beat */
    bool starts;        /* there is cause to start the classifier */
    bool keeps;         /* there is cause to keep it running */
    bool active;        /* the lead did not fall quiet in the last second */
    uint8_t fill;       /* the last 2 s' mean slope, in 256ths of their steepest */
    uint16_t mean_uv;   /* the last second's mean slope, and its steepest, in 32 ms */
    uint16_t peak_uv;
} cosen_trigger_t;

/* The sets of classes whose log-odds are followed. */
typedef enum {
    COSEN_SCORE_SHOCKABLE = 0,
    COSEN_SCORE_VF,
    COSEN_SCORE_NARROW,
    COSEN_SCORE_SLOW,
    COSEN_SCORE_NOISE,
    COSEN_SCORES
} cosen_score_t;

typedef struct {
    cosen_trigger_t trigger;
    bool running;               /* the classifier is */
    bool has_verdict;           /* it has given one since it started */
    bool benign;                /* its verdicts are against VT and VF */
    bool sure;                  /* and strongly so */
    uint8_t frame;              /* in this second */
    uint8_t steady;             /* of the newest beat */
    uint8_t vf_s;               /* as in cosen_sensed_t */
    int8_t score[COSEN_SCORES]; /* running means, in eighths of a natural logarithm */
    uint16_t last_ms;           /* the newest RR interval, and running means of it */
    uint16_t mean_ms;
    uint16_t scatter_ms;     /* and of its change from one beat to the next */
    uint32_t running_frames; /* since the start, modulo 2^32 */
    cosen_classifier_t classifier;
} cosen_evidence_state_t;

/* `zone_ms` is as in cosen_sense_config_t. */
void cosen_evidence_init(cosen_evidence_state_t *state, uint16_t zone_ms);

/* The work of a frame that ends a second, or in which the classifier starts or runs. */
void cosen_evidence_step(cosen_evidence_state_t *state, const cosen_classifier_model_t *model,
                         const cosen_history_t *history);

/* Call it after each frame. It does at most one step of the classifier. */
static inline void cosen_evidence_frame(cosen_evidence_state_t *state,
                                        const cosen_classifier_model_t *model,
                                        const cosen_history_t *history)
{
    state->frame = (uint8_t)(((uint32_t)state->frame + 1U) % COSEN_SECOND_FRAMES);
    if ((state->frame == 0U) || state->running || state->trigger.starts) {
        cosen_evidence_step(state, model, history);
    }
}

/* Takes a beat whose interval and morphology are filled in, and fills in evidence, confirmed, vf_s,
 * vf_score and slower. */
void cosen_evidence_beat(cosen_evidence_state_t *state, cosen_sensed_t *beat);

/* Fills in the same for a report, where the evidence is VF or none. */
void cosen_evidence_report(const cosen_evidence_state_t *state, cosen_sensed_t *report);

/* Whether the classifier's newest verdict is that there is no heartbeat. */
bool cosen_evidence_is_asystole(const cosen_evidence_state_t *state);

#ifdef __cplusplus
}
#endif

#endif
