/* Gathers conditioned samples into frames of 32 ms. Most samples need only a small part of the rule
 * in conditioning.c, and here they take a shorter way to the same result. */
#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "conditioning_parts.h"

#define FRAME_MS (COSEN_FRAME_TICKS * COSEN_TICK_MS)
#define STEEPEST_FADE_SHIFT 7U /* in each frame, so that it halves in about 3 s */

static OUT_OF_LINE void choose_length(cosen_conditioner_t *conditioner)
{
    const uint32_t needed = (COSEN_FRAME_TICKS * (uint32_t)conditioner->fs_hz) - conditioner->spill;
    uint32_t length = conditioner->length;

    /* It is within one of the last length, which saves a Cortex-M0 from dividing. */
    length += ((length * COSEN_TICK_HZ) < needed) ? 1U : 0U;
    length -= (((length - 1U) * COSEN_TICK_HZ) >= needed) ? 1U : 0U;
    conditioner->length = (uint8_t)length;
    conditioner->spill = (uint8_t)((length * COSEN_TICK_HZ) - needed);
}

void cosen_conditioner_init(cosen_conditioner_t *conditioner, const cosen_front_end_t *front_end)
{
    cosen_level_init(conditioner, front_end);
    conditioner->frame.gentle = false;
    conditioner->fs_hz = front_end->fs_hz;
    conditioner->start_ms = 0U;
    conditioner->gathered = 0U;
    conditioner->spill = 0U;
    conditioner->length =
        (uint8_t)((COSEN_FRAME_TICKS * (uint32_t)front_end->fs_hz) / COSEN_TICK_HZ);
    choose_length(conditioner);
    conditioner->lengths_vary = conditioner->spill != 0U;
}

/* Most samples are calm: they lie in the calm range, and differ from the one before by less than
 * the edge of a pacing spike. For those the rule comes down to a product and a sum. */
static OUT_OF_LINE void take_singly(cosen_conditioner_t *conditioner, const int32_t *counts,
                                    uint32_t count)
{
    uint32_t last = (uint32_t)conditioner->last_count;
    uint32_t level_q12 = (uint32_t)conditioner->level_q12;
    uint32_t taken = 0U;

    LOOP_BOUND_TOTAL(COSEN_SENSE_FRAME_SAMPLES);
    while (taken < count) {
        const uint32_t sample = (uint32_t)counts[taken];
        const uint32_t change = sample - last;
        const uint32_t size = min_u32(change, 0U - change);

        if (((sample - conditioner->calm_low) >= conditioner->calm_span) ||
            (size > conditioner->most_calm)) {
            break;
        }
        conditioner->steepest = max_u32(conditioner->steepest, size);
        level_q12 += change * conditioner->scale_q12;
        last = sample;
        *place_of(conditioner, taken) = to_uv(level_q12);
        taken++;
    }
    conditioner->last_count = (int32_t)last;
    conditioner->level_q12 = (int32_t)level_q12;
    if (taken < count) {
        cosen_level_take(conditioner, counts, taken, count);
    }
}

/* The largest difference that is calm, leaves `steepest` as it is, and cannot lead out of the calm
 * range within a frame. That range must not be empty. */
static inline uint32_t gentle_reach(const cosen_conditioner_t *conditioner)
{
    const uint32_t below = (uint32_t)conditioner->last_count - conditioner->calm_low;
    const uint32_t room = min_u32(below, (conditioner->calm_span - 1U) - below);

    return min_u32(min_u32(conditioner->steepest, conditioner->most_calm),
                   room / COSEN_PAIRS_SAMPLES);
}

/* Takes a whole frame at COSEN_PAIRS_HZ if each difference in it is within that reach. Else it
 * takes nothing, and the samples that it has written are written again. */
static OUT_OF_LINE bool take_gentle(cosen_conditioner_t *conditioner, const int32_t *counts)
{
    const uint32_t reach = gentle_reach(conditioner);
    const uint32_t scale_q12 = conditioner->scale_q12;
    uint32_t last = (uint32_t)conditioner->last_count;
    uint32_t level_q12 = (uint32_t)conditioner->level_q12;
    bool gentle = true;

    UNROLL(8)
    for (uint32_t i = 0U; i < COSEN_PAIRS_SAMPLES; i++) {
        const uint32_t change = (uint32_t)counts[i] - last;

        if ((change + reach) > (2U * reach)) { /* modulo 2^32, so either way */
            gentle = false;
            break;
        }
        last += change;
        level_q12 += change * scale_q12;
        conditioner->frame.samples_uv[i] = to_uv(level_q12);
    }
    if (gentle) {
        conditioner->last_count = (int32_t)last;
        conditioner->level_q12 = (int32_t)level_q12;
    }
    return gentle;
}

static inline void end_frame(cosen_conditioner_t *conditioner)
{
    conditioner->start_ms += FRAME_MS;
    conditioner->steepest -= conditioner->steepest >> STEEPEST_FADE_SHIFT;
}

static OUT_OF_LINE bool gather_any(cosen_conditioner_t *conditioner, cosen_counts_t *block)
{
    const uint32_t lacking = (uint32_t)conditioner->length - conditioner->gathered;
    const uint32_t count = min_u32(block->count, lacking);

    take_singly(conditioner, block->next, count);
    block->next = &block->next[count];
    block->count -= count;
    conditioner->gathered = (uint8_t)(conditioner->gathered + count);
    conditioner->frame.gentle =
        (conditioner->calm_span != 0U) && (conditioner->fs_hz == COSEN_PAIRS_HZ);
    if (count == lacking) {
        conditioner->gathered = 0U;
        end_frame(conditioner);
        if (conditioner->calm_span == 0U) {
            cosen_level_recentre(conditioner);
        }
        if (conditioner->lengths_vary) {
            choose_length(conditioner);
        }
    }
    return count == lacking;
}

bool cosen_conditioner_gather(cosen_conditioner_t *conditioner, cosen_counts_t *block)
{
    bool complete = true;

    if (conditioner->frame.gentle && (conditioner->gathered == 0U) &&
        (block->count >= COSEN_PAIRS_SAMPLES) && take_gentle(conditioner, block->next)) {
        block->next = &block->next[COSEN_PAIRS_SAMPLES];
        block->count -= COSEN_PAIRS_SAMPLES;
        end_frame(conditioner);
    } else {
        complete = gather_any(conditioner, block);
    }
    return complete;
}

uint32_t cosen_conditioner_end_ms(const cosen_conditioner_t *conditioner)
{
    const uint32_t frame_parts = COSEN_FRAME_TICKS * (uint32_t)conditioner->fs_hz;
    const uint32_t lacking = (uint32_t)conditioner->length - conditioner->gathered;
    const uint32_t parts = (frame_parts + conditioner->spill) - (lacking * COSEN_TICK_HZ);

    return conditioner->start_ms + ((parts * FRAME_MS) / frame_parts);
}
