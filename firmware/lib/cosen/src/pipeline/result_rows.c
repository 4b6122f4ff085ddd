#include "row_writers.h"

void cosen_rows_labels(cosen_recorder_t *recorder)
{
    if (recorder->run_count > 0U) {
        const cosen_labels_row_t row = {
            {.label = recorder->run_label, .count = recorder->run_count}};

        EMIT(recorder, COSEN_ROW_LABELS, row);
        recorder->run_count = 0U;
    }
}

void cosen_rows_hour(const cosen_recorder_t *recorder, const cosen_hour_t *hour)
{
    const cosen_hour_row_t row = {{
        .index = hour->index,
        .elapsed_ms = hour->elapsed_ms,
        .af_ms = hour->tally.af_ms,
        .analysed_ms = hour->tally.analysed_ms,
        .gap_ms = hour->tally.gap_ms,
    }};

    EMIT(recorder, COSEN_ROW_HOUR, row);
}

void cosen_rows_burden(const cosen_recorder_t *recorder)
{
    const cosen_burden_t *burden = &recorder->chain->links.device->burden;
    const cosen_lifetime_t all = cosen_burden_lifetime(burden);
    const cosen_tally_t day = cosen_burden_day(burden);
    const cosen_tally_t *hour = &burden->hour.tally;
    const cosen_burden_row_t row = {{
        .intervals = recorder->chain->intervals,
        .elapsed_ms = (int64_t)recorder->chain->links.device->episodes.elapsed_ms,
        .af_ms = (int64_t)all.af_ms,
        .analysed_ms = (int64_t)all.analysed_ms,
        .gap_ms = (int64_t)all.gap_ms,
        .day_af_ms = day.af_ms,
        .day_analysed_ms = day.analysed_ms,
        .day_gap_ms = day.gap_ms,
        .hour_af_ms = hour->af_ms,
        .hour_analysed_ms = hour->analysed_ms,
        .hour_gap_ms = hour->gap_ms,
    }};

    EMIT(recorder, COSEN_ROW_BURDEN, row);
}

void cosen_rows_trend(const cosen_recorder_t *recorder, const cosen_trend_result_t *trend)
{
    const cosen_trend_row_t row = {{
        .index = trend->index,
        .intervals = trend->intervals,
        .r_ms = trend->r_ms,
        .a = trend->a,
        .b = trend->b,
        .apen_q12 = trend->apen_q12,
        .sampen_q12 = trend->sampen_q12,
        .falling = flag(trend->falling),
    }};

    EMIT(recorder, COSEN_ROW_TREND, row);
}

static void on_span(void *context, cosen_span_t span)
{
    cosen_recorder_t *recorder = context;

    if ((span.label != recorder->run_label) ||
        (recorder->run_count > (UINT32_MAX - (uint32_t)UINT8_MAX))) {
        cosen_rows_labels(recorder);
    }
    recorder->run_label = span.label;
    recorder->run_count += span.count;
}

static void on_hour(void *context, const cosen_hour_t *hour)
{
    const cosen_recorder_t *recorder = context;

    cosen_rows_hour(recorder, hour);
}

static void on_episode(void *context, const cosen_episode_t *episode)
{
    const cosen_recorder_t *recorder = context;
    const cosen_episode_row_t row = {{
        .start_ms = (int64_t)episode->start_ms,
        .duration_ms = (int64_t)episode->duration_ms,
        .af_ms = (int64_t)episode->af_ms,
    }};

    EMIT(recorder, COSEN_ROW_EPISODE, row);
}

static void emit_stored(const cosen_recorder_t *recorder, uint32_t last_beat)
{
    const cosen_icd_record_t *record = &recorder->chain->links.device->icd.record;

    for (uint32_t i = 0U; i < record->count; i++) {
        const uint32_t beat = (last_beat + 1U + i) - record->count;
        const cosen_stored_row_t row = {{.beat = beat, .interval_ms = record->interval_ms[i]}};

        EMIT(recorder, COSEN_ROW_STORED, row);
    }
}

static void emit_burst(const cosen_recorder_t *recorder, uint32_t beat)
{
    const cosen_atp_t *atp = &recorder->chain->links.device->icd.atp;
    const cosen_burst_row_t row = {{
        .beat = beat,
        .number = atp->bursts,
        .cycle_ms = atp->cycle_ms,
        .pulses = atp->pulses,
    }};

    EMIT(recorder, COSEN_ROW_BURST, row);
}

static void on_icd(void *context, const cosen_icd_event_t *event)
{
    cosen_recorder_t *recorder = context;
    const cosen_icd_row_t row = {{
        .time_ms = (int64_t)event->time_ms,
        .beat = event->beat,
        .kind = event->kind,
        .reason = event->reason,
        .zone = event->zone,
        .fast_count = event->fast_count,
        .shocks = event->shocks,
        .r_half_ms = event->r_half_ms,
        .a = event->a,
        .b = event->b,
        .sum_ms = event->sum_ms,
        .stability_ms = event->stability_ms,
        .recent_ms = event->recent_ms,
        .baseline_ms = event->baseline_ms,
        .entropy_milli = event->entropy_milli,
        .prior_milli = event->prior_milli,
        .between_beats = flag(event->between_beats),
    }};

    recorder->decided = true;
    EMIT(recorder, COSEN_ROW_ICD, row);
    if (event->kind == (uint8_t)COSEN_ICD_EVENT_DETECT) {
        emit_stored(recorder, event->beat - (event->between_beats ? 1U : 0U));
    }
    if (event->kind == (uint8_t)COSEN_ICD_EVENT_BURST) {
        emit_burst(recorder, event->beat);
    }
}

static void on_pulse(void *context, uint32_t pulse_ms, bool in_burst)
{
    const cosen_recorder_t *recorder = context;
    const cosen_pulse_row_t row = {{.time_ms = pulse_ms, .in_burst = flag(in_burst)}};

    EMIT(recorder, COSEN_ROW_PULSE, row);
}

void cosen_rows_hear_results(cosen_listener_t *listener)
{
    listener->on_span = on_span;
    listener->on_hour = on_hour;
    listener->on_episode = on_episode;
    listener->on_icd = on_icd;
    listener->on_pulse = on_pulse;
}
