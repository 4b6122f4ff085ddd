/* The measures of vf_test.h. The window is halved to points of 16 ms, and taken in quarters that
 * each set their own thresholds, so that one artefact does not decide them all. */
#include "cosen/vf_test.h"

#include <stdbool.h>

#include "../math/compile_time.h"
#include "../math/network.h"

#define QUARTERS 4U
#define QUARTER 56U
#define POINTS (QUARTERS * QUARTER)
#define MARGIN 3U /* a swing reaches so many points to each side */
#define WAVE_POINTS (POINTS + (2U * MARGIN))
#define BASELINE_POINTS 16U /* the baseline is their mean, which takes off what is below 2 Hz */
#define LEVEL_POINTS ((WAVE_POINTS + BASELINE_POINTS) - 1U)
#define MOST_WAVE 4095 /* 8 mV, which keeps a swing within 16 bits */
#define WORDS (POINTS / 32U)

/* Lags, in points. Those that are short are the cycles of VT and VF. */
#define FIRST_LAG 2U
#define LAST_OPPOSED_LAG 13U
#define FIRST_SHORT_LAG 8U
#define LAST_SHORT_LAG 25U
#define LAST_LONG_LAG 94U
#define SHORT_LAG_WORDS 6U
#define LONG_LAG_WORDS 4U
#define LONGEST_HALF_PERIOD 30U

STATIC_ASSERT(the_window_gives_the_points, COSEN_VF_TICKS == ((2U * LEVEL_POINTS) + 2U));
STATIC_ASSERT(the_history_holds_the_window, COSEN_VF_TICKS <= COSEN_HISTORY_TICKS);
STATIC_ASSERT(a_long_lag_stays_in_the_window, ((LAST_LONG_LAG / 32U) + LONG_LAG_WORDS) < WORDS);

/* Sums of absolute values. */
typedef struct {
    uint32_t size;
    uint32_t swing;
    uint32_t slope;
    uint32_t bend;
} sizes_t;

/* A bit for each point, the oldest highest in the first word. */
typedef struct {
    uint32_t above[WORDS];  /* the wave is above the baseline */
    uint32_t rising[WORDS]; /* its swing is upwards */
    uint32_t strong[WORDS]; /* and is not small */
} signs_t;

static uint32_t smaller(uint32_t a, uint32_t b)
{
    return (a < b) ? a : b;
}

static uint32_t larger(uint32_t a, uint32_t b)
{
    return (a > b) ? a : b;
}

/* `part` in 256ths of `whole`, up to 255. Every sum here is below 2^24. */
static uint8_t share(uint32_t part, uint32_t whole)
{
    return (uint8_t)smaller((256U * part) / (whole + 1U), UINT8_MAX);
}

/* Levels in units of 2 uV. The weights 1-3-3-1 leave a thirtieth of 50 Hz mains. */
static void halve(const cosen_history_t *history, int16_t levels[LEVEL_POINTS])
{
    uint32_t tick = history->ticks - COSEN_VF_TICKS;
    uint32_t older =
        cosen_history_at(history, tick) + (3U * (uint32_t)cosen_history_at(history, tick + 1U));

    for (uint32_t i = 0U; i < LEVEL_POINTS; i++) {
        tick += 2U;

        const uint32_t third = cosen_history_at(history, tick);
        const uint32_t fourth = cosen_history_at(history, tick + 1U);
        const uint32_t level = ((older + (3U * third) + fourth) >> 4U) & 0x7FFFU;

        levels[i] = (int16_t)level;
        older = third + (3U * fourth);
    }
}

