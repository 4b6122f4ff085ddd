/* Follows runs, pauses and each hour's rates through a series of marked intervals. */
#include "cosen/findings.h"

#include <stdbool.h>

#include "../math/compile_time.h"
#include "cosen/burden.h"

#define MINUTE_MS 60000U
#define MOST_HOURS 1194U /* in 32 bits of ms */
#define RUN_KINDS ((uint32_t)COSEN_FINDING_PAUSE)
#define BIT(kind) ((uint32_t)1U << (uint32_t)(kind))

#define VF_BEATS 8U      /* about 2 s */
#define ECTOPIC_BEATS 3U /* the usual definition of a run */
#define LONGEST_FADE_MS 30000U
#define BRIDGE_MS 3000U
/* The classifier looks back some seconds, so it also recovers slowly. */
#define VF_BRIDGE_MS 10000U

const cosen_findings_config_t cosen_findings_defaults = {
    .pause_ms = 3000U,
    .dropout_ms = 10000U,
    .slow_bpm = 40U,
    .slow_count = 4U,
    .fast_bpm = 150U,
    .fast_count = 16U,
};

static void clear_rates(cosen_rates_t *rates)
{
    rates->beats = 0U;
    rates->beats_ms = 0U;
    rates->slowest_ms = 0U;
    rates->fastest_ms = 0U;
    rates->watched = 0U;
    rates->ventricular = 0U;
    rates->couplets = 0U;
    rates->supraventricular = 0U;
    rates->paced = 0U;
    rates->slowest_end_ms = 0U;
    rates->fastest_end_ms = 0U;
}

void cosen_findings_init(cosen_findings_t *findings, const cosen_findings_config_t *config,
                         uint32_t hour_offset_ms, const cosen_findings_listener_t *listener)
{
    const cosen_run_t none = {0U, 0U, 0U, 0U};

    findings->config = *config;
    findings->listener = *listener;
    findings->open = 0U;
    findings->begun = 0U;
    findings->in_window = 0U;
    findings->oldest = 0U;
    findings->window_sum_ms = 0U;
    findings->left_ms = COSEN_HOUR_MS - ((hour_offset_ms < COSEN_HOUR_MS) ? hour_offset_ms : 0U);
    findings->hour_end_ms = findings->left_ms;
    findings->rates.index = 0U;
    findings->premature_beats = 0U;
    findings->premature_ms = 0U;
    findings->asystole_start_ms = 0U;
    findings->asystole_ms = 0U;
    clear_rates(&findings->rates);
    for (uint32_t i = 0U; i < COSEN_RATE_INTERVALS; i++) {
        findings->window_ms[i] = 0U;
    }
    for (uint32_t kind = 0U; kind < RUN_KINDS; kind++) {
        findings->runs[kind] = none;
    }
    for (uint32_t bin = 0U; bin < COSEN_AF_RATE_BINS; bin++) {
        findings->af_beats[bin] = 0U;
    }
}

static uint64_t now_ms(const cosen_findings_t *findings)
{
    return findings->hour_end_ms - findings->left_ms;
}

static void tell_finding(const cosen_findings_t *findings, uint32_t kind, const cosen_run_t *run)
{
    const cosen_finding_t finding = {
        .start_ms = run->start_ms,
        .duration_ms = run->end_ms - run->start_ms,
        .beats = run->beats,
        .kind = (uint8_t)kind,
    };

    findings->listener.on_finding(findings->listener.context, &finding);
}

static void close_run(cosen_findings_t *findings, uint32_t kind)
{
    if ((findings->begun & BIT(kind)) != 0U) {
        tell_finding(findings, kind, &findings->runs[kind]);
        findings->begun = (uint8_t)(findings->begun & ~BIT(kind));
    }
    findings->open = (uint8_t)(findings->open & ~BIT(kind));
}

