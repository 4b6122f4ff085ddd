/* The chain's start and end, and what it does with an interval and with time. */
#include <stddef.h>

#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "chain_parts.h"
#include "device_parts.h"

/* Twelve days. A longer silence is counted in parts, so that no difference of the clock wraps. */
#define LONGEST_SILENCE_MS 0x40000000U
#define HALF_CLOCK_MS 0x80000000U

static void relay_span(void *context, cosen_span_t span)
{
    const cosen_chain_t *chain = context;
    const cosen_listener_t *listener = chain->links.listener;

    if ((span.label == (uint8_t)COSEN_LABEL_AF) && (chain->links.settings->findings != 0U)) {
        const cosen_device_t *device = chain->links.device;
        const uint32_t count = min_u32(span.count, COSEN_RING_CAPACITY);

        /* The span's intervals lie just before those that still wait. */
        LOOP_BOUND_TOTAL(COSEN_RING_CAPACITY);
        for (uint32_t i = 0U; i < count; i++) {
            cosen_findings_af(chain->links.findings,
                              cosen_ring_back(&device->ring, device->waiting + i));
        }
    }
    if (listener->on_span != NULL) {
        listener->on_span(listener->context, span);
    }
}

static void relay_hour(void *context, const cosen_hour_t *hour)
{
    const cosen_chain_t *chain = context;
    const cosen_listener_t *listener = chain->links.listener;

    if (listener->on_hour != NULL) {
        listener->on_hour(listener->context, hour);
    }
}

static void relay_episode(void *context, const cosen_episode_t *episode)
{
    cosen_chain_t *chain = context;
    const cosen_listener_t *listener = chain->links.listener;

    /* The labels that made it long enough may have come together with its end. */
    cosen_chain_alert(chain, COSEN_ALERT_AF, true, episode->start_ms);
    if (!chain->finishing) {
        cosen_chain_alert(chain, COSEN_ALERT_AF, false, episode->start_ms + episode->duration_ms);
    }
    if (listener->on_episode != NULL) {
        listener->on_episode(listener->context, episode);
    }
}

static void relay_icd(void *context, const cosen_icd_event_t *event)
{
    const cosen_chain_t *chain = context;
    const cosen_listener_t *listener = chain->links.listener;

    if (chain->links.on_therapy != NULL) {
        chain->links.on_therapy(chain->links.owner, event);
    }
    if (listener->on_icd != NULL) {
        listener->on_icd(listener->context, event);
    }
}

static void ignore_finding(void *context, const cosen_finding_t *finding)
{
    (void)context;
    (void)finding;
}

static void ignore_rates(void *context, const cosen_rates_t *rates)
{
    (void)context;
    (void)rates;
}

void cosen_chain_start(cosen_chain_t *chain, const cosen_chain_links_t *links,
                       cosen_detector_t detector, const cosen_icd_calls_t *therapy)
{
    const cosen_settings_t *settings = links->settings;
    const cosen_listener_t *listener = links->listener;
    const cosen_findings_listener_t for_findings = {
        listener->context,
        (listener->on_finding != NULL) ? listener->on_finding : ignore_finding,
        (listener->on_rates != NULL) ? listener->on_rates : ignore_rates,
    };

    *chain = (cosen_chain_t){
        .links = *links,
        .relay = {.context = chain,
                  .on_span = relay_span,
                  .on_hour = relay_hour,
                  .on_episode = relay_episode,
                  .on_icd = relay_icd},
    };
    cosen_findings_init(links->findings, &settings->limits, settings->device.hour_offset_ms,
                        &for_findings);
    cosen_device_start(links->device, &settings->device, detector, &chain->relay, therapy);
}

static void begin_interval(cosen_chain_t *chain, uint32_t passed_ms)
{
    chain->anchor_ms += passed_ms;
    chain->anchor_clock_ms += passed_ms;
    chain->active_ms = 0U;
    chain->waited_ms = 0U;
    cosen_chain_watch_af(chain);
}

void cosen_chain_take(cosen_chain_t *chain, uint32_t interval_ms, bool noisy,
                      const cosen_sensed_t *beat)
{
    const cosen_chain_links_t *links = &chain->links;
    uint32_t marks = noisy ? COSEN_MARK_DOUBTFUL : 0U;

    if (beat != NULL) {
        cosen_device_sensed(links->device, beat);
        marks = cosen_findings_marks(beat);
    } else if (noisy) {
        cosen_device_beat_noisy(links->device, interval_ms);
    } else {
        cosen_device_beat(links->device, interval_ms);
    }
    if (interval_ms < links->settings->device.min_interval_ms) {
        marks |= COSEN_MARK_DOUBTFUL;
    }
    if (links->settings->findings != 0U) {
        cosen_findings_beat(links->findings, interval_ms, marks);
    }
    begin_interval(chain, interval_ms);
    chain->after_beat = true;
    chain->has_beaten = true;
    if (links->listener->on_interval != NULL) {
        links->listener->on_interval(links->listener->context, interval_ms, beat);
    }
    chain->intervals++;
}

