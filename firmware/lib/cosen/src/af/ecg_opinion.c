/* The second opinion for an ECG: measures of each beat, averaged over the blocks around the one
 * that is judged, and weighed with the monitor's score.
 *
 * The network was trained on these values: to change one is to train again. */
#include "../math/compile_time.h"
#include "rhythm_parts.h"

#define LAGS 6U
#define NEAR_PIECES 1U /* on either side of the one that is judged */
#define WIDE_PIECES 4U
#define NEAR_MEASURES 5U
#define OTHER_FEATURES 3U
#define FEATURES (OTHER_FEATURES + NEAR_MEASURES + COSEN_OPINION_MEASURES)

/* Where two beats in five are paced, the intervals are the pacemaker's and say nothing of the
 * atria. The network is not asked, and the score is log-odds of -2. */
#define MOSTLY_PACED 102U
#define PACED_SCORE (-32768)

#define CLEAR_P_MATCH 86    /* from here on a P wave is hardly chance */
#define STEADY_OCTAVES 12U  /* 3% */
#define SCORE_PER_STEP 1536 /* so that a feature spans log-odds of +-12 */

/* Beats since a ventricular one, from which the newest 2 and 3 intervals owe nothing to it. */
#define TWO_CLEAN 3U
#define THREE_CLEAN 4U

/* The first NEAR_MEASURES are averaged over both windows. */
enum {
    P_MATCH,
    P_CLEAR,
    JUMP,
    NEAREST_PAIR,
    VENTRICULAR,
    P_SIZE,
    ODDNESS,
    INTERVAL,
    STEADY,
    NEAREST,
    CURVE,
    PACED /* the last, since it is no input of the network */
};

STATIC_ASSERT(the_lags_are_kept, (LAGS + 2U) == COSEN_OPINION_INTERVALS);
STATIC_ASSERT(the_pieces_cover_the_window,
              (COSEN_MONITOR_SLOTS + 1U + WIDE_PIECES) == COSEN_OPINION_PIECES);
STATIC_ASSERT(the_opinion_network_takes_them, FEATURES <= NETWORK_MOST_INPUTS);

static void close_piece(cosen_ecg_opinion_t *opinion)
{
    for (uint32_t k = COSEN_OPINION_PIECES - 1U; k > 0U; k--) {
        opinion->piece[k] = opinion->piece[k - 1U];
    }
    opinion->piece[0].count = opinion->filled;
    for (uint32_t i = 0U; i < COSEN_OPINION_MEASURES; i++) {
        opinion->piece[0].mean[i] =
            (uint8_t)((uint32_t)opinion->sums[i] / (uint32_t)opinion->filled);
    }
    opinion->filled = 0U;
}

static void measure_beat(const cosen_ecg_opinion_t *opinion, uint8_t *measures)
{
    measures[PACED] = (opinion->beat_class == (uint8_t)COSEN_BEAT_PACED) ? 255U : 0U;
    if (opinion->beat_class == (uint8_t)COSEN_BEAT_VENTRICULAR) {
        measures[VENTRICULAR] = 255U;
    } else {
        measures[ODDNESS] = as_feature(2 * (int32_t)opinion->oddness);
        if (opinion->p_match != 0U) {
            measures[P_MATCH] = as_feature((2 * (int32_t)opinion->p_match) - COSEN_P_UNRELATED);
            measures[P_CLEAR] = as_feature(8 * ((int32_t)opinion->p_match - CLEAR_P_MATCH));
            measures[P_SIZE] = as_feature(2 * (int32_t)opinion->p_size);
        }
    }
}

/* `before` intervals of the run came before the newest. */
static void measure_intervals(const cosen_ecg_opinion_t *opinion, uint32_t before,
                              uint8_t *measures)
{
    const uint16_t *x = opinion->intervals;
    uint32_t nearest = UINT16_MAX;
    uint32_t nearest_pair = UINT16_MAX;

    for (uint32_t lag = 1U; lag <= LAGS; lag++) {
        const uint32_t one = abs_diff(x[lag], x[0]);

        nearest = min_u32(nearest, one);
        nearest_pair = min_u32(nearest_pair, one + abs_diff(x[lag + 1U], x[1]));
    }
    measures[INTERVAL] = interval_feature((int32_t)x[0]);
    if (before >= 1U) {
        measures[NEAREST] = difference_feature(nearest);
    }
    if (before >= 2U) {
        measures[NEAREST_PAIR] = difference_feature(nearest_pair);
    }
    if (opinion->since_ventricular >= TWO_CLEAN) {
        measures[JUMP] = difference_feature(abs_diff(x[0], x[1]));
        measures[STEADY] = (abs_diff(x[0], x[1]) < STEADY_OCTAVES) ? 255U : 0U;
    }
    if (opinion->since_ventricular >= THREE_CLEAN) {
        measures[CURVE] = difference_feature(abs_diff((uint32_t)x[0] + x[2], 2U * (uint32_t)x[1]));
    }
}