static void extend_run(cosen_findings_t *findings, uint32_t kind, uint32_t interval_ms)
{
    const uint8_t needed[RUN_KINDS] = {VF_BEATS, ECTOPIC_BEATS, findings->config.fast_count,
                                       findings->config.slow_count};
    cosen_run_t *run = &findings->runs[kind];

    if ((findings->open & BIT(kind)) == 0U) {
        findings->open = (uint8_t)(findings->open | BIT(kind));
        run->start_ms = now_ms(findings) - interval_ms;
        run->beats = 0U;
        run->bridged = 0U;
    }
    run->beats += run->bridged + 1U;
    run->bridged = 0U;
    run->end_ms = now_ms(findings);
    if (run->beats == needed[kind]) {
        findings->begun = (uint8_t)(findings->begun | BIT(kind));
    }
}

static void interrupt_run(cosen_findings_t *findings, uint32_t kind)
{
    static const uint16_t bridge_ms[RUN_KINDS] = {VF_BRIDGE_MS, 0U, BRIDGE_MS, BRIDGE_MS};
    cosen_run_t *run = &findings->runs[kind];

    if (((findings->begun & BIT(kind)) != 0U) &&
        ((now_ms(findings) - run->end_ms) < bridge_ms[kind])) {
        run->bridged++;
    } else {
        if ((kind == (uint32_t)COSEN_FINDING_VENTRICULAR) && (run->beats == 2U)) {
            findings->rates.couplets++;
        }
        close_run(findings, kind);
    }
}

/* `belongs` has a bit for each kind of finding that this interval could be part of. */
static OUT_OF_LINE void follow_runs(cosen_findings_t *findings, uint32_t interval_ms,
                                    uint32_t belongs)
{
    for (uint32_t kind = 0U; kind < RUN_KINDS; kind++) {
        if ((belongs & BIT(kind)) != 0U) {
            extend_run(findings, kind, interval_ms);
        } else if ((findings->open & BIT(kind)) != 0U) {
            interrupt_run(findings, kind);
        } else {
            /* There is no such run. */
        }
    }
    if ((belongs & BIT(COSEN_FINDING_PAUSE)) != 0U) {
        const cosen_run_t pause = {now_ms(findings) - interval_ms, now_ms(findings), 1U, 0U};

        tell_finding(findings, (uint32_t)COSEN_FINDING_PAUSE, &pause);
    }
}

/* Ends a supraventricular run whose last interval closed `since_ms` ago. */
static void close_premature_run(cosen_findings_t *findings, uint32_t since_ms)
{
    const uint64_t end_ms = now_ms(findings) - since_ms;
    const cosen_run_t run = {end_ms - findings->premature_ms, end_ms, findings->premature_beats,
                             0U};

    if (run.beats >= ECTOPIC_BEATS) {
        tell_finding(findings, (uint32_t)COSEN_FINDING_SUPRAVENTRICULAR, &run);
    }
    findings->premature_beats = 0U;
    findings->premature_ms = 0U;
}

static void tell_rates(cosen_findings_t *findings)
{
    if ((findings->rates.beats | findings->rates.couplets) != 0U) {
        findings->listener.on_rates(findings->listener.context, &findings->rates);
        clear_rates(&findings->rates);
    }
}

/* Closes each hour that ends within `interval_ms`, and returns the rest of that time. */
static OUT_OF_LINE uint32_t pass_hours(cosen_findings_t *findings, uint32_t interval_ms)
{
    uint32_t rest_ms = interval_ms;

    LOOP_BOUND(1); /* That holds for an interval of up to 65 s. Each hour of a gap adds a round. */
    for (uint32_t hour = 0U; (hour < MOST_HOURS) && (rest_ms >= findings->left_ms); hour++) {
        tell_rates(findings);
        findings->rates.index++;
        rest_ms -= findings->left_ms;
        findings->left_ms = COSEN_HOUR_MS;
        findings->hour_end_ms += COSEN_HOUR_MS;
    }
    return rest_ms;
}

