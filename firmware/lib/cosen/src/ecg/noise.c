#include "cosen/internal/noise.h"

/* The noise floor falls within a few frames and rises within a second, so a complex adds little. */
#define FALL_SHIFT 2U
#define RISE_SHIFT 5U
/* Noise peaks at some three times its floor. Under 0.5 s, half of the floor is the beats' own. */
#define PEAK_OF_NOISE_FLOOR_Q1 6U
#define CROWDED_PEAK_OF_NOISE_FLOOR_Q1 3U
#define CROWDED_TICKS 63U
/* What reaches three quarters of a beat could as well have been the beat. */
#define DOUBTFUL_NOISE_PEAK_Q2 3U
/* No electrode on skin is as quiet as 2 uV for 2 s: the lead is off, or at a rail. */
#define FLAT_HEIGHT 288U
/* A fault spoils the interval that it lies in. Beats are reported late, so that may be any of the
 * next three. */
#define SPOILED_BEATS 3U

void cosen_noise_init(cosen_noise_t *noise)
{
    noise->noise_floor = 0U;
    noise->flat_frames = 0U;
    noise->spoiled = 0U;
}

void cosen_noise_tick(cosen_noise_t *noise, uint32_t height)
{
    const uint32_t noise_floor = noise->noise_floor;

    noise->noise_floor = (height < noise_floor)
                             ? (noise_floor - ((noise_floor - height) >> FALL_SHIFT))
                             : (noise_floor + ((height - noise_floor) >> RISE_SHIFT));
    if (height >= FLAT_HEIGHT) {
        noise->flat_frames = 0U;
    } else if (noise->flat_frames < COSEN_FLAT_FRAMES) {
        noise->flat_frames++;
    } else if (noise->spoiled == 0U) {
        /* The beat before the flat line was reported long ago. */
        noise->spoiled = 1U;
    } else {
        /* It is flagged already. */
    }
}

void cosen_noise_missing(cosen_noise_t *noise)
{
    noise->spoiled = SPOILED_BEATS;
}

uint32_t cosen_noise_rival(uint32_t noise_floor, uint32_t ticks)
{
    return (noise_floor *
            ((ticks < CROWDED_TICKS) ? CROWDED_PEAK_OF_NOISE_FLOOR_Q1 : PEAK_OF_NOISE_FLOOR_Q1)) /
           2U;
}

bool cosen_noise_beat(cosen_noise_t *noise, uint32_t height, uint32_t noise_peak, bool fibrillating)
{
    const bool spoiled = noise->spoiled != 0U;

    if (spoiled) {
        noise->spoiled--;
    }
    return spoiled || ((4U * noise_peak) > (DOUBTFUL_NOISE_PEAK_Q2 * height)) || fibrillating;
}
