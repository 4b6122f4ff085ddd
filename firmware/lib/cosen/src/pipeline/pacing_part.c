/* The part that paces: it keeps the pacer on the input's clock, and passes on its pulses. */
#include <stddef.h>

#include "../icd/pacer_parts.h"
#include "../math/compile_time.h"
#include "parts.h"

static void start_pacing(cosen_pipeline_t *pipeline)
{
    const cosen_config_t *config = &pipeline->config;
    const uint8_t usual_ms =
        (config->ecg != NULL) ? COSEN_PACER_LEAD_NOTICE_MS : COSEN_PACER_PIN_NOTICE_MS;

    cosen_pacer_init(&pipeline->pacing.pacer, &config->settings.icd,
                     (config->pulse_notice_ms != 0U) ? config->pulse_notice_ms : usual_ms, 0U);
}

static void poll(cosen_pipeline_t *pipeline, uint32_t unheard_ms)
{
    cosen_pacing_t *pacing = &pipeline->pacing;
    const cosen_listener_t *listener = pipeline->chain.links.listener;

    if (cosen_pacer_poll(&pacing->pacer, pacing->now_ms, unheard_ms)) {
        pacing->paced = true;
        if (listener->on_pulse != NULL) {
            listener->on_pulse(listener->context, pacing->pacer.pulse_ms, pacing->pacer.in_burst);
        }
    }
}

static void hear_therapy(void *context, const cosen_icd_event_t *event)
{
    cosen_pipeline_t *pipeline = context;

    cosen_pacer_event(&pipeline->pacing.pacer, &pipeline->device.icd, event->kind,
                      pipeline->pacing.now_ms);
    if (event->kind == (uint8_t)COSEN_ICD_EVENT_BURST) {
        poll(pipeline, 0U); /* the listener may take a while to store the event */
    }
}

static void take_time(cosen_pipeline_t *pipeline, uint32_t now_ms)
{
    pipeline->pacing.now_ms = now_ms;
    poll(pipeline, 0U);
}

static bool blanks_sample(const cosen_pacing_t *pacing)
{
    return cosen_pacer_gate(&pacing->pacer, pacing->now_ms, 0) != 0;
}

static void end_sample(cosen_pipeline_t *pipeline, uint32_t silence_ms)
{
    cosen_pacing_t *pacing = &pipeline->pacing;
    const uint32_t fs_hz = pipeline->config.front_end.fs_hz;
    uint32_t fraction = (uint32_t)pacing->fraction + 1000U;

    poll(pipeline,
         cosen_pacer_unheard_ms(pipeline->config.lead->beat.time_ms, silence_ms, pacing->now_ms));
    LOOP_BOUND(1000U / COSEN_SENSE_MIN_HZ);
    while (fraction >= fs_hz) {
        fraction -= fs_hz;
        pacing->now_ms++;
    }
    pacing->fraction = (uint16_t)fraction;
}

void cosen_config_add_pacing(cosen_config_t *config)
{
    static const cosen_pacing_part_t part = {
        .start = start_pacing,
        .on_therapy = hear_therapy,
        .beat = cosen_pacer_beat,
        .time = take_time,
        .idle_ms = cosen_pacer_idle_ms,
        .blanks = blanks_sample,
        .sensed = cosen_pacer_sensed,
        .end_sample = end_sample,
    };

    config->pacing = &part;
}
