#include "live/event_log.h"

#include <string.h>

#include "live/store.h"

#define SAVED_INTERVALS 48U /* before the detection of an episode that is shocked */
/* A loose electrode must not push therapy out of the log. So in each hour only this many alerts of
 * a kind are logged, and a later one only if it lasts until the hour ends. */
#define ALERTS_AN_HOUR 4U

static struct {
    uint64_t start_ms;
    uint8_t count; /* in this hour */
    bool active;
    bool logged; /* its beginning */
} alerts[COSEN_ALERT_KINDS];

void event_log_start(void)
{
    memset(alerts, 0, sizeof(alerts));
}

static void log_alert(uint32_t kind, uint64_t time_ms, bool active)
{
    const alert_record_t record = {{.time_ms = (int64_t)time_ms, .kind = kind, .active = active}};

    store_add(RECORD_ALERT, record.fields);
    alerts[kind].logged = active;
}

static void log_beginning(uint32_t kind)
{
    if (alerts[kind].active && !alerts[kind].logged && (alerts[kind].count < ALERTS_AN_HOUR)) {
        alerts[kind].count++;
        log_alert(kind, alerts[kind].start_ms, true);
    }
}

void event_log_alert(const cosen_alert_t *alert)
{
    alerts[alert->kind].active = alert->active;
    if (alert->active) {
        alerts[alert->kind].start_ms = alert->time_ms;
        log_beginning(alert->kind);
    } else if (alerts[alert->kind].logged) {
        log_alert(alert->kind, alert->time_ms, false);
    }
}

void event_log_hour(const cosen_hour_t *hour)
{
    store_add_hour(hour);
    for (uint32_t kind = 0U; kind < COSEN_ALERT_KINDS; kind++) {
        alerts[kind].count = 0U;
        log_beginning(kind);
    }
}

void event_log_episode(void *context, const cosen_episode_t *episode)
{
    (void)context;
    store_add_episode(RECORD_EPISODE, episode);
}

static void save_intervals(const cosen_icd_record_t *record)
{
    int64_t pairs[RECORD_FIELDS] = {0};

    /* The newest is last, and 0 stands for those before the first. */
    for (uint32_t i = 0U; i < SAVED_INTERVALS; i++) {
        const uint32_t age = SAVED_INTERVALS - i;
        const int64_t interval_ms =
            (age <= record->count) ? record->interval_ms[record->count - age] : 0;
        int64_t *pair = &pairs[(i / 2U) % RECORD_FIELDS];

        *pair = ((i % 2U) == 0U) ? interval_ms : (*pair + (interval_ms << 16U));
        if (((i + 1U) % (2U * RECORD_FIELDS)) == 0U) {
            store_add(RECORD_INTERVALS, pairs);
        }
    }
}

static void log_burst(const cosen_icd_event_t *event, const cosen_pipeline_t *pipeline)
{
    const cosen_atp_t *atp = &pipeline->device.icd.atp;
    const burst_record_t record = {{
        .time_ms = (int64_t)event->time_ms,
        .number = atp->bursts,
        .cycle_ms = atp->cycle_ms,
        .spacing_ms = pipeline->pacing.pacer.spacing_ms,
        .pulses = atp->pulses,
    }};

    store_add(RECORD_BURST, record.fields);
}

void event_log_decision(const cosen_icd_event_t *event, const cosen_pipeline_t *pipeline)
{
    const therapy_record_t record = {{
        .time_ms = (int64_t)event->time_ms,
        .kind = event->kind,
        .reason = event->reason,
        .zone = event->zone,
        .shocks = event->shocks,
    }};

    if (event->kind == COSEN_ICD_EVENT_BURST) {
        log_burst(event, pipeline);
    }
    store_add(RECORD_THERAPY, record.fields);
    if ((event->kind == COSEN_ICD_EVENT_SHOCK) && (event->shocks == 1U)) {
        save_intervals(&pipeline->device.icd.record);
    }
}
