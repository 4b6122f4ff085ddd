#include "cosen/silence.h"

#include <stdbool.h>

#include "../math/compile_time.h"
#include "cosen/sense.h"
#include "morphology_parts.h"

#define COMPLEX_TICKS 5U /* either side of a beat's middle */
#define SOON_TICKS                                                                                 \
    40U               /* after a beat; a beat that no other follows is reported later than this    \
                       */
#define LONG_MS 1500U /* 40 bpm: no shorter interval makes a finding by being long */
#define T_WAVE_TICKS 100U   /* after the opening beat, and */
#define P_WAVE_TICKS 25U    /* before the closing one, the lead may move as it likes */
#define MOST_TICKS 320U     /* of a longer silence only the end is still in the history */
#define SMALL_UV 120U       /* the next beat, if any smaller, could be below the sensing floor */
#define LEAST_SWING_UV 400U /* less is ordinary wander, however small the beats */

STATIC_ASSERT(the_history_holds_the_silence,
              (MOST_TICKS + P_WAVE_TICKS + (COSEN_SENSE_MAX_DELAY_MS / COSEN_TICK_MS) + 1U) <
                  COSEN_HISTORY_TICKS);

void cosen_silence_init(cosen_silence_t *silence)
{
    silence->usual_uv = 0U;
    silence->last_uv = 0U;
    silence->before_last_uv = 0U;
    silence->level_uv = 0U;
}

uint32_t cosen_history_swing_uv(const cosen_history_t *history, uint32_t last, uint32_t before)
{
    uint32_t low = cosen_history_at(history, last);
    uint32_t high = low;

    LOOP_BOUND(MOST_TICKS);
    for (uint32_t age = before; age > 0U; age--) {
        const uint32_t level = cosen_history_at(history, last - age);

        low = (level < low) ? level : low;
        high = (level > high) ? level : high;
    }
    return high - low;
}

static bool may_hide_beats(const cosen_silence_t *silence, const cosen_history_t *history,
                           uint32_t tick, uint32_t interval_ms)
{
    const uint32_t usual_uv = silence->usual_uv;
    const uint32_t ticks = (interval_ms / COSEN_TICK_MS) - (T_WAVE_TICKS + P_WAVE_TICKS);
    const uint32_t moved_uv = cosen_history_swing_uv(history, tick - P_WAVE_TICKS,
                                                     (ticks < MOST_TICKS) ? ticks : MOST_TICKS);
    const uint32_t from_uv = silence->level_uv;
    const uint32_t to_uv = cosen_history_at(history, tick - P_WAVE_TICKS);
    const uint32_t drift_uv = (from_uv > to_uv) ? (from_uv - to_uv) : (to_uv - from_uv);
    const uint32_t last_uv = silence->last_uv;
    /* After a tall ectopic beat, a normal one has not shrunk. */
    const bool shrunk =
        (last_uv < (usual_uv / 2U)) && (silence->before_last_uv <= (usual_uv + (usual_uv / 4U)));
    /* A T wave reaches little more than half its complex's size, and a step stays up. */
    const bool stepped = (drift_uv > usual_uv) && ((8U * drift_uv) > (5U * last_uv));

    return shrunk || stepped || (last_uv < SMALL_UV) ||
           ((moved_uv > LEAST_SWING_UV) && (moved_uv > (usual_uv / 2U)));
}

void cosen_silence_beat(cosen_silence_t *silence, const cosen_history_t *history,
                        cosen_sensed_t *beat)
{
    const uint32_t tick = beat->time_ms / COSEN_TICK_MS;
    const uint32_t size_uv =
        cosen_history_swing_uv(history, tick + COMPLEX_TICKS, 2U * COMPLEX_TICKS);
    const uint32_t usual_uv = (silence->usual_uv != 0U) ? silence->usual_uv : size_uv;
    /* One artefact must not make the beats after it look small. */
    const uint32_t counted_uv = (size_uv < (2U * usual_uv)) ? size_uv : (2U * usual_uv);

    beat->may_hide_beats =
        (beat->interval_ms >= LONG_MS) && may_hide_beats(silence, history, tick, beat->interval_ms);
    silence->usual_uv = (uint16_t)(((15U * usual_uv) + counted_uv + 15U) / 16U);
    silence->before_last_uv = silence->last_uv;
    silence->last_uv = (uint16_t)size_uv;
    silence->level_uv = cosen_history_at(history, tick + SOON_TICKS);
}
