#include "cosen/icd.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "atp.h"
#include "cosen/rate.h"

#define MOST_OF_WINDOW ((COSEN_VETO_WINDOW / 2U) + 1U)

/* Three fast intervals of six confirm: every other beat may be missed, and a couplet in sinus
 * rhythm is not enough. What came before a pause does not count. */
#define CONFIRM_COUNT 3U
#define CONFIRM_SPAN 6U
#define PAUSE_MS 2000U

/* Twelfths of the count that detects. Once detected, a rate is sustained with fewer, so that missed
 * beats do not put off therapy, and the episode lasts with fewer still. */
#define WHOLE_COUNT 12U
#define SUSTAINED_COUNT 8U
#define LASTING_COUNT 3U

STATIC_ASSERT(each_evidence_that_holds_has_its_reason,
              ((int)COSEN_REASON_NARROW - (int)COSEN_REASON_NOISE) ==
                  ((int)COSEN_EVIDENCE_NARROW - (int)COSEN_EVIDENCE_NOISE));
STATIC_ASSERT(a_charge_fits_armed_ms, (COSEN_ICD_MAX_CHARGE_MS + COSEN_ICD_HOLD_MS) <= UINT16_MAX);

cosen_status_t cosen_icd_init(cosen_icd_t *icd, const cosen_icd_config_t *config,
                              cosen_icd_listener_t listener, void *context)
{
    const cosen_status_t status = cosen_icd_check(config);

    if (status == COSEN_OK) {
        icd->phase = (uint8_t)COSEN_ICD_MONITORING;
        icd->reason = (uint8_t)COSEN_REASON_HISTORY;
        icd->rule_reason = (uint8_t)COSEN_REASON_HISTORY;
        icd->zone = (uint8_t)COSEN_ZONE_VT;
        icd->fast_count = 0U;
        icd->slow_run = 0U;
        icd->since_shock = 0U;
        icd->charged = 0U;
        icd->armed_ms = 0U;
        icd->calm_run = 0U;
        icd->sustained_ms = 0U;
        icd->beats = 0U;
        icd->config = config;
        icd->listener = listener;
        icd->context = context;
        icd->time_ms = 0U;
        cosen_veto_init(&icd->veto);
        cosen_atp_begin(&icd->atp, 0U);
        icd->record.start_ms = 0U;
        icd->record.duration_ms = 0U;
        icd->record.count = 0U;
        icd->record.zone = (uint8_t)COSEN_ZONE_VT;
        icd->record.reason = (uint8_t)COSEN_REASON_HISTORY;
        icd->record.shocks = 0U;
    }
    return status;
}

/* Enters `phase`, and tells the listener why. */
static void enter(cosen_icd_t *icd, cosen_icd_phase_t phase, cosen_icd_kind_t kind,
                  cosen_reason_t reason)
{
    const cosen_veto_t *veto = &icd->veto;
    const bool context = icd->config->rule == (uint8_t)COSEN_RULE_CONTEXT;
    cosen_icd_event_t event;

    event.time_ms = icd->time_ms + ((reason == COSEN_REASON_UNCONFIRMED) ? icd->armed_ms : 0U);
    event.beat = icd->beats;
    event.r_half_ms = veto->estimate.r_half_ms;
    event.sum_ms = veto->estimate.sum_ms;
    event.a = veto->estimate.a;
    event.b = veto->estimate.b;
    event.stability_ms = context ? veto->scatter_ms : veto->stability_ms;
    event.scatter_ms = veto->scatter_ms;
    event.recent_ms = (uint16_t)(veto->recent_q4 / 16U);
    event.baseline_ms = (uint16_t)(veto->baseline_q4 / 16U);
    event.entropy_milli = context ? veto->entropy_milli : 0U;
    event.prior_milli = (uint16_t)(context ? (veto->prior_q3 / 8U) : 0U);
    event.kind = (uint8_t)kind;
    event.reason = (uint8_t)reason;
    event.zone = icd->zone;
    event.fast_count = icd->fast_count;
    event.shocks = icd->record.shocks;
    icd->phase = (uint8_t)phase;
    if (icd->listener != NULL) {
        icd->listener(icd->context, &event);
    }
}

static bool in_phase(const cosen_icd_t *icd, cosen_icd_phase_t phase)
{
    return icd->phase == (uint8_t)phase;
}

static uint32_t saturated_sum(uint32_t x, uint32_t y)
{
    return (y < (UINT32_MAX - x)) ? (x + y) : UINT32_MAX;
}

static bool count_holds(const cosen_icd_t *icd, uint32_t twelfths)
{
    const uint32_t scaled = WHOLE_COUNT * icd->fast_count;

    return (scaled >= (twelfths * icd->config->detect_count)) ||
           (scaled >= (twelfths * icd->config->vf_count));
}

