/* Entry points for Frama-C's Eva; scripts/prove runs each one.
 *
 * The loops here never end, so each entry point covers every sequence of its calls, of any length,
 * with any arguments. */
#include <stddef.h>

#include "any.h"
#include "cosen/cosen.h"
#include "cosen/detectors.h"
#include "cosen/sense.h"
#include "cosen/slider.h"
#include "cosen/trend.h"

/* More than cosen_profile_init can make: the fields are unrelated, and the quotients arbitrary. */
static cosen_profile_t any_profile(uint32_t shortest, uint32_t longest)
{
    const cosen_profile_t profile = {
        .threshold_num = ANY_32,
        .threshold_den = ANY_32,
        .first_r_half_ms = (uint16_t)ANY(1U, UINT16_MAX),
        .step_r_half_ms = (uint16_t)ANY(1U, UINT16_MAX),
        .length = (uint8_t)ANY(shortest, longest),
        .min_matches = (uint8_t)ANY(1U, COSEN_MAX_MATCHES),
        .steps_q15 = ANY_16,
        .threshold_q32 = ANY_32,
    };

    return profile;
}

void prove_estimate(void)
{
    const cosen_profile_t profile = any_profile(COSEN_MIN_LENGTH, COSEN_MAX_LENGTH);
    uint16_t window_ms[COSEN_MAX_LENGTH]; /* a read past the length finds it uninitialised */
    cosen_estimate_t estimate;
    cosen_comparators_t comparators;

    //@ split profile.length;
    //@ loop unroll COSEN_MAX_LENGTH;
    for (uint32_t i = 0U; i < profile.length; i++) {
        window_ms[i] = ANY_16;
    }
    cosen_estimate(&profile, window_ms, &estimate);
    (void)cosen_value_q12(&estimate);
    if (profile.length >= 4U) {
        cosen_compare(window_ms, profile.length, &comparators);
    }
}

void prove_profile(void)
{
    cosen_profile_config_t config;
    cosen_profile_t profile;

    SCRAMBLE(config);
    (void)cosen_profile_init(&profile, &config);
}

void prove_slider(void)
{
    const cosen_profile_t profile = any_profile(COSEN_MIN_LENGTH, 13U);
    cosen_slider_t slider;
    cosen_estimate_t estimate;

    //@ split profile.length;
    if (cosen_slider_init(&slider, &profile) != COSEN_OK) {
        return;
    }
    //@ slevel 0;
    for (;;) {
        if (EITHER) {
            cosen_slider_restart(&slider);
        }
        (void)cosen_slider_push(&slider, ANY_16, &estimate);
    }
}

static void on_span(void *context, cosen_span_t span)
{
    heard = (uint64_t)span.count + span.label;
}

static void on_hour(void *context, const cosen_hour_t *hour)
{
    heard = (uint64_t)hour->index + hour->elapsed_ms + hour->tally.af_ms + hour->tally.analysed_ms +
            hour->tally.gap_ms;
}

static void on_episode(void *context, const cosen_episode_t *episode)
{
    heard = episode->start_ms + episode->duration_ms + episode->af_ms;
}

static const cosen_icd_record_t *record;

static void on_icd(void *context, const cosen_icd_event_t *e)
{
    //@ assert record->count <= COSEN_RING_CAPACITY; // which the recorder's proof relies on
    heard = e->time_ms + e->beat + e->r_half_ms + e->sum_ms + e->a + e->b + e->stability_ms +
            e->recent_ms + e->baseline_ms + e->entropy_milli + e->prior_milli + e->kind +
            e->reason + e->zone + e->fast_count + e->shocks;
}

static void run_device(cosen_detector_t detector, const cosen_icd_config_t *icd)
{
    cosen_device_t device;
    const cosen_listener_t listener = {NULL, on_span, on_hour, on_episode, on_icd};
    const cosen_device_config_t config = {
        .icd = icd,
        .episodes = {ANY_32, ANY_32},
        .hour_offset_ms = ANY_32,
        .min_interval_ms = ANY_16,
        .max_interval_ms = ANY_16,
        .mode = ANY_8,
    };

    /* The device checks the ICD's settings, and then the ICD does. Eva does not see that both
     * checks agree, so the case that only the second fails gets an ICD to go on with. */
    (void)cosen_icd_init(&device.icd, &cosen_icd_defaults, NULL, NULL);
    if (cosen_device_init(&device, &config, detector, EITHER ? &listener : NULL) != COSEN_OK) {
        return;
    }
    record = &device.icd.record;
    //@ widen_hints global: "all", 22, 79, 80;
    //@ slevel 0;
    for (;;) {
        switch (ANY(0U, 7U)) {
        case 0U:
            cosen_device_beat(&device, ANY_32);
            break;
        case 1U:
            cosen_device_beat_noisy(&device, ANY_32);
            break;
        case 2U:
            cosen_device_beat_at(&device, ANY_32);
            break;
        case 3U:
            cosen_device_wait(&device, ANY_32);
            break;
        case 4U:
            cosen_device_wait_at(&device, ANY_32);
            break;
        case 5U:
            cosen_device_finish(&device);
            break;
        case 6U: {
            cosen_sensed_t record;

            any_record(&record);
            cosen_device_sensed(&device, &record);
            if (device.therapy != NULL) {
                device.therapy->report(&device.icd, &device.ring, ANY_32, &record);
            }
            break;
        }
        default:
            heard = cosen_burden_day(&device.burden).af_ms +
                    cosen_burden_lifetime(&device.burden).af_ms;
            break;
        }
    }
}

