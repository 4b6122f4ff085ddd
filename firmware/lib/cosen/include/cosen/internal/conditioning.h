/* The first stage: a converter's counts become microvolts near zero.
 *
 * An electrode's offset can be hundreds of times the ECG, and it drifts and jumps. So this stage
 * adds up the differences between samples, and leaves out those that no heart can have made: a
 * jump much steeper than the lead has lately been, and whatever changed across a gap. Within 8 mV
 * of zero it changes nothing else, and beyond that it pulls the level back, which absorbs drift. */
#ifndef COSEN_INTERNAL_CONDITIONING_H
#define COSEN_INTERNAL_CONDITIONING_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/front_end.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int32_t level_q12;    /* in microvolts */
    int32_t pull_q12;     /* taken off the level at each sample of this frame */
    int32_t last_count;   /* the sample that the level stands for */
    uint32_t steepest;    /* the largest recent difference between samples, in counts; it fades */
    uint32_t least_jump;  /* a difference up to this many counts is never a jump */
    uint32_t most_jump;   /* and one above this many always is */
    uint32_t scale_q12;   /* microvolts in a count */
    int32_t lowest_count; /* the counts between the rails */
    int32_t highest_count;
    /* The calm range: counts that are at no rail and would need no pull. It is empty after a sample
     * that took the whole rule, until the frame ends. */
    uint32_t calm_low; /* modulo 2^32 */
    uint32_t calm_span;
    uint32_t calm_last;   /* above calm_low; unless the range is empty, it stands for the level */
    int32_t calm_low_q12; /* the level for calm_low */
    uint8_t brief;        /* the samples in 12 ms, which are too few to hide a QRS complex */
    uint8_t missing;      /* samples missing in a row, up to one more than `brief` */
    uint8_t settling;     /* samples for which the level is still held after a jump */
    bool interrupted;     /* there has been a gap or a step since the caller last cleared this */
    bool spiked;          /* and the same for a spike */
} cosen_conditioner_t;

/* The front end must have passed cosen_front_end_check. */
void cosen_conditioner_init(cosen_conditioner_t *conditioner, const cosen_front_end_t *front_end);

/* Converts up to one frame of samples. One that is missing or at a rail becomes
 * COSEN_SENSE_MISSING. */
void cosen_conditioner_run(cosen_conditioner_t *conditioner, const int32_t *counts, uint32_t count,
                           int16_t *samples_uv);

/* Sets the pull and the calm range from the level. */
void cosen_conditioner_recentre(cosen_conditioner_t *conditioner);

/* Call it after each frame of 32 ms. `steepest` halves in about 3 s. */
static inline void cosen_conditioner_end_frame(cosen_conditioner_t *conditioner)
{
    conditioner->steepest -= conditioner->steepest >> 7U;
    if (conditioner->calm_span == 0U) {
        cosen_conditioner_recentre(conditioner);
    }
}

#ifdef __cplusplus
}
#endif

#endif
