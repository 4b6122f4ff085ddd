/* The rhythm classifier over a whole array, so that Python needs no loop. */
#ifndef BATCH_CLASSIFIER_H
#define BATCH_CLASSIFIER_H

#include <stddef.h>
#include <stdint.h>

#include "cosen/internal/classifier.h"

/* Classifies `count` levels at 125 Hz from the first on, and gives the number of verdicts. Each
 * takes COSEN_CLASSES + 1 places of `verdicts`: the logits, and the log-odds of shockable. There is
 * at most one for each COSEN_CLASSIFIER_PERIOD levels. */
size_t batch_classify(const cosen_classifier_model_t *model, const uint16_t *levels_uv,
                      size_t count, int8_t *verdicts);

#endif
