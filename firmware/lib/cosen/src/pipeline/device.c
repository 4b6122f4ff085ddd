#include "device_parts.h"

#include <stddef.h>

#include "../math/compile_time.h"

cosen_status_t cosen_device_check_with(const cosen_device_config_t *config,
                                       const cosen_icd_calls_t *therapy)
{
    cosen_status_t status = COSEN_OK;

    if ((config->min_interval_ms == 0U) || (config->hour_offset_ms >= COSEN_HOUR_MS) ||
        (config->mode > (uint8_t)COSEN_MODE_HOURLY)) {
        status = COSEN_ERROR_RANGE;
    } else if (config->min_interval_ms > config->max_interval_ms) {
        status = COSEN_ERROR_CONFLICT;
    } else if (config->icd != NULL) {
        status = therapy->check(config->icd);
    } else {
        /* It can be used. */
    }
    return status;
}

void cosen_device_start(cosen_device_t *device, const cosen_device_config_t *config,
                        cosen_detector_t detector, const cosen_listener_t *listener,
                        const cosen_icd_calls_t *therapy)
{
    cosen_burden_init(&device->burden, config->hour_offset_ms);
    cosen_episodes_init(&device->episodes);
    cosen_ring_init(&device->ring);
    device->config = config;
    device->listener = listener;
    device->therapy = NULL;
    if (config->icd != NULL) {
        device->therapy = therapy;
        (void)therapy->init(&device->icd, config->icd, listener->on_icd, listener->context);
    }
    device->detector = detector;
    device->last_beat_ms = 0U;
    device->silence_ms = 0U;
    device->waiting = 0U;
    device->label = (uint8_t)COSEN_LABEL_UNJUDGED;
    device->held = (uint8_t)COSEN_LABEL_UNJUDGED;
    device->clock_runs = false;
    device->silent = false;
}

static void tell_episode(const cosen_device_t *device, const cosen_episode_t *episode)
{
    if (device->listener->on_episode != NULL) {
        device->listener->on_episode(device->listener->context, episode);
    }
}

static void follow_episodes(cosen_device_t *device, cosen_label_t label, uint32_t duration_ms)
{
    cosen_episode_t episode;

    if (cosen_episodes_add(&device->episodes, &device->config->episodes, label, duration_ms,
                           &episode)) {
        tell_episode(device, &episode);
    }
}

/* Counts `duration_ms` under the span's label, and tells the listener what that brings. */
static void account(cosen_device_t *device, cosen_span_t span, uint32_t duration_ms)
{
    const cosen_listener_t *listener = device->listener;
    const cosen_label_t label = (cosen_label_t)span.label;
    uint32_t left_ms = duration_ms;
    cosen_hour_t hour;

    device->label = span.label;
    if ((span.count > 0U) && (listener->on_span != NULL)) {
        listener->on_span(listener->context, span);
    }
    follow_episodes(device, label, duration_ms);
    /* The bound holds for an interval of up to 65 s. Each hour of a gap adds a round. */
    LOOP_BOUND_TOTAL(2);
    while (cosen_burden_add(&device->burden, label, &left_ms, &hour)) {
        device->held = (uint8_t)COSEN_LABEL_UNJUDGED;
        if (listener->on_hour != NULL) {
            listener->on_hour(listener->context, &hour);
        }
    }
}

/* The sum of the `count` intervals before the `newer` newest. Slots below 0 stand for the ring's
 * far end, and have a loop of their own so that neither has to wrap. */
static uint32_t duration_of(const cosen_ring_t *ring, uint32_t count, uint32_t newer)
{
    const int32_t capacity = (int32_t)COSEN_RING_CAPACITY;
    const int32_t end = (int32_t)ring->next - (int32_t)newer;
    const int32_t wrapped_end = (end < 0) ? end : 0;
    const int32_t start = end - (int32_t)count;
    const int32_t first = (start > -capacity) ? start : -capacity;
    uint32_t sum_ms = 0U;

    LOOP_BOUND_TOTAL(COSEN_RING_CAPACITY); /* An interval is labelled once. */
    for (int32_t slot = (first > 0) ? first : 0; slot < end; slot++) {
        sum_ms += ring->interval_ms[slot];
    }
    LOOP_BOUND_TOTAL(COSEN_RING_CAPACITY);
    for (int32_t slot = first; slot < wrapped_end; slot++) {
        sum_ms += ring->interval_ms[slot + capacity];
    }
    return sum_ms;
}

/* Labels the oldest waiting intervals. Returns false if the span covers none of them. */
static bool settle(cosen_device_t *device, cosen_span_t span)
{
    const bool settles = (span.count > 0U) && (span.count <= device->waiting);

    if (settles) {
        device->waiting = (uint8_t)(device->waiting - span.count);
        account(device, span, duration_of(&device->ring, span.count, device->waiting));
    }
    return settles;
}

