/* What the chain does with a lead's records. It stands apart, so that a program which has only
 * intervals links none of the waveform's code. */
#include <stddef.h>

#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "chain_parts.h"

#define NOISE_ALERT_MS 20000U
#define VF_LAG_MS                                                                                  \
    2000U /* how long VF has gone on, at the least, when the classifier first finds it */

/* Time in noise counts up, and all other time counts down. */
static void watch_noise(cosen_chain_t *chain, const cosen_sensed_t *beat)
{
    const uint32_t step_ms = min_u32(beat->interval_ms, NOISE_ALERT_MS);
    const uint32_t before_ms = chain->noise_ms;

    chain->noise_ms = (uint16_t)((beat->evidence == (uint8_t)COSEN_EVIDENCE_NOISE)
                                     ? min_u32(before_ms + step_ms, NOISE_ALERT_MS)
                                     : (before_ms - min_u32(before_ms, step_ms)));
    if ((chain->noise_ms != before_ms) &&
        ((chain->noise_ms == 0U) || (chain->noise_ms == NOISE_ALERT_MS))) {
        cosen_chain_alert(chain, COSEN_ALERT_LEAD_NOISE, chain->noise_ms != 0U,
                          chain->anchor_ms - chain->noise_ms);
    }
}

/* VF that sensing does not count. */
static void take_vf(const cosen_chain_t *chain, uint32_t since_ms, const cosen_sensed_t *report)
{
    cosen_device_t *device = chain->links.device;

    if (device->therapy != NULL) {
        device->therapy->report(&device->icd, &device->ring, since_ms, report);
    }
    if (report->confirmed && (chain->links.settings->findings != 0U)) {
        cosen_findings_vf(chain->links.findings, since_ms,
                          VF_LAG_MS + (1000U * (uint32_t)report->vf_s));
    }
}

/* Tells the findings how long the asystole that is under way has lasted. */
static void note_asystole(const cosen_chain_t *chain, uint32_t since_beat_ms)
{
    if (cosen_chain_is_alert(chain, COSEN_ALERT_ASYSTOLE) &&
        (chain->links.settings->waveform != 0U)) {
        cosen_findings_asystole(chain->links.findings, chain->anchor_ms + chain->active_ms,
                                since_beat_ms - chain->active_ms);
    }
}

static void end_stillness(cosen_chain_t *chain, uint32_t since_beat_ms)
{
    const uint32_t at_ms = max_u32(since_beat_ms, chain->active_ms);

    note_asystole(chain, at_ms);
    cosen_chain_end_silence(chain, at_ms);
}

static OUT_OF_LINE void take_report(cosen_chain_t *chain, const cosen_sensed_t *record)
{
    const uint32_t since_ms = cosen_chain_since_ms(chain, record->time_ms);

    if (record->report == (uint8_t)COSEN_REPORT_LEAD_OFF) {
        end_stillness(chain, since_ms - min_u32(since_ms, COSEN_LEAD_OFF_MS));
        cosen_chain_alert(chain, COSEN_ALERT_LEAD_OFF, true, chain->anchor_ms + chain->active_ms);
    } else if (record->report == (uint8_t)COSEN_REPORT_END) {
        note_asystole(chain, since_ms);
    } else if (record->report == (uint8_t)COSEN_REPORT_STILL) {
        cosen_chain_watch_silence(chain, since_ms);
    } else {
        end_stillness(chain, since_ms);
        cosen_chain_alert(chain, COSEN_ALERT_LEAD_OFF, false, chain->anchor_ms + since_ms);
    }
    cosen_chain_pass(chain, since_ms);
    if ((record->vf_s > 0U) && (chain->links.settings->waveform != 0U) &&
        cosen_chain_counts_time(chain)) {
        take_vf(chain, since_ms, record);
    }
    cosen_chain_cut_silence(chain);
}

static OUT_OF_LINE void take_beat(cosen_chain_t *chain, const cosen_sensed_t *beat)
{
    /* A replay may leave out the first beat, which closes no interval. */
    const bool closes = (beat->interval_ms != 0U) && (chain->after_beat || !chain->has_beaten);

    if (chain->alerts != 0U) {
        end_stillness(chain,
                      closes ? beat->interval_ms : cosen_chain_since_ms(chain, beat->time_ms));
    }
    if (!closes) {
        if (!chain->after_beat) {
            cosen_chain_first_beat(chain, beat->time_ms);
        }
    } else if (chain->links.settings->waveform == 0U) {
        cosen_chain_take(chain, beat->interval_ms, beat->noisy, NULL);
    } else {
        if (chain->links.rhythm != NULL) {
            cosen_rhythm_see(chain->links.rhythm, beat);
        }
        cosen_chain_take(chain, beat->interval_ms, beat->noisy, beat);
        watch_noise(chain, beat);
    }
    chain->anchor_clock_ms = beat->time_ms;
}

void cosen_chain_record(cosen_chain_t *chain, const cosen_sensed_t *record)
{
    const cosen_listener_t *listener = chain->links.listener;

    if (listener->on_record != NULL) {
        listener->on_record(listener->context, record);
    }
    if (record->report == (uint8_t)COSEN_REPORT_NONE) {
        CALL_BOUND_TOTAL(1);
        take_beat(chain, record);
    } else {
        CALL_BOUND_TOTAL(1);
        take_report(chain, record);
    }
}
