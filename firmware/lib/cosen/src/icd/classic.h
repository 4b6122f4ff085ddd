/* Private to this folder. */
#ifndef COSEN_CLASSIC_H
#define COSEN_CLASSIC_H

#include "cosen/icd.h"

/* The verdict of the rule none, onset, stability or onset_stability at the ring's newest interval.
 */
cosen_reason_t cosen_classic_judge(cosen_icd_t *icd, const cosen_ring_t *ring);

#endif
