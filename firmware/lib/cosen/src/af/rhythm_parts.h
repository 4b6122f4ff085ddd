/* What the sources behind rhythm.h share. Not part of the public interface. */
#ifndef COSEN_RHYTHM_PARTS_H
#define COSEN_RHYTHM_PARTS_H

#include <stdint.h>

#include "../math/network.h"
#include "cosen/rhythm.h"
#include "monitor_model.h"

extern const network_t cosen_flutter_network;
extern const network_t cosen_ecg_opinion_network;

/* Fills in flutter->features for the block that starts with the oldest of the ring's newest
 * `waiting` intervals. `score` is the monitor's for it. Give every block, in order. */
void cosen_flutter_follow(cosen_flutter_t *flutter, const cosen_ring_t *ring, uint32_t waiting,
                          int32_t score);

/* The log-odds of flutter in that block, or `otherwise` if it is too fast to be flutter. */
int32_t cosen_flutter_score(const cosen_flutter_t *flutter, int32_t otherwise);

/* A difference as a feature: 0 for none, and 32 more for each doubling once it is well over 4. */
static inline uint8_t difference_feature(uint32_t difference)
{
    return as_feature((cosen_log2_q8(difference + 4U) / 8) - 64);
}

/* An interval, given in octaves, as a feature: 0 at 256 ms, and 255 at 2 s. */
static inline uint8_t interval_feature(int32_t octaves)
{
    return as_feature((octaves - (8 * OCTAVE)) / 3);
}

#endif
