#include "row_writers.h"

static void on_finding(void *context, const cosen_finding_t *finding)
{
    const cosen_recorder_t *recorder = context;
    const cosen_finding_row_t row = {{
        .kind = finding->kind,
        .start_ms = (int64_t)finding->start_ms,
        .duration_ms = (int64_t)finding->duration_ms,
        .beats = finding->beats,
    }};

    EMIT(recorder, COSEN_ROW_FINDING, row);
}

static void on_rates(void *context, const cosen_rates_t *rates)
{
    const cosen_recorder_t *recorder = context;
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
        .supraventricular = rates->supraventricular,
        .paced = rates->paced,
    }};

    EMIT(recorder, COSEN_ROW_RATES, row);
}

static void on_alert(void *context, const cosen_alert_t *alert)
{
    const cosen_recorder_t *recorder = context;
    const cosen_alert_row_t row = {{
        .time_ms = (int64_t)alert->time_ms,
        .kind = alert->kind,
        .active = flag(alert->active),
    }};

    EMIT(recorder, COSEN_ROW_ALERT, row);
}

static void on_lead_in(void *context, uint64_t duration_ms)
{
    const cosen_recorder_t *recorder = context;
    const cosen_lead_in_row_t row = {{.duration_ms = (int64_t)duration_ms}};

    EMIT(recorder, COSEN_ROW_LEAD_IN, row);
}

void cosen_rows_hear_findings(cosen_listener_t *listener)
{
    listener->on_finding = on_finding;
    listener->on_rates = on_rates;
    listener->on_alert = on_alert;
    listener->on_lead_in = on_lead_in;
}

void cosen_rows_af_rates(const cosen_recorder_t *recorder)
{
    for (uint32_t bin = 0U; bin < COSEN_AF_RATE_BINS; bin++) {
        const cosen_af_rate_row_t row = {{
            .from_bpm = cosen_af_rate_from_bpm(bin),
            .beats = recorder->chain->links.findings->af_beats[bin],
        }};

        if (row.named.beats > 0) {
            EMIT(recorder, COSEN_ROW_AF_RATE, row);
        }
    }
}
