/* A detector that gives labels which are already known, such as a reviewer's. The pipeline then
 * counts the burden, the episodes and the rate in AF from those. */
#ifndef BATCH_LABELS_H
#define BATCH_LABELS_H

#include <stdint.h>

#include "cosen/pipeline.h"

typedef struct {
    const uint8_t *labels; /* a cosen_label_t for each interval, gaps among them */
    uint32_t count;
    const cosen_chain_t *chain;
} batch_labels_t;

/* Puts that detector in the place of the pipeline's own. Call it before the first interval.
 * `given` has its labels and their count filled in, and must outlive the pipeline. */
void batch_give_labels(cosen_pipeline_t *pipeline, batch_labels_t *given);

#endif
