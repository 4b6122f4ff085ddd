/* Anti-tachycardia pacing: whether a tachycardia gets a burst. icd.c calls these; pacer.h times the
 * pulses. A burst needs positive evidence of one steady circuit, and any doubt leads to a charge.
 */
#ifndef COSEN_ATP_H
#define COSEN_ATP_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/icd.h"

typedef enum {
    ATP_NONE,
    ATP_BEFORE_CHARGE, /* the charge waits for a redetection */
    ATP_DURING_CHARGE  /* the burst is over before the charge is ready */
} atp_plan_t;

/* The cycle of the rhythm, or 0 if it is not steady. */
uint32_t cosen_steady_cycle_ms(const cosen_ring_t *ring);

/* Begins an episode that may have `bursts`. */
void cosen_atp_begin(cosen_atp_t *atp, uint8_t bursts);

/* Chooses when therapy is called for, and counts the burst if there is to be one. `may_be_vf`
 * forbids a burst before the charge. Any answer but that one is the episode's last. */
atp_plan_t cosen_atp_plan(cosen_atp_t *atp, const cosen_icd_config_t *config,
                          const cosen_ring_t *ring, bool may_be_vf);

/* Moves on by one interval. True if that began while the burst may still have been under way. */
bool cosen_atp_covers(cosen_atp_t *atp, uint32_t interval_ms);

/* Whether the rhythm is now faster than the one that was paced. If so, it gets no more bursts. */
bool cosen_atp_sped_up(cosen_atp_t *atp, const cosen_icd_config_t *config,
                       const cosen_ring_t *ring);

#endif
