/* Alerts for AF, asystole and a bad lead. Each is raised as soon as its condition is established,
 * and reported again when it ends. The end of a recording does not end an alert. */
#ifndef COSEN_ALERTS_H
#define COSEN_ALERTS_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Stored, so only ever appended. */
typedef enum {
    COSEN_ALERT_AF = 0,         /* an AF episode has lasted min_episode_ms */
    COSEN_ALERT_ASYSTOLE = 1,   /* there has been no beat for pause_ms, and any ECG is still */
    COSEN_ALERT_LEAD_OFF = 2,   /* the ECG has been flat, missing or at a rail for 2 s */
    COSEN_ALERT_LEAD_NOISE = 3, /* noise has been sensed as a fast rate for 20 s */
    COSEN_ALERT_KINDS
} cosen_alert_kind_t;

typedef struct {
    uint64_t time_ms; /* when it began or ended, which is some time before it is told */
    uint8_t kind;     /* a cosen_alert_kind_t */
    bool active;      /* true when it begins, and false when it ends */
} cosen_alert_t;

#ifdef __cplusplus
}
#endif

#endif
