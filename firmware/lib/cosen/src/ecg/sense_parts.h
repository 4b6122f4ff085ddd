/* What the files of the sense amplifier call in one another, in the order of the signal. */
#ifndef COSEN_SENSE_PARTS_H
#define COSEN_SENSE_PARTS_H

#include "cosen/internal/frame.h"
#include "cosen/internal/templates.h"
#include "cosen/sense.h"

/* Likeness is the square of a correlation, in 64ths. */
#define COSEN_ALL_ALIKE 64U

/* The second differences of the smoothed lead about a peak: 128 ms for a complex, and four ticks to
 * spare on either side. */
#define COSEN_CURVATURE_SPARE 4U
#define COSEN_CURVATURE_TICKS 24U

typedef struct {
    int32_t at_uv[COSEN_CURVATURE_TICKS];
} cosen_curvature_t;

/* resample.c: the first takes one level. The second takes up to `count` samples, from 1, each plus
 * `bias_uv`. It stops at the end of a frame, and before a step that may be an edge, and gives the
 * number taken. `last_uv` is the sample before them. Neither filters a frame. */
void cosen_resample_one(cosen_envelope_t *envelope, uint32_t level_uv);
uint32_t cosen_resample_smooth(cosen_envelope_t *envelope, const int16_t *samples_uv,
                               uint32_t count, int32_t last_uv, uint32_t bias_uv);

/* The same for a whole frame at COSEN_PAIRS_HZ that has no edge in it. */
void cosen_resample_pairs(cosen_envelope_t *envelope, const int16_t *samples_uv, uint32_t bias_uv);

/* spikes.c: sees a level before it is resampled, with the two before it. It needs to see each that
 * may be an edge, and each while spike->samples is not 0. True if it has just removed a spike. */
bool cosen_spike_watch(cosen_spike_t *spike, cosen_envelope_t *envelope, uint32_t before_uv,
                       uint32_t last_uv, uint32_t level_uv);

/* envelope.c: call it when a frame has been resampled. It filters the frame before that, and
 * gives its ticks to `history`, unless that is NULL. */
void cosen_envelope_frame(cosen_envelope_t *envelope, cosen_history_t *history);

/* slow_wave.c: takes the mean level of frame number `frame`. */
void cosen_slow_init(cosen_slow_t *slow, uint16_t rest_uv);
void cosen_slow_frame(cosen_slow_t *slow, uint32_t frame, uint32_t level_uv);

/* Four times the slow wave's period in ticks, if that is steady and as short as a fast VT's. Else
 * 0. */
uint32_t cosen_slow_train_q2(const cosen_slow_t *slow);

/* peak.c: the last two measure the newest frame's peak, of which there must be one. */
void cosen_peak_init(cosen_peak_t *peak);
void cosen_peak_measure(const cosen_envelope_t *envelope, cosen_peak_t *peak);
void cosen_peak_curvature(const cosen_envelope_t *envelope, cosen_curvature_t *curvature);

/* matched_filter.c: a peak's likeness to the nearest template, or COSEN_ALL_ALIKE while none
 * is known. `bank` may be NULL. */
uint32_t cosen_bank_likeness(const cosen_bank_t *bank, const cosen_curvature_t *curvature);

/* sense_noise.c: measures the newest frame's peak and discounts it for noise. False if it is too
 * low to count. */
bool cosen_sense_weigh(cosen_sense_t *sense, const cosen_bank_t *bank, cosen_peak_t *peak);

/* sense_rules.c: cosen_sense_decide acts on the newest frame, and is true if that gave a beat.
 * cosen_sense_release reports the held peak. */
bool cosen_sense_decide(cosen_sense_t *sense, const cosen_bank_t *bank);
void cosen_sense_release(cosen_sense_t *sense);

#endif
