/* The lead below about 8 Hz, once a frame. Fibrillation and a moving electrode both fill this band,
 * but fibrillation keeps to 3-7 Hz and motion lies mostly below. */
#include "cosen/internal/envelope.h"

#include "../math/unsigned.h"
#include "sense_parts.h"

#define ZERO 65536U /* the offset of a change in level */
#define FIRST_CYCLE_TICKS 100U
#define FAST_CYCLE_TICKS 46U
#define TRAIN_CYCLE_TICKS 40U
/* The periods of a steady wave lie within a frame of their mean. One stray counts for two. */
#define STEADY_JITTER_TICKS 4U
#define MOST_JITTER_TICKS 8U

/* The weights that set sizes against the top, which is in the envelope's unit. */
#define SWING_WEIGHT 12U
#define FLUTTER_WEIGHT 3U
/* In VT and VF, wander is under a third of flutter. Flutter that is small beside the beats is
 * excused: it is no tachycardia's. */
#define WANDER_FOLD 3U
#define EXCUSED_OF_SIGNAL_SHIFT 5U

void cosen_slow_init(cosen_slow_t *slow, uint16_t rest_uv)
{
    slow->slope_q2 = 4U * ZERO;
    slow->drift_q3 = 8U * ZERO;
    slow->swing_q4 = 0U;
    slow->cycle_q2 = 4U * FIRST_CYCLE_TICKS;
    slow->jitter_q3 = 0U;
    slow->since_cycle = 0U;
    slow->risen = 0U;
    slow->flutter_q5 = 0U;
    slow->change_q5 = 0U;
    slow->trend_q3 = 8U * ZERO;
    slow->wander_q5 = 0U;
    for (uint32_t i = 0U; i < COSEN_SLOW_FRAMES; i++) {
        slow->level_uv[i] = rest_uv;
    }
}

/* abs_diff for small numbers, which needs no branch. */
static inline uint32_t small_diff(uint32_t a, uint32_t b)
{
    return abs_i32((int32_t)a - (int32_t)b);
}

/* Measures the slow wave's size, and its period between swings of a quarter of that size. */
static void follow_wave(cosen_slow_t *slow, uint32_t slope)
{
    const uint32_t slope_q2 = (slow->slope_q2 >> 2U) + (3U * slope);
    const uint32_t drift_q3 = leaky_sum(slow->drift_q3, slope, 3U);
    const uint32_t above = ((slope_q2 >> 2U) > (drift_q3 >> 3U)) ? 1U : 0U;
    const uint32_t size = abs_diff(slope_q2 >> 2U, drift_q3 >> 3U);

    slow->slope_q2 = slope_q2;
    slow->drift_q3 = drift_q3;
    slow->swing_q4 = leaky_sum(slow->swing_q4, size, 4U);
    if (slow->since_cycle < COSEN_TICK_HZ) {
        slow->since_cycle += COSEN_FRAME_TICKS;
    }
    if ((above != slow->risen) && (size > (slow->swing_q4 >> 6U))) {
        slow->risen = above;
        if (above != 0U) {
            const uint32_t jitter = abs_diff(slow->since_cycle, slow->cycle_q2 / 4U);

            slow->jitter_q3 = leaky_sum(slow->jitter_q3, min_u32(jitter, MOST_JITTER_TICKS), 3U);
            slow->cycle_q2 = leaky_sum(slow->cycle_q2, slow->since_cycle, 2U);
            slow->since_cycle = 0U;
        }
    }
}

void cosen_slow_frame(cosen_slow_t *slow, uint32_t frame, uint32_t level_uv)
{
    const uint32_t three_back_uv = slow->level_uv[(frame - 3U) % COSEN_SLOW_FRAMES];
    const int32_t flutter_uv = second_difference(slow->level_uv[(frame - 6U) % COSEN_SLOW_FRAMES],
                                                 three_back_uv, level_uv);
    const uint32_t change = (ZERO + level_uv) - slow->level_uv[frame % COSEN_SLOW_FRAMES];

    slow->level_uv[frame % COSEN_SLOW_FRAMES] = (uint16_t)level_uv;
    slow->flutter_q5 = leaky_sum(slow->flutter_q5, abs_i32(flutter_uv), 5U);
    slow->change_q5 = leaky_sum(slow->change_q5, small_diff(change, slow->trend_q3 >> 3U), 5U);
    slow->trend_q3 = leaky_sum(slow->trend_q3, change, 3U);
    slow->wander_q5 = leaky_sum(slow->wander_q5, small_diff(slow->trend_q3 >> 3U, ZERO), 5U);
    follow_wave(slow, (ZERO + level_uv) - three_back_uv);
}

/* Whether the slow wave, less the baseline's movement, outweighs a peak so high. */
static bool outweighs(const cosen_slow_t *slow, uint32_t height)
{
    return ((SWING_WEIGHT * slow->swing_q4) + (FLUTTER_WEIGHT * slow->flutter_q5)) >
           (height + (FLUTTER_WEIGHT * slow->change_q5));
}

bool cosen_envelope_oscillates(const cosen_envelope_t *envelope)
{
    return (envelope->slow.cycle_q2 < (4U * FAST_CYCLE_TICKS)) &&
           outweighs(&envelope->slow, envelope->recent_max);
}

static bool is_steady(const cosen_slow_t *slow)
{
    return slow->jitter_q3 < (8U * STEADY_JITTER_TICKS);
}

uint32_t cosen_slow_train_q2(const cosen_slow_t *slow)
{
    const bool going = slow->since_cycle < (2U * FAST_CYCLE_TICKS);

    return (going && is_steady(slow) && (slow->cycle_q2 < (4U * TRAIN_CYCLE_TICKS)))
               ? slow->cycle_q2
               : 0U;
}

uint32_t cosen_envelope_complex_cycle_q2(const cosen_envelope_t *envelope)
{
    const cosen_slow_t *slow = &envelope->slow;

    return (is_steady(slow) && !outweighs(slow, 2U * envelope->recent_max)) ? slow->cycle_q2 : 0U;
}

bool cosen_envelope_wanders(const cosen_envelope_t *envelope, uint32_t signal_level)
{
    return ((WANDER_FOLD * envelope->slow.wander_q5) + (signal_level >> EXCUSED_OF_SIGNAL_SHIFT)) >
           envelope->slow.flutter_q5;
}
