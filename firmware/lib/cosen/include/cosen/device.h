/* One call a beat: the ring, the ICD, an AF detector, the burden and the episodes. This is the
 * middle of the pipeline (pipeline.h), which a new program should use unless RAM is very short.
 *
 * Give it intervals (cosen_device_beat) or the readings of a wrapping ms clock
 * (cosen_device_beat_at). Calls on one device must not interrupt each other, and a listener must
 * not call back into it except to read. The burden lags the beats by the detector's delay. */
#ifndef COSEN_DEVICE_H
#define COSEN_DEVICE_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/alerts.h"
#include "cosen/burden.h"
#include "cosen/detector.h"
#include "cosen/episodes.h"
#include "cosen/findings.h"
#include "cosen/icd.h"
#include "cosen/ring.h"
#include "cosen/sensed.h"
#include "cosen/status.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    COSEN_MODE_EVERY = 0, /* the detector judges all usable intervals */
    /* Lake and Moorman's sampling, for block detectors: the verdict on an hour's first block
     * stands for every usable interval that starts in the rest of that hour. */
    COSEN_MODE_HOURLY = 1
} cosen_mode_t;

typedef struct {
    const cosen_icd_config_t *icd; /* NULL for a monitor that gives no therapy */
    cosen_episodes_config_t episodes;
    uint32_t hour_offset_ms;  /* how far into its hour the first interval starts */
    uint16_t min_interval_ms; /* intervals outside min..max are gaps; at least 1 */
    uint16_t max_interval_ms;
    uint8_t mode; /* a cosen_mode_t */
} cosen_device_config_t;

/* Intervals of 100-3000 ms, every block, episodes from 30 s that bridge up to 15 s, and
 * cosen_icd_defaults. */
extern const cosen_device_config_t cosen_device_defaults;

/* The gap rule: whether an interval is too short or too long to be analysed. */
static inline bool cosen_is_gap(const cosen_device_config_t *config, uint32_t interval_ms)
{
    return (interval_ms < config->min_interval_ms) || (interval_ms > config->max_interval_ms);
}

/* Any of the functions may be NULL. What they are given is valid during the call. */
typedef struct {
    void *context;
    void (*on_span)(void *context, cosen_span_t span); /* intervals that have got their AF label */
    void (*on_hour)(void *context, const cosen_hour_t *hour); /* a complete hour's burden */
    void (*on_episode)(void *context, const cosen_episode_t *episode); /* an AF episode has ended */
    cosen_icd_listener_t on_icd; /* each decision of the ICD */
    /* Only a pipeline calls the rest. */
    void (*on_alert)(void *context, const cosen_alert_t *alert);
    void (*on_finding)(void *context, const cosen_finding_t *finding);
    void (*on_rates)(void *context, const cosen_rates_t *rates);
    /* Each record of an ECG, beat or report, before anything is decided from it. */
    void (*on_record)(void *context, const cosen_sensed_t *record);
    /* Each interval, after all that was decided at it. `beat` is NULL without an ECG. */
    void (*on_interval)(void *context, uint32_t interval_ms, const cosen_sensed_t *beat);
    /* The time that passed before the first beat, at that beat. */
    void (*on_lead_in)(void *context, uint64_t duration_ms);
    /* Orders a pacing pulse for a time that is still to come, on the pipeline's clock. */
    void (*on_pulse)(void *context, uint32_t pulse_ms, bool in_burst);
} cosen_listener_t;

/* The device reaches the ICD through these, so that a monitor need not link it. Private. */
typedef struct {
    cosen_status_t (*check)(const cosen_icd_config_t *config);
    cosen_status_t (*init)(cosen_icd_t *icd, const cosen_icd_config_t *config,
                           cosen_icd_listener_t listener, void *context);
    void (*sensed)(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms,
                   const cosen_sensed_t *sensed);
    void (*wait)(cosen_icd_t *icd, uint32_t since_beat_ms);
    void (*report)(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t since_beat_ms,
                   const cosen_sensed_t *report);
    void (*skip)(cosen_icd_t *icd, uint32_t since_beat_ms);
} cosen_icd_calls_t;

/* Read it freely; change it only through the functions below. The small fields come first,
 * where a Cortex-M0 reaches them with one instruction. */
typedef struct {
    uint8_t waiting; /* intervals without a label yet */
    uint8_t label;   /* the newest label, a cosen_label_t: what an AF lamp shows */
    uint8_t held;    /* the hourly mode's verdict on this hour, or COSEN_LABEL_UNJUDGED */
    bool clock_runs;
    bool silent; /* the interval under way is known to be a gap */
    const cosen_device_config_t *config;
    const cosen_listener_t *listener;
    cosen_detector_t detector;
    uint32_t last_beat_ms;     /* the clock's reading at the last beat */
    uint32_t silence_ms;       /* time since then that is already counted as a gap */
    cosen_episodes_t episodes; /* episodes.elapsed_ms is all the time that has been labelled */
    cosen_ring_t ring;
    cosen_burden_t burden;
    cosen_icd_t icd;                  /* idle if config->icd is NULL */
    const cosen_icd_calls_t *therapy; /* NULL if config->icd is */
} cosen_device_t;

/* COSEN_ERROR_RANGE, COSEN_ERROR_CONFLICT if the least interval exceeds the greatest or the ICD's
 * settings contradict, or COSEN_OK.
 */
cosen_status_t cosen_device_check(const cosen_device_config_t *config);

/* `config` and `listener` (which may be NULL) must outlive the device. Fails as cosen_device_check
 * does, and then leaves the device as it was. */
cosen_status_t cosen_device_init(cosen_device_t *device, const cosen_device_config_t *config,
                                 cosen_detector_t detector, const cosen_listener_t *listener);

/* Takes the interval that a beat closed. A gap adds one short step for each hour it closes. */
void cosen_device_beat(cosen_device_t *device, uint32_t interval_ms);

/* The same for an interval sensed in noise, which counts as a gap whatever its length. The ICD
 * still counts it, and has no veto until enough clean intervals follow. */
void cosen_device_beat_noisy(cosen_device_t *device, uint32_t interval_ms);

/* The same for a beat of an ECG lead (lead.h), with all that its waveform says. The lead's first
 * beat closes no interval, and is passed over. */
void cosen_device_sensed(cosen_device_t *device, const cosen_sensed_t *beat);

/* Says that `since_beat_ms` have passed since the last beat with no new one, so that hours close
 * and a charge is dumped during silence. The next interval is still given whole, and all results
 * are the same as without this call. Hand over queued beats first, and in silence call it at least
 * every 24 days. */
void cosen_device_wait(cosen_device_t *device, uint32_t since_beat_ms);

/* cosen_device_beat and cosen_device_wait on a clock that may wrap. The first call of either
 * starts the device's time; if that is a wait, the time to the first beat is a gap. */
void cosen_device_beat_at(cosen_device_t *device, uint32_t now_ms);
void cosen_device_wait_at(cosen_device_t *device, uint32_t now_ms);

/* Ends a recording: labels what waits and closes the open episode. The current hour stays open,
 * in device->burden.hour. */
void cosen_device_finish(cosen_device_t *device);

#ifdef __cplusplus
}
#endif

#endif