static void opinion_take(cosen_ecg_opinion_t *opinion, uint32_t interval_ms, uint32_t before)
{
    /* What a beat cannot tell keeps a middling value. */
    uint8_t measures[COSEN_OPINION_MEASURES] = {96U, 64U, 64U,  80U, 0U,  96U,
                                                0U,  0U,  128U, 48U, 80U, 0U};

    if (before == 0U) {
        opinion->filled = 0U;
        opinion->since_ventricular = 1U;
    }
    for (uint32_t k = COSEN_OPINION_INTERVALS - 1U; k > 0U; k--) {
        opinion->intervals[k] = (before > 0U) ? opinion->intervals[k - 1U] : 0U;
    }
    opinion->intervals[0] = (uint16_t)cosen_log2_q8(min_u32(interval_ms, MONITOR_LONGEST_MS));
    if (opinion->beat_class == (uint8_t)COSEN_BEAT_VENTRICULAR) {
        opinion->since_ventricular = 0U;
    } else {
        opinion->since_ventricular =
            (uint8_t)min_u32((uint32_t)opinion->since_ventricular + 1U, THREE_CLEAN);
    }
    measure_beat(opinion, measures);
    measure_intervals(opinion, before, measures);
    for (uint32_t i = 0U; i < COSEN_OPINION_MEASURES; i++) {
        const uint32_t sum = (opinion->filled > 0U) ? opinion->sums[i] : 0U;

        opinion->sums[i] = (uint16_t)(sum + measures[i]);
    }
    opinion->filled++;
    if (opinion->filled >= COSEN_MONITOR_BLOCK) {
        close_piece(opinion);
    }
    /* If the next beat comes with no record, nothing is known of it. */
    opinion->beat_class = (uint8_t)COSEN_BEAT_UNKNOWN;
    opinion->p_match = 0U;
}

/* The first `count` measures' means over the pieces within `reach` of piece `own`, which reach back
 * over gaps. Returns their number of beats. */
static uint32_t average(const cosen_ecg_opinion_t *opinion, uint32_t own, uint32_t reach,
                        uint32_t count, uint8_t *means)
{
    const uint32_t newest = own - min_u32(own, reach);
    const uint32_t end = min_u32(own + reach + 1U, COSEN_OPINION_PIECES);
    uint32_t beats = 0U;

    LOOP_BOUND(2 * WIDE_PIECES + 1);
    for (uint32_t k = newest; k < end; k++) {
        beats += opinion->piece[k].count;
    }
    LOOP_BOUND(COSEN_OPINION_MEASURES);
    for (uint32_t i = 0U; i < count; i++) {
        uint32_t sum = 0U;

        LOOP_BOUND(2 * WIDE_PIECES + 1);
        for (uint32_t k = newest; k < end; k++) {
            sum += (uint32_t)opinion->piece[k].mean[i] * opinion->piece[k].count;
        }
        means[i] = (uint8_t)(sum / ((beats > 0U) ? beats : 1U));
    }
    return beats;
}

/* The score of the oldest piece that waits. */
static int32_t opinion_judge(cosen_ecg_opinion_t *opinion, int32_t score, uint32_t waiting,
                             bool run_ended)
{
    /* Until the run ends, the newest interval is in no piece yet. */
    const uint32_t own = ((waiting - 1U) / COSEN_MONITOR_BLOCK) - (run_ended ? 0U : 1U);
    uint8_t features[FEATURES];
    uint32_t beats;

    if (run_ended && (opinion->filled > 0U)) {
        close_piece(opinion);
    }
    features[0] = as_feature((score + (128 * (int32_t)SCORE_PER_STEP)) / SCORE_PER_STEP);
    beats = average(opinion, own, NEAR_PIECES, NEAR_MEASURES, &features[OTHER_FEATURES]);
    features[1] = (uint8_t)(8U * beats);
    beats = average(opinion, own, WIDE_PIECES, COSEN_OPINION_MEASURES,
                    &features[OTHER_FEATURES + NEAR_MEASURES]);
    features[2] = (uint8_t)(3U * beats);
    return (features[FEATURES - 1U] >= MOSTLY_PACED)
               ? PACED_SCORE
               : cosen_network_score(&cosen_ecg_opinion_network, features);
}

void cosen_rhythm_expect_ecg(cosen_rhythm_t *rhythm)
{
    static const cosen_ecg_opinion_calls_t calls = {opinion_take, opinion_judge};

    rhythm->ecg_calls = &calls;
}

void cosen_rhythm_see(cosen_rhythm_t *rhythm, const cosen_sensed_t *beat)
{
    cosen_rhythm_expect_ecg(rhythm);
    rhythm->seen = true;
    rhythm->ecg.beat_class = beat->beat_class;
    rhythm->ecg.oddness = beat->oddness;
    rhythm->ecg.p_match = beat->p_match;
    rhythm->ecg.p_size = beat->p_size;
}
