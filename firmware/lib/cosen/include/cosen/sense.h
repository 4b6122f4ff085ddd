/* Beats from one ECG lead of either polarity, as an ICD's sense amplifier finds them: a threshold
 * that follows the beats' size, blanking after each, and rejection of T waves, pacing spikes and
 * mains. In ventricular fibrillation the
 * blanking shortens and the threshold drops, so that sensing goes on.
 *
 *     if (cosen_sense_sample(&sense, sample_uv) && (sense.beat.interval_ms != 0U)) {
 *         cosen_runner_beat(&runner, sense.beat.interval_ms, sense.beat.noisy);
 *     }
 *
 * This gives times alone; lead.h adds what the waveform says of each beat, and does better in
 * noise, where it prefers peaks that match its templates.
 *
 * It is causal. A beat is reported once no later peak can displace it: as a rule after 0.54 s or
 * at the next beat, and always within COSEN_SENSE_MAX_DELAY_MS. Its time does not include that
 * delay. The work is done once in 32 ms, and takes bounded time, so a call may be made from an
 * interrupt; calls on one state must not interrupt each other. */
#ifndef COSEN_SENSE_H
#define COSEN_SENSE_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/history.h"
#include "cosen/internal/envelope.h"
#include "cosen/internal/noise.h"
#include "cosen/status.h"

#ifdef __cplusplus
extern "C" {
#endif

#define COSEN_SENSE_MIN_HZ 125U
#define COSEN_SENSE_MAX_HZ 1000U
#define COSEN_SENSE_MAX_DELAY_MS 1150U
/* Stands for a sample that was lost, or taken with the lead off. Give it too for each sample while
 * the device's own pulse or shock blanks the amplifier: the level before is kept up, the step at
 * the end of a gap of 160 ms or more is not sensed, and a gap of over 12 ms is flagged as noise. */
#define COSEN_SENSE_MISSING -32768
/* A `zone_ms` up to this is the same as 0. */
#define COSEN_SENSE_LEAST_ZONE_MS 448U
/* The most samples in one frame. */
#define COSEN_SENSE_FRAME_SAMPLES 32U

typedef struct {
    uint16_t fs_hz; /* 125-1000 */
    /* From 1: roughly the smallest narrow QRS complex that is sensed. VF is sensed from about three
     * times this, peak to peak. */
    uint16_t sensitivity_uv;
    /* The longest RR interval in any tachycardia zone, or 0 for the default zones. A lead's
     * reference template is not learnt in or near it. */
    uint16_t zone_ms;
} cosen_sense_config_t;

/* 250 Hz and 50 uV. */
extern const cosen_sense_config_t cosen_sense_defaults;

typedef struct {
    uint32_t time_ms;     /* the middle of the complex, since the first sample, modulo 2^32 */
    uint32_t interval_ms; /* since the beat before; 0 for the first beat */
    bool noisy;           /* leave the interval out of the burden, but never out of therapy */
    bool interrupted;     /* it is noisy because samples were missing or the lead was flat */
    bool paced;           /* a pacing spike was removed in the 130 ms before its middle */
} cosen_beat_t;

/* Samples that are still to be taken. */
typedef struct {
    const int16_t *next_uv;
    uint32_t count;
} cosen_samples_t;

/* Read `beat` after a call that returned true. The rest is private; heights are the envelope's. */
typedef struct {
    cosen_beat_t beat;
    uint8_t discards;    /* a leaky count of high peaks that were dropped */
    uint8_t deaf_frames; /* still to pass before a peak counts */
    uint8_t tail_frames; /* that cosen_sense_finish has added */
    uint8_t hold_ticks;
    uint8_t spike_frames; /* since the last pacing spike, saturating */
    uint16_t bias_uv;   /* what makes a sample a level; 0 until one that is not missing has come */
    uint16_t level_uv;  /* of the newest such sample */
    uint16_t before_uv; /* and of the one before */
    uint16_t gap;       /* samples missing since, up to a second's */
    uint16_t artefact;  /* a leaky count of peaks that are like no template */
    uint32_t artefact_height; /* of the last such */
    uint32_t least_height;
    uint32_t signal_level; /* the running height of beats */
    uint32_t noise_level;  /* the running height of `noise_peak` */
    uint32_t noise_peak;   /* the highest peak since the last report that was no beat or T wave */
    uint32_t mean_rr_q4;   /* the running interval, ticks */
    cosen_spike_t spike;
    cosen_noise_t noise;
    cosen_peak_t held; /* the next beat, unless it is displaced */
    cosen_peak_t last; /* the beat last reported */
    cosen_envelope_t envelope;
} cosen_sense_t;

/* Fails with COSEN_ERROR_RANGE, and then leaves the state as it was. `config` is not kept. */
cosen_status_t cosen_sense_init(cosen_sense_t *sense, const cosen_sense_config_t *config);

/* Takes the next sample. True if sense->beat is a new beat. The lead may have any offset, and is
 * clipped 32.767 mV either side of its first sample. */
bool cosen_sense_sample(cosen_sense_t *sense, int16_t sample_uv);

/* The same for a block, at a lower cost: it takes samples off the front, and is true
 * as soon as sense->beat is a new beat, and false once the block is empty. How the samples are cut
 * into blocks changes nothing. `history` gets each frame's ticks, unless it is NULL. */
bool cosen_sense_next(cosen_sense_t *sense, cosen_samples_t *block, cosen_history_t *history);

/* Ends a recording. Call it until it returns false: each true is one more beat, of at most three.
 * It runs up to 224 samples' worth of work. Initialise the state before using it again. */
bool cosen_sense_finish(cosen_sense_t *sense);

/* The time after the last reported beat that is known to hold no other, for cosen_device_wait.
 * It is 0 before the first beat. */
uint32_t cosen_sense_silence_ms(const cosen_sense_t *sense);

/* The time since the first sample, modulo 2^32, before which every beat has been reported. */
uint32_t cosen_sense_heard_ms(const cosen_sense_t *sense);

#ifdef __cplusplus
}
#endif

#endif
