/* The monitor's features: how well the newest intervals match those 1 to 16 beats before them. */
#include "../math/compile_time.h"
#include "monitor_features.h"

#define SPREAD_LENGTHS 6U /* of a block: its nearest, farthest and mean lag, raw and smoothed */
#define SHOWN_LAGS 5U     /* the shortest lags, whose smoothed distances are features themselves */

#define EACH_HALF 0x00010001U
#define TOP_BITS 0x80008000U
#define LOWER_HALF 0xFFFFU

/* From a lag's sum over a block to its mean, and from the sum of all lags to half of theirs. */
#define PER_BEAT ((int32_t)COSEN_MONITOR_BLOCK)
#define HALF_PER_LAG_AND_BEAT (2 * (int32_t)COSEN_MONITOR_LAGS * PER_BEAT)

STATIC_ASSERT(a_beat_fills_its_features, (1U + BEAT_LENGTHS + COUNTS) == MONITOR_BEAT_FEATURES);
STATIC_ASSERT(a_block_fills_its_features,
              (1U + SPREAD_LENGTHS + SHOWN_LAGS) == MONITOR_BLOCK_FEATURES);
STATIC_ASSERT(a_count_fits_a_feature, (COSEN_MONITOR_LAGS * COUNT_SCALE) <= MONITOR_TOP);
STATIC_ASSERT(an_age_fits_a_feature, (MONITOR_OLDEST_AGE * AGE_SCALE) <= MONITOR_TOP);
STATIC_ASSERT(the_lower_halves_cover_the_mean, MEAN_BEATS <= LAG_WORDS);
STATIC_ASSERT(a_count_of_words_fits_a_nibble, LAG_WORDS < 16U);
STATIC_ASSERT(every_mean_has_a_gain, (MONITOR_LONGEST_MS / GAIN_STEP_MS) < MONITOR_GAINS);
STATIC_ASSERT(a_block_of_distances_fits_16_bits,
              (COSEN_MONITOR_BLOCK * MONITOR_LONGEST_MS) <= UINT16_MAX);

static int32_t magnitude(int32_t value)
{
    return (value < 0) ? -value : value;
}

/* A length as a share of the mean interval, on a logarithmic scale that ends near 100%. */
static inline uint8_t size_of(int32_t length_ms, uint32_t gain)
{
    const uint32_t share = ((uint32_t)magnitude(length_ms) * gain) >> SHARE_SHIFT;

    return cosen_monitor_logarithm[(share < MONITOR_LOGARITHMS) ? share
                                                                : (MONITOR_LOGARITHMS - 1U)];
}

/* The same at half the scale, on the side of MONITOR_ZERO that tells short from long. */
static inline uint8_t with_sign(int32_t length_ms, uint32_t gain)
{
    const uint32_t half = (uint32_t)size_of(length_ms, gain) >> 1U;

    return (uint8_t)((length_ms > 0) ? (MONITOR_ZERO + half) : (MONITOR_ZERO - half));
}

void cosen_monitor_templates_start(cosen_monitor_templates_t *templates, uint16_t first_ms)
{
    for (uint32_t k = 0U; k < LAG_WORDS; k++) {
        templates->interval_ms[k] = EACH_HALF * (uint32_t)first_ms;
        templates->distance_ms[k] = 0U;
        templates->block_ms[k] = 0U;
        templates->smoothed_ms[k] = 0U;
        templates->smoothed_ms[k + LAG_WORDS] = 0U;
    }
    templates->sum_ms = (uint16_t)(MEAN_BEATS * (uint32_t)first_ms);
    templates->gain = 0U;
}

/* A length below 2^15 that is taken from this leaves the top bit of its half set if it is below
 * `limit_ms`. */
static uint32_t gauge(uint32_t limit_ms)
{
    return ((TOP_BITS - EACH_HALF) + (EACH_HALF * limit_ms));
}

