#include "network.h"
#include "compile_time.h"

#define UNIT_SHIFT 3U /* keeps the sum of all units times their shares within 31 bits */

int32_t cosen_network_score(const network_t *network, const uint8_t *features)
{
    const uint32_t inputs = network->inputs;
    int32_t score = network->bias;

    LOOP_BOUND(NETWORK_MOST_UNITS);
    for (uint32_t unit = 0U; unit < network->units; unit++) {
        const int8_t *weights = &network->weights[unit * inputs];
        int32_t sum = network->biases[unit];

        LOOP_BOUND(NETWORK_MOST_INPUTS);
        for (uint32_t i = 0U; i < inputs; i++) {
            sum += (int32_t)weights[i] * (int32_t)features[i];
        }
        if (sum > 0) {
            const uint32_t activation = (uint32_t)sum >> UNIT_SHIFT;

            score += (int32_t)network->shares[unit] * (int32_t)activation;
        }
    }
    return score;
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
