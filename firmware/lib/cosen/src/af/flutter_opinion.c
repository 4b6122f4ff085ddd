/* What tells flutter from sinus rhythm in intervals alone. Its rate hardly drifts, it steps between
 * a few levels, and it begins at a stroke or out of AF. So the features remember for minutes.
 *
 * The network was trained on these values: to change one is to train again. */
#include "../math/compile_time.h"
#include "rhythm_parts.h"

#define AHEAD_BLOCKS 6U
#define OWN_FEATURES 12U
#define SLOWED_OCTAVES 40U /* 11% slower than the last AF: it has probably ended */
#define SUDDEN_OCTAVES 77U /* 23% faster than sinus rhythm was: that seldom happens so soon */
#define SCORE_PER_STEP 1024
/* Flutter waves seldom come faster than 330 a minute, so 2:1 conduction stays under about 167 bpm.
 * A faster rhythm that is not AF is more likely a re-entrant SVT. This is 360 ms as a feature. */
#define FASTEST_FLUTTER 42U

STATIC_ASSERT(the_means_fill_the_features,
              (OWN_FEATURES + COSEN_FLUTTER_MEANS) == COSEN_FLUTTER_FEATURES);
STATIC_ASSERT(the_flutter_network_takes_them, COSEN_FLUTTER_FEATURES <= NETWORK_MOST_INPUTS);

typedef struct {
    uint32_t total_ms;
    uint32_t jumps_ms; /* from each interval to the next, summed */
    uint16_t interval_ms[COSEN_MONITOR_BLOCK];
} block_t;

/* The block whose first interval is the oldest of the ring's newest `waiting`. */
static void read_block(const cosen_ring_t *ring, uint32_t waiting, block_t *block)
{
    block->total_ms = 0U;
    block->jumps_ms = 0U;
    for (uint32_t i = 0U; i < COSEN_MONITOR_BLOCK; i++) {
        const uint32_t ms = min_u32(cosen_ring_back(ring, waiting - 1U - i), MONITOR_LONGEST_MS);

        block->interval_ms[i] = (uint16_t)ms;
        block->total_ms += ms;
        if (i > 0U) {
            block->jumps_ms += abs_diff(ms, block->interval_ms[i - 1U]);
        }
    }
}

static void sort(uint16_t *values)
{
    for (uint32_t i = 1U; i < COSEN_MONITOR_BLOCK; i++) {
        const uint16_t value = values[i];
        uint32_t place = i;

        LOOP_BOUND(COSEN_MONITOR_BLOCK - 1);
        while ((place > 0U) && (values[place - 1U] > value)) {
            values[place] = values[place - 1U];
            place--;
        }
        values[place] = value;
    }
}

/* A step of a moving average of 2^shift blocks. */
static uint32_t followed(uint32_t mean_q8, uint32_t value, uint32_t shift)
{
    return (mean_q8 - (mean_q8 >> shift)) + ((value << 8U) >> shift);
}

/* Three features of the next blocks: their drift, their jumps and their rate beside the block's.
 * At the end of a run, the block stands in for them. */
static void look_ahead(const cosen_ring_t *ring, uint32_t waiting, const block_t *own,
                       uint32_t own_drift_ms, uint8_t *features)
{
    const uint32_t count = min_u32((waiting / COSEN_MONITOR_BLOCK) - 1U, AHEAD_BLOCKS);
    uint32_t drift_ms = own_drift_ms;
    uint32_t jumps_ms = own->jumps_ms;
    uint32_t total_ms = own->total_ms;

    if (count > 0U) {
        uint32_t before_ms = total_ms;

        drift_ms = 0U;
        jumps_ms = 0U;
        total_ms = 0U;
        LOOP_BOUND(AHEAD_BLOCKS);
        for (uint32_t k = 1U; k <= count; k++) {
            block_t block;

            read_block(ring, waiting - (k * COSEN_MONITOR_BLOCK), &block);
            drift_ms += abs_diff(block.total_ms, before_ms);
            jumps_ms += block.jumps_ms;
            total_ms += block.total_ms;
            before_ms = block.total_ms;
        }
        drift_ms /= count;
        jumps_ms /= count;
        total_ms /= count;
    }
    features[0] = difference_feature(drift_ms);
    features[1] = difference_feature(jumps_ms / 4U);
    features[2] = as_signed_feature(cosen_log2_q8(total_ms) - cosen_log2_q8(own->total_ms));
}

/* Three features of the past: the block's level beside those of sinus rhythm and of the last AF,
 * and whether the heart has stayed as fast as in that AF. Levels are intervals in octaves. */