/* The count in one nibble of both halves, as a feature. */
static uint8_t counted(uint32_t counts, uint32_t nibble)
{
    const uint32_t both = (counts >> (4U * nibble)) & (0xFU * (uint32_t)EACH_HALF);

    return (uint8_t)((both + (both >> 16U)) * COUNT_SCALE);
}

/* Compares the templates of one and two intervals at every lag. Gives the COUNTS of lags that are
 * shorter, match within r, match within r/2, and match for both intervals. Returns the mean
 * distance to the nearest pair. */
OUT_OF_LINE static int32_t match(cosen_monitor_templates_t *templates, uint32_t newest_ms,
                                 uint32_t r_ms, uint8_t *features)
{
    const uint32_t from_newest = TOP_BITS - (EACH_HALF * newest_ms);
    const uint32_t within_r = gauge(r_ms);
    uint32_t nearest_ms = 2U * MONITOR_LONGEST_MS;
    uint32_t counts = 0U; /* a nibble of each half for each, to spare registers */

    for (uint32_t k = 0U; k < LAG_WORDS; k++) {
        const uint32_t longer_ms = templates->interval_ms[k] + from_newest; /* plus 2^15 */
        const uint32_t shorter = (~longer_ms & TOP_BITS) >> 15U;
        const uint32_t one_ms = (longer_ms - shorter) ^ (TOP_BITS - shorter);
        const uint32_t two_ms = one_ms + templates->distance_ms[k];
        const uint32_t left = within_r - one_ms;

        templates->distance_ms[k] = one_ms;
        templates->block_ms[k] += one_ms;
        counts += shorter;
        counts += (left & TOP_BITS) >> 11U;
        counts += ((left - one_ms) & TOP_BITS) >> 7U;
        counts += ((gauge(2U * r_ms) - two_ms) & TOP_BITS) >> 3U;
        nearest_ms = ((two_ms & LOWER_HALF) < nearest_ms) ? (two_ms & LOWER_HALF) : nearest_ms;
        nearest_ms = ((two_ms >> 16U) < nearest_ms) ? (two_ms >> 16U) : nearest_ms;
    }
    features[0] = counted(counts, 0U);
    features[1] = counted(counts, 1U);
    features[2] = counted(counts, 2U);
    features[3] = counted(counts, 3U);
    nearest_ms >>= 1U;
    return (int32_t)nearest_ms;
}

/* Each interval becomes a lag older. The eighth moves from the last word to the first. */
static void remember(cosen_monitor_lag_t *interval_ms, uint32_t newest_ms)
{
    uint32_t younger_ms = (interval_ms[LAG_WORDS - 1U] << 16U) | newest_ms;

    UNROLL(8)
    for (uint32_t k = 0U; k < LAG_WORDS; k++) {
        const uint32_t older_ms = interval_ms[k];

        interval_ms[k] = younger_ms;
        younger_ms = older_ms;
    }
}

void cosen_monitor_templates_beat(cosen_monitor_templates_t *templates, uint16_t interval_ms,
                                  uint8_t *features)
{
    const uint16_t sum_ms = (uint16_t)(((uint32_t)templates->sum_ms + interval_ms) -
                                       templates->interval_ms[MEAN_BEATS - 1U]);
    const uint16_t mean_ms = sum_ms / MEAN_BEATS;
    const uint32_t step = (uint32_t)mean_ms / GAIN_STEP_MS;
    const uint32_t r_ms = ((uint32_t)mean_ms / TOLERANCE_DIVISOR) + COARSE_CLOCK_MS;
    const uint8_t gain = cosen_monitor_gain[(step < MONITOR_GAINS) ? step : (MONITOR_GAINS - 1U)];

    templates->sum_ms = sum_ms;
    templates->gain = gain;
    features[0] = gain;
    features[BEAT_LENGTHS] =
        size_of(match(templates, interval_ms, r_ms, &features[1U + BEAT_LENGTHS]), gain);

    const int32_t a = (int32_t)interval_ms;
    const int32_t b = (int32_t)(uint16_t)templates->interval_ms[0];
    const int32_t c = (int32_t)(uint16_t)templates->interval_ms[1];
    const int32_t d = (int32_t)(uint16_t)templates->interval_ms[2];

    features[1] = with_sign(a - (int32_t)mean_ms, gain);
    features[2] = with_sign(b - (int32_t)mean_ms, gain);
    features[3] = with_sign(c - (int32_t)mean_ms, gain);
    features[4] = with_sign(a - b, gain);
    features[5] = with_sign(a - d, gain);
    features[6] = size_of(a - b, gain);
    features[7] = size_of(b - c, gain);
    features[8] = size_of(a - c, gain);
    features[9] = size_of((a - b) - (b - c), gain);  /* small on a smooth curve */
    features[10] = size_of((a - c) + (b - c), gain); /* small after a compensatory pause */
    features[11] = size_of((b - a) + (c - d), gain); /* and one beat later */
    features[12] = size_of((a - d) + (b - c), gain);

    const int32_t doubled_ms = magnitude(a - (2 * b));
    const int32_t halved_ms = magnitude((2 * a) - b);

    features[13] =
        size_of((doubled_ms < halved_ms) ? doubled_ms : halved_ms, gain); /* a missed beat */
    remember(templates->interval_ms, interval_ms);
}

