/* The samples of 32 ms, as conditioning hands them to sensing. */
#ifndef COSEN_INTERNAL_FRAME_H
#define COSEN_INTERNAL_FRAME_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/sense.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A step from one sample to the next that is larger than this may be the edge of a pacing spike. */
#define COSEN_SPIKE_EDGE_UV 700U

/* At the usual rate a tick is two whole samples, and most frames can take a shorter way. */
#define COSEN_PAIRS_HZ 250U
#define COSEN_PAIRS_SAMPLES (2U * COSEN_FRAME_TICKS)

typedef struct {
    bool spiked; /* conditioning has removed a pacing spike; sensing clears this */
    /* The rate is COSEN_PAIRS_HZ, there is no edge in the frame, and its samples and the one before
     * them are present and within 8 mV of zero. */
    bool gentle;
    /* A sample that is missing or at a rail is COSEN_SENSE_MISSING. */
    int16_t samples_uv[COSEN_SENSE_FRAME_SAMPLES];
} cosen_frame_t;

#ifdef __cplusplus
}
#endif

#endif
