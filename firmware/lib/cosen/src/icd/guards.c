#include "guards.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "atp.h"
#include "classic.h"
#include "cosen/rate.h"

/* VF has lasted about this long by the time that the classifier first finds it. */
#define CLASSIFIER_LAG_MS 3000U
#define VERDICT_MS 1024U
#define STAYING_COUNT 10U /* twelfths of the count that detects */
#define LEAST_VERDICTS 3U /* so that no one window of 4 s can detect */

bool cosen_guards_see_vf(const cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t since_beat_ms,
                         const cosen_sensed_t *record)
{
    const cosen_icd_config_t *config = icd->config;
    /* As long as the programmed count and delay take at the slowest rate of the VF zone. */
    const uint32_t needed_ms =
        ((uint32_t)icd->zones.least_count * config->vf_ms) + config->vf_delay_ms;
    bool sustained = (record->vf_s >= LEAST_VERDICTS) && (icd->zones.treat_ms != 0U) &&
                     (config->rule != (uint8_t)COSEN_RULE_NONE) &&
                     ((CLASSIFIER_LAG_MS + (VERDICT_MS * (uint32_t)record->vf_s)) >= needed_ms);

    if (sustained) {
        const uint32_t cycle_ms = cosen_steady_cycle_ms(ring);

        /* Regular beats below the VF zone are left to the rate, for as long as they keep coming. */
        sustained = (cycle_ms <= config->vf_ms) || (since_beat_ms > (2U * cycle_ms));
    }
    return sustained;
}

/* In a wide VT the sensed time may hop between two lobes of the complex, so that its intervals read
 * short and long in turn. The mean of each two is still the cycle length. A programmed delay leaves
 * the zone to the single intervals. */
