/* The parts of morphology as release 0.2.0 offered them, each to be called alone. A lead runs them
 * together, through cosen_morphology_beat. */
#include <stddef.h>

#include "../ecg/morphology_parts.h"
#include "cosen/internal/morphology.h"
#include "cosen/waveform.h"

#define FOUR_STEADY 0x0FU

void cosen_labeller_describe(cosen_labeller_t *labeller, const cosen_history_t *history,
                             cosen_sensed_t *beat)
{
    if (beat->evidence == (uint8_t)COSEN_EVIDENCE_VF) {
        beat->beat_class = (uint8_t)COSEN_BEAT_UNKNOWN;
        cosen_morphology_unlabel(beat);
    } else {
        placing_t placing;

        cosen_labeller_label(labeller, history, NULL, beat, &placing);
    }
}

/* With no bank, the mean of the last few complexes stands for the normal one while they are alike.
 */
void cosen_shape_beat(cosen_shape_t *shape, const cosen_history_t *history, cosen_sensed_t *beat)
{
    const placing_t placing = {beat->time_ms, (shape->steady & FOUR_STEADY) == FOUR_STEADY, false};

    if (cosen_reference_beat(shape, history, &placing, beat)) {
        cosen_reference_adopt(shape, &shape->recent);
    }
}

void cosen_waveform_beat(cosen_waveform_t *waveform, const cosen_history_t *history,
                         cosen_sensed_t *beat)
{
    cosen_shape_beat(&waveform->shape, history, beat);
    cosen_waveform_weigh(waveform, history, beat);
}