/* A detector that may answer anything, so the device is safe with every detector. */
static cosen_span_t any_span(void *state, const cosen_ring_t *ring)
{
    const cosen_span_t span = {ANY_8, ANY_8};

    return span;
}

void prove_device(void)
{
    const cosen_detector_t detector = {any_span, any_span, NULL};
    cosen_icd_config_t icd;

    SCRAMBLE(icd);
    if (EITHER) {
        run_device(detector, &icd);
    } else {
        run_device(detector, NULL);
    }
}

/* Likewise a detector gets any calls on any ring, so it is safe in every device. */
static void run_detector(cosen_detector_t detector)
{
    cosen_ring_t ring;

    cosen_ring_init(&ring);
    //@ widen_hints global: "all", 7, 8, 79;
    for (;;) {
        cosen_ring_push(&ring, ANY_32, EITHER);
        on_span(NULL, (EITHER ? detector.push : detector.drain)(detector.state, &ring));
    }
}

static void on_finding(void *context, const cosen_finding_t *finding)
{
    heard = finding->start_ms + finding->duration_ms + finding->beats + finding->kind;
}

static void on_rates(void *context, const cosen_rates_t *rates)
{
    heard = rates->slowest_end_ms + rates->fastest_end_ms + rates->beats + rates->couplets;
}

void prove_findings(void)
{
    const cosen_findings_listener_t listener = {NULL, on_finding, on_rates};
    cosen_findings_config_t config;
    cosen_findings_t findings;
    cosen_sensed_t beat;
    cosen_silence_t silence;
    cosen_history_t history;

    SCRAMBLE(config);
    SCRAMBLE(history);
    any_record(&beat);
    cosen_silence_init(&silence);
    cosen_findings_init(&findings, &config, ANY_32, &listener);
    for (;;) {
        switch (ANY(0U, 3U)) {
        case 0U:
            cosen_silence_beat(&silence, &history, &beat);
            cosen_findings_beat(&findings, ANY_32, EITHER ? ANY_32 : cosen_findings_marks(&beat));
            break;
        case 1U:
            cosen_findings_af(&findings, ANY_16);
            break;
        case 2U:
            cosen_findings_wait(&findings, ANY_32);
            cosen_findings_vf(&findings, ANY_32, ANY_32);
            break;
        default:
            cosen_findings_finish(&findings);
            break;
        }
    }
}

void prove_blocks(void)
{
    const cosen_profile_t profile = any_profile(COSEN_MIN_LENGTH, COSEN_MAX_LENGTH);
    cosen_blocks_t blocks;

    //@ split profile.length;
    run_detector(cosen_blocks_init(&blocks, &profile));
}

void prove_monitor(void)
{
    cosen_monitor_t monitor;

    run_detector(cosen_monitor_init(&monitor));
}

void prove_sixteen(void)
{
    cosen_sixteen_rule_t rule;
    cosen_sixteen_t sixteen;

    SCRAMBLE(rule);
    run_detector(cosen_sixteen_init(&sixteen, &rule));
}

void prove_entropy_af(void)
{
    const cosen_entropy_af_config_t config = {
        .threshold_milli = (int16_t)Frama_C_interval(INT16_MIN, INT16_MAX),
        .length = (uint8_t)ANY(3U, COSEN_ENTROPY_AF_MAX_LENGTH),
        .resolution_shift = ANY_8,
        .drop_ectopic = EITHER,
    };
    cosen_entropy_af_t state;

    run_detector(cosen_entropy_af_init(&state, &config));
}

void prove_sense(void)
{
    const cosen_sense_config_t config = {ANY_16, ANY_16, ANY_16};
    cosen_sense_t sense;

    if (cosen_sense_init(&sense, &config) != COSEN_OK) {
        return;
    }
    //@ slevel 0;
    //@ widen_hints global: "all", -255, 255;
    for (;;) {
        if (EITHER ? cosen_sense_sample(&sense, (int16_t)Frama_C_interval(INT16_MIN, INT16_MAX))
                   : cosen_sense_finish(&sense)) {
            heard = (uint64_t)sense.beat.time_ms + sense.beat.interval_ms + sense.beat.noisy;
        }
        heard = (uint64_t)cosen_sense_silence_ms(&sense) + cosen_sense_heard_ms(&sense);
    }
}

/* One call from any state stands for every sequence of calls. */
void prove_pacer(void)
{
    cosen_icd_config_t config;
    cosen_icd_t icd;
    cosen_pacer_t pacer;

    SCRAMBLE(config);
    SCRAMBLE(icd);
    cosen_pacer_init(&pacer, &config, ANY_8, ANY_32);
    SCRAMBLE(pacer);
    pacer.config = &config;
    pacer.in_burst = EITHER;
    pacer.charging = EITHER;
    pacer.after_shock = EITHER;
    heard = cosen_pacer_beat(&pacer, ANY_32);
    cosen_pacer_event(&pacer, &icd, ANY_8, ANY_32);
    heard = cosen_pacer_poll(&pacer, ANY_32, ANY_32);
    heard = cosen_pacer_idle_ms(&pacer, ANY_32);
}

void prove_brief(void)
{
    cosen_brief_t brief;

    SCRAMBLE(brief);
    heard = cosen_brief_verdict(&brief);
}

void prove_trend(void)
{
    const cosen_trend_config_t config = {ANY_16, ANY_8};
    cosen_trend_t trend;
    cosen_trend_result_t result;

    cosen_trend_init(&trend, &config);
    for (;;) {
        (void)(EITHER && cosen_trend_wind_down(&trend));
        (void)(EITHER ? cosen_trend_beat(&trend, ANY_32, EITHER, &result)
                      : cosen_trend_finish(&trend, &result));
    }
}
