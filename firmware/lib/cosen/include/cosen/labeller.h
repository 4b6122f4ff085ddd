/* Labels each beat as normal, ventricular, supraventricular, paced or unknown, and measures its P
 * wave. cosen_lead_next (lead.h) calls this; a program need not.
 *
 * Complexes are sorted into a bank of templates, of which the one that is common, narrow and not
 * premature is the normal one. A small trained network judges the beats that differ from it.
 * docs/evidence/monitor.md is the model card. Nothing here can fail. */
#ifndef COSEN_LABELLER_H
#define COSEN_LABELLER_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/history.h"
#include "cosen/internal/templates.h"
#include "cosen/sensed.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The sizes and fields below are private, and may change with the model. Levels are in steps of
 * 2 uV, 16 ms apart. Timings and widths are logarithms, with 256 to the octave. */
#define COSEN_P_POINTS 12U
#define COSEN_LABELLER_FEATURES 23U

typedef struct {
    int16_t level_q3[COSEN_P_POINTS]; /* the running mean of the lead before normal beats */
    uint32_t size_q3;                 /* the sum of their magnitudes */
    uint8_t beats;                    /* in that mean, saturating */
} cosen_p_wave_t;

/* What the next beat's timing is judged against. */
typedef struct {
    int16_t expected;  /* the running mean of the intervals that are not ectopic */
    int16_t last;      /* of them */
    int16_t jitter_q4; /* how far each lies from the one before */
    uint8_t run;       /* premature beats in a row, saturating */
    bool after_ventricular;
} cosen_sinus_t;

/* The beats of nearly the normal shape that alternate with ventricular ones. */
typedef struct {
    int16_t t_wave; /* of the normal template, before the first of them */
    uint8_t beats;  /* in a row that seem ventricular too, saturating */
} cosen_alternation_t;

typedef struct {
    bool last_familiar;  /* the beat before was plainly a complex */
    uint8_t spikes;      /* a bit for each of the last 8 beats that began with a pacing spike */
    uint8_t ventricular; /* and for each that was ventricular */
    uint8_t last_oddness;
    uint8_t features[COSEN_LABELLER_FEATURES]; /* of the newest beat that the network judged */
    int16_t normal_interval;                   /* before normal beats; 0 until there is one */
    int16_t last_interval;
    int16_t mean_distance_q4; /* of beats from their nearest templates, which shows noise */
    int16_t normal_p_match_q4;
    int16_t unsteadiness; /* how far the intervals before normal beats are from their mean */
    cosen_sinus_t sinus;
    cosen_p_wave_t p_wave;
    cosen_bank_t bank;
    cosen_alternation_t alternation;
    uint8_t flags;    /* a bit for each of the last 8 intervals that the bank could not vouch for */
    bool last_likely; /* the beat before was probably a complex */
} cosen_labeller_t;

void cosen_labeller_init(cosen_labeller_t *labeller);

/* Fills in `beat_class`, `oddness`, `p_match` and `p_size` of a beat that was just sensed, and
 * whose `evidence` is known. */
void cosen_labeller_describe(cosen_labeller_t *labeller, const cosen_history_t *history,
                             cosen_sensed_t *beat);

#ifdef __cplusplus
}
#endif

#endif
