/* The rule by which a sample moves the level. frames.c calls it for the samples that need it. */
#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "conditioning_parts.h"

#define BRIEF_MS 12U

/* A difference between two samples is a jump when it is JUMP_FOLD times the steepest recent one,
 * within these limits. The rule follows the lead, so that an intracardiac electrogram passes. */
#define JUMP_FOLD 4U
#define LEAST_JUMP_NV 2000000U
#define MOST_JUMP_NV 12000000U

#define FREE_Q12 (8000 * ONE_UV_Q12) /* the level is not pulled back within this */
#define LIMIT_Q12 (32767 * ONE_UV_Q12)
#define ROOM_Q12 (500000 * ONE_UV_Q12) /* which the level cannot leave within a frame */
#define PULL_SAMPLES 256               /* the time constant of the pull */

/* No difference that is followed comes to more, even with the rounding of the gain. */
#define MOST_CHANGE_Q12 ((((MOST_JUMP_NV / 1000U) * 9U) / 8U) * (uint32_t)ONE_UV_Q12)

STATIC_ASSERT(a_calm_sample_is_no_jump, (2000U * COSEN_SPIKE_EDGE_UV) <= LEAST_JUMP_NV);
STATIC_ASSERT(a_frame_stays_within_the_room,
              MOST_CHANGE_Q12 < ((uint32_t)(ROOM_Q12 - LIMIT_Q12) / COSEN_SENSE_FRAME_SAMPLES));

static bool has_rails(const cosen_front_end_t *front_end)
{
    return (front_end->low_rail != 0) || (front_end->high_rail != 0);
}

cosen_status_t cosen_front_end_check(const cosen_front_end_t *front_end)
{
    cosen_status_t status = COSEN_OK;

    if ((front_end->fs_hz < COSEN_SENSE_MIN_HZ) || (front_end->fs_hz > COSEN_SENSE_MAX_HZ) ||
        (front_end->nv_per_count == 0U) || (front_end->nv_per_count > COSEN_MAX_NV_PER_COUNT)) {
        status = COSEN_ERROR_RANGE;
    } else if (has_rails(front_end) && (front_end->low_rail >= front_end->high_rail)) {
        status = COSEN_ERROR_CONFLICT;
    } else {
        /* It can be used. */
    }
    return status;
}

void cosen_level_init(cosen_conditioner_t *conditioner, const cosen_front_end_t *front_end)
{
    const uint32_t nv = front_end->nv_per_count;
    const uint32_t scale_q12 = ((nv * (uint32_t)ONE_UV_Q12) + 500U) / 1000U;
    const bool rails = has_rails(front_end);

    conditioner->level_q12 = 0;
    conditioner->pull_q12 = 0;
    conditioner->last_count = 0;
    conditioner->steepest = 0U;
    conditioner->calm_low = 0U;
    conditioner->calm_span = 0U;
    conditioner->most_calm =
        (((uint32_t)COSEN_SPIKE_EDGE_UV - 1U) * (uint32_t)ONE_UV_Q12) / scale_q12;
    conditioner->least_jump = LEAST_JUMP_NV / nv;
    conditioner->most_jump = MOST_JUMP_NV / nv;
    conditioner->scale_q12 = scale_q12;
    conditioner->lowest_count = (rails ? front_end->low_rail : COSEN_NO_SAMPLE) + 1;
    conditioner->highest_count = rails ? (front_end->high_rail - 1) : INT32_MAX;
    conditioner->brief = (uint8_t)((BRIEF_MS * (uint32_t)front_end->fs_hz) / 1000U);
    conditioner->missing = conditioner->brief + 1U; /* so that the first sample becomes zero */
    conditioner->settling = 0U;
    conditioner->interrupted = false;
    conditioner->frame.spiked = false;
}

static int32_t within(int32_t value, int32_t limit)
{
    const int32_t capped = (value < limit) ? value : limit;

    return (capped > -limit) ? capped : -limit;
}

/* How far `count` is from the sample that the level stands for. It cannot overflow. */
static uint32_t distance(const cosen_conditioner_t *conditioner, int32_t count)
{
    const int32_t last = conditioner->last_count;

    return (count > last) ? ((uint32_t)count - (uint32_t)last) : ((uint32_t)last - (uint32_t)count);
}

