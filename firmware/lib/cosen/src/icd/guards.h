/* Whether therapy is withheld: the rule's verdict, the waveform's evidence, and the guards that
 * bound them both. Private to this folder. */
#ifndef COSEN_GUARDS_H
#define COSEN_GUARDS_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/icd.h"
#include "zones.h"

/* Twelfths of the count that detects. Once detected, a rate is sustained with fewer, so that missed
 * beats do not put off therapy, and the episode lasts with fewer still. */
#define WHOLE_COUNT 12U
#define SUSTAINED_COUNT 8U
#define LASTING_COUNT 3U

/* Whether so much of the count is there. Where the waveform detects, that stands for all of it. */
static inline bool count_holds(const cosen_icd_t *icd, uint32_t twelfths)
{
    return icd->sees_vf || icd->by_pairs ||
           ((WHOLE_COUNT * icd->fast_count) >= (twelfths * icd->zones.least_count));
}

static inline uint32_t saturated_sum(uint32_t x, uint32_t y)
{
    return (y < (UINT32_MAX - x)) ? (x + y) : UINT32_MAX;
}

/* Whether a record of the lead, `since_beat_ms` after the ring's newest beat, shows sustained VF.
 */
bool cosen_guards_see_vf(const cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t since_beat_ms,
                         const cosen_sensed_t *record);

/* Whether the beat's rhythm is ventricular, and meets the count by pairs of intervals but not by
 * single ones. */
bool cosen_guards_see_pairs(const cosen_icd_t *icd, const cosen_ring_t *ring,
                            const cosen_sensed_t *beat);

/* Sets icd->rule_reason and icd->reason at a beat, `elapsed_ms` after the ICD's last step. `sensed`
 * is NULL with no waveform. */
void cosen_guards_judge(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t elapsed_ms,
                        const cosen_sensed_t *sensed);

#endif
