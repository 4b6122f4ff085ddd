/* What the small trained decisions share: features on a logarithmic scale, and a network with one
 * hidden layer that weighs them. Not part of the public interface. */
#ifndef COSEN_NETWORK_H
#define COSEN_NETWORK_H

#include <stdint.h>

#include "unsigned.h"

#define NETWORK_MOST_INPUTS 24U
#define NETWORK_MOST_UNITS 16U
#define OCTAVE 256 /* what cosen_log2_q8 adds when its argument doubles */

typedef struct {
    const int8_t *weights; /* `inputs` for the first unit, then for the second, and so on */
    const int32_t *biases; /* of the units, within +-2^20 */
    const int16_t *shares; /* of the units in the result, within +-500 */
    int32_t bias;          /* of the result, within +-2^24 */
    uint8_t inputs;
    uint8_t units;
} network_t;

/* Log-odds, in the units of the monitor's score. */
int32_t cosen_network_score(const network_t *network, const uint8_t *features);

/* OCTAVE times log2(value), to within 5. A value of 0 counts as 1. */
int32_t cosen_log2_q8(uint32_t value);

static inline int32_t clamp(int32_t value, int32_t least, int32_t most)
{
    const int32_t raised = (value < least) ? least : value;

    return (raised > most) ? most : raised;
}

static inline uint8_t as_feature(int32_t value)
{
    return (uint8_t)clamp(value, 0, 255);
}

/* A feature that has a sign, about 128. */
static inline uint8_t as_signed_feature(int32_t value)
{
    return as_feature(value + 128);
}

/* A step of a moving average: `mean` moves 1 / `length` of the way to `value`. */
static inline int32_t moved_towards(int32_t mean, int32_t value, int32_t length)
{
    return mean + ((value - mean) / length);
}

#endif
