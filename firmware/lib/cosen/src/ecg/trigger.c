/* When to run the rhythm classifier, which costs many times all the rest.
 *
 * The rate starts it well before a zone's count is complete. VF that sensing undercounts starts it
 * by its shape: an organised rhythm is flat between its complexes, so its mean slope is a small
 * part of its steepest, and VF is never flat. */
#include "trigger.h"

#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "last_eight.h"

#define VERY_FAST_MS 300U
#define HALVED_MS 520U /* beats this fast that are not the patient's own may be half of a VT's */
/* Of the last 8 intervals. AF at 120 bpm has about one that is fast. */
#define FAST_TO_START 6U
#define VERY_FAST_TO_START 4U
#define FAST_TO_KEEP 4U
/* Of the last 32. The ICD treats only while half of its window is fast, so the classifier keeps
 * running for as long as that may be so, through the slower stretches of AF. */
#define LONG_FAST_TO_KEEP 13U
#define FORGET_AFTER_S 2U /* with no beat */
#define NORMAL_RUN 3U     /* the last two beats */

/* A slope is taken at every other tick of a second, over two such steps. */
#define SLOPE_STEP 2U
#define SLOPES 64U
/* In 256ths. Sinus rhythm fills about 25, and VF about 80. */
#define FILL_TO_START 56U
#define FILL_TO_KEEP 46U
#define LEAST_SLOPE_UV 15U /* VF of 0.1 mV peak to peak has more */

void cosen_trigger_init(cosen_trigger_t *trigger, uint16_t zone_ms)
{
    *trigger = (cosen_trigger_t){.fast_ms = (uint16_t)max_u32(zone_ms, COSEN_TRIGGER_FAST_MS)};
}

static void decide(cosen_trigger_t *trigger)
{
    const uint32_t fast = count_of((uint8_t)trigger->fast);
    /* Wide complexes and tall T waves fill the lead too. */
    const uint32_t fill = ((trigger->normal & NORMAL_RUN) == NORMAL_RUN) ? 0U : trigger->fill;

    trigger->starts = (fast >= FAST_TO_START) || (fill >= FILL_TO_START) ||
                      (count_of(trigger->very_fast) >= VERY_FAST_TO_START);
    trigger->keeps = (fast >= FAST_TO_KEEP) || (fill >= FILL_TO_KEEP) ||
                     (trigger->long_count >= LONG_FAST_TO_KEEP);
}

void cosen_trigger_beat(cosen_trigger_t *trigger, const cosen_sensed_t *beat)
{
    const uint32_t interval_ms = beat->interval_ms;
    const bool foreign = (beat->beat_class == (uint8_t)COSEN_BEAT_VENTRICULAR) ||
                         ((beat->match_percent > COSEN_NOT_COMPARED) && (beat->matches == 0U));
    const uint32_t fast =
        ((interval_ms <= trigger->fast_ms) || (foreign && (interval_ms <= HALVED_MS))) ? 1U : 0U;

    trigger->long_count = (uint8_t)((trigger->long_count + fast) - (trigger->fast >> 31U));
    trigger->fast = (trigger->fast << 1U) | fast;
    trigger->very_fast = with_newest(trigger->very_fast, interval_ms <= VERY_FAST_MS);
    trigger->normal = with_newest(trigger->normal,
                                  (beat->beat_class == (uint8_t)COSEN_BEAT_NORMAL) && !beat->noisy);
    trigger->silent_s = 0U;
    decide(trigger);
}

void cosen_trigger_second(cosen_trigger_t *trigger, const cosen_history_t *history)
{
    uint32_t at = history->ticks - 1U;
    uint32_t newer_uv = cosen_history_at(history, at);
    uint32_t middle_uv = cosen_history_at(history, at - SLOPE_STEP);
    uint32_t sum_uv = 0U;
    uint32_t peak_uv = 0U;

    UNROLL(2)
    for (uint32_t i = 0U; i < SLOPES; i++) {
        const uint32_t older_uv = cosen_history_at(history, at - (2U * SLOPE_STEP));
        const uint32_t slope_uv = abs_i32((int32_t)newer_uv - (int32_t)older_uv);

        sum_uv += slope_uv;
        peak_uv = max_u32(peak_uv, slope_uv);
        newer_uv = middle_uv;
        middle_uv = older_uv;
        at -= SLOPE_STEP;
    }

    const uint16_t steepest_uv = (uint16_t)max_u32(peak_uv, trigger->peak_uv);
    const uint32_t mean_uv = sum_uv / SLOPES;
    const uint32_t both_uv = mean_uv + trigger->mean_uv;

    trigger->fill = 0U;
    if (both_uv >= (2U * LEAST_SLOPE_UV)) {
        trigger->fill = (uint8_t)((128U * both_uv) / ((uint32_t)steepest_uv + 1U));
    }
    trigger->active = (mean_uv >= LEAST_SLOPE_UV) && ((3U * mean_uv) >= trigger->mean_uv) &&
                      (trigger->fill >= FILL_TO_KEEP);
    trigger->mean_uv = (uint16_t)mean_uv;
    trigger->peak_uv = (uint16_t)peak_uv;
    if (trigger->silent_s < FORGET_AFTER_S) {
        trigger->silent_s++;
    } else {
        trigger->fast = 0U;
        trigger->long_count = 0U;
        trigger->very_fast = 0U;
        trigger->normal = 0U;
    }
    decide(trigger);
}
