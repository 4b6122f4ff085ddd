/* The form in which every trained network is stored: layers of 8-bit weights, as constant data.
 * scripts/train.py writes them, and refuses weights with which a sum could overflow. */
#ifndef COSEN_LAYER_H
#define COSEN_LAYER_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A unit's sum is its bias plus its weights times the inputs. */
typedef struct {
    const int8_t *weights; /* `inputs` for the first unit, then for the second, and so on */
    const int32_t *biases; /* one for each unit */
    uint8_t inputs;
    uint8_t units;
    uint8_t shift; /* a unit's output is its sum over 2^shift */
} cosen_layer_t;

#ifdef __cplusplus
}
#endif

#endif
