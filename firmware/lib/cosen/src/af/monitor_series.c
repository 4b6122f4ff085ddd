/* The monitor's work on each beat, for many blocks side by side: lane w of each array belongs to
 * block w. What it does once a block is left to monitor.c. */
#include "cosen/series.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "monitor_features.h"

#define BLOCKS 32U
#define SIGNED_LENGTHS 5U /* the first of the lengths */
/* Each block's beats, after those that its first beat is compared with, and one more. */
#define FIRST_BEAT (COSEN_MONITOR_LAGS + 1U)
#define BEATS (FIRST_BEAT + COSEN_MONITOR_BLOCK)

STATIC_ASSERT(lags_and_units_share_loops, COSEN_MONITOR_LAGS == COSEN_MONITOR_UNITS);

typedef int16_t lanes_t[BLOCKS];

typedef struct {
    lanes_t interval_ms[BEATS];
    lanes_t distance_ms[COSEN_MONITOR_LAGS]; /* of the beat before, at each lag */
    lanes_t block_ms[COSEN_MONITOR_LAGS];
    lanes_t mean_ms;
    lanes_t length_ms[BEAT_LENGTHS];
    lanes_t features[MONITOR_BEAT_FEATURES];
    lanes_t pooled[COSEN_MONITOR_UNITS];
    uint16_t weight[COSEN_MONITOR_UNITS][MONITOR_BEAT_FEATURES]; /* these two are modulo 2^16 */
    uint16_t bias[COSEN_MONITOR_UNITS];
} blocks_t;

static inline int16_t lane_least_of(int16_t x, int16_t y)
{
    return (x < y) ? x : y;
}

static inline int16_t lane_most_of(int16_t x, int16_t y)
{
    return (x > y) ? x : y;
}

static inline int16_t lane_apart(int16_t x, int16_t y)
{
    return (int16_t)(lane_most_of(x, y) - lane_least_of(x, y));
}

/* A negative weight in the lower half of a word has borrowed 1 from the upper. */
static void unpack_weights(blocks_t *all)
{
    for (uint32_t unit = 0U; unit < COSEN_MONITOR_UNITS; unit += 2U) {
        const uint32_t group = unit / PACKED_UNITS;
        const uint32_t word = (unit % PACKED_UNITS) / 2U;
        const uint32_t biases = cosen_monitor_weights.beat_bias[group].word[word];

        all->bias[unit] = (uint16_t)biases;
        all->bias[unit + 1U] = (uint16_t)(biases >> 16U);
        for (uint32_t f = 0U; f < MONITOR_BEAT_FEATURES; f++) {
            const uint32_t both = cosen_monitor_weights.beat[group][f].word[word];

            all->weight[unit][f] = (uint16_t)both;
            all->weight[unit + 1U][f] = (uint16_t)((both + 0x8000U) >> 16U);
        }
    }
}

/* Lanes past the run's end repeat its last block. Before its start, its first interval stands. */
static void gather(blocks_t *all, const uint16_t *intervals_ms, uint32_t first, uint32_t blocks)
{
    for (uint32_t w = 0U; w < BLOCKS; w++) {
        const uint32_t block = ((first + w) < blocks) ? (first + w) : (blocks - 1U);
        const uint32_t start = block * COSEN_MONITOR_BLOCK;

        for (uint32_t i = 0U; i < BEATS; i++) {
            const uint16_t x =
                intervals_ms[((start + i) > FIRST_BEAT) ? ((start + i) - FIRST_BEAT) : 0U];

            all->interval_ms[i][w] = (int16_t)((x < MONITOR_LONGEST_MS) ? x : MONITOR_LONGEST_MS);
        }
    }
    for (uint32_t k = 0U; k < COSEN_MONITOR_LAGS; k++) {
        for (uint32_t w = 0U; w < BLOCKS; w++) {
            all->distance_ms[k][w] = lane_apart(all->interval_ms[FIRST_BEAT - 1U][w],
                                                all->interval_ms[(FIRST_BEAT - 2U) - k][w]);
            all->block_ms[k][w] = 0;
            all->pooled[k][w] = 0;
        }
    }
}

