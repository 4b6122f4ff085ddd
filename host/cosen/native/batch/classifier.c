#include "batch/classifier.h"

#include <string.h>

size_t batch_classify(const cosen_classifier_model_t *model, const uint16_t *levels_uv,
                      size_t count, int8_t *verdicts)
{
    cosen_history_t history = {0U, {0U}};
    cosen_classifier_t classifier;
    size_t found = 0U;

    cosen_classifier_start(&classifier, &history);
    classifier.next = 0U; /* there is no past to catch up on */
    for (size_t i = 0U; i < count; i++) {
        cosen_history_push(&history, levels_uv[i]);
        if (cosen_classifier_step(&classifier, model, &history)) {
            int8_t *verdict = &verdicts[found * (COSEN_CLASSES + 1U)];

            memcpy(verdict, classifier.logits, COSEN_CLASSES);
            verdict[COSEN_CLASSES] = classifier.shockable;
            found++;
        }
    }
    return found;
}
