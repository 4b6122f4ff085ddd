#include "row_writers.h"

void cosen_rows_sensed(const cosen_recorder_t *recorder, const cosen_sensed_t *beat)
{
    const cosen_sensed_row_t row = {{
        .beat = recorder->chain->intervals,
        .time_ms = beat->time_ms,
        .interval_ms = beat->interval_ms,
        .noisy = flag(beat->noisy),
        .evidence = beat->evidence,
        .match_percent = beat->match_percent,
        .width_ms = beat->width_ms,
        .beat_class = beat->beat_class,
        .oddness = beat->oddness,
        .p_match = beat->p_match,
        .p_size = beat->p_size,
        .matches = beat->matches,
        .steady = beat->steady,
        .vf_score = beat->vf_score,
        .slower = beat->slower,
        .may_hide_beats = flag(beat->may_hide_beats),
        .confirmed = flag(beat->confirmed),
        .vf_s = beat->vf_s,
    }};

    EMIT(recorder, COSEN_ROW_SENSED, row);
}

void cosen_rows_report(const cosen_recorder_t *recorder, const cosen_sensed_t *report)
{
    const cosen_report_row_t row = {{
        .time_ms = report->time_ms,
        .report = report->report,
        .evidence = report->evidence,
        .vf_score = report->vf_score,
        .confirmed = flag(report->confirmed),
        .vf_s = report->vf_s,
    }};

    EMIT(recorder, COSEN_ROW_REPORT, row);
}
