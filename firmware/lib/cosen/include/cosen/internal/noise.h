/* The lead's quality: a flag for intervals that should not be trusted for AF. sense.h calls this
 * and only passes the flag on: no beat is kept or dropped because of it, for fibrillation raises it
 * too. */
#ifndef COSEN_INTERNAL_NOISE_H
#define COSEN_INTERNAL_NOISE_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The envelope's filters take the rest of COSEN_LEAD_OFF_MS to empty. */
#define COSEN_FLAT_FRAMES 56U

typedef struct {
    uint32_t noise_floor; /* the running height of the envelope between its peaks */
    uint32_t flat_frames; /* in a row, up to those that make a flat line */
    uint32_t spoiled;     /* beats still to be flagged for missing samples or a flat line */
} cosen_noise_t;

void cosen_noise_init(cosen_noise_t *noise);

/* Call it at the last tick of each frame, with the envelope's height. */
void cosen_noise_tick(cosen_noise_t *noise, uint32_t height);

/* Whether the lead has been a flat line for COSEN_LEAD_OFF_MS, as it is while samples are missing.
 */
static inline bool cosen_noise_is_flat(const cosen_noise_t *noise)
{
    return noise->flat_frames >= COSEN_FLAT_FRAMES;
}

/* Says that samples are missing. Beats are reported late, so the next three are flagged. */
void cosen_noise_missing(cosen_noise_t *noise);

/* Whether the interval that a beat closed is noisy. `height` is the envelope at the smaller of its
 * two beats, and `noise_peak` what competed with them: the highest peak that was taken for no beat,
 * or what cosen_noise_rival makes of the noise floor. `fibrillating` flags it in any case. */
bool cosen_noise_beat(cosen_noise_t *noise, uint32_t height, uint32_t noise_peak,
                      bool fibrillating);

/* The height of the peaks that noise would have, if it makes a `noise_floor` in an interval of
 * `ticks`.
 */
uint32_t cosen_noise_rival(uint32_t noise_floor, uint32_t ticks);

#ifdef __cplusplus
}
#endif

#endif
