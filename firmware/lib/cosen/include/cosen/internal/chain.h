/* The one place where the stages are connected: from a lead's records, or from bare intervals, to
 * the AF detector, the ICD, the findings and the alerts. It points to the stages' state, which a
 * pipeline or a runner holds. pipeline.h describes each of these calls. */
#ifndef COSEN_INTERNAL_CHAIN_H
#define COSEN_INTERNAL_CHAIN_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/device.h"
#include "cosen/findings.h"
#include "cosen/rhythm.h"
#include "cosen/settings.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const cosen_settings_t *settings;
    const cosen_listener_t *listener;
    cosen_device_t *device;
    cosen_findings_t *findings;
    cosen_rhythm_t *rhythm; /* NULL unless the detector is the monitor */
    /* Hears each event of the ICD before the listener does, unless it is NULL. */
    cosen_icd_listener_t on_therapy;
    void *owner; /* the pipeline that holds the chain, which is that function's context */
} cosen_chain_links_t;

typedef struct {
    cosen_chain_links_t links;
    cosen_listener_t relay;   /* what the device tells the chain */
    uint64_t anchor_ms;       /* the time at which the interval under way began */
    uint32_t anchor_clock_ms; /* the same on the input's clock, which wraps */
    uint32_t active_ms;       /* how far into that interval the lead last moved */
    uint32_t waited_ms;       /* how much of it is known to have passed */
    uint32_t intervals;       /* taken so far, modulo 2^32 */
    uint16_t noise_ms;        /* a leaky count of the time in noise */
    uint8_t alerts;           /* a bit for each cosen_alert_kind_t that is active */
    bool after_beat;          /* the interval under way began with a beat */
    bool has_beaten;          /* there has been a beat */
    bool finishing;
} cosen_chain_t;

/* The settings must have been checked. `therapy` may be NULL if they give none. */
void cosen_chain_start(cosen_chain_t *chain, const cosen_chain_links_t *links,
                       cosen_detector_t detector, const cosen_icd_calls_t *therapy);

void cosen_chain_interval(cosen_chain_t *chain, uint32_t interval_ms, bool noisy);
void cosen_chain_wait(cosen_chain_t *chain, uint32_t since_beat_ms);
void cosen_chain_beat_at(cosen_chain_t *chain, uint32_t clock_ms, bool noisy);
void cosen_chain_time(cosen_chain_t *chain, uint32_t clock_ms);
void cosen_chain_record(cosen_chain_t *chain, const cosen_sensed_t *record);
void cosen_chain_finish(cosen_chain_t *chain);

#ifdef __cplusplus
}
#endif

#endif
