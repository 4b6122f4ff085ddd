/* How the runner turns results into rows. Private to this folder. */
#ifndef COSEN_ROW_WRITERS_H
#define COSEN_ROW_WRITERS_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/rows.h"
#include "cosen/runner.h"

/* Gives the sink `row`, which is one of the types in rows.h. */
#define EMIT(runner, kind, row)                                                                    \
    ((runner)->sink((runner)->context, (kind), (row).fields,                                       \
                    (uint32_t)(sizeof((row).fields) / sizeof(int64_t))))

static inline int64_t flag(bool value)
{
    return value ? 1 : 0;
}

/* result_rows.c: what the device finds. */

/* A listener that writes the device's labels, hours, episodes and ICD events. */
cosen_listener_t cosen_rows_listener(cosen_runner_t *runner);

/* Writes the run of labels that is not reported yet, if there is one. */
void cosen_rows_labels(cosen_runner_t *runner);

void cosen_rows_hour(const cosen_runner_t *runner, const cosen_hour_t *hour);
void cosen_rows_burden(const cosen_runner_t *runner);
void cosen_rows_trend(const cosen_runner_t *runner, const cosen_trend_result_t *trend);

/* finding_rows.c: pauses, runs and rates. */

cosen_findings_listener_t cosen_rows_findings_listener(cosen_runner_t *runner);
void cosen_rows_af_rates(const cosen_runner_t *runner);

/* sensed_rows.c: what an ECG says of the beat that the device has just taken. */

void cosen_rows_sensed(const cosen_runner_t *runner, const cosen_sensed_t *beat);

/* trace_rows.c: the working behind it, which the setting `trace` asks for. */

/* Writes the rows of the interval that the device has just taken. */
void cosen_rows_trace(cosen_runner_t *runner);

#endif
