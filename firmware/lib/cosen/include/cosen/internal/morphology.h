/* QRS detection and morphology, as a lead runs them together. For each beat:
 *
 *     if (cosen_sense_frame(&sense, &frame, &history, &labeller.bank)) {
 *         cosen_morphology_beat(&labeller, &shape, &history, &sense.beat, &beat);
 *     }
 *
 * No promise covers this header. */
#ifndef COSEN_INTERNAL_MORPHOLOGY_H
#define COSEN_INTERNAL_MORPHOLOGY_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/history.h"
#include "cosen/internal/frame.h"
#include "cosen/internal/templates.h"
#include "cosen/labeller.h"
#include "cosen/sense.h"
#include "cosen/sensed.h"
#include "cosen/shape.h"

#ifdef __cplusplus
extern "C" {
#endif

/* cosen_sense_next and cosen_sense_finish, but in noise they prefer peaks that match a template of
 * `bank`, unless that is NULL. The first takes exactly one frame of samples, at a frame's start. */
bool cosen_sense_frame(cosen_sense_t *sense, cosen_frame_t *frame, cosen_history_t *history,
                       const cosen_bank_t *bank);
bool cosen_sense_finish_matched(cosen_sense_t *sense, const cosen_bank_t *bank);

/* Takes the first `count` samples of a frame that a recording ends in. They bring no beat. */
void cosen_sense_part_frame(cosen_sense_t *sense, cosen_frame_t *frame, uint32_t count);

/* `zone_ms` is as in cosen_sense_config_t. */
void cosen_morphology_init(cosen_labeller_t *labeller, cosen_shape_t *shape, uint16_t zone_ms);

/* Takes the beat that sensing has `found`, with its time, interval and noise flag copied to `beat`.
 * It sorts the beat into the bank, labels it, measures its P wave, and compares it with the
 * reference template. That fills in beat_class, oddness, p_match, p_size, match_percent, width_ms,
 * matches and steady. It clears the noise flag between two complexes that the bank knows. */
void cosen_morphology_beat(cosen_labeller_t *labeller, cosen_shape_t *shape,
                           const cosen_history_t *history, const cosen_beat_t *found,
                           cosen_sensed_t *beat);

/* Call it where the waveform looks like VF. It takes back the label and the P wave and flags the
 * interval, unless the beat is one of a monomorphic VT below 200 bpm. */
void cosen_morphology_unlabel(cosen_sensed_t *beat);

#ifdef __cplusplus
}
#endif

#endif
