/* Finds a pacing spike that a recorder's low-pass filter has made too wide for spikes.c. It is then
 * a deflection far sharper than the slow, wide complex that follows it. */
#include "morphology_parts.h"

#define BEFORE_TICKS 14U /* it is sought from so long before the middle of the beat */
#define SOUGHT_TICKS 17U
#define LEAST_CURVATURE_UV 400U
#define SHARPER_FOLD 4U /* than anything in the 130 ms after it */
#define CAPTURE_FOLD 3U /* and the complex there is at least a third of its size */

/* The largest second difference at `count` ticks from `first`. Its tick goes to `at`. */
static uint32_t sharpest(const cosen_history_t *history, uint32_t first, uint32_t count,
                         uint32_t *at)
{
    uint32_t before_uv = cosen_history_at(history, first - 1U);
    uint32_t here_uv = cosen_history_at(history, first);
    uint32_t most_uv = 0U;

    *at = first;
    LOOP_BOUND(SOUGHT_TICKS);
    for (uint32_t i = 0U; i < count; i++) {
        const uint32_t after_uv = cosen_history_at(history, first + i + 1U);
        const uint32_t curvature_uv = abs_i32(second_difference(before_uv, here_uv, after_uv));

        if (curvature_uv > most_uv) {
            most_uv = curvature_uv;
            *at = first + i;
        }
        before_uv = here_uv;
        here_uv = after_uv;
    }
    return most_uv;
}

bool cosen_paced_shows(const cosen_history_t *history, uint32_t time_ms)
{
    uint32_t at;
    uint32_t later;
    const uint32_t spike_uv =
        sharpest(history, (time_ms / COSEN_TICK_MS) - BEFORE_TICKS, SOUGHT_TICKS, &at);
    bool shows = spike_uv > LEAST_CURVATURE_UV;

    if (shows) {
        const uint32_t size_uv = cosen_history_swing_uv(history, at + 2U, 4U);

        shows = (spike_uv > size_uv) &&
                ((CAPTURE_FOLD * cosen_history_swing_uv(history, at + 15U, 11U)) > size_uv);
    }
    if (shows) {
        shows = spike_uv > (SHARPER_FOLD * sharpest(history, at + 4U, 12U, &later));
    }
    return shows;
}
