/* How the recorder turns results into rows. Private to the library. */
#ifndef COSEN_ROW_WRITERS_H
#define COSEN_ROW_WRITERS_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/recorder.h"
#include "cosen/rows.h"

/* Gives the sink `row`, which is one of the types in rows.h. */
#define EMIT(recorder, kind, row)                                                                  \
    ((recorder)->config.sink((recorder)->config.context, (kind), (row).fields,                     \
                             (uint32_t)(sizeof((row).fields) / sizeof(int64_t))))

static inline int64_t flag(bool value)
{
    return value ? 1 : 0;
}

/* recorder.c: the steps of cosen_recorder_start and cosen_recorder_finish. */

/* Makes the recorder's listener. The chain is started with it afterwards. */
void cosen_recorder_listen(cosen_recorder_t *recorder);

void cosen_recorder_attach(cosen_recorder_t *recorder, const cosen_recorder_config_t *output,
                           const cosen_chain_t *chain, const cosen_detector_state_t *detector,
                           const cosen_profile_t *custom);

/* result_rows.c: what the device finds. */

/* Has a listener, whose context is a recorder, write labels, hours, episodes and therapy. */
void cosen_rows_hear_results(cosen_listener_t *listener);

/* Writes the run of labels that is not reported yet, if there is one. */
void cosen_rows_labels(cosen_recorder_t *recorder);

void cosen_rows_hour(const cosen_recorder_t *recorder, const cosen_hour_t *hour);
void cosen_rows_burden(const cosen_recorder_t *recorder);
void cosen_rows_trend(const cosen_recorder_t *recorder, const cosen_trend_result_t *trend);

/* finding_rows.c: pauses, runs, rates and alerts. */

void cosen_rows_hear_findings(cosen_listener_t *listener);
void cosen_rows_af_rates(const cosen_recorder_t *recorder);

/* sensed_rows.c: what an ECG says of the beat that the device has just taken. */

void cosen_rows_sensed(const cosen_recorder_t *recorder, const cosen_sensed_t *beat);
void cosen_rows_report(const cosen_recorder_t *recorder, const cosen_sensed_t *report);

/* trace_rows.c: the working behind it, which the setting `trace` asks for. */

/* Writes the rows of the interval that the device has just taken. */
void cosen_rows_trace(cosen_recorder_t *recorder);

#endif
