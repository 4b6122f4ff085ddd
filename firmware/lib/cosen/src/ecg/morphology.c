/* Morphology discrimination: each complex is correlated with a reference template, which is the
 * bank's normal template as it was in a slow rhythm. The bank follows whatever the lead shows, VT
 * too, so the reference is kept apart from it and changes only under the rules below. */
#include "cosen/internal/morphology.h"

#include <stddef.h>

#include "../math/dot.h"
#include "last_eight.h"
#include "morphology_parts.h"

#define SHIFTS 5U /* a complex is tried two ticks either way, since noise moves its middle */
#define SLOPES ((COSEN_SHAPE_TICKS + SHIFTS) - 1U)
#define STEEPEST 511U
#define NORM_BITS 12U

/* A complex matches if it correlates so well, and neither it nor the reference is over half as
 * steep again as the other. A PVC can be much like the normal complex in all but size. */
#define MATCH_PERCENT 91
#define STEADY_PERCENT 80

/* The reference learns only from a rhythm that is slower than the slowest zone by a sixteenth, and
 * slower than 126 bpm whatever the zones are. */
#define ZONE_MARGIN_SHIFT 4U
#define LEAST_LEARNING_MS                                                                          \
    (COSEN_SENSE_LEAST_ZONE_MS + (COSEN_SENSE_LEAST_ZONE_MS >> ZONE_MARGIN_SHIFT))
#define LONGEST_RR_MS 1500U /* a pause counts for no more, in the mean and in the waits below */
/* For so long normal beats must fail to match before there is a first reference, or a new one. */
#define ACQUIRE_MS 7000U
#define REPLACE_MS 120000U
/* A rhythm faster than 100 bpm may be a slow VT. It gives a first reference only if it is not wide,
 * and a new one only if it is no wider than the old. */
#define WIDE_MS 120U
/* Of slow beats one in eight is compared, unless they may be a slow VT. */
#define PASSED_OVER 7U
#define CONFIRMED 8U /* the trust from which that is so */

STATIC_ASSERT(the_reference_is_one_of_the_bank, COSEN_SHAPE_TICKS == COSEN_TEMPLATE_SLOPES);

void cosen_shape_init(cosen_shape_t *shape)
{
    *shape = (cosen_shape_t){.learning_ms = LEAST_LEARNING_MS};
}

void cosen_morphology_init(cosen_labeller_t *labeller, cosen_shape_t *shape, uint16_t zone_ms)
{
    const uint32_t near_ms = (uint32_t)zone_ms + ((uint32_t)zone_ms >> ZONE_MARGIN_SHIFT);

    cosen_labeller_init(labeller);
    cosen_shape_init(shape);
    shape->learning_ms = (uint16_t)min_u32(max_u32(near_ms, LEAST_LEARNING_MS), UINT16_MAX);
}

/* Takes their mean from `count` slopes, and scales them so that the steepest is STEEPEST. Gives the
 * steepest before that, in eighths of a uV for each tick. */
static uint32_t scale_slopes(int16_t *slopes, uint32_t count)
{
    int32_t mean = 0;
    uint32_t steepest = 1U;

    LOOP_BOUND(SLOPES);
    for (uint32_t i = 0U; i < count; i++) {
        mean += slopes[i];
    }
    mean /= (int32_t)count;
    LOOP_BOUND(SLOPES);
    for (uint32_t i = 0U; i < count; i++) {
        steepest = max_u32(steepest, abs_i32(slopes[i] - mean));
    }

    const uint32_t gain_q16 = ((uint32_t)STEEPEST << 16U) / steepest;

    LOOP_BOUND(SLOPES);
    for (uint32_t i = 0U; i < count; i++) {
        const int32_t slope = slopes[i] - mean;
        const uint32_t size = ((abs_i32(slope) * gain_q16) >> 16U) & STEEPEST;

        slopes[i] = (int16_t)((slope < 0) ? -(int32_t)size : (int32_t)size);
    }
    return 8U * steepest;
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

/* The correlation in percent at the best shift, whose slopes go to `aligned`. */
static int32_t correlate(const cosen_complex_t *complex, const int16_t slopes[SLOPES],
                         const int16_t **aligned)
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
    *aligned = &slopes[best];
    /* The norms are rounded up, so that the result stays within 100. */
    return (100 * most) / (((int32_t)complex->norm + 1) * ((int32_t)norm_of(&slopes[best]) + 1));
}

/* `moved_towards` for a length of 2^shift. A Cortex-M0 cannot divide. */
static inline int32_t nearer(int32_t mean, int32_t value, uint32_t shift)
{
    const uint32_t step = abs_i32(value - mean) >> shift;

    return (value > mean) ? (mean + (int32_t)step) : (mean - (int32_t)step);
}

/* Moves a running mean 2^-shift of the way to a complex. The limits never bind, since a mean stays
 * between the values in it, but they let a prover see that. */
