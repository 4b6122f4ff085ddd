#include "guards.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "atp.h"
#include "cosen/rate.h"

/* VF has lasted about this long by the time that the classifier first finds it. */
#define CLASSIFIER_LAG_MS 3000U
#define VERDICT_MS 1024U
#define STAYING_COUNT 10U /* twelfths of the count that detects */
#define LEAST_VERDICTS 3U /* so that no one window of 4 s can detect */

bool cosen_guards_see_vf(const cosen_icd_config_t *config, const cosen_ring_t *ring,
                         uint32_t since_beat_ms, const cosen_sensed_t *record)
{
    /* As long as the programmed count takes at the slowest rate of the VF zone. */
    const uint32_t needed_ms = min_u32(config->detect_count, config->vf_count) * config->vf_ms;
    bool sustained = (record->vf_s >= LEAST_VERDICTS) &&
                     ((CLASSIFIER_LAG_MS + (VERDICT_MS * (uint32_t)record->vf_s)) >= needed_ms);

    if (sustained) {
        const uint32_t cycle_ms = cosen_steady_cycle_ms(ring);

        /* Regular beats that are slower than the zone, and still coming, are never treated. */
        sustained = (cycle_ms <= config->vt_ms) || (since_beat_ms > (2U * cycle_ms));
    }
    return sustained;
}

/* By the median, which missed beats do not move, or by the mean. */
static bool above_ceiling(const cosen_ring_t *ring, uint32_t ceiling_ms)
{
    const uint32_t fast = cosen_rate_count(ring, COSEN_VETO_WINDOW, ceiling_ms);

    return (fast >= MOST_OF_WINDOW) || ((fast > 0U) && (ring->count >= COSEN_VETO_WINDOW) &&
                                        (cosen_rate_sum_ms(ring, COSEN_VETO_WINDOW, UINT16_MAX) <=
                                         (COSEN_VETO_WINDOW * ceiling_ms)));
}

/* Fast AF passes the SVT limit in short runs. A hold that the waveform confirms outlasts those. */
static bool stays_above_ceiling(const cosen_icd_config_t *config, const cosen_ring_t *ring)
{
    const uint32_t fast = cosen_rate_count(ring, config->detect_window, config->ceiling_ms);

    return (WHOLE_COUNT * fast) >=
           (STAYING_COUNT * min_u32(config->detect_count, config->vf_count));
}

/* The rule's verdict, unless the waveform overrules it. */
static uint8_t with_evidence(uint8_t rule_reason, uint8_t evidence)
{
    static const uint8_t reasons[] = {
        [COSEN_EVIDENCE_VF] = (uint8_t)COSEN_REASON_VF_WAVEFORM,
        [COSEN_EVIDENCE_NOISE] = (uint8_t)COSEN_REASON_NOISE,
        [COSEN_EVIDENCE_DOUBLE] = (uint8_t)COSEN_REASON_DOUBLE,
        [COSEN_EVIDENCE_OWN_SHAPE] = (uint8_t)COSEN_REASON_OWN_SHAPE,
        [COSEN_EVIDENCE_NARROW] = (uint8_t)COSEN_REASON_NARROW,
        [COSEN_EVIDENCE_VT] = (uint8_t)COSEN_REASON_VT_WAVEFORM,
        [COSEN_EVIDENCE_MISMATCH] = (uint8_t)COSEN_REASON_MISMATCH,
    };
    const bool speaks = (evidence != (uint8_t)COSEN_EVIDENCE_NONE) && (evidence < sizeof(reasons));

    return (speaks && (cosen_reason_holds(reasons[evidence]) || cosen_reason_holds(rule_reason)))
               ? reasons[evidence]
               : rule_reason;
}

void cosen_guards_judge(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t elapsed_ms,
                        const cosen_sensed_t *sensed)
{
    const cosen_icd_config_t *config = icd->config;
    const bool too_fast =
        (icd->calm_run < COSEN_VETO_WINDOW) && above_ceiling(ring, config->ceiling_ms);

    icd->rule_reason =
        (uint8_t)cosen_veto_judge(&icd->veto, ring, config->rule, too_fast, config->onset_percent);

    const uint8_t reason =
        (sensed != NULL) ? with_evidence(icd->rule_reason, sensed->evidence) : icd->rule_reason;
    const bool confirmed = (sensed != NULL) && sensed->confirmed && cosen_reason_holds(reason);
    const bool exempt = confirmed && (config->timeout_for == (uint8_t)COSEN_TIMEOUT_DOUBT);

    if ((icd->phase != (uint8_t)COSEN_ICD_MONITORING) && count_holds(icd, SUSTAINED_COUNT)) {
        icd->sustained_ms = exempt ? (icd->sustained_ms - min_u32(icd->sustained_ms, elapsed_ms))
                                   : saturated_sum(icd->sustained_ms, elapsed_ms);
    }
    if (icd->sees_vf) {
        icd->reason = (uint8_t)COSEN_REASON_VF_WAVEFORM;
    } else if (too_fast && !cosen_reason_is_oversensing(reason) &&
               (!confirmed || stays_above_ceiling(config, ring))) {
        icd->reason = (uint8_t)COSEN_REASON_CEILING;
    } else if (!exempt && (icd->sustained_ms >= (1000U * (uint32_t)config->timeout_s))) {
        icd->reason = (uint8_t)COSEN_REASON_TIMEOUT;
    } else {
        icd->reason = reason;
    }
}