void cosen_device_end_run(cosen_device_t *device)
{
    cosen_span_t rest = {0U, (uint8_t)COSEN_LABEL_UNJUDGED};

    /* Each round takes at least one waiting interval. The bound holds for the library's
     * detectors: the monitor's blocks and its open one. */
    LOOP_BOUND_TOTAL(9);
    while (settle(device, device->detector.drain(device->detector.state, &device->ring))) {
    }
    rest.count = device->waiting;
    (void)settle(device, rest);
}

static void ask_detector(cosen_device_t *device)
{
    device->waiting++;
    if (device->held != (uint8_t)COSEN_LABEL_UNJUDGED) {
        const cosen_span_t span = {1U, device->held};

        (void)settle(device, span);
    } else if (settle(device, device->detector.push(device->detector.state, &device->ring))) {
        if ((device->config->mode == (uint8_t)COSEN_MODE_HOURLY) && (device->waiting == 0U)) {
            device->held = device->label;
        }
    } else if (device->waiting >= COSEN_RING_CAPACITY) {
        /* A detector that never answers must not lose time from the ring. The library's all
         * answer. */
        CALL_BOUND_TOTAL(0);
        cosen_device_end_run(device);
    } else {
        /* The verdict comes later. */
    }
}

/* Counts the time since the last beat as a gap, as far as it was not counted before. */
static void count_gap(cosen_device_t *device, uint32_t since_beat_ms, uint8_t intervals)
{
    const cosen_span_t span = {intervals, (uint8_t)COSEN_LABEL_GAP};
    uint32_t more_ms = since_beat_ms - device->silence_ms;

    if (device->silent && (more_ms >= 0x80000000U)) {
        more_ms = 0U; /* a reading from before the last wait: time does not run backwards */
    }
    device->silence_ms += more_ms;
    account(device, span, more_ms);
}

/* `sensed` is NULL for an interval that came with no waveform. */
static void take(cosen_device_t *device, uint32_t interval_ms, bool clean,
                 const cosen_sensed_t *sensed)
{
    const bool usable = clean && !device->silent && !cosen_is_gap(device->config, interval_ms);

    if (!usable) {
        cosen_device_end_run(device);
    }
    cosen_ring_push(&device->ring, interval_ms, usable);
    if (device->therapy != NULL) {
        device->therapy->sensed(&device->icd, &device->ring, interval_ms, sensed);
    }
    if (usable) {
        ask_detector(device);
    } else {
        count_gap(device, interval_ms, 1U);
        device->silence_ms = 0U;
        device->silent = false;
    }
}

void cosen_device_beat(cosen_device_t *device, uint32_t interval_ms)
{
    take(device, interval_ms, true, NULL);
}

void cosen_device_beat_noisy(cosen_device_t *device, uint32_t interval_ms)
{
    take(device, interval_ms, false, NULL);
}

void cosen_device_sensed(cosen_device_t *device, const cosen_sensed_t *beat)
{
    if (beat->interval_ms != 0U) {
        take(device, beat->interval_ms, !beat->noisy, beat);
    }
}

void cosen_device_wait(cosen_device_t *device, uint32_t since_beat_ms)
{
    if (device->therapy != NULL) {
        device->therapy->wait(&device->icd, since_beat_ms);
    }
    if (device->silent || (since_beat_ms > device->config->max_interval_ms)) {
        cosen_device_end_run(device);
        count_gap(device, since_beat_ms, 0U);
        device->silent = true;
    }
}

void cosen_device_skip(cosen_device_t *device, uint32_t since_beat_ms)
{
    const cosen_span_t unjudged = {0U, (uint8_t)COSEN_LABEL_UNJUDGED};

    cosen_device_wait(device, since_beat_ms);
    if (device->therapy != NULL) {
        device->therapy->skip(&device->icd, since_beat_ms);
    }
    if (!device->silent) {
        cosen_device_end_run(device);

        const uint8_t label = device->label;

        account(device, unjudged, since_beat_ms);
        device->label = label;
    }
    device->silence_ms = 0U;
    device->silent = false;
}

void cosen_device_beat_at(cosen_device_t *device, uint32_t now_ms)
{
    if (device->clock_runs) {
        cosen_device_beat(device, now_ms - device->last_beat_ms);
    }
    device->clock_runs = true;
    device->last_beat_ms = now_ms;
}

void cosen_device_wait_at(cosen_device_t *device, uint32_t now_ms)
{
    if (!device->clock_runs) {
        device->clock_runs = true;
        device->last_beat_ms = now_ms;
        device->silent = true;
    }
    cosen_device_wait(device, now_ms - device->last_beat_ms);
}

void cosen_device_finish(cosen_device_t *device)
{
    cosen_episode_t episode;

    cosen_device_end_run(device);
    if (cosen_episodes_close(&device->episodes, &device->config->episodes, &episode)) {
        tell_episode(device, &episode);
    }
}
