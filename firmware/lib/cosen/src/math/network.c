#include "network.h"

#include "compile_time.h"

/* No loop here states a bound: each count is a constant of the layer that it is given. */

static int32_t weighted_sum(const int8_t *weights, const int16_t *inputs, uint32_t count)
{
    int32_t sum = 0;

    UNROLL(4)
    for (uint32_t i = 0U; i < count; i++) {
        sum += (int32_t)weights[i] * (int32_t)inputs[i];
    }
    return sum;
}

static inline int16_t relu(int32_t sum, uint32_t shift, uint32_t most)
{
    return (int16_t)((sum > 0) ? min_u32((uint32_t)sum >> shift, most) : 0U);
}

int32_t cosen_unit_sum(const cosen_layer_t *layer, uint32_t unit, const int16_t *inputs)
{
    const uint32_t count = layer->inputs;

    return layer->biases[unit] + weighted_sum(&layer->weights[unit * count], inputs, count);
}

void cosen_dense_relu(const cosen_layer_t *layer, const int16_t *inputs, int16_t *outputs)
{
    for (uint32_t unit = 0U; unit < layer->units; unit++) {
        outputs[unit] = relu(cosen_unit_sum(layer, unit, inputs), layer->shift, INT16_MAX);
    }
}

void cosen_mirrored_relu(const cosen_layer_t *layer, const int16_t *even_inputs,
                         const int16_t *odd_inputs, int16_t *even_outputs, int16_t *odd_outputs)
{
    const uint32_t most = (uint32_t)INT16_MAX / 2U; /* so that two of them can be added */
    const uint32_t count = (uint32_t)layer->inputs / 2U;

    for (uint32_t unit = 0U; unit < layer->units; unit++) {
        const int8_t *weights = &layer->weights[2U * unit * count];
        const int32_t even = layer->biases[unit] + weighted_sum(weights, even_inputs, count);
        const int32_t odd = weighted_sum(&weights[count], odd_inputs, count);
        const int16_t upright = relu(even + odd, layer->shift, most);
        const int16_t inverted = relu(even - odd, layer->shift, most);

        even_outputs[unit] = (int16_t)(upright + inverted);
        odd_outputs[unit] = (int16_t)(upright - inverted);
    }
}

int32_t cosen_network_score(const network_t *network, const uint8_t *features)
{
    int16_t inputs[NETWORK_MOST_INPUTS] = {0};
    int16_t hidden[NETWORK_MOST_UNITS] = {0};

    for (uint32_t i = 0U; i < network->layer[0].inputs; i++) {
        inputs[i] = (int16_t)features[i];
    }
    cosen_dense_relu(&network->layer[0], inputs, hidden);
    return cosen_unit_sum(&network->layer[1], 0U, hidden);
}

/* Shifts out that many leading zeros, if there are so many. */
static inline void normalise(uint32_t *mantissa, uint32_t *whole, uint32_t bits)
{
    if ((*mantissa >> (32U - bits)) == 0U) {
        *mantissa <<= bits;
        *whole -= bits;
    }
}

int32_t cosen_log2_q8(uint32_t value)
{
    /* The logarithm of 1 + f exceeds f by nearly 0.345 f (1 - f). */
    const uint32_t bulge_q8 = 88U;
    uint32_t mantissa = value;
    uint32_t whole = 31U;
    uint32_t part_q8;

    normalise(&mantissa, &whole, 16U);
    normalise(&mantissa, &whole, 8U);
    normalise(&mantissa, &whole, 4U);
    normalise(&mantissa, &whole, 2U);
    normalise(&mantissa, &whole, 1U);
    part_q8 = (mantissa >> 23U) & 0xFFU;
    part_q8 += (bulge_q8 * part_q8 * (256U - part_q8)) >> 16U;
    part_q8 += (whole & 31U) << 8U;
    return (int32_t)part_q8;
}
