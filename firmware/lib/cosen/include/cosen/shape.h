/* Morphology discrimination: each complex beside a reference template of the patient's own.
 * cosen_lead_next (lead.h) does this; a program need not.
 *
 * Complexes are compared by the correlation of their slopes, so that the baseline does not
 * count, but polarity does. One that matches must also be of about the same size. The reference is
 * taken after about 10 s of a slow rhythm. Slow beats that match it keep it fresh, and two minutes
 * of slow, normal beats that do not match replace it. A rhythm in or near a tachycardia zone never
 * changes it. */
#ifndef COSEN_SHAPE_H
#define COSEN_SHAPE_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/history.h"
#include "cosen/sensed.h"

#ifdef __cplusplus
extern "C" {
#endif

#define COSEN_SHAPE_TICKS 24U
#define COSEN_SHAPE_BEFORE 12U /* of them, before the middle of the complex */

typedef struct {
    int16_t slope[COSEN_SHAPE_TICKS]; /* at each tick; the steepest is at most 511 */
    uint32_t steepest;                /* what 511 stands for, in eighths of a uV for each tick */
    uint16_t norm;                    /* the root of their sum of squares */
} cosen_complex_t;

/* Read it freely; change it only through the functions below. In each set of bits the newest beat
 * is the lowest. */
typedef struct {
    uint8_t matched;        /* beats that were like the template */
    uint8_t steady;         /* beats like those just before, or like a template of the bank */
    uint8_t slow;           /* beats that were slow enough to learn from */
    uint8_t trust;          /* in the reference template; there is none while this is 0 */
    uint8_t passed;         /* beats passed over since the last that counted */
    cosen_complex_t recent; /* the running mean of the last few complexes */
    cosen_complex_t own;    /* the reference template */
    uint16_t learning_ms;   /* the shortest RR interval that the reference learns from */
    uint16_t mean_rr_ms;
    uint32_t unmatched_ms; /* how long slow, normal beats have failed to match */
} cosen_shape_t;

void cosen_shape_init(cosen_shape_t *shape);

/* Compares the complex of `beat`, whose time and interval it reads, and learns from it. It fills in
 * match_percent, width_ms, matches and steady. With `history` NULL the beat is not looked at, and
 * counts as like nothing. In a slow rhythm it passes over seven in eight, whose
 * match is then COSEN_NOT_COMPARED, and whose other three fields are 0. */
void cosen_shape_beat(cosen_shape_t *shape, const cosen_history_t *history, cosen_sensed_t *beat);

#ifdef __cplusplus
}
#endif

#endif
