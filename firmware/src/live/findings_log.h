/* Pauses, runs and each day's summary in the flash log. A day is 24 of a session's hours. */
#ifndef FINDINGS_LOG_H
#define FINDINGS_LOG_H

#include "cosen/burden.h"
#include "cosen/findings.h"

/* Begins a session. `findings` must outlive it. */
void findings_log_start(const cosen_findings_t *findings);

/* The listener's on_finding and on_rates, and each hour that it is told. */
void findings_log_finding(void *context, const cosen_finding_t *finding);
void findings_log_rates(void *context, const cosen_rates_t *rates);
void findings_log_hour(const cosen_hour_t *hour);

/* Logs the day so far, once the pipeline has finished. */
void findings_log_finish(void);

#endif
