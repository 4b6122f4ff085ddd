#include "cosen/shape.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "../math/dot.h"
#include "../math/network.h"
#include "cosen/envelope.h"
#include "last_eight.h"

#define SHIFTS 5U /* a complex is tried two ticks either way, since noise moves its middle */
#define SLOPES ((COSEN_SHAPE_TICKS + SHIFTS) - 1U)
#define SIGNED_SLOPES 28
#define REACH 2U /* a slope takes in so many ticks each way */
#define STEEPEST 511
#define NORM_BITS 12U

#define MATCH_PERCENT 85
#define STEADY_PERCENT 80
/* 133 bpm. A monitor's patient may be faster than 100 for hours, and slower VT is rare. */
#define SLOW_MS 450U
/* The template is taken when so many of the last 8 beats were slow, and as many steady. */
#define LEARNING_BEATS 6U
#define MOST_TRUST 32U
/* Slower than any zone, and with a template that is trusted and was matched, one beat in eight
 * keeps it fresh. */
#define RESTING_MS 600U
#define RESTING_TRUST 8U
#define PASSED_OVER 7U

STATIC_ASSERT(both_counts_of_slopes_agree, SLOPES == (uint32_t)SIGNED_SLOPES);

void cosen_shape_init(cosen_shape_t *shape)
{
    shape->matched = 0U;
    shape->steady = 0U;
    shape->slow = 0U;
    shape->trust = 0U;
    shape->passed = 0U;
    for (uint32_t i = 0U; i < COSEN_SHAPE_TICKS; i++) {
        shape->recent.slope[i] = 0;
        shape->own.slope[i] = 0;
    }
    shape->recent.steepest = 0U;
    shape->recent.norm = 0U;
    shape->own.steepest = 0U;
    shape->own.norm = 0U;
}

/* The slopes about tick `middle`, less their mean and scaled to STEEPEST. The weights 1 2 0 -2 -1
 * answer most near 20 Hz, and little to mains. Gives the steepest before the scaling. */
static uint32_t take_slopes(const cosen_history_t *history, uint32_t middle, int16_t slopes[SLOPES])
{
    const uint32_t first = middle - (COSEN_SHAPE_BEFORE + (SHIFTS / 2U) + REACH);
    int32_t raw[SLOPES + (2U * REACH)];
    int32_t sum = 0;
    uint32_t steepest = 1U;

    for (uint32_t i = 0U; i < (SLOPES + (2U * REACH)); i++) {
        raw[i] = (int32_t)cosen_history_at(history, first + i);
    }
    for (uint32_t i = 0U; i < SLOPES; i++) {
        raw[i] = (raw[i + 4U] - raw[i]) + (2 * (raw[i + 3U] - raw[i + 1U]));
        sum += raw[i];
    }

    const int32_t mean = sum / SIGNED_SLOPES;

    for (uint32_t i = 0U; i < SLOPES; i++) {
        const uint32_t size = abs_i32(raw[i] - mean);

        steepest = (size > steepest) ? size : steepest;
    }

    const uint32_t gain_q16 = ((uint32_t)STEEPEST << 16U) / steepest;

    for (uint32_t i = 0U; i < SLOPES; i++) {
        const int32_t slope = raw[i] - mean;
        const uint32_t size = ((abs_i32(slope) * gain_q16) >> 16U) & (uint32_t)STEEPEST;

        slopes[i] = (int16_t)((slope < 0) ? -(int32_t)size : (int32_t)size);
    }
    return steepest;
}

static int32_t dot(const int16_t *a, const int16_t *b)
{
    return cosen_dot(a, b, COSEN_SHAPE_TICKS);
}

static uint16_t norm_of(const int16_t *slopes)
{
    const uint32_t squares = (uint32_t)dot(slopes, slopes);
    uint32_t root = 0U;

    for (uint32_t i = 0U; i < NORM_BITS; i++) {
        const uint32_t bit = ((uint32_t)1U << (NORM_BITS - 1U)) >> i;

        root += (((root + bit) * (root + bit)) <= squares) ? bit : 0U;
    }
    return (uint16_t)root;
}

