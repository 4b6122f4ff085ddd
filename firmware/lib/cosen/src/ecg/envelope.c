/* The QRS envelope, after Pan and Tompkins: a band-pass FIR filter, a rectifier and a moving-window
 * integrator. It takes magnitudes where they square, so that a height is proportional to the
 * complex and small VF is not lost beside large beats. */
#include "cosen/internal/envelope.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "sense_parts.h"

/* Weights of 35, 93, 93 and 35 in 256 take out mains: under 0.5% of 50 Hz is left, and under 1% of
 * 60 Hz. */
#define OUTER_Q8 35U
/* The band-pass filter reaches back so far. */
#define BAND_PASS_TICKS 12U
/* The top loses 3/128 in each frame. */
#define TOP_FADE_Q7 3U

STATIC_ASSERT(a_frame_lies_whole_in_the_band,
              (COSEN_ENVELOPE_BAND_TICKS % COSEN_FRAME_TICKS) == 0U);

void cosen_envelope_init(cosen_envelope_t *envelope, uint16_t fs_hz)
{
    const uint32_t rate_hz = max_u32(fs_hz, COSEN_TICK_HZ);
    const uint32_t gain_q16 = 65536U / rate_hz;
    const uint16_t rest_uv = (uint16_t)((COSEN_ENVELOPE_REST_UV * rate_hz * gain_q16) >> 16U);

    envelope->fs_hz = rate_hz;
    envelope->gain_q16 = gain_q16;
    envelope->room = rate_hz;
    envelope->area = 0U;
    envelope->tick = 0U;
    envelope->height = 0U;
    envelope->band_at = 0U;
    envelope->rise = 0U;
    envelope->recent_max = 0U;
    envelope->peak = 0U;
    envelope->peak_tick = 0U;
    envelope->peak_rise = 0U;
    envelope->peak_fall = 0U;
    cosen_slow_init(&envelope->slow, rest_uv);
    for (uint32_t i = 0U; i < COSEN_ENVELOPE_PLAIN_TICKS; i++) {
        envelope->plain_uv[i] = rest_uv;
        envelope->smooth_uv[i % (2U * COSEN_ENVELOPE_SMOOTH_TICKS)] = rest_uv;
        envelope->band[i % COSEN_ENVELOPE_BAND_TICKS] = 0U;
        envelope->widths[i % COSEN_FRAME_TICKS] = 0U;
    }
}

/* Stores one smooth tick in both copies of the ring, from the sums of the outer and of the inner
 * two of four plain ticks. */
static inline uint32_t smooth(uint16_t *to_uv, uint32_t outer, uint32_t inner)
{
    const uint32_t level_uv = ((128U * inner) + (OUTER_Q8 * (outer - inner))) >> 8U;

    to_uv[0] = (uint16_t)level_uv;
    to_uv[COSEN_ENVELOPE_SMOOTH_TICKS] = (uint16_t)level_uv;
    return level_uv;
}

/* Gives the mean of the frame's smooth ticks. */
static OUT_OF_LINE uint32_t smooth_frame(const uint16_t *before, const uint16_t *now,
                                         uint16_t *to_uv)
{
    uint32_t sum_uv =
        smooth(&to_uv[0], (uint32_t)before[1] + now[0], (uint32_t)before[2] + before[3]);

    sum_uv += smooth(&to_uv[1], (uint32_t)before[2] + now[1], (uint32_t)before[3] + now[0]);
    sum_uv += smooth(&to_uv[2], (uint32_t)before[3] + now[2], (uint32_t)now[0] + now[1]);
    sum_uv += smooth(&to_uv[3], (uint32_t)now[0] + now[3], (uint32_t)now[1] + now[2]);
    return sum_uv / COSEN_FRAME_TICKS;
}

/* From 13 smooth ticks. Second differences ignore a drifting baseline. That over 24 ms answers
 * most near 18 Hz, to narrow complexes; that over 48 ms near 10 Hz, to wide ones. */
static inline uint32_t band_of(const uint16_t *level_uv)
{
    return (4U * abs_i32(second_difference(level_uv[3], level_uv[6], level_uv[9]))) +
           abs_i32(second_difference(level_uv[0], level_uv[6], level_uv[12]));
}

static inline uint32_t first_tick(const cosen_envelope_t *envelope)
{
    return (envelope->tick - 1U) & ~((uint32_t)COSEN_FRAME_TICKS - 1U);
}

/* The envelope has stopped rising at the frame's `i`th tick. */
static OUT_OF_LINE void mark_peak(cosen_envelope_t *envelope, uint32_t i, uint32_t fall)
{
    if (envelope->height > envelope->peak) {
        envelope->peak = envelope->height;
        envelope->peak_tick = first_tick(envelope) + i;
        envelope->peak_rise = envelope->rise;
        envelope->peak_fall = fall;
    }
    envelope->rise = 0U;
}

/* Moves both sums on by a frame. Its band takes the place of the oldest, at `band`. */
static inline void integrate(cosen_envelope_t *envelope, const uint16_t *level_uv, uint32_t *band)
{
    uint32_t width = envelope->widths[COSEN_FRAME_TICKS - 1U];

    envelope->peak = 0U;
    UNROLL(4)
    for (uint32_t i = 0U; i < COSEN_FRAME_TICKS; i++) {
        const uint32_t entering = band_of(&level_uv[i]);

        width += entering - band[i];
        band[i] = entering;

        const uint32_t growth = width - envelope->widths[i]; /* modulo 2^32 */

        envelope->widths[i] = width;
        if ((int32_t)growth > 0) {
            envelope->rise = growth;
        } else if (envelope->rise != 0U) {
            mark_peak(envelope, i, 0U - growth);
        } else {
            /* Still falling. */
        }
        envelope->height += growth;
    }
}

static inline void record(const uint16_t *from_uv, uint32_t first, cosen_history_t *history)
{
    uint16_t *to_uv = &history->level_uv[(first - COSEN_FRAME_TICKS) % COSEN_HISTORY_TICKS];

    history->ticks = first;
    to_uv[0] = from_uv[0];
    to_uv[1] = from_uv[1];
    to_uv[2] = from_uv[2];
    to_uv[3] = from_uv[3];
}

void cosen_envelope_frame(cosen_envelope_t *envelope, cosen_history_t *history)
{
    const uint32_t first = first_tick(envelope);
    const uint16_t *now_uv = &envelope->plain_uv[first % COSEN_ENVELOPE_PLAIN_TICKS];

    if (history != NULL) {
        record(now_uv, first, history);
    }

    const uint32_t mean_uv =
        smooth_frame(&envelope->plain_uv[(first - COSEN_FRAME_TICKS) % COSEN_ENVELOPE_PLAIN_TICKS],
                     now_uv, &envelope->smooth_uv[first % COSEN_ENVELOPE_SMOOTH_TICKS]);

    cosen_slow_frame(&envelope->slow, first / COSEN_FRAME_TICKS, mean_uv);
    envelope->recent_max -= (TOP_FADE_Q7 * envelope->recent_max) >> 7U;

    const uint32_t at = envelope->band_at;

    envelope->band_at =
        (at == 0U) ? (COSEN_ENVELOPE_BAND_TICKS - COSEN_FRAME_TICKS) : (at - COSEN_FRAME_TICKS);
    integrate(envelope,
              &envelope->smooth_uv[(first - BAND_PASS_TICKS) % COSEN_ENVELOPE_SMOOTH_TICKS],
              &envelope->band[at]);
}