static void find_lengths(blocks_t *all, uint32_t beat)
{
    for (uint32_t w = 0U; w < BLOCKS; w++) {
        const int32_t a = all->interval_ms[beat][w];
        const int32_t b = all->interval_ms[beat - 1U][w];
        const int32_t c = all->interval_ms[beat - 2U][w];
        const int32_t d = all->interval_ms[beat - 3U][w];
        uint16_t sum_ms = 0U;

        for (uint32_t back = 0U; back < MEAN_BEATS; back++) {
            sum_ms = (uint16_t)(sum_ms + (uint16_t)all->interval_ms[beat - back][w]);
        }

        const int32_t mean_ms = (int32_t)sum_ms / (int32_t)MEAN_BEATS;

        all->mean_ms[w] = (int16_t)mean_ms;
        all->length_ms[0][w] = (int16_t)(a - mean_ms);
        all->length_ms[1][w] = (int16_t)(b - mean_ms);
        all->length_ms[2][w] = (int16_t)(c - mean_ms);
        all->length_ms[3][w] = (int16_t)(a - b);
        all->length_ms[4][w] = (int16_t)(a - d);
        all->length_ms[5][w] = (int16_t)(a - b);
        all->length_ms[6][w] = (int16_t)(b - c);
        all->length_ms[7][w] = (int16_t)(a - c);
        all->length_ms[8][w] = (int16_t)((a - b) - (b - c));
        all->length_ms[9][w] = (int16_t)((a - c) + (b - c));
        all->length_ms[10][w] = (int16_t)((b - a) + (c - d));
        all->length_ms[11][w] = (int16_t)((a - d) + (b - c));
        all->length_ms[12][w] = lane_least_of(lane_apart((int16_t)a, (int16_t)(2 * b)),
                                              lane_apart((int16_t)(2 * a), (int16_t)b));
    }
}

static void match_lanes(blocks_t *all, uint32_t beat)
{
    lanes_t counts[COUNTS] = {{0}};
    lanes_t nearest_ms;
    lanes_t r_ms;

    for (uint32_t w = 0U; w < BLOCKS; w++) {
        nearest_ms[w] = (int16_t)(2U * MONITOR_LONGEST_MS);
        r_ms[w] = (int16_t)(((uint16_t)all->mean_ms[w] / TOLERANCE_DIVISOR) + COARSE_CLOCK_MS);
    }
    for (uint32_t k = 0U; k < COSEN_MONITOR_LAGS; k++) {
        for (uint32_t w = 0U; w < BLOCKS; w++) {
            const int16_t newest_ms = all->interval_ms[beat][w];
            const int16_t older_ms = all->interval_ms[(beat - 1U) - k][w];
            const int16_t one_ms = lane_apart(newest_ms, older_ms);
            const int16_t two_ms = (int16_t)(one_ms + all->distance_ms[k][w]);

            all->distance_ms[k][w] = one_ms;
            all->block_ms[k][w] = (int16_t)(all->block_ms[k][w] + one_ms);
            nearest_ms[w] = lane_least_of(nearest_ms[w], two_ms);
            counts[0][w] = (int16_t)(counts[0][w] + ((older_ms < newest_ms) ? 1 : 0));
            counts[1][w] = (int16_t)(counts[1][w] + ((one_ms < r_ms[w]) ? 1 : 0));
            counts[2][w] = (int16_t)(counts[2][w] + (((int16_t)(2 * one_ms) < r_ms[w]) ? 1 : 0));
            counts[3][w] = (int16_t)(counts[3][w] + ((two_ms < (int16_t)(2 * r_ms[w])) ? 1 : 0));
        }
    }
    for (uint32_t w = 0U; w < BLOCKS; w++) {
        all->length_ms[BEAT_LENGTHS - 1U][w] = (int16_t)(nearest_ms[w] / 2);
        for (uint32_t i = 0U; i < COUNTS; i++) {
            all->features[1U + BEAT_LENGTHS + i][w] =
                (int16_t)(counts[i][w] * (int16_t)COUNT_SCALE);
        }
    }
}