/* By the median, which missed beats do not move, or by the mean. */
static bool above_ceiling(const cosen_ring_t *ring, uint32_t ceiling_ms)
{
    const uint32_t fast = cosen_rate_count(ring, COSEN_VETO_WINDOW, ceiling_ms);

    return (fast >= MOST_OF_WINDOW) || ((fast > 0U) && (ring->count >= COSEN_VETO_WINDOW) &&
                                        (cosen_rate_sum_ms(ring, COSEN_VETO_WINDOW, UINT16_MAX) <=
                                         (COSEN_VETO_WINDOW * ceiling_ms)));
}

/* A state that makes no sense gives way to a detection with no shock spent and no veto. */
static bool repair(cosen_icd_t *icd)
{
    const bool broken =
        (icd->phase > (uint8_t)COSEN_ICD_EXHAUSTED) ||
        (icd->record.shocks > icd->config->max_shocks) ||
        (icd->atp.allowed > icd->config->atp_bursts) ||
        (in_phase(icd, COSEN_ICD_EXHAUSTED) && (icd->record.shocks < icd->config->max_shocks)) ||
        (icd->armed_ms > ((uint32_t)icd->config->charge_ms + COSEN_ICD_HOLD_MS));

    if (broken) {
        icd->phase = (uint8_t)COSEN_ICD_DETECTED;
        icd->record.shocks = 0U;
        icd->armed_ms = 0U;
        cosen_veto_init(&icd->veto);
        cosen_atp_begin(&icd->atp, 0U);
    }
    return broken;
}

/* The rule's verdict, unless the waveform overrules it. */
static uint8_t with_evidence(uint8_t rule_reason, uint8_t evidence)
{
    uint8_t reason = rule_reason;

    if (evidence == (uint8_t)COSEN_EVIDENCE_VF) {
        reason = cosen_reason_holds(reason) ? (uint8_t)COSEN_REASON_VF_WAVEFORM : reason;
    } else if ((evidence >= (uint8_t)COSEN_EVIDENCE_NOISE) &&
               (evidence <= (uint8_t)COSEN_EVIDENCE_NARROW)) {
        reason =
            (uint8_t)((uint8_t)COSEN_REASON_NOISE + (evidence - (uint8_t)COSEN_EVIDENCE_NOISE));
    } else {
        /* It says nothing. */
    }
    return reason;
}

static void apply_rule(cosen_icd_t *icd, const cosen_ring_t *ring, uint8_t evidence, bool broken)
{
    const cosen_icd_config_t *config = icd->config;
    const bool too_fast =
        (icd->calm_run < COSEN_VETO_WINDOW) && above_ceiling(ring, config->ceiling_ms);

    icd->rule_reason =
        (uint8_t)cosen_veto_judge(&icd->veto, ring, config->rule, too_fast, config->onset_percent);

    const uint8_t reason = with_evidence(icd->rule_reason, evidence);

    if (broken) {
        icd->reason = (uint8_t)COSEN_REASON_FAULT;
    } else if (too_fast && !cosen_reason_is_oversensing(reason)) {
        icd->reason = (uint8_t)COSEN_REASON_CEILING;
    } else if (icd->sustained_ms >= (1000U * (uint32_t)config->timeout_s)) {
        icd->reason = (uint8_t)COSEN_REASON_TIMEOUT;
    } else {
        icd->reason = reason;
    }
}

static void name_zone(cosen_icd_t *icd, const cosen_ring_t *ring)
{
    const uint32_t fast = cosen_rate_count(ring, COSEN_VETO_WINDOW, icd->config->vf_ms);

    icd->zone = (uint8_t)((fast >= MOST_OF_WINDOW) ? COSEN_ZONE_VF : COSEN_ZONE_VT);
}

static void detect(cosen_icd_t *icd, const cosen_ring_t *ring)
{
    const cosen_icd_config_t *config = icd->config;

    if ((icd->fast_count >= config->detect_count) ||
        ((icd->fast_count >= config->vf_count) &&
         (cosen_rate_count(ring, config->detect_window, config->vf_ms) >= config->vf_count))) {
        cosen_icd_record_t *record = &icd->record;
        const uint32_t count =
            (ring->count < COSEN_RING_CAPACITY) ? ring->count : COSEN_RING_CAPACITY;

        name_zone(icd, ring);
        icd->slow_run = 0U;
        icd->charged = 0U;
        cosen_atp_begin(&icd->atp, config->atp_bursts);
        record->start_ms = icd->time_ms;
        record->duration_ms = 0U;
        record->count = (uint8_t)count;
        record->zone = icd->zone;
        record->reason = icd->reason;
        record->shocks = 0U;
        (void)cosen_ring_window(ring, count, record->interval_ms);
        enter(icd, COSEN_ICD_DETECTED, COSEN_ICD_EVENT_DETECT, COSEN_REASON_RATE);
    }
}