static void remember(cosen_flutter_t *flutter, uint32_t level, bool is_af, uint8_t *features)
{
    uint32_t sinus_shift = 9U; /* forgotten in about an hour */

    if (is_af) {
        flutter->af_q8 = followed(flutter->af_q8, level, 2U);
        flutter->unslowed = (uint8_t)moved_towards((int32_t)flutter->unslowed, 255, 4);
    } else {
        const uint32_t sinus = flutter->sinus_q8 >> 8U;

        if (level > ((flutter->af_q8 >> 8U) + SLOWED_OCTAVES)) {
            flutter->unslowed /= 2U;
        }
        if ((level + SUDDEN_OCTAVES) > sinus) {
            sinus_shift = (level > sinus) ? 3U : 1U;
        }
    }
    flutter->sinus_q8 = followed(flutter->sinus_q8, level, sinus_shift);
    for (uint32_t i = 0U; i < 2U; i++) {
        const uint32_t earlier = (((i == 0U) ? flutter->sinus_q8 : flutter->af_q8) >> 8U) & 0xFFFFU;

        features[i] = as_feature((((int32_t)level - (int32_t)earlier) + OCTAVE) / 2);
    }
    features[2] = flutter->unslowed;
}

static void average(cosen_flutter_t *flutter, const uint8_t *values)
{
    static const uint8_t shifts[COSEN_FLUTTER_MEANS] = {4U, 4U, 4U, 4U, 3U, 6U, 5U, 3U, 7U};

    for (uint32_t i = 0U; i < COSEN_FLUTTER_MEANS; i++) {
        const uint32_t mean_q8 =
            followed(flutter->mean_q8[i], values[i], flutter->started ? shifts[i] : 0U);

        flutter->mean_q8[i] = (uint16_t)mean_q8;
        flutter->features[OWN_FEATURES + i] = (uint8_t)(mean_q8 >> 8U);
    }
}

static void keep(cosen_flutter_t *flutter, const block_t *sorted, uint32_t middle_ms)
{
    flutter->total_ms = (uint16_t)sorted->total_ms;
    flutter->middle_ms = (uint16_t)middle_ms;
    flutter->short_ms = sorted->interval_ms[1];
    flutter->long_ms = sorted->interval_ms[6];
}

void cosen_flutter_follow(cosen_flutter_t *flutter, const cosen_ring_t *ring, uint32_t waiting,
                          int32_t score)
{
    uint8_t *features = flutter->features;
    uint8_t values[COSEN_FLUTTER_MEANS];
    block_t block;
    const uint16_t *sorted_ms = block.interval_ms;
    uint32_t middle_ms;
    uint32_t drift_ms;
    int32_t level;

    read_block(ring, waiting, &block);
    sort(block.interval_ms);
    middle_ms = ((uint32_t)sorted_ms[2] + sorted_ms[3] + sorted_ms[4] + sorted_ms[5]) / 4U;
    level = cosen_log2_q8(middle_ms);
    if (!flutter->started) {
        keep(flutter, &block, middle_ms);
        flutter->middle_q8 = middle_ms << 8U;
        flutter->sinus_q8 = (uint32_t)level << 8U;
        flutter->af_q8 = flutter->sinus_q8;
    }
    flutter->middle_q8 = followed(flutter->middle_q8, middle_ms, 4U);
    drift_ms = abs_diff(block.total_ms, flutter->total_ms);

    features[0] = as_feature(-score / SCORE_PER_STEP);
    features[1] = interval_feature(level);
    features[2] = difference_feature(sorted_ms[7] - middle_ms);
    features[3] = difference_feature(middle_ms - sorted_ms[0]);
    features[4] = difference_feature(abs_diff(sorted_ms[5], sorted_ms[2]));
    /* An ectopic beat moves the mean or the middle, and seldom both. */
    features[5] = difference_feature(
        min_u32(drift_ms, COSEN_MONITOR_BLOCK * abs_diff(middle_ms, flutter->middle_ms)));
    look_ahead(ring, waiting, &block, drift_ms, &features[6]);
    remember(flutter, (uint32_t)level, score > 0, &features[9]);

    values[0] = features[2];
    values[1] = features[3];
    values[2] = difference_feature(block.jumps_ms / 4U);
    values[3] = difference_feature(min_u32(abs_diff(sorted_ms[1], flutter->short_ms),
                                           abs_diff(sorted_ms[6], flutter->long_ms)));
    values[4] = features[5];
    values[5] = features[5];
    values[6] = difference_feature(4U * abs_diff(middle_ms, flutter->middle_q8 >> 8U));
    values[7] = (score > 0) ? 255U : 0U;
    values[8] = values[7];
    average(flutter, values);
    keep(flutter, &block, middle_ms);
    flutter->started = true;
}

int32_t cosen_flutter_score(const cosen_flutter_t *flutter, int32_t otherwise)
{
    return (flutter->features[1] >= FASTEST_FLUTTER)
               ? cosen_network_score(&cosen_flutter_network, flutter->features)
               : otherwise;
}
