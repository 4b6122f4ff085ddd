#include "row_writers.h"

#include "cosen/comparators.h"

/* Every kind with COSEN_WINDOW_FIELDS has holter12's shape. */
static void emit_window(const cosen_runner_t *runner, cosen_row_kind_t kind,
                        const cosen_estimate_t *estimate)
{
    const cosen_holter12_row_t row = {{
        .beat = runner->beats,
        .r_half_ms = estimate->r_half_ms,
        .a = estimate->a,
        .b = estimate->b,
        .value_q12 = cosen_value_q12(estimate),
        .is_af = flag(estimate->is_af),
    }};

    EMIT(runner, kind, row);
}

static void trace_preset(const cosen_runner_t *runner, cosen_row_kind_t kind,
                         cosen_slider_t *slider)
{
    const cosen_ring_t *ring = &runner->device.ring;
    cosen_estimate_t estimate;

    if (ring->run == 0U) {
        cosen_slider_restart(slider);
    } else if (cosen_slider_push(slider, cosen_ring_back(ring, 0U), &estimate)) {
        emit_window(runner, kind, &estimate);
    } else {
        /* The window is not full yet. */
    }
}

static void trace_custom(const cosen_runner_t *runner)
{
    uint16_t window_ms[COSEN_MAX_LENGTH];

    if (cosen_ring_window(&runner->device.ring, runner->custom.length, window_ms)) {
        cosen_estimate_t estimate;

        cosen_estimate(&runner->custom, window_ms, &estimate);
        emit_window(runner, COSEN_ROW_CUSTOM, &estimate);
    }
}

static void trace_comparators(const cosen_runner_t *runner)
{
    uint16_t window_ms[COSEN_MAX_LENGTH];

    if (cosen_ring_window(&runner->device.ring, cosen_icd9.length, window_ms)) {
        cosen_comparators_t found;

        cosen_compare(window_ms, cosen_icd9.length, &found);

        const cosen_comparators_row_t row = {{
            .beat = runner->beats,
            .stability_ms = found.stability_ms,
            .unstable = flag(found.unstable),
            .variable = flag(found.variable),
            .slow = flag(found.slow),
        }};

        EMIT(runner, COSEN_ROW_COMPARATORS, row);
    }
}

static void trace_veto(const cosen_runner_t *runner)
{
    const cosen_icd_t *icd = &runner->device.icd;
    const cosen_veto_row_t row = {{
        .beat = runner->beats,
        .reason = icd->reason,
        .rule_reason = icd->rule_reason,
    }};

    EMIT(runner, COSEN_ROW_VETO, row);
}

static void trace_sixteen(const cosen_runner_t *runner)
{
    const uint32_t beat = runner->beats - ((COSEN_SIXTEEN_LENGTH - 1U) - COSEN_SIXTEEN_BEFORE);
    const cosen_sixteen_row_t row = {{.beat = beat, .pattern = runner->detector.sixteen.pattern}};

    if (runner->device.ring.run >= COSEN_SIXTEEN_LENGTH) {
        EMIT(runner, COSEN_ROW_SIXTEEN, row);
    }
}

void cosen_rows_trace(cosen_runner_t *runner)
{
    trace_preset(runner, COSEN_ROW_HOLTER12, &runner->holter12);
    trace_preset(runner, COSEN_ROW_ICD9, &runner->icd9);
    trace_comparators(runner);
    if (runner->settings.detector == (uint8_t)COSEN_DETECTOR_CUSTOM) {
        trace_custom(runner);
    }
    if (runner->settings.therapy != 0U) {
        trace_veto(runner);
    }
    if (cosen_detector_is_sixteen((cosen_detector_id_t)runner->settings.detector)) {
        trace_sixteen(runner);
    }
}
