/* The integer layers that the trained networks are made of, and helpers for their features. Not
 * part of the public interface. */
#ifndef COSEN_NETWORK_H
#define COSEN_NETWORK_H

#include <stdint.h>

#include "cosen/internal/layer.h"
#include "unsigned.h"

#define NETWORK_MOST_INPUTS 24U
#define NETWORK_MOST_UNITS 16U
#define OCTAVE 256 /* what cosen_log2_q8 adds when its argument doubles */

/* One unit's sum, before its shift. */
int32_t cosen_unit_sum(const cosen_layer_t *layer, uint32_t unit, const int16_t *inputs);

/* A fully connected layer with a ReLU, whose outputs saturate at INT16_MAX. */
void cosen_dense_relu(const cosen_layer_t *layer, const int16_t *inputs, int16_t *outputs);

/* One column of a convolution that treats a signal and its negative alike.
 *
 * Each value has an even part, which stays when the signal is negated, and an odd part, which
 * changes sign. The first half of a unit's weights and its bias act on the even inputs, and the
 * second half on the odd. The unit takes the ReLU of the two sums added and of the two subtracted:
 * its responses to the signal and to its negative. Their sum is its even output, and their
 * difference its odd one. */
void cosen_mirrored_relu(const cosen_layer_t *layer, const int16_t *even_inputs,
                         const int16_t *odd_inputs, int16_t *even_outputs, int16_t *odd_outputs);

/* A layer that runs at every beat can be packed instead, if its inputs are 0 to PACKED_TOP and
 * training keeps its sums within 16 bits. Units then go in groups of 8, two to a word: a word of
 * weights is w0 + 65536 w1, modulo 2^32. Sums start at PACKED_SUM_ZERO plus the bias, so each half
 * ends as one unit's sum. packed_layer.h computes such a layer. */
#define PACKED_TOP 127U
#define PACKED_SUM_ZERO 32768U
#define PACKED_SHIFT 5U
#define PACKED_UNITS 8U
#define PACKED_WORDS 4U

/* One input's weights for a group of units, or the group's biases. */
typedef struct {
    uint32_t word[PACKED_WORDS];
} packed_row_t;

/* A network of 8-bit features with one hidden layer and one output. */
typedef struct {
    cosen_layer_t layer[2];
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
