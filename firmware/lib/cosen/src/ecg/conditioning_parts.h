/* What frames.c calls in conditioning.c. */
#ifndef COSEN_CONDITIONING_PARTS_H
#define COSEN_CONDITIONING_PARTS_H

#include "cosen/internal/conditioning.h"

#define ONE_UV_Q12 ((int32_t)4096)

/* Rounds a level down, so that every microvolt is as wide as the next. It must fit 16 bits. */
static inline int16_t to_uv(uint32_t level_q12)
{
    const uint16_t bits = (uint16_t)(level_q12 / (uint32_t)ONE_UV_Q12);

    return (int16_t)bits;
}

/* The place of the `i`th sample after those gathered. It never wraps, but a prover cannot see that.
 */
static inline int16_t *place_of(cosen_conditioner_t *conditioner, uint32_t i)
{
    return &conditioner->frame.samples_uv[(conditioner->gathered + i) % COSEN_SENSE_FRAME_SAMPLES];
}

void cosen_level_init(cosen_conditioner_t *conditioner, const cosen_front_end_t *front_end);

/* The whole rule, for the samples from `first` up to `count`. It empties the calm range. */
void cosen_level_take(cosen_conditioner_t *conditioner, const int32_t *counts, uint32_t first,
                      uint32_t count);

/* Sets the pull and the calm range from the level. Call it if a frame ends with that range empty.
 */
void cosen_level_recentre(cosen_conditioner_t *conditioner);

#endif