bool cosen_chain_counts_time(const cosen_chain_t *chain)
{
    return chain->has_beaten || (chain->links.settings->continuous != 0U);
}

/* Counts time that no beat closed. */
static OUT_OF_LINE void skip(cosen_chain_t *chain, uint32_t since_beat_ms)
{
    if ((since_beat_ms > 0U) && cosen_chain_counts_time(chain)) {
        cosen_device_skip(chain->links.device, since_beat_ms);
        if (chain->links.settings->findings != 0U) {
            cosen_findings_skip(chain->links.findings, since_beat_ms);
        }
        begin_interval(chain, since_beat_ms);
    } else {
        chain->anchor_clock_ms += since_beat_ms;
        chain->waited_ms = 0U;
    }
    chain->after_beat = false;
}

uint32_t cosen_chain_since_ms(const cosen_chain_t *chain, uint32_t clock_ms)
{
    const uint32_t since_ms = clock_ms - chain->anchor_clock_ms;

    return (since_ms < HALF_CLOCK_MS) ? max_u32(since_ms, chain->waited_ms) : chain->waited_ms;
}

void cosen_chain_first_beat(cosen_chain_t *chain, uint32_t clock_ms)
{
    const cosen_listener_t *listener = chain->links.listener;

    skip(chain, cosen_chain_since_ms(chain, clock_ms));
    if (!chain->has_beaten && (chain->anchor_ms > 0U) && (listener->on_lead_in != NULL)) {
        listener->on_lead_in(listener->context, chain->anchor_ms);
    }
    chain->after_beat = true;
    chain->has_beaten = true;
}

void cosen_chain_pass(cosen_chain_t *chain, uint32_t since_beat_ms)
{
    chain->waited_ms = max_u32(chain->waited_ms, since_beat_ms);
    if (cosen_chain_counts_time(chain)) {
        cosen_device_wait(chain->links.device, since_beat_ms);
        cosen_findings_wait(chain->links.findings, since_beat_ms);
        cosen_chain_watch_af(chain);
    }
}

void cosen_chain_cut_silence(cosen_chain_t *chain)
{
    if (chain->waited_ms >= LONGEST_SILENCE_MS) {
        CALL_BOUND_TOTAL(0); /* The bound holds for intervals of up to 65 s. */
        skip(chain, chain->waited_ms);
    }
}

/* With no waveform, any silence may be an asystole. */
static void end_bare_silence(cosen_chain_t *chain, uint32_t since_beat_ms)
{
    if ((since_beat_ms >= chain->links.settings->limits.pause_ms) || (chain->waited_ms > 0U)) {
        cosen_chain_wait(chain, since_beat_ms);
        cosen_chain_end_silence(chain, since_beat_ms);
    }
}

void cosen_chain_interval(cosen_chain_t *chain, uint32_t interval_ms, bool noisy)
{
    chain->has_beaten = true;
    end_bare_silence(chain, interval_ms);
    cosen_chain_take(chain, interval_ms, noisy, NULL);
}

void cosen_chain_wait(cosen_chain_t *chain, uint32_t since_beat_ms)
{
    cosen_chain_watch_silence(chain, since_beat_ms);
    cosen_chain_pass(chain, since_beat_ms);
}

void cosen_chain_beat_at(cosen_chain_t *chain, uint32_t clock_ms, bool noisy)
{
    const uint32_t since_ms = cosen_chain_since_ms(chain, clock_ms);

    if (chain->after_beat) {
        cosen_chain_interval(chain, max_u32(since_ms, 1U), noisy);
    } else {
        end_bare_silence(chain, since_ms);
        cosen_chain_first_beat(chain, clock_ms);
    }
}

void cosen_chain_time(cosen_chain_t *chain, uint32_t clock_ms)
{
    cosen_chain_wait(chain, cosen_chain_since_ms(chain, clock_ms));
    cosen_chain_cut_silence(chain);
}

void cosen_chain_finish(cosen_chain_t *chain)
{
    if (chain->links.settings->continuous != 0U) {
        skip(chain, chain->waited_ms);
    }
    cosen_device_end_run(chain->links.device);
    chain->finishing = true;
    cosen_device_finish(chain->links.device);
    cosen_findings_finish(chain->links.findings);
}
