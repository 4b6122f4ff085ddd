/* The entry point for the rhythm classifier. A step is taken from any state at all, so this covers
 * every sequence of calls, and a state that was restored from a snapshot. */
#include "cosen/internal/classifier.h"
#include "any.h"

void prove_classifier(void)
{
    cosen_classifier_t classifier;
    cosen_history_t history;

    SCRAMBLE(history);
    SCRAMBLE(classifier);
    heard = cosen_classifier_step(&classifier, &cosen_classifier_model, &history);
    heard = (uint64_t)cosen_classifier_log_odds(classifier.logits, ANY_32);
}
