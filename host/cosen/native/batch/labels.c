#include "batch/labels.h"

static cosen_span_t push(void *state, const cosen_ring_t *ring)
{
    const batch_labels_t *given = state;
    const uint32_t index = given->chain->intervals; /* which does not count this interval yet */
    cosen_span_t span = {1U, (uint8_t)COSEN_LABEL_UNJUDGED};

    (void)ring;
    if ((index < given->count) && (given->labels[index] <= (uint8_t)COSEN_LABEL_AF)) {
        span.label = given->labels[index];
    }
    return span;
}

static cosen_span_t drain(void *state, const cosen_ring_t *ring)
{
    const cosen_span_t nothing = {0U, (uint8_t)COSEN_LABEL_UNJUDGED};

    (void)state;
    (void)ring;
    return nothing;
}

void batch_give_labels(cosen_pipeline_t *pipeline, batch_labels_t *given)
{
    const cosen_detector_t detector = {push, drain, given};

    given->chain = &pipeline->chain;
    pipeline->device.detector = detector;
}
