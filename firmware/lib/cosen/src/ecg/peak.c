/* Looks closer at a peak of the envelope. That is needed a few times a second, so what costs too
 * much for every tick is done here. */
#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "sense_parts.h"

/* The ticks that a peak sums: so many, the first so long before the peak is seen. */
#define SUMMED_TICKS 12U
#define FIRST_PLAIN_BACK 21U
#define FIRST_SMOOTH_BACK 26U
#define FIRST_SUMMED_IN_CURVATURE 6U

/* 200 ms hold whole cycles of both 50 and 60 Hz. */
#define MAINS_TICKS 25U
/* The high band is what the plain lead has above about 30 Hz. That of a QRS complex is up to a 32nd
 * of its height. Any more is a pacing spike or muscle, and takes off 8 times as much, down to a
 * quarter of the height. */
#define USUAL_HIGH_BAND_SHIFT 5U
#define HIGH_BAND_FOLD 8U
#define LEAST_LEFT_SHIFT 2U
#define SPIKE_HIGH_BAND_FOLD 20U

STATIC_ASSERT(the_plain_ring_is_long_enough, (COSEN_FRAME_TICKS + FIRST_PLAIN_BACK + 1U +
                                              MAINS_TICKS) <= COSEN_ENVELOPE_PLAIN_TICKS);
STATIC_ASSERT(the_smooth_ring_is_long_enough,
              (COSEN_FRAME_TICKS + FIRST_SMOOTH_BACK) <= COSEN_ENVELOPE_SMOOTH_TICKS);
STATIC_ASSERT(a_tick_is_three_halvings_of_a_ms, COSEN_TICK_MS == 8U);

void cosen_peak_init(cosen_peak_t *peak)
{
    peak->spike = false;
    peak->paced = false;
    peak->oscillates = false;
    peak->in_train = false;
    peak->in_noise = false;
    peak->sure = false;
    peak->likeness = COSEN_ALL_ALIKE;
    peak->sharpness = 0U;
    peak->height = 0U;
    peak->tick = 0U;
    peak->time_ms = 0U;
    peak->noise_floor = 0U;
}

/* A parabola through the peak and its neighbours has its top rise / (rise + fall) of the way
 * through the tick; three steps of long division give that in ms. */
static uint32_t time_ms_of(const cosen_envelope_t *envelope)
{
    const uint32_t whole = envelope->peak_rise + envelope->peak_fall;
    uint32_t part = envelope->peak_rise;
    uint32_t time_ms =
        ((envelope->peak_tick - COSEN_ENVELOPE_DELAY_TICKS) * COSEN_TICK_MS) + (COSEN_TICK_MS / 2U);

    for (uint32_t step_ms = COSEN_TICK_MS / 2U; step_ms > 0U; step_ms /= 2U) {
        part *= 2U;
        if (part >= whole) {
            part -= whole;
            time_ms += step_ms;
        }
    }
    return time_ms;
}

static inline int32_t plain_at(const cosen_envelope_t *envelope, uint32_t tick)
{
    return (int32_t)envelope->plain_uv[tick % COSEN_ENVELOPE_PLAIN_TICKS];
}

/* Mains repeats after MAINS_TICKS, so a second difference counts only as far as it is new. */
static OUT_OF_LINE uint32_t high_band_of(const cosen_envelope_t *envelope)
{
    const uint32_t first = envelope->peak_tick - (FIRST_PLAIN_BACK + 1U);
    int32_t plain_uv[SUMMED_TICKS + 2U];
    int32_t new_uv[SUMMED_TICKS + 2U]; /* less the lead MAINS_TICKS before */
    uint32_t high_band = 0U;

    for (uint32_t i = 0U; i < (SUMMED_TICKS + 2U); i++) {
        plain_uv[i] = plain_at(envelope, first + i);
        new_uv[i] = plain_uv[i] - plain_at(envelope, (first + i) - MAINS_TICKS);
    }
    for (uint32_t i = 0U; i < SUMMED_TICKS; i++) {
        high_band += min_u32(abs_i32((plain_uv[i] + plain_uv[i + 2U]) - (2 * plain_uv[i + 1U])),
                             abs_i32((new_uv[i] + new_uv[i + 2U]) - (2 * new_uv[i + 1U])));
    }
    return high_band;
}

static inline const uint16_t *smooth_about_peak(const cosen_envelope_t *envelope)
{
    return &envelope->smooth_uv[(envelope->peak_tick - FIRST_SMOOTH_BACK) %
                                COSEN_ENVELOPE_SMOOTH_TICKS];
}

void cosen_peak_curvature(const cosen_envelope_t *envelope, cosen_curvature_t *curvature)
{
    const uint16_t *level_uv = smooth_about_peak(envelope);

    for (uint32_t i = 0U; i < COSEN_CURVATURE_TICKS; i++) {
        curvature->at_uv[i] = second_difference(level_uv[i], level_uv[i + 1U], level_uv[i + 2U]);
    }
}

void cosen_peak_measure(const cosen_envelope_t *envelope, cosen_peak_t *peak)
{
    const uint32_t height = envelope->peak;
    const uint32_t high_band = high_band_of(envelope);
    const uint32_t excess = high_band - min_u32(high_band, height >> USUAL_HIGH_BAND_SHIFT);
    const uint16_t *level_uv = &smooth_about_peak(envelope)[FIRST_SUMMED_IN_CURVATURE];
    uint32_t curvature_sum = 0U;

    for (uint32_t i = 0U; i < SUMMED_TICKS; i++) {
        curvature_sum +=
            abs_i32(second_difference(level_uv[i], level_uv[i + 1U], level_uv[i + 2U]));
    }
    peak->height = height - min_u32(HIGH_BAND_FOLD * excess, height - (height >> LEAST_LEFT_SHIFT));
    peak->tick = envelope->peak_tick;
    peak->time_ms = time_ms_of(envelope);
    peak->sharpness = (uint16_t)min_u32((curvature_sum << 10U) / ((height >> 4U) + 1U), UINT16_MAX);
    peak->spike = (SPIKE_HIGH_BAND_FOLD * high_band) > height;
}