static void average_in(cosen_complex_t *mean, const int16_t *slopes, uint32_t steepest,
                       uint32_t shift)
{
    for (uint32_t i = 0U; i < COSEN_SHAPE_TICKS; i++) {
        mean->slope[i] = (int16_t)clamp(nearer(mean->slope[i], slopes[i], shift),
                                        -(int32_t)STEEPEST, (int32_t)STEEPEST);
    }
    mean->steepest = (uint32_t)clamp(nearer((int32_t)mean->steepest, (int32_t)steepest, shift), 0,
                                     8 * (int32_t)UINT16_MAX);
    mean->norm = norm_of(mean->slope);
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

static bool is_same_size(uint32_t a, uint32_t b)
{
    return (2U * max_u32(a, b)) <= (3U * min_u32(a, b));
}

/* Compares a complex with the reference and with the beats just before it. If it has the
 * reference's shape and `teaches`, it refreshes the reference. */
static void compare(cosen_shape_t *shape, const cosen_history_t *history, const placing_t *placing,
                    bool teaches, cosen_sensed_t *beat)
{
    int16_t slopes[SLOPES];
    const int16_t *aligned = slopes;
    bool matched = false;

    cosen_slopes_read(history, placing->middle_ms, SLOPES, slopes);

    const uint32_t steepest = scale_slopes(slopes, SLOPES);

    if (shape->trust != 0U) {
        beat->match_percent = (int8_t)correlate(&shape->own, slopes, &aligned);
    }
    if (beat->match_percent >= MATCH_PERCENT) {
        matched = is_same_size(steepest, shape->own.steepest);
        if (teaches) {
            average_in(&shape->own, aligned, steepest, 3U);
            shape->trust = (uint8_t)min_u32(shape->trust + 1U, CONFIRMED);
        }
    }

    /* The two complexes of a bidirectional VT each recur, though neither is like the one before. */
    const bool steady =
        (correlate(&shape->recent, slopes, &aligned) >= STEADY_PERCENT) || placing->recurs;

    average_in(&shape->recent, aligned, steepest, 2U);
    beat->width_ms = width_ms(&shape->recent);
    shape->matched = with_newest(shape->matched, matched);
    shape->steady = with_newest(shape->steady, steady);
}

void cosen_reference_adopt(cosen_shape_t *shape, const cosen_complex_t *candidate)
{
    const uint32_t widest_ms =
        (shape->trust != 0U) ? (width_ms(&shape->own) + COSEN_TICK_MS) : WIDE_MS;

    if ((shape->mean_rr_ms >= TACHYCARDIA_MS) || (width_ms(candidate) <= widest_ms)) {
        shape->own = *candidate;
        shape->trust = 1U;
    }
    shape->unmatched_ms = 0U;
}

/* Counts how long the normal beats of a slow rhythm have failed to match. */
static bool is_outdated(cosen_shape_t *shape, const cosen_sensed_t *beat)
{
    if (beat->match_percent >= MATCH_PERCENT) {
        shape->unmatched_ms /= 2U;
    } else {
        shape->unmatched_ms += min_u32(beat->interval_ms, LONGEST_RR_MS);
    }
    return shape->unmatched_ms >= ((shape->trust != 0U) ? REPLACE_MS : ACQUIRE_MS);
}

/* True if the rhythm, and this beat of it, are slow enough to learn from. */
static bool follow_rr(cosen_shape_t *shape, uint32_t interval_ms)
{
    const int32_t rr_ms = (int32_t)min_u32(interval_ms, LONGEST_RR_MS);
    const bool slow = interval_ms >= shape->learning_ms;

    shape->mean_rr_ms =
        (uint16_t)moved_towards(shape->mean_rr_ms, rr_ms, (shape->mean_rr_ms != 0U) ? 8 : 1);
    shape->slow = with_newest(shape->slow, slow);
    if (shape->mean_rr_ms < shape->learning_ms) {
        shape->unmatched_ms = 0U;
    }
    return slow && (shape->mean_rr_ms >= shape->learning_ms);
}

bool cosen_reference_beat(cosen_shape_t *shape, const cosen_history_t *history,
                          const placing_t *placing, cosen_sensed_t *beat)
{
    const bool slow = follow_rr(shape, beat->interval_ms);
    const bool teaches = slow && placing->normal;
    const bool matched = (shape->matched & 1U) != 0U;
    const bool resting =
        slow && (shape->trust >= CONFIRMED) && (matched || (beat->interval_ms > TACHYCARDIA_MS));
    bool outdated = false;

    beat->match_percent = (shape->trust != 0U) ? COSEN_NOT_COMPARED : COSEN_NO_TEMPLATE;
    beat->width_ms = 0U;
    beat->matches = 0U;
    beat->steady = 0U;
    if (resting && (shape->passed < PASSED_OVER)) {
        shape->passed++;
        shape->unmatched_ms +=
            (teaches && !matched) ? min_u32(beat->interval_ms, LONGEST_RR_MS) : 0U;
    } else if ((history != NULL) && cosen_slopes_are_held(history, placing->middle_ms, SLOPES)) {
        shape->passed = 0U;
        compare(shape, history, placing, teaches, beat);
        beat->matches = count_of(shape->matched);
        beat->steady = count_of(shape->steady);
        if (teaches) {
            outdated = is_outdated(shape, beat);
        }
    } else {
        shape->matched = with_newest(shape->matched, false);
        shape->steady = with_newest(shape->steady, false);
    }
    return outdated;
}

void cosen_morphology_beat(cosen_labeller_t *labeller, cosen_shape_t *shape,
                           const cosen_history_t *history, const cosen_beat_t *found,
                           cosen_sensed_t *beat)
{
    placing_t placing;

    cosen_labeller_label(labeller, history, found, beat, &placing);
    if (cosen_reference_beat(shape, history, &placing, beat)) {
        const cosen_template_t *normal = &labeller->bank.templates[labeller->bank.normal];
        cosen_complex_t candidate;

        for (uint32_t i = 0U; i < COSEN_SHAPE_TICKS; i++) {
            candidate.slope[i] = normal->slope[i];
        }
        candidate.steepest = scale_slopes(candidate.slope, COSEN_SHAPE_TICKS);
        candidate.norm = norm_of(candidate.slope);
        cosen_reference_adopt(shape, &candidate);
    }
}