bool cosen_guards_see_pairs(const cosen_icd_t *icd, const cosen_ring_t *ring,
                            const cosen_sensed_t *beat)
{
    const cosen_icd_config_t *config = icd->config;
    const uint32_t limit_ms = 2U * (uint32_t)icd->zones.treat_ms;
    uint32_t pairs = 0U;

    if (((beat->evidence == (uint8_t)COSEN_EVIDENCE_VF) ||
         (beat->evidence == (uint8_t)COSEN_EVIDENCE_VT) ||
         (beat->evidence == (uint8_t)COSEN_EVIDENCE_MISMATCH)) &&
        (config->rule != (uint8_t)COSEN_RULE_NONE) &&
        ((config->slow_vt_delay_ms | config->vt_delay_ms | config->vf_delay_ms) == 0U) &&
        (cosen_rate_sum_ms(ring, 2U, UINT16_MAX) <= limit_ms) &&
        (cosen_rate_count(ring, config->detect_window, icd->zones.treat_ms) <
         icd->zones.least_count)) {
        const uint32_t count = min_u32(config->detect_window, (uint32_t)ring->count - 1U);

        LOOP_BOUND(COSEN_RING_CAPACITY);
        for (uint32_t age = 0U; age < count; age++) {
            const uint32_t sum_ms =
                (uint32_t)cosen_ring_back(ring, age) + cosen_ring_back(ring, age + 1U);

            pairs += (sum_ms <= limit_ms) ? 1U : 0U;
        }
    }
    return pairs >= max_u32(icd->zones.least_count, config->detect_count);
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
static bool stays_above_ceiling(const cosen_icd_t *icd, const cosen_ring_t *ring)
{
    const uint32_t fast =
        cosen_rate_count(ring, icd->config->detect_window, icd->config->ceiling_ms);

    return (WHOLE_COUNT * fast) >= (STAYING_COUNT * icd->zones.least_count);
}

static bool zone_discriminates(const cosen_icd_config_t *config, const cosen_ring_t *ring)
{
    return ((config->slow_vt_discriminators | config->vt_discriminators |
             config->vf_discriminators) == 0U) ||
           cosen_icd_zone(config, cosen_zones_name(config, ring)).discriminates;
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

/* The caller's discriminator stands in for the built-in ones, but not in VF. */
static OUT_OF_LINE uint8_t ask_discriminator(const cosen_icd_t *icd, const cosen_ring_t *ring,
                                             const cosen_sensed_t *sensed, uint8_t built_in)
{
    uint8_t reason = built_in;

    if ((sensed != NULL) && (sensed->evidence == (uint8_t)COSEN_EVIDENCE_VF)) {
        /* The built-in verdict never withholds there. */
    } else if ((icd->phase != (uint8_t)COSEN_ICD_MONITORING) ||
               ((cosen_ring_newest(ring) <= icd->zones.treat_ms) &&
                count_holds(icd, SUSTAINED_COUNT))) {
        reason = (uint8_t)(icd->discriminator(icd->discriminator_context, ring, sensed, built_in)
                               ? COSEN_REASON_CUSTOM_WITHHOLDS
                               : COSEN_REASON_CUSTOM_PASSES);
    } else {
        /* No verdict is needed at this beat. */
    }
    return reason;
}

/* The verdict before the guards. */
static uint8_t discriminate(cosen_icd_t *icd, const cosen_ring_t *ring,
                            const cosen_sensed_t *sensed, bool too_fast)
{
    const cosen_icd_config_t *config = icd->config;
    uint8_t reason = (uint8_t)((config->rule < (uint8_t)COSEN_RULE_STABILITY)
                                   ? cosen_veto_judge(&icd->veto, ring, config->rule, too_fast,
                                                      config->onset_percent)
                                   : cosen_classic_judge(icd, ring));

    icd->rule_reason = reason;
    if ((sensed != NULL) && (config->rule != (uint8_t)COSEN_RULE_NONE)) {
        reason = with_evidence(reason, sensed->evidence);
    }
    if (icd->discriminator != NULL) {
        CALL_BOUND_TOTAL(0); /* The bound does not cover the caller's own code. */
        reason = ask_discriminator(icd, ring, sensed, reason);
    }
    return reason;
}

void cosen_guards_judge(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t elapsed_ms,
                        const cosen_sensed_t *sensed)
{
    const cosen_icd_config_t *config = icd->config;
    const bool too_fast =
        (icd->calm_run < COSEN_VETO_WINDOW) && above_ceiling(ring, config->ceiling_ms);
    const uint8_t reason = discriminate(icd, ring, sensed, too_fast);
    const bool holds = cosen_reason_holds(reason);
    const bool confirmed =
        holds && (sensed != NULL) && sensed->confirmed && !cosen_reason_is_by_rule(reason);
    const bool exempt = confirmed && (config->timeout_for == (uint8_t)COSEN_TIMEOUT_DOUBT);

    if ((icd->phase != (uint8_t)COSEN_ICD_MONITORING) && count_holds(icd, SUSTAINED_COUNT)) {
        icd->sustained_ms = exempt ? (icd->sustained_ms - min_u32(icd->sustained_ms, elapsed_ms))
                                   : saturated_sum(icd->sustained_ms, elapsed_ms);
    }
    if (icd->sees_vf) {
        icd->reason = (uint8_t)COSEN_REASON_VF_WAVEFORM;
    } else if (too_fast && !cosen_reason_is_oversensing(reason) &&
               (!confirmed || stays_above_ceiling(icd, ring))) {
        icd->reason = (uint8_t)COSEN_REASON_CEILING;
    } else if (!exempt && (icd->sustained_ms >= (1000U * (uint32_t)config->timeout_s))) {
        icd->reason = (uint8_t)COSEN_REASON_TIMEOUT;
    } else if (holds && !cosen_reason_is_oversensing(reason) && !zone_discriminates(config, ring)) {
        icd->reason = (uint8_t)COSEN_REASON_RATE_ONLY;
    } else {
        icd->reason = reason;
    }
}