/* Turns the first WAVE_POINTS levels into the wave, and gives how far the baseline moved. */
static uint32_t remove_baseline(int16_t points[LEVEL_POINTS])
{
    int32_t sum = 0;
    int32_t earlier = 0;
    uint32_t drift = 0U;

    for (uint32_t i = 0U; i < (BASELINE_POINTS - 1U); i++) {
        sum += points[i];
    }
    for (uint32_t i = 0U; i < WAVE_POINTS; i++) {
        sum += points[i + (BASELINE_POINTS - 1U)];

        const int32_t baseline = sum / (int32_t)BASELINE_POINTS;
        const int32_t wave = points[i + (BASELINE_POINTS / 2U)] - baseline;
        const int32_t capped = (wave < MOST_WAVE) ? wave : MOST_WAVE;

        if ((i % 4U) == 0U) {
            drift += (i > 0U) ? abs_i32(baseline - earlier) : 0U;
            earlier = baseline;
        }
        sum -= points[i];
        points[i] = (int16_t)((capped > -MOST_WAVE) ? capped : -MOST_WAVE);
    }
    return drift;
}

/* These three describe the point wave[MARGIN]. */
static int32_t slope_at(const int16_t *wave)
{
    return (int32_t)wave[3] - wave[2];
}

static int32_t bend_at(const int16_t *wave)
{
    return ((int32_t)wave[4] - wave[3]) - slope_at(wave);
}

static int32_t swing_at(const int16_t *wave)
{
    return ((int32_t)wave[6] + wave[5] + wave[4]) - ((int32_t)wave[2] + wave[1] + wave[0]);
}

static sizes_t sizes_in(const int16_t *quarter)
{
    sizes_t sizes = {0U, 0U, 0U, 0U};

    for (uint32_t i = 0U; i < QUARTER; i++) {
        sizes.slope += abs_i32(slope_at(&quarter[i]));
        sizes.bend += abs_i32(bend_at(&quarter[i]));
    }
    for (uint32_t i = 0U; i < QUARTER; i++) {
        sizes.size += abs_i32(quarter[i + MARGIN]);
        sizes.swing += abs_i32(swing_at(&quarter[i]));
    }
    return sizes;
}

/* What peaks give to a quarter's slope and bend: the points of over twice the mean. */
static sizes_t peaks_in(const int16_t *quarter, const sizes_t *sizes)
{
    const uint32_t steep = sizes->slope / (QUARTER / 2U);
    const uint32_t sharp = sizes->bend / (QUARTER / 2U);
    sizes_t peaks = {0U, 0U, 0U, 0U};

    for (uint32_t i = 0U; i < QUARTER; i++) {
        const uint32_t slope = abs_i32(slope_at(&quarter[i]));
        const uint32_t bend = abs_i32(bend_at(&quarter[i]));

        peaks.slope += (slope > steep) ? slope : 0U;
        peaks.bend += (bend > sharp) ? bend : 0U;
    }
    return peaks;
}

/* Counts the crossings of a band about the baseline, of 0.4 of the mean size each way. `side` is
 * the side that the wave was last on, or 0. */
static uint32_t crossings_in(const int16_t *quarter, uint32_t size, int32_t *side)
{
    const uint32_t band = size / ((5U * QUARTER) / 2U);
    int32_t last = *side;
    uint32_t crossings = 0U;

    for (uint32_t i = MARGIN; i < (QUARTER + MARGIN); i++) {
        if ((last <= 0) && (quarter[i] > (int32_t)band)) {
            last = 1;
            crossings++;
        } else if ((last >= 0) && (quarter[i] < -(int32_t)band)) {
            last = -1;
            crossings++;
        } else {
            /* Still on the same side. */
        }
    }
    *side = last;
    return crossings;
}

