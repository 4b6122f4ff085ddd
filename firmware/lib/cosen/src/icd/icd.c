#include "cosen/icd.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "atp.h"
#include "cosen/rate.h"
#include "guards.h"

/* Three fast intervals of six confirm: every other beat may be missed, and a couplet in sinus
 * rhythm is not enough. What came before a pause does not count. */
#define CONFIRM_COUNT 3U
#define CONFIRM_SPAN 6U
#define PAUSE_MS 2000U

/* The waveform cannot redetect sooner: the classifier's window still holds what came before. */
#define REDETECT_VF_MS 5000U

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
        icd->sees_vf = false;
        icd->by_pairs = false;
        icd->confirms = false;
        icd->between_beats = false;
        icd->since_therapy_ms = 0U;
        icd->stepped_ms = 0U;
        icd->sustained_ms = 0U;
        icd->beats = 0U;
        icd->config = config;
        icd->listener = listener;
        icd->context = context;
        icd->time_ms = 0U;
        icd->discriminator = NULL;
        icd->discriminator_context = NULL;
        cosen_zones_init(&icd->zones, config);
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
    event.shocks = (kind == COSEN_ICD_EVENT_MONITOR) ? 0U : icd->record.shocks;
    event.between_beats = icd->between_beats;
    icd->phase = (uint8_t)phase;
    if (icd->listener != NULL) {
        icd->listener(icd->context, &event);
    }
}

