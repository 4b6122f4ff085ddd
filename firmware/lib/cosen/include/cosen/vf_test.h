/* Whether the last four seconds of a lead look like VF, flutter or a wide tachycardia, rather than
 * noise or separate complexes. cosen_lead_next (lead.h) calls this while the rate is fast.
 *
 * It needs no beats. Every measure is a ratio, so that neither gain nor polarity counts, and is
 * taken below 30 Hz, so that hum and the recorder's bandwidth count for little. */
#ifndef COSEN_VF_TEST_H
#define COSEN_VF_TEST_H

#include <stdint.h>

#include "cosen/history.h"

#ifdef __cplusplus
extern "C" {
#endif

#define COSEN_VF_TICKS 492U /* the window */
#define COSEN_VF_UNITS 12U
/* A score is the natural logarithm of the odds on VT or VF, in eighths, within this limit. */
#define COSEN_VF_SCORE_LIMIT 48

/* Each is 0 to 255. The wave is the lead less its baseline. */
typedef enum {
    COSEN_VF_BEND = 0,        /* its second difference beside its slope: power near 20 Hz */
    COSEN_VF_LEAST_BEND = 1,  /* the same in the calmest quarter of the window */
    COSEN_VF_SLOPE = 2,       /* its slope beside its swing over 64 ms: power near 12 Hz */
    COSEN_VF_SWING = 3,       /* that swing beside its size: power near 7 Hz */
    COSEN_VF_DRIFT = 4,       /* the baseline's movement beside its size */
    COSEN_VF_SPIKES = 5,      /* the share of the bend that lies in peaks, as in a QRS complex */
    COSEN_VF_STEEP = 6,       /* the same for the slope */
    COSEN_VF_LEAST_STEEP = 7, /* and in the smoothest quarter */
    COSEN_VF_EVENNESS = 8,    /* the slope in the quietest quarter beside that in the busiest */
    COSEN_VF_SKEW = 9,        /* how much longer the wave is on one side of the baseline */
    COSEN_VF_SLOPE_SKEW = 10, /* how much longer it goes one way */
    COSEN_VF_WAVES = 11,      /* twice the times that it crosses the baseline */
    COSEN_VF_LEAKAGE = 12,    /* what is left on adding it to itself half a mean period later */
    COSEN_VF_OPPOSES = 13,    /* the swing's least autocorrelation up to 208 ms, about 128 */
    COSEN_VF_REPEATS = 14,    /* its greatest from 128 to 400 ms */
    COSEN_VF_SLOWER = 15,     /* how much better the wave repeats at 416-1504 ms, about 128 */
    COSEN_VF_MEASURES
} cosen_vf_measure_t;

/* A network with one hidden layer of rectifiers. */
typedef struct {
    int16_t weight_q10[COSEN_VF_MEASURES]; /* on each measure less 128 */
    int16_t bias_q6;
    int16_t output_q6;
} cosen_vf_unit_t;

typedef struct {
    cosen_vf_unit_t units[COSEN_VF_UNITS];
    int16_t bias_q3;
} cosen_vf_model_t;

/* The weights of release 0.2.0. */
extern const cosen_vf_model_t cosen_vf_model;

/* Measures the newest COSEN_VF_TICKS. */
void cosen_vf_measure(const cosen_history_t *history, uint8_t measures[COSEN_VF_MEASURES]);

int8_t cosen_vf_score(const cosen_vf_model_t *model, const uint8_t measures[COSEN_VF_MEASURES]);

#ifdef __cplusplus
}
#endif

#endif