/* The correlation in percent at the best shift, which goes to `shift`. */
static int32_t compare(const cosen_complex_t *complex, const int16_t slopes[SLOPES],
                       uint32_t *shift)
{
    uint32_t best = SHIFTS / 2U;
    int32_t most = dot(complex->slope, &slopes[best]);

    for (uint32_t i = 0U; i < SHIFTS; i++) {
        const int32_t sum = (i != (SHIFTS / 2U)) ? dot(complex->slope, &slopes[i]) : most;

        if (sum > most) {
            most = sum;
            best = i;
        }
    }
    *shift = best;
    /* The norms are rounded up, so that the result stays within 100. */
    return (100 * most) / (((int32_t)complex->norm + 1) * ((int32_t)norm_of(&slopes[best]) + 1));
}

/* How long the complex would last if its slopes were all of one size. A QRS complex gives roughly
 * its duration, and a wave with no rest in it gives 150 ms or more. */
static uint8_t width_ms(const cosen_complex_t *complex)
{
    const uint32_t norm = (uint32_t)complex->norm + 1U;
    uint32_t sum = 0U;

    for (uint32_t i = 0U; i < COSEN_SHAPE_TICKS; i++) {
        sum += abs_i32(complex->slope[i]);
    }
    return (uint8_t)((COSEN_TICK_MS * sum * sum) / (norm * norm));
}

/* The recent complexes are slow and steady: they refresh the template, or wear it down. */
static void renew_template(cosen_shape_t *shape, const cosen_sensed_t *beat)
{
    if ((beat->match_percent >= MATCH_PERCENT) || (shape->trust <= 1U)) {
        shape->own = shape->recent;
        shape->trust = (uint8_t)((shape->trust < MOST_TRUST) ? (shape->trust + 1U) : MOST_TRUST);
    } else {
        shape->trust--;
    }
}

/* True if the complex is like the recent ones, which it joins. */
static bool look(cosen_shape_t *shape, const cosen_history_t *history, uint32_t middle,
                 cosen_sensed_t *beat)
{
    cosen_complex_t *recent = &shape->recent;
    int16_t slopes[SLOPES];
    uint32_t shift;

    recent->steepest = ((3U * recent->steepest) + take_slopes(history, middle, slopes)) / 4U;
    if (shape->trust > 0U) {
        beat->match_percent = (int8_t)compare(&shape->own, slopes, &shift);
    }

    const bool steady = compare(recent, slopes, &shift) >= STEADY_PERCENT;

    for (uint32_t i = 0U; i < COSEN_SHAPE_TICKS; i++) {
        recent->slope[i] = (int16_t)(((3 * (int32_t)recent->slope[i]) + slopes[shift + i]) / 4);
    }
    recent->norm = norm_of(recent->slope);
    beat->width_ms = width_ms(recent);
    return steady;
}

/* Counts the beat among the last 8. */
static void take_in(cosen_shape_t *shape, const cosen_history_t *history, cosen_sensed_t *beat)
{
    const bool slow = beat->interval_ms >= SLOW_MS;
    bool steady = false;

    if (history != NULL) {
        /* Time wraps sooner than ticks do, so the complex is found by its age. */
        const uint32_t age_ms = (history->ticks * COSEN_TICK_MS) - beat->time_ms;
        const uint32_t age = (age_ms + COSEN_TICK_MS - 1U) / COSEN_TICK_MS;

        /* The last beat of a recording can be cut short. */
        if ((age >= ((COSEN_SHAPE_TICKS - COSEN_SHAPE_BEFORE) + (SHIFTS / 2U) + REACH)) &&
            (age < (COSEN_HISTORY_TICKS / 2U))) {
            steady = look(shape, history, history->ticks - age, beat);
        }
    }
    shape->matched = with_newest(shape->matched, beat->match_percent >= MATCH_PERCENT);
    shape->steady = with_newest(shape->steady, steady);
    shape->slow = with_newest(shape->slow, slow);
    if (slow && steady && (count_of(shape->steady) >= LEARNING_BEATS) &&
        (count_of(shape->slow) >= LEARNING_BEATS)) {
        renew_template(shape, beat);
    }
}

void cosen_shape_beat(cosen_shape_t *shape, const cosen_history_t *history, cosen_sensed_t *beat)
{
    beat->match_percent = (shape->trust > 0U) ? 0 : COSEN_NO_TEMPLATE;
    beat->width_ms = 0U;
    if ((beat->interval_ms > RESTING_MS) && (shape->trust >= RESTING_TRUST) &&
        ((shape->matched & 1U) != 0U) && (shape->passed < PASSED_OVER)) {
        shape->passed++;
    } else {
        shape->passed = 0U;
        take_in(shape, history, beat);
    }
    beat->matches = count_of(shape->matched);
    beat->steady = count_of(shape->steady);
}