static bool in_phase(const cosen_icd_t *icd, cosen_icd_phase_t phase)
{
    return icd->phase == (uint8_t)phase;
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

static void name_zone(cosen_icd_t *icd, const cosen_ring_t *ring)
{
    icd->zone = (uint8_t)(icd->sees_vf ? COSEN_ZONE_VF : cosen_zones_name(icd->config, ring));
}

static void count_fast(cosen_icd_t *icd, const cosen_ring_t *ring)
{
    icd->fast_count =
        (uint8_t)cosen_rate_count(ring, icd->config->detect_window, icd->zones.treat_ms);
}

/* Why the waveform detects. */
static cosen_reason_t waveform_reason(const cosen_icd_t *icd)
{
    return icd->sees_vf ? COSEN_REASON_SUSTAINED_VF : COSEN_REASON_MEAN_RATE;
}

/* Whether the step is a beat that closed an interval in the zone. */
static bool is_fast_beat(const cosen_icd_t *icd, const cosen_ring_t *ring)
{
    return !icd->between_beats && (cosen_ring_newest(ring) <= icd->zones.treat_ms);
}

/* Tells of each monitor-only zone that detects at this beat. True if a therapy zone does. */
static OUT_OF_LINE bool count_zones(cosen_icd_t *icd, const cosen_ring_t *ring,
                                    uint32_t interval_ms)
{
    const uint32_t detecting = cosen_zones_count(icd, ring, interval_ms);
    const uint8_t fast_count = icd->fast_count;
    bool treats = false;

    for (uint32_t i = 0U; (i < COSEN_ZONES) && ((detecting >> i) != 0U); i++) {
        const cosen_zone_program_t zone = cosen_icd_zone(icd->config, (cosen_zone_t)i);

        if ((detecting & ZONE_BIT(i)) == 0U) {
            /* Another zone detects. */
        } else if (zone.therapy == (uint8_t)COSEN_THERAPY_MONITOR) {
            icd->zone = (uint8_t)i;
            icd->fast_count =
                (uint8_t)cosen_rate_count(ring, icd->config->detect_window, zone.limit_ms);
            enter(icd, COSEN_ICD_MONITORING, COSEN_ICD_EVENT_MONITOR, COSEN_REASON_RATE);
            icd->fast_count = fast_count;
        } else {
            treats = true;
        }
    }
    return treats;
}

static void detect(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms)
{
    const cosen_icd_config_t *config = icd->config;
    const bool counts = (interval_ms <= icd->zones.watch_ms) || (icd->zones.counting != 0U);
    const bool by_rate = counts && !icd->between_beats && count_zones(icd, ring, interval_ms);

    if (by_rate || icd->confirms) {
        cosen_icd_record_t *record = &icd->record;
        const uint32_t count =
            (ring->count < COSEN_RING_CAPACITY) ? ring->count : COSEN_RING_CAPACITY;

        name_zone(icd, ring);
        cosen_zones_stop(&icd->zones);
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
        enter(icd, COSEN_ICD_DETECTED, COSEN_ICD_EVENT_DETECT,
              by_rate ? COSEN_REASON_RATE : waveform_reason(icd));
    }
}

/* Why the beats since a shock or a burst redetect, or COSEN_REASON_HISTORY if they do not. After a
 * burst, a rhythm that speeds up does not wait for the count. */
static cosen_reason_t recount(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t elapsed_ms)
{
    const cosen_icd_config_t *config = icd->config;
    cosen_reason_t reason = COSEN_REASON_HISTORY;

    if (!cosen_atp_covers(&icd->atp, elapsed_ms)) {
        icd->since_shock = (uint8_t)min_u32(icd->since_shock + 1U, config->redetect_window);
    }
    if ((icd->record.shocks == 0U) && cosen_atp_sped_up(&icd->atp, config, ring)) {
        reason = COSEN_REASON_FASTER;
    } else if (cosen_rate_count(ring, icd->since_shock, icd->zones.treat_ms) >=
               config->redetect_count) {
        reason = COSEN_REASON_RATE;
    } else {
        /* The count is not there yet. */
    }
    return reason;
}

static void redetect(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t elapsed_ms)
{
    cosen_reason_t reason = icd->between_beats ? COSEN_REASON_HISTORY
                                               : recount(icd, ring, elapsed_ms + icd->stepped_ms);

    icd->since_therapy_ms =
        (uint16_t)min_u32(saturated_sum(icd->since_therapy_ms, elapsed_ms), REDETECT_VF_MS);
    if ((reason == COSEN_REASON_HISTORY) && icd->confirms &&
        (icd->since_therapy_ms == REDETECT_VF_MS)) {
        reason = waveform_reason(icd);
    }
    if (reason != COSEN_REASON_HISTORY) {
        name_zone(icd, ring);
        enter(icd, COSEN_ICD_DETECTED, COSEN_ICD_EVENT_REDETECT, reason);
        if (icd->record.shocks >= icd->config->max_shocks) {
            enter(icd, COSEN_ICD_EXHAUSTED, COSEN_ICD_EVENT_LIMIT, COSEN_REASON_SHOCK_LIMIT);
        }
    }
}

static void await_redetection(cosen_icd_t *icd, cosen_icd_kind_t therapy, cosen_reason_t reason)
{
    icd->since_shock = 0U;
    icd->since_therapy_ms = 0U;
    enter(icd, COSEN_ICD_REDETECTING, therapy, reason);
}

static bool confirmed(const cosen_icd_t *icd, const cosen_ring_t *ring)
{
    uint32_t span = 1U;

    while ((span < CONFIRM_SPAN) && (cosen_ring_back(ring, span) <= PAUSE_MS)) {
        span++;
    }
    return icd->confirms || (is_fast_beat(icd, ring) &&
                             (cosen_rate_count(ring, span, icd->zones.treat_ms) >= CONFIRM_COUNT));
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
    } else if ((icd->charged != 0U) && cosen_reason_is_by_rule(icd->reason)) {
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
        await_redetection(icd, COSEN_ICD_EVENT_BURST, reason);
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

/* While the waveform shows sustained VF, slow intervals are counted but end nothing. */
static bool is_over(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms)
{
    if (is_fast_beat(icd, ring)) {
        icd->slow_run = 0U;
    } else if (!icd->between_beats && (icd->slow_run < icd->config->end_count)) {
        icd->slow_run++;
    } else {
        /* There is nothing more to count. */
    }
    return !icd->sees_vf &&
           ((icd->slow_run >= icd->config->end_count) || !count_holds(icd, LASTING_COUNT) ||
            paced_to_the_end(icd->config, interval_ms));
}

/* Moves an open episode on by one step. */
static void follow(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t elapsed_ms)
{
    icd->record.duration_ms = saturated_sum(icd->record.duration_ms, elapsed_ms);
    if (is_over(icd, ring, elapsed_ms + icd->stepped_ms)) {
        if (in_phase(icd, COSEN_ICD_CHARGING)) {
            enter(icd, COSEN_ICD_DETECTED, COSEN_ICD_EVENT_ABORT, COSEN_REASON_SLOWED);
        }
        icd->sustained_ms = 0U;
        enter(icd, COSEN_ICD_MONITORING, COSEN_ICD_EVENT_END, COSEN_REASON_SLOWED);
    } else if (in_phase(icd, COSEN_ICD_CHARGING)) {
        /* A step longer than armed_ms has already dumped the charge. */
        icd->armed_ms = (uint16_t)(icd->armed_ms - elapsed_ms);
        if ((icd->armed_ms <= COSEN_ICD_HOLD_MS) && confirmed(icd, ring) &&
            !cosen_reason_holds((uint8_t)therapy_reason(icd))) {
            icd->record.shocks++;
            await_redetection(icd, COSEN_ICD_EVENT_SHOCK, COSEN_REASON_CONFIRMED);
        }
    } else if (in_phase(icd, COSEN_ICD_REDETECTING)) {
        redetect(icd, ring, elapsed_ms);
    } else {
        /* Therapy is still to be chosen, or there is none left. */
    }
}

/* The ICD moves in steps: each beat is one, and so is each report that shows sustained VF. */
static void step(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t elapsed_ms, bool may_be_vf)
{
    if (!in_phase(icd, COSEN_ICD_MONITORING)) {
        follow(icd, ring, elapsed_ms);
    } else {
        detect(icd, ring, elapsed_ms + icd->stepped_ms);
    }
    if (in_phase(icd, COSEN_ICD_DETECTED) || in_phase(icd, COSEN_ICD_WITHHOLDING)) {
        choose_therapy(icd, ring, may_be_vf);
    }
}

/* The time from the last step. */
static uint32_t elapsed_of(const cosen_icd_t *icd, uint32_t since_beat_ms)
{
    return since_beat_ms - min_u32(since_beat_ms, icd->stepped_ms);
}

void cosen_icd_wait(cosen_icd_t *icd, uint32_t since_beat_ms)
{
    if (in_phase(icd, COSEN_ICD_CHARGING) && (elapsed_of(icd, since_beat_ms) > icd->armed_ms)) {
        enter(icd, COSEN_ICD_DETECTED, COSEN_ICD_EVENT_ABORT, COSEN_REASON_UNCONFIRMED);
    }
}

/* Lets time pass up to a step, and gives how much that was. */
static uint32_t advance(cosen_icd_t *icd, uint32_t since_beat_ms)
{
    const uint32_t elapsed_ms = elapsed_of(icd, since_beat_ms);

    cosen_icd_wait(icd, since_beat_ms);
    icd->time_ms += elapsed_ms;
    return elapsed_ms;
}

void cosen_icd_skip(cosen_icd_t *icd, uint32_t since_beat_ms)
{
    const uint32_t elapsed_ms = advance(icd, since_beat_ms);

    icd->armed_ms = (uint16_t)(icd->armed_ms - min_u32(icd->armed_ms, elapsed_ms));
    icd->since_therapy_ms =
        (uint16_t)min_u32(saturated_sum(icd->since_therapy_ms, elapsed_ms), REDETECT_VF_MS);
    icd->stepped_ms = 0U;
}

void cosen_icd_report(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t since_beat_ms,
                      const cosen_sensed_t *report)
{
    if (cosen_guards_see_vf(icd, ring, since_beat_ms, report)) {
        (void)repair(icd);

        const uint32_t elapsed_ms = advance(icd, since_beat_ms);

        icd->sees_vf = true;
        icd->by_pairs = false;
        icd->confirms = report->confirmed;
        icd->reason = (uint8_t)COSEN_REASON_VF_WAVEFORM;
        icd->between_beats = true;
        count_fast(icd, ring);
        step(icd, ring, elapsed_ms, true);
        icd->between_beats = false;
        icd->stepped_ms += elapsed_ms;
    } else {
        cosen_icd_wait(icd, since_beat_ms);
    }
}

void cosen_icd_beat(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms)
{
    cosen_icd_sensed(icd, ring, interval_ms, NULL);
}

void cosen_icd_sensed(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms,
                      const cosen_sensed_t *sensed)
{
    const cosen_icd_config_t *config = icd->config;
    const bool broken = repair(icd);
    const uint32_t elapsed_ms = advance(icd, interval_ms);
    const bool may_be_vf = (sensed != NULL) && (sensed->evidence == (uint8_t)COSEN_EVIDENCE_VF);

    icd->sees_vf = may_be_vf && cosen_guards_see_vf(icd, ring, 0U, sensed);
    icd->by_pairs = (sensed != NULL) && !icd->sees_vf && cosen_guards_see_pairs(icd, ring, sensed);
    icd->confirms = (sensed != NULL) && (icd->sees_vf ? sensed->confirmed : icd->by_pairs);
    if (!in_phase(icd, COSEN_ICD_MONITORING) || (interval_ms <= icd->zones.treat_ms) ||
        icd->sees_vf || icd->by_pairs) {
        count_fast(icd, ring);
    }
    if (interval_ms <= config->ceiling_ms) {
        icd->calm_run = 0U;
    } else if (icd->calm_run < COSEN_VETO_WINDOW) {
        icd->calm_run++;
    } else {
        /* In a slow rhythm there is nothing to count. */
    }
    cosen_guards_judge(icd, ring, elapsed_ms, sensed);
    if (broken) {
        icd->reason = (uint8_t)COSEN_REASON_FAULT;
    }
    step(icd, ring, elapsed_ms, may_be_vf);
    icd->stepped_ms = 0U;
    icd->beats++;
}
