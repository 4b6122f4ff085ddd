/* Decides what the findings are told of a sensed beat, and whether they may believe it. */
#include <stdbool.h>

#include "cosen/findings.h"
#include "cosen/internal/thresholds.h"

#define LONGEST_IN_VF_MS 1000U /* a longer interval has missed some of its waves */

uint32_t cosen_findings_marks(const cosen_sensed_t *beat)
{
    /* The classifier can take a second of VT for noise, but noise does not repeat one complex. */
    const bool steady_vt = (beat->beat_class == (uint8_t)COSEN_BEAT_VENTRICULAR) &&
                           (beat->steady >= COSEN_STEADY_BEATS);
    uint32_t marks = COSEN_MARK_WATCHED;

    if (beat->noisy || beat->may_hide_beats ||
        ((beat->evidence == (uint8_t)COSEN_EVIDENCE_NOISE) && !steady_vt) ||
        (beat->evidence == (uint8_t)COSEN_EVIDENCE_DOUBLE)) {
        marks |= COSEN_MARK_DOUBTFUL;
    }
    if (beat->beat_class == (uint8_t)COSEN_BEAT_VENTRICULAR) {
        marks |= COSEN_MARK_VENTRICULAR;
    }
    if (beat->beat_class == (uint8_t)COSEN_BEAT_SUPRAVENTRICULAR) {
        marks |= COSEN_MARK_SUPRAVENTRICULAR;
    }
    if (beat->beat_class == (uint8_t)COSEN_BEAT_PACED) {
        marks |= COSEN_MARK_PACED;
    }
    if (beat->evidence == (uint8_t)COSEN_EVIDENCE_VF) {
        marks |= COSEN_MARK_VF;
        if (beat->interval_ms > LONGEST_IN_VF_MS) {
            marks |= COSEN_MARK_DOUBTFUL;
        }
    }
    return marks;
}