/* After a burst, a rhythm that speeds up does not wait for the count. */
static void redetect(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms)
{
    const cosen_icd_config_t *config = icd->config;
    const bool faster = (icd->record.shocks == 0U) && cosen_atp_sped_up(&icd->atp, config, ring);

    if (!cosen_atp_covers(&icd->atp, interval_ms)) {
        icd->since_shock =
            (uint8_t)((icd->since_shock < config->redetect_window) ? (icd->since_shock + 1U)
                                                                   : config->redetect_window);
    }
    if (faster ||
        (cosen_rate_count(ring, icd->since_shock, config->vt_ms) >= config->redetect_count)) {
        name_zone(icd, ring);
        enter(icd, COSEN_ICD_DETECTED, COSEN_ICD_EVENT_REDETECT,
              faster ? COSEN_REASON_FASTER : COSEN_REASON_RATE);
        if (icd->record.shocks >= config->max_shocks) {
            enter(icd, COSEN_ICD_EXHAUSTED, COSEN_ICD_EVENT_LIMIT, COSEN_REASON_SHOCK_LIMIT);
        }
    }
}

static bool confirmed(const cosen_icd_t *icd, const cosen_ring_t *ring)
{
    uint32_t span = 1U;

    while ((span < CONFIRM_SPAN) && (cosen_ring_back(ring, span) <= PAUSE_MS)) {
        span++;
    }
    return (icd->slow_run == 0U) &&
           (cosen_rate_count(ring, span, icd->config->vt_ms) >= CONFIRM_COUNT);
}

/* An episode that once called for a charge is not called AF again: VT that comes in runs looks more
 * like AF with every pause. Nor are shapes trusted after therapy, which distorts them. */
static cosen_reason_t therapy_reason(const cosen_icd_t *icd)
{
    cosen_reason_t reason = (cosen_reason_t)icd->reason;

    if (cosen_reason_is_oversensing(icd->reason)) {
        /* No rate has been seen that could call for therapy. */
    } else if (icd->record.shocks > 0U) {
        reason = COSEN_REASON_AFTER_SHOCK;
    } else if (icd->atp.bursts > 0U) {
        reason = COSEN_REASON_AFTER_BURST;
    } else if ((icd->charged != 0U) && (reason == COSEN_REASON_AF)) {
        reason = COSEN_REASON_AFTER_CHARGE;
    } else {
        /* The veto decides. */
    }
    return reason;
}

/* A burst, a charge, or both. */
static void treat(cosen_icd_t *icd, const cosen_ring_t *ring, cosen_reason_t reason, bool may_be_vf)
{
    const atp_plan_t plan = cosen_atp_plan(&icd->atp, icd->config, ring, may_be_vf);

    icd->charged = 1U;
    if (plan == ATP_BEFORE_CHARGE) {
        icd->since_shock = 0U;
        enter(icd, COSEN_ICD_REDETECTING, COSEN_ICD_EVENT_BURST, reason);
    } else {
        icd->armed_ms = (uint16_t)(icd->config->charge_ms + COSEN_ICD_HOLD_MS);
        enter(icd, COSEN_ICD_CHARGING, COSEN_ICD_EVENT_CHARGE, reason);
        if (plan == ATP_DURING_CHARGE) {
            enter(icd, COSEN_ICD_CHARGING, COSEN_ICD_EVENT_BURST, COSEN_REASON_CHARGING);
        }
    }
}

/* One beat without a veto starts therapy. */
static void choose_therapy(cosen_icd_t *icd, const cosen_ring_t *ring, bool may_be_vf)
{
    const cosen_reason_t reason = therapy_reason(icd);
    /* A veto that lapses only because the rate has eased is no sign of VT. */
    const uint8_t needed = (reason == COSEN_REASON_UNESTABLISHED) ? WHOLE_COUNT : SUSTAINED_COUNT;

    if (cosen_reason_holds((uint8_t)reason)) {
        if (in_phase(icd, COSEN_ICD_DETECTED)) {
            enter(icd, COSEN_ICD_WITHHOLDING, COSEN_ICD_EVENT_VETO, reason);
        }
    } else if (count_holds(icd, needed) && confirmed(icd, ring)) {
        treat(icd, ring, reason, may_be_vf);
    } else {
        /* There is no veto, but the rate does not call for therapy at this beat. */
    }
}

