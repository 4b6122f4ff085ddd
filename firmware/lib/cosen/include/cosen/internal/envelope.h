/* The sense amplifier's filters: samples at any rate in, and peaks that may be beats out. sense.h
 * calls this; a program that wants beats need not.
 *
 * The samples are averaged over ticks of 8 ms, so no filter depends on the sampling rate, and the
 * ticks are filtered a frame of four at a time. Values that swing both ways sit on a constant
 * offset, so that they are unsigned. */
#ifndef COSEN_INTERNAL_ENVELOPE_H
#define COSEN_INTERNAL_ENVELOPE_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define COSEN_TICK_HZ 125U
#define COSEN_TICK_MS 8U
#define COSEN_FRAME_TICKS 4U
/* A deflection's peak is seen this many ticks later. */
#define COSEN_ENVELOPE_DELAY_TICKS 20U
/* The height of the peak that a narrow QRS complex of 1 uV gives, roughly. */
#define COSEN_ENVELOPE_PER_UV 144U
/* The level at which the lead is taken to have rested before its first sample. */
#define COSEN_ENVELOPE_REST_UV 32768U
/* The lengths of the rings, which are powers of two. */
#define COSEN_ENVELOPE_PLAIN_TICKS 64U
#define COSEN_ENVELOPE_SMOOTH_TICKS 32U
#define COSEN_SLOW_FRAMES 8U
/* The envelope sums the band over a QRS complex's width. */
#define COSEN_ENVELOPE_BAND_TICKS 12U

/* The lead below about 8 Hz, which tells fibrillation from motion. Sizes are running means in uV,
 * over 2^n frames for a name that ends in _qn. */
typedef struct {
    uint32_t slope_q2;    /* the change over 96 ms, lightly smoothed */
    uint32_t drift_q3;    /* and heavily. Their difference is the slow wave, of 2-7 Hz */
    uint32_t swing_q4;    /* the slow wave's size */
    uint32_t cycle_q2;    /* its period, ticks */
    uint32_t jitter_q3;   /* how far each period lies from that */
    uint32_t since_cycle; /* ticks since it last rose, up to a second */
    uint32_t risen;       /* 1 from then until it falls */
    uint32_t flutter_q5;  /* the size of the second difference over 96 ms: most near 5 Hz */
    uint32_t change_q5;   /* that of the change over 256 ms, less its trend: least near 4 Hz */
    uint32_t trend_q3;    /* that change, smoothed */
    uint32_t wander_q5;   /* and its size: most near 1 Hz */
    uint16_t level_uv[COSEN_SLOW_FRAMES];
} cosen_slow_t;

/* Heights stay below 2^25. The filters run one frame behind the samples, so that a pacing spike can
 * be taken back: the lead's tick n lies at n + 4, modulo the length of each ring. */
typedef struct {
    uint32_t fs_hz;
    uint32_t gain_q16; /* 1 / fs_hz */
    uint32_t room;     /* what the tick still lacks, of fs_hz; a sample fills 125 */
    uint32_t area;
    uint32_t tick;                      /* ticks completed, modulo 2^32 */
    uint32_t height;                    /* the envelope: the sum of `widths` */
    uint32_t rise;                      /* how much it grew in the newest tick, or 0 */
    uint32_t recent_max;                /* the highest peak, fading with a time constant of 1.4 s */
    uint32_t peak;                      /* the highest local maximum of the newest frame, or 0 */
    uint32_t peak_tick;                 /* the tick after it */
    uint32_t peak_rise;                 /* how much the envelope grew into it */
    uint32_t peak_fall;                 /* and fell from it */
    uint32_t band_at;                   /* the place in `band` of its oldest frame */
    uint32_t widths[COSEN_FRAME_TICKS]; /* each the sum of 12 ticks of the rectified QRS band */
    cosen_slow_t slow;
    uint32_t band[COSEN_ENVELOPE_BAND_TICKS];
    uint16_t plain_uv[COSEN_ENVELOPE_PLAIN_TICKS];
    /* Without mains. The ring is kept twice over, so that any stretch of it lies in one piece. */
    uint16_t smooth_uv[2U * COSEN_ENVELOPE_SMOOTH_TICKS];
} cosen_envelope_t;

/* Samples that may yet prove to be a pacing spike. */
typedef struct {
    uint32_t tick; /* these three are the envelope's, as they were before the samples */
    uint32_t area;
    uint16_t room;
    uint16_t base_uv; /* the level before them */
    uint16_t height_uv;
    uint16_t samples; /* 0 if there are none */
} cosen_spike_t;

/* A peak of the envelope, which may be a beat. */
typedef struct {
    bool spike;       /* it is mostly above 30 Hz */
    bool paced;       /* it came soon after a spike that was removed */
    bool oscillates;  /* as the lead did when it came */
    bool in_train;    /* it is one of a fast, regular train of complexes that are equally sharp */
    bool in_noise;    /* it came among many peaks that match no template */
    bool sure;        /* it is high enough to be a beat without waiting for a better one */
    uint8_t likeness; /* to the nearest template */
    uint16_t sharpness;
    uint32_t height; /* less what marks it as a spike or noise; 0 if there is no peak */
    uint32_t tick;
    uint32_t time_ms;
    uint32_t noise_floor;
} cosen_peak_t;

/* `fs_hz` must be 125-1000. */
void cosen_envelope_init(cosen_envelope_t *envelope, uint16_t fs_hz);

/* Takes a sample in uV above an arbitrary zero. True if that completed a tick. */
bool cosen_envelope_sample(cosen_envelope_t *envelope, uint16_t level_uv);

/* The same for up to `count` samples, each plus `bias_uv`. It stops at
 * the end of a frame, and before a sample that is -32768 or would not fit 16 bits unsigned. Gives
 * the number taken. */
uint32_t cosen_envelope_samples(cosen_envelope_t *envelope, const int16_t *samples_uv,
                                uint32_t count, uint16_t bias_uv);

/* Whether the lead looks like ventricular fibrillation or flutter: a slow wave that is faster
 * than 163 a minute, and large beside the highest recent peak and the baseline's movement. */
bool cosen_envelope_oscillates(const cosen_envelope_t *envelope);

/* Four times the slow wave's period in ticks, if it is steady and has complexes that stand out from
 * it, as in a VT of one shape. Else 0. */
uint32_t cosen_envelope_complex_cycle_q2(const cosen_envelope_t *envelope);

/* Whether the baseline wanders more than a tachycardia would move it, if beats are `signal` high.
 */
bool cosen_envelope_wanders(const cosen_envelope_t *envelope, uint32_t signal_level);

#ifdef __cplusplus
}
#endif

#endif