typedef struct {
    uint32_t least_ms;
    uint32_t most_ms;
    uint32_t total_ms;
} spread_t;

static void spread_add(spread_t *spread, uint32_t value_ms)
{
    spread->total_ms += value_ms;
    if (value_ms < spread->least_ms) {
        spread->least_ms = value_ms;
    }
    if (value_ms > spread->most_ms) {
        spread->most_ms = value_ms;
    }
}

void cosen_monitor_templates_block(cosen_monitor_templates_t *templates, uint32_t age,
                                   uint8_t *features)
{
    const uint32_t shift = monitor_smoothing(age);
    const uint32_t kept = ((uint32_t)1U << shift) - 1U;
    int32_t lengths_ms[MONITOR_BLOCK_FEATURES - 1U];
    uint16_t sums_ms[COSEN_MONITOR_LAGS];
    spread_t block = {UINT16_MAX, 0U, 0U};
    spread_t smoothed = {UINT16_MAX, 0U, 0U};

    for (uint32_t k = 0U; k < LAG_WORDS; k++) {
        sums_ms[k] = (uint16_t)templates->block_ms[k];
        sums_ms[k + LAG_WORDS] = (uint16_t)(templates->block_ms[k] >> 16U);
        templates->block_ms[k] = 0U;
    }
    for (uint32_t k = 0U; k < COSEN_MONITOR_LAGS; k++) {
        const uint32_t smoothed_ms = ((templates->smoothed_ms[k] * kept) + sums_ms[k]) >> shift;

        spread_add(&block, sums_ms[k]);
        spread_add(&smoothed, smoothed_ms);
        templates->smoothed_ms[k] = (uint16_t)smoothed_ms;
    }
    /* The nearest lag, the farthest, and half of the mean; then single lags. */
    lengths_ms[0] = (int32_t)block.least_ms / PER_BEAT;
    lengths_ms[1] = (int32_t)block.most_ms / PER_BEAT;
    lengths_ms[2] = (int32_t)block.total_ms / HALF_PER_LAG_AND_BEAT;
    lengths_ms[3] = (int32_t)smoothed.least_ms / PER_BEAT;
    lengths_ms[4] = (int32_t)smoothed.most_ms / PER_BEAT;
    lengths_ms[5] = (int32_t)smoothed.total_ms / HALF_PER_LAG_AND_BEAT;
    for (uint32_t k = 0U; k < SHOWN_LAGS; k++) {
        lengths_ms[SPREAD_LENGTHS + k] = (int32_t)templates->smoothed_ms[k] / PER_BEAT;
    }
    features[0] = (uint8_t)(age * AGE_SCALE);
    for (uint32_t i = 1U; i < MONITOR_BLOCK_FEATURES; i++) {
        features[i] = size_of(lengths_ms[i - 1U], templates->gain);
    }
}
