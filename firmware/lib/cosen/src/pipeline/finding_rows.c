#include "row_writers.h"

static void on_finding(void *context, const cosen_finding_t *finding)
{
    const cosen_runner_t *runner = context;
    const cosen_finding_row_t row = {{
        .kind = finding->kind,
        .start_ms = (int64_t)finding->start_ms,
        .duration_ms = (int64_t)finding->duration_ms,
        .beats = finding->beats,
    }};

    EMIT(runner, COSEN_ROW_FINDING, row);
}

static void on_rates(void *context, const cosen_rates_t *rates)
{
    const cosen_runner_t *runner = context;
    const cosen_rates_row_t row = {{
        .index = rates->index,
        .beats = rates->beats,
        .beats_ms = rates->beats_ms,
        .slowest_ms = rates->slowest_ms,
        .slowest_end_ms = (int64_t)rates->slowest_end_ms,
        .fastest_ms = rates->fastest_ms,
        .fastest_end_ms = (int64_t)rates->fastest_end_ms,
        .watched = rates->watched,
        .ventricular = rates->ventricular,
        .couplets = rates->couplets,
    }};

    EMIT(runner, COSEN_ROW_RATES, row);
}

cosen_findings_listener_t cosen_rows_findings_listener(cosen_runner_t *runner)
{
    const cosen_findings_listener_t listener = {runner, on_finding, on_rates};

    return listener;
}

void cosen_rows_af_rates(const cosen_runner_t *runner)
{
    for (uint32_t bin = 0U; bin < COSEN_AF_RATE_BINS; bin++) {
        const cosen_af_rate_row_t row = {{
            .from_bpm = cosen_af_rate_from_bpm(bin),
            .beats = runner->findings.af_beats[bin],
        }};

        if (row.named.beats > 0) {
            EMIT(runner, COSEN_ROW_AF_RATE, row);
        }
    }
}
