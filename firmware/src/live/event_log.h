/* The records of the live device's hours, AF episodes, alerts and therapy. */
#ifndef EVENT_LOG_H
#define EVENT_LOG_H

#include "cosen/pipeline.h"

void event_log_start(void);

void event_log_hour(const cosen_hour_t *hour);

/* The listener's on_episode. */
void event_log_episode(void *context, const cosen_episode_t *episode);

void event_log_alert(const cosen_alert_t *alert);

/* With a burst's timing, or the intervals that led to an episode's first shock. */
void event_log_decision(const cosen_icd_event_t *event, const cosen_pipeline_t *pipeline);

#endif
