/* The classic discriminators of single-chamber ICDs. VT begins suddenly, unlike sinus tachycardia,
 * and is stable, unlike AF. */
#include "classic.h"

#include "cosen/rate.h"

#define USUAL_STABILITY_MS 30U
#define USUAL_SUDDEN_PERCENT 81U
#define ONSET_SPAN 4U

/* An onset is called gradual only if it was seen: all the way from a rate below the zones, with no
 * gap and no noise. */
static void follow_onset(cosen_icd_t *icd, const cosen_ring_t *ring)
{
    const uint32_t percent =
        (icd->config->sudden_percent != 0U) ? icd->config->sudden_percent : USUAL_SUDDEN_PERCENT;
    const uint32_t treat_ms = icd->zones.treat_ms;
    const uint32_t newer_ms = cosen_rate_sum_ms(ring, ONSET_SPAN, UINT16_MAX);
    const uint32_t older_ms = cosen_rate_sum_ms(ring, 2U * ONSET_SPAN, UINT16_MAX) - newer_ms;

    if ((ring->run < (2U * ONSET_SPAN)) ||
        ((newer_ms <= (ONSET_SPAN * treat_ms)) && ((100U * newer_ms) < (percent * older_ms)))) {
        icd->zones.gradual = false;
    } else if (cosen_rate_count(ring, 2U * ONSET_SPAN, treat_ms) == 0U) {
        icd->zones.gradual = true;
    } else {
        /* The verdict on the onset stands for as long as the tachycardia lasts. */
    }
}

static cosen_reason_t judge_stability(cosen_icd_t *icd, const cosen_ring_t *ring)
{
    const uint32_t limit_ms =
        (icd->config->stability_ms != 0U) ? icd->config->stability_ms : USUAL_STABILITY_MS;
    cosen_reason_t reason =
        cosen_veto_judge(&icd->veto, ring, (uint8_t)COSEN_RULE_STABILITY, false, 0U);

    if (reason != COSEN_REASON_HISTORY) {
        reason = (icd->veto.stability_ms > limit_ms) ? COSEN_REASON_AF : COSEN_REASON_REGULAR;
    }
    return reason;
}

cosen_reason_t cosen_classic_judge(cosen_icd_t *icd, const cosen_ring_t *ring)
{
    const cosen_rule_t rule = (cosen_rule_t)icd->config->rule;
    cosen_reason_t reason = COSEN_REASON_RATE_ONLY;

    if ((rule == COSEN_RULE_STABILITY) || (rule == COSEN_RULE_ONSET_STABILITY)) {
        reason = judge_stability(icd, ring);
    }
    if ((rule == COSEN_RULE_ONSET) || (rule == COSEN_RULE_ONSET_STABILITY)) {
        follow_onset(icd, ring);
        if (reason != COSEN_REASON_AF) {
            reason = icd->zones.gradual ? COSEN_REASON_GRADUAL : COSEN_REASON_SUDDEN;
        }
    }
    return reason;
}
