/* QRS detection and morphology, as a lead runs them together. For each beat:
 *
 *     if (cosen_sense_next_matched(&sense, &block, &history, &labeller.bank)) {
 *         (copy sense.beat into beat)
 *         cosen_morphology_beat(&labeller, &shape, &history, &beat);
 *     }
 *
 * No promise covers this header. */
#ifndef COSEN_INTERNAL_MORPHOLOGY_H
#define COSEN_INTERNAL_MORPHOLOGY_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/history.h"
#include "cosen/internal/templates.h"
#include "cosen/labeller.h"
#include "cosen/sense.h"
#include "cosen/sensed.h"
#include "cosen/shape.h"

#ifdef __cplusplus
extern "C" {
#endif

/* cosen_sense_next and cosen_sense_finish, but in noise they prefer peaks that match a template of
 * `bank`, unless that is NULL. */
bool cosen_sense_next_matched(cosen_sense_t *sense, cosen_samples_t *block,
                              cosen_history_t *history, const cosen_bank_t *bank);
bool cosen_sense_finish_matched(cosen_sense_t *sense, const cosen_bank_t *bank);

/* `zone_ms` is as in cosen_sense_config_t. */
void cosen_morphology_init(cosen_labeller_t *labeller, cosen_shape_t *shape, uint16_t zone_ms);

/* Takes a beat whose time, interval and noise flag are filled in. It sorts the beat into the bank,
 * labels it, measures its P wave, and compares it with the reference template. That fills in
 * beat_class, oddness, p_match, p_size, match_percent, width_ms, matches and steady. */
void cosen_morphology_beat(cosen_labeller_t *labeller, cosen_shape_t *shape,
                           const cosen_history_t *history, cosen_sensed_t *beat);

/* Takes back a beat's label and P wave. Call it for a wave of VF, which has neither. */
void cosen_morphology_unlabel(cosen_sensed_t *beat);

#ifdef __cplusplus
}
#endif

#endif