static void count_rate(cosen_findings_t *findings, uint32_t interval_ms)
{
    const uint32_t slot = findings->oldest & (COSEN_RATE_INTERVALS - 1U);
    const uint32_t sum_ms = (findings->window_sum_ms - findings->window_ms[slot]) + interval_ms;
    cosen_rates_t *rates = &findings->rates;

    findings->window_ms[slot] = interval_ms;
    findings->window_sum_ms = sum_ms;
    findings->oldest = (uint8_t)(slot + 1U);
    rates->beats++;
    rates->beats_ms += interval_ms;
    if (findings->in_window < (COSEN_RATE_INTERVALS - 1U)) {
        findings->in_window++;
    } else {
        if (sum_ms > rates->slowest_ms) {
            rates->slowest_ms = sum_ms;
            rates->slowest_end_ms = now_ms(findings);
        }
        if ((sum_ms < rates->fastest_ms) || (rates->fastest_ms == 0U)) {
            rates->fastest_ms = sum_ms;
            rates->fastest_end_ms = now_ms(findings);
        }
    }
}

/* Counts a believed interval, and returns a bit for each kind of finding that it belongs to. */
static uint32_t believe(cosen_findings_t *findings, uint32_t interval_ms, uint32_t marks)
{
    const cosen_findings_config_t *config = &findings->config;
    uint32_t belongs = 0U;

    count_rate(findings, interval_ms);
    if ((marks & COSEN_MARK_WATCHED) != 0U) {
        findings->rates.watched++;
    }
    if ((marks & COSEN_MARK_VENTRICULAR) != 0U) {
        findings->rates.ventricular++;
        belongs = (interval_ms <= BRIDGE_MS) ? BIT(COSEN_FINDING_VENTRICULAR) : 0U;
    }
    if ((marks & (COSEN_MARK_SUPRAVENTRICULAR | COSEN_MARK_PACED)) != 0U) {
        const bool premature = (marks & COSEN_MARK_SUPRAVENTRICULAR) != 0U;

        findings->rates.supraventricular += premature ? 1U : 0U;
        findings->rates.paced += premature ? 0U : 1U;
        belongs |=
            (premature && (interval_ms <= BRIDGE_MS)) ? BIT(COSEN_FINDING_SUPRAVENTRICULAR) : 0U;
    }
    if (((interval_ms * config->fast_bpm) < MINUTE_MS) && (config->fast_bpm != 0U) &&
        (interval_ms <= BRIDGE_MS)) {
        belongs |= BIT(COSEN_FINDING_FAST);
    }
    if ((interval_ms * config->slow_bpm) > MINUTE_MS) {
        belongs |= BIT(COSEN_FINDING_SLOW);
    }
    if ((interval_ms >= config->pause_ms) && (config->pause_ms != 0U)) {
        belongs |= BIT(COSEN_FINDING_PAUSE);
    }
    return belongs;
}

void cosen_findings_vf(cosen_findings_t *findings, uint32_t since_beat_ms, uint32_t lasted_ms)
{
    cosen_run_t *run = &findings->runs[COSEN_FINDING_VF];
    const uint64_t at_ms = now_ms(findings) + since_beat_ms;

    if ((findings->open & BIT(COSEN_FINDING_VF)) == 0U) {
        const uint64_t since_last_ms = at_ms - run->end_ms;

        run->start_ms = (since_last_ms > lasted_ms) ? (at_ms - lasted_ms) : run->end_ms;
        run->beats = 0U;
        run->bridged = 0U;
    }
    run->end_ms = at_ms;
    findings->open = (uint8_t)(findings->open | BIT(COSEN_FINDING_VF));
    findings->begun = (uint8_t)(findings->begun | BIT(COSEN_FINDING_VF));
}

void cosen_findings_asystole(cosen_findings_t *findings, uint64_t start_ms, uint32_t duration_ms)
{
    if (duration_ms > findings->asystole_ms) {
        findings->asystole_start_ms = start_ms;
        findings->asystole_ms = duration_ms;
    }
}