/* Shifts in the signs of the quarter from point `first`. A strong swing is over 0.7 of the mean. */
static void add_signs(signs_t *signs, const int16_t *wave, uint32_t first, uint32_t swing)
{
    const uint32_t weak = swing / ((10U * QUARTER) / 7U);

    for (uint32_t at = first; at < (first + QUARTER); at += 8U) {
        uint32_t above = signs->above[at / 32U];
        uint32_t rising = signs->rising[at / 32U];
        uint32_t strong = signs->strong[at / 32U];

        for (uint32_t i = 0U; i < 8U; i++) {
            const int32_t now = swing_at(&wave[at + i]);

            above = (2U * above) + ((wave[at + i + MARGIN] > 0) ? 1U : 0U);
            rising = (2U * rising) + ((now > 0) ? 1U : 0U);
            strong = (2U * strong) + ((abs_i32(now) > weak) ? 1U : 0U);
        }
        signs->above[at / 32U] = above;
        signs->rising[at / 32U] = rising;
        signs->strong[at / 32U] = strong;
    }
}

static uint32_t ones(uint32_t word)
{
    const uint32_t pairs = word - ((word >> 1U) & 0x55555555U);
    const uint32_t fours = (pairs & 0x33333333U) + ((pairs >> 2U) & 0x33333333U);

    return (((fours + (fours >> 4U)) & 0x0F0F0F0FU) * 0x01010101U) >> 24U;
}

/* The 32 bits that lie `lag` points after those of bits[0]. */
static uint32_t lagged(const uint32_t *bits, uint32_t lag)
{
    const uint32_t *from = &bits[lag / 32U];

    return (from[0] << (lag % 32U)) | ((from[1] >> 1U) >> (31U - (lag % 32U)));
}

/* The share of points at which the wave is on the same side `lag` points later. */
static uint32_t recurrence(const signs_t *signs, uint32_t lag)
{
    uint32_t differ = 0U;

    for (uint32_t i = 0U; i < LONG_LAG_WORDS; i++) {
        differ += ones(signs->above[i] ^ lagged(&signs->above[i], lag));
    }
    return (32U * LONG_LAG_WORDS) - differ;
}

/* The swing's autocorrelation, with each point as -1, 0 or 1, above its least possible value. */
static uint32_t correlation(const signs_t *signs, uint32_t lag)
{
    uint32_t sum = 32U * SHORT_LAG_WORDS;

    for (uint32_t i = 0U; i < SHORT_LAG_WORDS; i++) {
        const uint32_t both = signs->strong[i] & lagged(&signs->strong[i], lag);
        const uint32_t opposed = both & (signs->rising[i] ^ lagged(&signs->rising[i], lag));

        sum = (sum + ones(both)) - (2U * ones(opposed));
    }
    return sum;
}

static void measure_periods(const signs_t *signs, uint8_t measures[COSEN_VF_MEASURES])
{
    uint32_t opposes = UINT32_MAX;
    uint32_t repeats = 0U;
    uint32_t fast = 0U;
    uint32_t slow = 0U;
    uint32_t strong = 0U;
    uint32_t above = 0U;

    for (uint32_t lag = FIRST_LAG; lag <= LAST_SHORT_LAG; lag++) {
        const uint32_t sum = correlation(signs, lag);

        if (lag <= LAST_OPPOSED_LAG) {
            opposes = smaller(opposes, sum);
        }
        if (lag >= FIRST_SHORT_LAG) {
            repeats = larger(repeats, sum);
            fast = larger(fast, recurrence(signs, lag));
        }
    }
    for (uint32_t lag = LAST_SHORT_LAG + 1U; lag <= LAST_LONG_LAG; lag += 2U) {
        slow = larger(slow, recurrence(signs, lag));
    }
    for (uint32_t i = 0U; i < WORDS; i++) {
        strong += (i < SHORT_LAG_WORDS) ? ones(signs->strong[i]) : 0U;
        above += ones(signs->above[i]);
    }
    /* A correlation lies within `strong` of its middle. */
    measures[COSEN_VF_OPPOSES] = share((opposes + strong) - (32U * SHORT_LAG_WORDS), 2U * strong);
    measures[COSEN_VF_REPEATS] = share((repeats + strong) - (32U * SHORT_LAG_WORDS), 2U * strong);
    measures[COSEN_VF_SLOWER] = (uint8_t)smaller((128U + slow) - fast, UINT8_MAX);
    measures[COSEN_VF_SKEW] = (uint8_t)(larger(2U * above, POINTS) - smaller(2U * above, POINTS));
}

