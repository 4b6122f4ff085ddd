/* The first stage: a converter's counts become frames of 32 ms, in microvolts near zero.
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
#include "cosen/internal/frame.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What each sample touches comes first, where a Cortex-M0 reaches it in one instruction. */
typedef struct {
    uint8_t length;    /* the samples that complete this frame */
    uint8_t gathered;  /* those of them that are in `frame` */
    uint8_t spill;     /* how far the last of them reaches into the next frame, in 125ths */
    bool lengths_vary; /* as they do unless the rate is a multiple of 125 Hz */
    bool interrupted;  /* there has been a gap or a step since the caller last cleared this */
    uint8_t brief;     /* the samples in 12 ms, which are too few to hide a QRS complex */
    uint8_t missing;   /* samples missing in a row, up to one more than `brief` */
    uint8_t settling;  /* samples for which the level is still held after a jump */
    uint16_t fs_hz;
    cosen_frame_t frame;
    uint32_t start_ms;  /* of this frame, modulo 2^32 */
    uint32_t steepest;  /* the largest recent difference between samples, in counts; it fades */
    uint32_t scale_q12; /* microvolts in a count */
    uint32_t most_calm; /* a difference up to this many counts is no edge of a pacing spike */
    int32_t last_count; /* the sample that the level stands for */
    int32_t level_q12;  /* in microvolts */
    /* The calm range: counts that are at no rail and would need no pull. It is empty after a sample
     * that took the whole rule, until the frame ends. */
    uint32_t calm_low; /* modulo 2^32 */
    uint32_t calm_span;
    int32_t pull_q12;     /* taken off the level at each sample of this frame */
    uint32_t least_jump;  /* a difference up to this many counts is never a jump */
    uint32_t most_jump;   /* and one above this many always is */
    int32_t lowest_count; /* the counts between the rails */
    int32_t highest_count;
} cosen_conditioner_t;

/* The front end must have passed cosen_front_end_check. */
void cosen_conditioner_init(cosen_conditioner_t *conditioner, const cosen_front_end_t *front_end);

/* Takes samples off the front of `block`, until it is empty or a frame is complete. True in that
 * case, and the frame then stays in `frame` until the next call. */
bool cosen_conditioner_gather(cosen_conditioner_t *conditioner, cosen_counts_t *block);

/* The time just after the newest sample. */
uint32_t cosen_conditioner_end_ms(const cosen_conditioner_t *conditioner);

#ifdef __cplusplus
}
#endif

#endif
