/* What the monitor's sources share: its features and its trained tables. */
#ifndef COSEN_MONITOR_MODEL_H
#define COSEN_MONITOR_MODEL_H

#include <stdint.h>

#include "../math/network.h"
#include "cosen/monitor.h"

#define MONITOR_LONGEST_MS 3000U
#define MONITOR_TOP PACKED_TOP /* every feature and activation is 0 to this */
#define MONITOR_ZERO 64U       /* stands for 0 in those that have a sign */
#define MONITOR_BEAT_FEATURES 19U
#define MONITOR_BLOCK_FEATURES 12U
#define MONITOR_BLOCK_INPUTS (COSEN_MONITOR_UNITS + MONITOR_BLOCK_FEATURES)
#define MONITOR_GAINS 94U /* one for each 32 ms up to the longest interval */
#define MONITOR_LOGARITHMS 256U
#define MONITOR_OLDEST_AGE 7U /* the blocks of a run are counted up to this */

#define MONITOR_GROUPS (COSEN_MONITOR_UNITS / PACKED_UNITS)

typedef struct {
    packed_row_t beat_bias[MONITOR_GROUPS];
    packed_row_t beat[MONITOR_GROUPS][MONITOR_BEAT_FEATURES];
    packed_row_t block_bias[MONITOR_GROUPS];
    packed_row_t context[MONITOR_GROUPS][COSEN_MONITOR_UNITS];
    packed_row_t block[MONITOR_GROUPS][MONITOR_BLOCK_INPUTS];
    packed_row_t evidence_bias;
    packed_row_t evidence[COSEN_MONITOR_UNITS];
    packed_row_t head_bias;
    packed_row_t head_own[COSEN_MONITOR_CHANNELS];
    packed_row_t head_earlier[COSEN_MONITOR_CHANNELS];
    packed_row_t head_later[COSEN_MONITOR_CHANNELS];
    int32_t score_bias;
    int16_t score[PACKED_UNITS];
    uint8_t limit[COSEN_MONITOR_CHANNELS]; /* of the evidence that is carried; at most 63 */
} monitor_weights_t;

extern const monitor_weights_t cosen_monitor_weights;
extern const uint8_t cosen_monitor_gain[MONITOR_GAINS];
extern const uint8_t cosen_monitor_logarithm[MONITOR_LOGARITHMS];

/* Begins a run as if all earlier intervals had equalled its first. */
void cosen_monitor_templates_start(cosen_monitor_templates_t *templates, uint16_t first_ms);

/* Takes an interval of at most MONITOR_LONGEST_MS and gives MONITOR_BEAT_FEATURES features. */
void cosen_monitor_templates_beat(cosen_monitor_templates_t *templates, uint16_t interval_ms,
                                  uint8_t *features);

/* Closes a block and gives MONITOR_BLOCK_FEATURES features. `age` counts the blocks before it, up
 * to MONITOR_OLDEST_AGE. */
void cosen_monitor_templates_block(cosen_monitor_templates_t *templates, uint32_t age,
                                   uint8_t *features);

/* Does at once what push spreads over a block's beats, when `pooled` and the templates' `block_ms`
 * and `gain` hold what those beats would have left there. The first block follows init. */
cosen_span_t cosen_monitor_push_block(cosen_monitor_t *monitor);

/* A moving average that has taken `count` values gives the next a weight of 2^-result: a quarter,
 * but more at first, so that it does not start from nothing. */
static inline uint32_t monitor_smoothing(uint32_t count)
{
    return (count > 2U) ? 2U : ((count + 1U) >> 1U);
}

#endif
