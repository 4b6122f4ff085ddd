/* The fully connected layer for packed weights (network.h), which does two units' work with each
 * multiplication. It is a header so that its caller's compiler sees which registers it spares. */
#ifndef COSEN_PACKED_LAYER_H
#define COSEN_PACKED_LAYER_H

#include <stdint.h>

#include "compile_time.h"
#include "network.h"

/* sums = start + rows x inputs, for one group of units. `count` is at least 1. */
OUT_OF_LINE static void packed_sums(uint32_t *sums, const uint32_t *start, const packed_row_t *rows,
                                    const uint8_t *inputs, uint32_t count)
{
    uint32_t sum0 = start[0];
    uint32_t sum1 = start[1];
    uint32_t sum2 = start[2];
    uint32_t sum3 = start[3];

    UNROLL(2)
    for (uint32_t i = 0U; i < count; i++) {
        const uint32_t input = inputs[i];

        sum0 += rows[i].word[0] * input;
        sum1 += rows[i].word[1] * input;
        sum2 += rows[i].word[2] * input;
        sum3 += rows[i].word[3] * input;
    }
    sums[0] = sum0;
    sums[1] = sum1;
    sums[2] = sum2;
    sums[3] = sum3;
}

/* For both halves of a word at once: the sum over 32, held within 0 to 127. */
static uint32_t packed_relu(uint32_t sums)
{
    const uint32_t positive = (sums >> 15U) & 0x10001U;
    const uint32_t values = (sums >> PACKED_SHIFT) & (positive * 0x3FFU);
    const uint32_t too_large = ((values + 0x3800380U) >> 10U) & 0x10001U;

    return (values | (too_large * PACKED_TOP)) & (0x10001U * PACKED_TOP);
}

/* The activations of one group of units. */
static void packed_dense_relu(uint8_t *outputs, const uint32_t *start, const packed_row_t *rows,
                              const uint8_t *inputs, uint32_t count)
{
    uint32_t sums[PACKED_WORDS];

    packed_sums(sums, start, rows, inputs, count);
    for (uint32_t i = 0U; i < PACKED_WORDS; i++) {
        const uint32_t pair = packed_relu(sums[i]);

        outputs[2U * i] = (uint8_t)pair;
        outputs[(2U * i) + 1U] = (uint8_t)(pair >> 16U);
    }
}

#endif