static OUT_OF_LINE void settle_asystole(cosen_findings_t *findings, bool tell)
{
    const uint64_t start_ms = findings->asystole_start_ms;
    const cosen_run_t pause = {start_ms, start_ms + findings->asystole_ms, 0U, 0U};

    findings->asystole_ms = 0U;
    if (tell) {
        tell_finding(findings, (uint32_t)COSEN_FINDING_PAUSE, &pause);
    }
}

void cosen_findings_beat(cosen_findings_t *findings, uint32_t interval_ms, uint32_t marks)
{
    const uint32_t longest_ms = ((marks & COSEN_MARK_WATCHED) != 0U)
                                    ? COSEN_LONGEST_PAUSE_MS
                                    : (uint32_t)findings->config.dropout_ms;
    const uint32_t rest_ms =
        (interval_ms < findings->left_ms) ? interval_ms : pass_hours(findings, interval_ms);
    uint32_t belongs = 0U;

    findings->left_ms -= rest_ms;
    if (((marks & COSEN_MARK_DOUBTFUL) == 0U) && (interval_ms != 0U) &&
        (interval_ms <= longest_ms)) {
        belongs = believe(findings, interval_ms, marks);
    } else {
        findings->in_window = 0U;
    }
    if (((marks & COSEN_MARK_VF) != 0U) && (interval_ms <= BRIDGE_MS)) {
        belongs |= BIT(COSEN_FINDING_VF); /* believed or not: VF may look like noise */
    }
    if ((belongs | findings->open) != 0U) {
        follow_runs(findings, interval_ms, belongs);
    }
    if ((belongs & BIT(COSEN_FINDING_SUPRAVENTRICULAR)) != 0U) {
        findings->premature_beats++;
        findings->premature_ms += interval_ms;
    } else if (findings->premature_beats != 0U) {
        close_premature_run(findings, interval_ms);
    } else {
        /* There is no such run. */
    }
    if (findings->asystole_ms != 0U) {
        settle_asystole(findings, ((belongs & BIT(COSEN_FINDING_PAUSE)) == 0U) &&
                                      (findings->asystole_ms >= LONGEST_FADE_MS));
    }
}

void cosen_findings_skip(cosen_findings_t *findings, uint32_t since_beat_ms)
{
    const uint32_t asystole_ms = findings->asystole_ms;

    findings->asystole_ms = 0U;
    cosen_findings_beat(findings, since_beat_ms, COSEN_MARK_DOUBTFUL);
    findings->asystole_ms = asystole_ms;
    settle_asystole(findings, asystole_ms != 0U);
}

void cosen_findings_af(cosen_findings_t *findings, uint16_t interval_ms)
{
    const uint32_t step = (uint32_t)interval_ms * COSEN_AF_RATE_STEP_BPM;
    uint32_t product = (uint32_t)interval_ms * COSEN_AF_RATE_BASE_BPM; /* with the bin's rate */
    uint32_t bin = 0U;

    /* A search by halves, since a Cortex-M0 cannot divide. */
    UNROLL(4)
    for (uint32_t bins = COSEN_AF_RATE_BINS / 2U; bins > 0U; bins /= 2U) {
        if ((product + (bins * step)) <= MINUTE_MS) {
            product += bins * step;
            bin += bins;
        }
    }
    findings->af_beats[bin % COSEN_AF_RATE_BINS]++;
}

void cosen_findings_wait(cosen_findings_t *findings, uint32_t since_beat_ms)
{
    /* The next interval would end these, in this order. It may yet extend a slow run. */
    for (uint32_t kind = 0U; kind < (uint32_t)COSEN_FINDING_SLOW; kind++) {
        if ((since_beat_ms >= VF_BRIDGE_MS) && ((findings->begun & BIT(kind)) != 0U) &&
            ((now_ms(findings) + since_beat_ms) >= (findings->runs[kind].end_ms + VF_BRIDGE_MS))) {
            close_run(findings, kind);
        }
    }
}

void cosen_findings_finish(cosen_findings_t *findings)
{
    for (uint32_t kind = 0U; kind < RUN_KINDS; kind++) {
        close_run(findings, kind);
    }
    close_premature_run(findings, 0U);
    tell_rates(findings);
}