/* Kuo and Dillman's filter: a sine wave cancels itself half a period later. */
static uint8_t leakage(const int16_t *wave, const sizes_t *all)
{
    /* The half period is pi times size over slope, rounded. */
    const uint32_t half = (((44U * all->size) / (7U * (all->slope + 1U))) + 1U) / 2U;
    const uint32_t lag = smaller(larger(half, 1U), LONGEST_HALF_PERIOD);
    uint32_t left = 0U;

    for (uint32_t i = 0U; i < (WAVE_POINTS - LONGEST_HALF_PERIOD); i++) {
        left += abs_i32((int32_t)wave[i] + wave[i + lag]);
    }
    return share(left, 2U * all->size);
}

static uint8_t slope_skew(const int16_t *wave)
{
    int32_t balance = 0;

    for (uint32_t i = 0U; i < POINTS; i++) {
        const int32_t slope = slope_at(&wave[i]);

        if (slope != 0) {
            balance += (slope > 0) ? 1 : -1;
        }
    }
    return (uint8_t)abs_i32(balance);
}

void cosen_vf_measure(const cosen_history_t *history, uint8_t measures[COSEN_VF_MEASURES])
{
    int16_t wave[LEVEL_POINTS];
    signs_t signs = {0};
    sizes_t all = {0U, 0U, 0U, 0U};
    uint32_t least_bend = UINT8_MAX;
    uint32_t least_steep = UINT8_MAX;
    uint32_t quietest = UINT32_MAX;
    uint32_t busiest = 0U;
    uint32_t spikes = 0U;
    uint32_t steep = 0U;
    uint32_t crossings = 0U;
    int32_t side = 0;

    halve(history, wave);

    const uint32_t drift = remove_baseline(wave);

    for (uint32_t first = 0U; first < POINTS; first += QUARTER) {
        const sizes_t sizes = sizes_in(&wave[first]);
        const sizes_t peaks = peaks_in(&wave[first], &sizes);
        const uint32_t steep_here = share(peaks.slope, sizes.slope);

        all.size += sizes.size;
        all.swing += sizes.swing;
        all.slope += sizes.slope;
        all.bend += sizes.bend;
        least_bend = smaller(least_bend, share(sizes.bend, sizes.bend + sizes.slope));
        least_steep = smaller(least_steep, steep_here);
        steep += steep_here;
        spikes += share(peaks.bend, sizes.bend);
        quietest = smaller(quietest, sizes.slope);
        busiest = larger(busiest, sizes.slope);
        crossings += crossings_in(&wave[first], sizes.size, &side);
        add_signs(&signs, wave, first, sizes.swing);
    }
    measures[COSEN_VF_BEND] = share(all.bend, all.bend + all.slope);
    measures[COSEN_VF_LEAST_BEND] = (uint8_t)least_bend;
    measures[COSEN_VF_SLOPE] = share(8U * all.slope, (8U * all.slope) + all.swing);
    measures[COSEN_VF_SWING] = share(all.swing, all.swing + (4U * all.size));
    measures[COSEN_VF_DRIFT] = share(4U * drift, (4U * drift) + all.size);
    measures[COSEN_VF_SPIKES] = (uint8_t)(spikes / QUARTERS);
    measures[COSEN_VF_STEEP] = (uint8_t)(steep / QUARTERS);
    measures[COSEN_VF_LEAST_STEEP] = (uint8_t)least_steep;
    measures[COSEN_VF_EVENNESS] = share(quietest, busiest);
    measures[COSEN_VF_SLOPE_SKEW] = slope_skew(wave);
    measures[COSEN_VF_WAVES] = (uint8_t)smaller(2U * crossings, UINT8_MAX);
    measures[COSEN_VF_LEAKAGE] = leakage(wave, &all);
    measure_periods(&signs, measures);
}
