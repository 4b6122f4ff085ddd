#include "row_writers.h"

#include <stddef.h>

#include "cosen/comparators.h"

/* Every kind with COSEN_WINDOW_FIELDS has holter12's shape. */
static void emit_window(const cosen_recorder_t *recorder, cosen_row_kind_t kind,
                        const cosen_estimate_t *estimate)
{
    const cosen_holter12_row_t row = {{
        .beat = recorder->chain->intervals,
        .r_half_ms = estimate->r_half_ms,
        .a = estimate->a,
        .b = estimate->b,
        .value_q12 = cosen_value_q12(estimate),
        .is_af = flag(estimate->is_af),
    }};

    EMIT(recorder, kind, row);
}

static void trace_preset(const cosen_recorder_t *recorder, cosen_row_kind_t kind,
                         cosen_slider_t *slider)
{
    const cosen_ring_t *ring = &recorder->chain->links.device->ring;
    cosen_estimate_t estimate;

    if (slider == NULL) {
        /* The caller has no room for it. */
    } else if (ring->run == 0U) {
        cosen_slider_restart(slider);
    } else if (cosen_slider_push(slider, cosen_ring_back(ring, 0U), &estimate)) {
        emit_window(recorder, kind, &estimate);
    } else {
        /* The window is not full yet. */
    }
}

static void trace_custom(const cosen_recorder_t *recorder)
{
    uint16_t window_ms[COSEN_MAX_LENGTH];

    if (cosen_ring_window(&recorder->chain->links.device->ring, recorder->custom->length,
                          window_ms)) {
        cosen_estimate_t estimate;

        cosen_estimate(recorder->custom, window_ms, &estimate);
        emit_window(recorder, COSEN_ROW_CUSTOM, &estimate);
    }
}

static void trace_comparators(const cosen_recorder_t *recorder)
{
    uint16_t window_ms[COSEN_MAX_LENGTH];

    if (cosen_ring_window(&recorder->chain->links.device->ring, cosen_icd9.length, window_ms)) {
        cosen_comparators_t found;

        cosen_compare(window_ms, cosen_icd9.length, &found);

        const cosen_comparators_row_t row = {{
            .beat = recorder->chain->intervals,
            .stability_ms = found.stability_ms,
            .unstable = flag(found.unstable),
            .variable = flag(found.variable),
            .slow = flag(found.slow),
        }};

        EMIT(recorder, COSEN_ROW_COMPARATORS, row);
    }
}

static void trace_veto(const cosen_recorder_t *recorder)
{
    const cosen_icd_t *icd = &recorder->chain->links.device->icd;
    const cosen_veto_row_t row = {{
        .beat = recorder->chain->intervals,
        .reason = icd->reason,
        .rule_reason = icd->rule_reason,
    }};

    EMIT(recorder, COSEN_ROW_VETO, row);
}

static void trace_sixteen(const cosen_recorder_t *recorder)
{
    const uint32_t beat =
        recorder->chain->intervals - ((COSEN_SIXTEEN_LENGTH - 1U) - COSEN_SIXTEEN_BEFORE);
    const cosen_sixteen_row_t row = {
        {.beat = beat, .pattern = recorder->detector->sixteen.pattern}};

    if (recorder->chain->links.device->ring.run >= COSEN_SIXTEEN_LENGTH) {
        EMIT(recorder, COSEN_ROW_SIXTEEN, row);
    }
}

void cosen_rows_trace(cosen_recorder_t *recorder)
{
    trace_preset(recorder, COSEN_ROW_HOLTER12, recorder->config.holter12);
    trace_preset(recorder, COSEN_ROW_ICD9, recorder->config.icd9);
    trace_comparators(recorder);
    if (recorder->chain->links.settings->detector == (uint8_t)COSEN_DETECTOR_CUSTOM) {
        trace_custom(recorder);
    }
    if (recorder->chain->links.settings->therapy != 0U) {
        trace_veto(recorder);
    }
    if (cosen_detector_is_sixteen((cosen_detector_id_t)recorder->chain->links.settings->detector)) {
        trace_sixteen(recorder);
    }
}