static bool is_jump(const cosen_conditioner_t *conditioner, uint32_t size)
{
    return (size > conditioner->least_jump) &&
           ((size > conditioner->most_jump) || (size > (JUMP_FOLD * conditioner->steepest)));
}

/* The two limits here never bind, but they let a prover see that the level cannot overflow,
 * whatever the gain. */
static void follow(cosen_conditioner_t *conditioner, int32_t count, uint32_t size)
{
    const int32_t change_q12 = (int32_t)min_u32(size * conditioner->scale_q12, MOST_CHANGE_Q12);

    conditioner->level_q12 =
        within(conditioner->level_q12, ROOM_Q12) +
        (((count > conditioner->last_count) ? change_q12 : -change_q12) - conditioner->pull_q12);
    conditioner->last_count = count;
    conditioner->steepest = max_u32(conditioner->steepest, size);
}

/* After a jump the level is held for a moment. If the lead has come back by then, the jump was a
 * spike. If it has not, it was a step, and the level goes on from where it was held. */
static void take_present(cosen_conditioner_t *conditioner, int32_t count)
{
    const uint32_t size = distance(conditioner, count);

    if (conditioner->settling > 1U) {
        conditioner->settling--;
    } else if (conditioner->missing > conditioner->brief) {
        conditioner->last_count = count;
    } else if (!is_jump(conditioner, size)) {
        conditioner->frame.spiked = conditioner->frame.spiked || (conditioner->settling != 0U);
        conditioner->settling = 0U;
        follow(conditioner, count, size);
    } else if (conditioner->settling == 0U) {
        conditioner->settling = conditioner->brief + 1U;
    } else {
        conditioner->settling = 0U;
        conditioner->interrupted = true;
        conditioner->last_count = count;
    }
    conditioner->missing = 0U;
}

static void take_missing(cosen_conditioner_t *conditioner)
{
    conditioner->settling = 0U;
    if (conditioner->missing > conditioner->brief) {
        conditioner->interrupted = true;
    } else {
        conditioner->missing++;
    }
}

void cosen_level_take(cosen_conditioner_t *conditioner, const int32_t *counts, uint32_t first,
                      uint32_t count)
{
    conditioner->calm_span = 0U;
    LOOP_BOUND_TOTAL(COSEN_SENSE_FRAME_SAMPLES);
    for (uint32_t i = first; i < count; i++) {
        const int32_t sample = counts[i];

        if ((sample < conditioner->lowest_count) || (sample > conditioner->highest_count)) {
            take_missing(conditioner);
            *place_of(conditioner, i) = (int16_t)COSEN_SENSE_MISSING;
        } else {
            take_present(conditioner, sample);
            *place_of(conditioner, i) = to_uv((uint32_t)within(conditioner->level_q12, LIMIT_Q12));
        }
    }
}

/* Finds the counts that lie between the rails and would leave the level free. */
static void find_calm_range(cosen_conditioner_t *conditioner, int32_t level_q12)
{
    const uint32_t free_counts = ((uint32_t)FREE_Q12 - abs_i32(level_q12)) / conditioner->scale_q12;
    const uint32_t below = min_u32(free_counts, distance(conditioner, conditioner->lowest_count));
    const uint32_t above = min_u32(free_counts, distance(conditioner, conditioner->highest_count));

    conditioner->calm_low = (uint32_t)conditioner->last_count - below;
    conditioner->calm_span = below + above + 1U;
}

void cosen_level_recentre(cosen_conditioner_t *conditioner)
{
    const int32_t level_q12 = within(conditioner->level_q12, LIMIT_Q12);
    const int32_t free_q12 = within(level_q12, FREE_Q12);

    conditioner->level_q12 = level_q12;
    conditioner->pull_q12 = (level_q12 - free_q12) / PULL_SAMPLES;
    if ((level_q12 == free_q12) && ((conditioner->missing | conditioner->settling) == 0U)) {
        find_calm_range(conditioner, free_q12);
    }
}