static void measure_lanes(blocks_t *all)
{
    uint16_t gain[BLOCKS]; /* shifted so that a product's upper half is the share of 4 lengths */

    for (uint32_t w = 0U; w < BLOCKS; w++) {
        const uint8_t plain = cosen_monitor_gain[(uint16_t)all->mean_ms[w] / GAIN_STEP_MS];

        all->features[0][w] = (int16_t)plain;
        gain[w] = (uint16_t)((uint32_t)plain << (14U - SHARE_SHIFT));
    }
    for (uint32_t i = 0U; i < BEAT_LENGTHS; i++) {
        int16_t *sizes = all->features[1U + i];
        uint8_t shares[BLOCKS];

        for (uint32_t w = 0U; w < BLOCKS; w++) {
            const uint16_t fourfold_ms = (uint16_t)(4 * lane_apart(all->length_ms[i][w], 0));
            const uint16_t share = (uint16_t)(((uint32_t)fourfold_ms * gain[w]) >> 16U);

            shares[w] = (uint8_t)lane_least_of((int16_t)share, (int16_t)MONITOR_LOGARITHMS - 1);
        }
        for (uint32_t w = 0U; w < BLOCKS; w++) {
            sizes[w] = (int16_t)cosen_monitor_logarithm[shares[w]];
        }
    }
    for (uint32_t i = 0U; i < SIGNED_LENGTHS; i++) {
        for (uint32_t w = 0U; w < BLOCKS; w++) {
            const int16_t half = (int16_t)((uint16_t)all->features[1U + i][w] >> 1U);

            all->features[1U + i][w] =
                (int16_t)((int16_t)MONITOR_ZERO + ((all->length_ms[i][w] > 0) ? half : -half));
        }
    }
}

static void weigh_lanes(blocks_t *all)
{
    for (uint32_t unit = 0U; unit < COSEN_MONITOR_UNITS; unit++) {
        for (uint32_t w = 0U; w < BLOCKS; w++) {
            uint16_t sum = all->bias[unit];

            UNROLL(19)
            for (uint32_t f = 0U; f < MONITOR_BEAT_FEATURES; f++) {
                sum = (uint16_t)(sum +
                                 ((uint32_t)all->weight[unit][f] * (uint16_t)all->features[f][w]));
            }

            const uint16_t above =
                (uint16_t)((sum > PACKED_SUM_ZERO) ? (sum - PACKED_SUM_ZERO) : 0U);

            all->pooled[unit][w] =
                (int16_t)(all->pooled[unit][w] +
                          lane_least_of((int16_t)(above >> PACKED_SHIFT), (int16_t)MONITOR_TOP));
        }
    }
}

static uint32_t both_halves(int16_t lower, int16_t upper)
{
    return (uint32_t)(uint16_t)lower | ((uint32_t)(uint16_t)upper << 16U);
}

/* Writes the scores of a span's blocks, and returns how many those are. */
static uint32_t note(const cosen_monitor_t *monitor, cosen_span_t span, int32_t *scores)
{
    const uint32_t blocks = (uint32_t)span.count / COSEN_MONITOR_BLOCK;

    for (uint32_t b = 0U; b < blocks; b++) {
        scores[b] = cosen_monitor_score(monitor, b * COSEN_MONITOR_BLOCK);
    }
    return blocks;
}

void cosen_monitor_series(const uint16_t *intervals_ms, uint32_t blocks, int32_t *scores)
{
    cosen_monitor_t monitor;
    const cosen_detector_t detector = cosen_monitor_init(&monitor);
    blocks_t all;
    uint32_t done = 0U;

    unpack_weights(&all);
    for (uint32_t first = 0U; first < blocks; first += BLOCKS) {
        gather(&all, intervals_ms, first, blocks);
        for (uint32_t beat = FIRST_BEAT; beat < BEATS; beat++) {
            find_lengths(&all, beat);
            match_lanes(&all, beat);
            measure_lanes(&all);
            weigh_lanes(&all);
        }
        for (uint32_t w = 0U; (w < BLOCKS) && ((first + w) < blocks); w++) {
            for (uint32_t k = 0U; k < LAG_WORDS; k++) {
                monitor.pooled[k] =
                    both_halves(all.pooled[2U * k][w], all.pooled[(2U * k) + 1U][w]);
                monitor.templates.block_ms[k] =
                    both_halves(all.block_ms[k][w], all.block_ms[k + LAG_WORDS][w]);
            }
            monitor.templates.gain = (uint8_t)all.features[0][w];
            done += note(&monitor, cosen_monitor_push_block(&monitor), &scores[done]);
        }
    }
    LOOP_BOUND(COSEN_MONITOR_SLOTS);
    while (done < blocks) {
        done += note(&monitor, detector.drain(&monitor, NULL), &scores[done]);
    }
}
