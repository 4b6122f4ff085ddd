/* The entry point for the classifier's trigger and for the evidence that comes of its verdicts. The
 * loop never ends, so it covers every sequence of calls. */
#include <stddef.h>

#include "any.h"
#include "cosen/internal/evidence.h"

/* The classifier has its own proof. Here it may give any verdict at any step. */
/* clang-format off */
/*@ assigns *classifier \from \nothing; */
void cosen_classifier_start(cosen_classifier_t *classifier, const cosen_history_t *history);
/*@ assigns \result \from \nothing; */
int8_t cosen_classifier_log_odds(const int8_t *logits, uint32_t classes);
/* clang-format on */

bool cosen_classifier_step(cosen_classifier_t *classifier, const cosen_classifier_model_t *model,
                           const cosen_history_t *history)
{
    return EITHER;
}

void prove_evidence(void)
{
    cosen_evidence_state_t state;
    cosen_history_t history;
    cosen_sensed_t record;

    SCRAMBLE(history);
    SCRAMBLE(state.classifier);
    cosen_evidence_init(&state, ANY_16);
    for (;;) {
        any_record(&record);
        if (EITHER) {
            cosen_evidence_frame(&state, NULL, &history);
        } else if (EITHER) {
            cosen_evidence_beat(&state, &record);
        } else {
            cosen_evidence_report(&state, &record);
        }
        heard = cosen_evidence_is_asystole(&state);
    }
}