/* Paced beats are not sensed, so a silence that held `end_count` of them stands for as many slow
 * intervals. Else a patient who depends on pacing would stay in one episode for ever. */
static bool paced_to_the_end(const cosen_icd_config_t *config, uint32_t interval_ms)
{
    return (config->backup_ms != 0U) &&
           (interval_ms >= ((uint32_t)config->end_count * config->backup_ms));
}

/* Moves an open episode on by one interval. */
static void follow(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms)
{
    icd->record.duration_ms = saturated_sum(icd->record.duration_ms, interval_ms);
    icd->slow_run = (uint8_t)((interval_ms <= icd->config->vt_ms) ? 0U : (icd->slow_run + 1U));
    if ((icd->slow_run >= icd->config->end_count) || !count_holds(icd, LASTING_COUNT) ||
        paced_to_the_end(icd->config, interval_ms)) {
        if (in_phase(icd, COSEN_ICD_CHARGING)) {
            enter(icd, COSEN_ICD_DETECTED, COSEN_ICD_EVENT_ABORT, COSEN_REASON_SLOWED);
        }
        icd->sustained_ms = 0U;
        enter(icd, COSEN_ICD_MONITORING, COSEN_ICD_EVENT_END, COSEN_REASON_SLOWED);
    } else if (in_phase(icd, COSEN_ICD_CHARGING)) {
        /* An interval longer than armed_ms has already dumped the charge. */
        icd->armed_ms = (uint16_t)(icd->armed_ms - interval_ms);
        if ((icd->armed_ms <= COSEN_ICD_HOLD_MS) && confirmed(icd, ring) &&
            !cosen_reason_holds((uint8_t)therapy_reason(icd))) {
            icd->record.shocks++;
            icd->since_shock = 0U;
            enter(icd, COSEN_ICD_REDETECTING, COSEN_ICD_EVENT_SHOCK, COSEN_REASON_CONFIRMED);
        }
    } else if (in_phase(icd, COSEN_ICD_REDETECTING)) {
        redetect(icd, ring, interval_ms);
    } else {
        /* Therapy is still to be chosen, or there is none left. */
    }
}

void cosen_icd_wait(cosen_icd_t *icd, uint32_t since_beat_ms)
{
    if (in_phase(icd, COSEN_ICD_CHARGING) && (since_beat_ms > icd->armed_ms)) {
        enter(icd, COSEN_ICD_DETECTED, COSEN_ICD_EVENT_ABORT, COSEN_REASON_UNCONFIRMED);
    }
}

void cosen_icd_skip(cosen_icd_t *icd, uint32_t since_beat_ms)
{
    cosen_icd_wait(icd, since_beat_ms);
    icd->time_ms += since_beat_ms;
    icd->armed_ms = (uint16_t)(icd->armed_ms - min_u32(icd->armed_ms, since_beat_ms));
}

void cosen_icd_beat(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms)
{
    cosen_icd_sensed(icd, ring, interval_ms, NULL);
}

void cosen_icd_sensed(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms,
                      const cosen_sensed_t *sensed)
{
    const cosen_icd_config_t *config = icd->config;
    const uint8_t evidence = (sensed != NULL) ? sensed->evidence : (uint8_t)COSEN_EVIDENCE_NONE;
    const bool broken = repair(icd);
    const bool in_episode = !in_phase(icd, COSEN_ICD_MONITORING);
    const bool fast = interval_ms <= config->vt_ms;

    cosen_icd_wait(icd, interval_ms);
    icd->time_ms += interval_ms;
    if (in_episode || fast) {
        icd->fast_count = (uint8_t)cosen_rate_count(ring, config->detect_window, config->vt_ms);
    }
    if (in_episode && count_holds(icd, SUSTAINED_COUNT)) {
        icd->sustained_ms = saturated_sum(icd->sustained_ms, interval_ms);
    }
    if (interval_ms <= config->ceiling_ms) {
        icd->calm_run = 0U;
    } else if (icd->calm_run < COSEN_VETO_WINDOW) {
        icd->calm_run++;
    } else {
        /* In a slow rhythm there is nothing to count. */
    }
    apply_rule(icd, ring, evidence, broken);
    if (in_episode) {
        follow(icd, ring, interval_ms);
    } else if (fast) {
        detect(icd, ring);
    } else {
        /* A slow interval cannot complete a count. */
    }
    if (in_phase(icd, COSEN_ICD_DETECTED) || in_phase(icd, COSEN_ICD_WITHHOLDING)) {
        choose_therapy(icd, ring, evidence == (uint8_t)COSEN_EVIDENCE_VF);
    }
    icd->beats++;
}
