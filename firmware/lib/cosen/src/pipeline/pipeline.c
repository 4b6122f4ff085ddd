/* The pipeline's start and end, and its calls for beats that come with no waveform. */
#include <stddef.h>

#include "chain_parts.h"
#include "device_parts.h"
#include "parts.h"

void cosen_config_init(cosen_config_t *config)
{
    *config = (cosen_config_t){.lead = NULL};
    cosen_settings_init(&config->settings);
    config->settings.therapy = 0U;
}

static bool lacks_a_part(const cosen_config_t *config)
{
    const cosen_settings_t *settings = &config->settings;
    const bool monitors = (settings->detector == (uint8_t)COSEN_DETECTOR_MONITOR) &&
                          (settings->device.mode != (uint8_t)COSEN_MODE_HOURLY);
    bool lacks = ((settings->therapy != 0U) && (config->therapy == NULL)) ||
                 (!monitors && (config->detectors == NULL));

#ifdef COSEN_PIPELINE_EXTERNAL_LEAD
    lacks = lacks || ((config->ecg != NULL) && (config->lead == NULL));
#endif
    return lacks;
}

static cosen_status_t check(const cosen_config_t *config)
{
    const cosen_settings_t *settings = &config->settings;
    cosen_device_config_t device = settings->device;
    cosen_status_t status = COSEN_ERROR_CONFLICT;

    device.icd = (settings->therapy != 0U) ? &settings->icd : NULL;
    if (!lacks_a_part(config)) {
        status = cosen_device_check_with(&device, config->therapy);
    }
    if ((status == COSEN_OK) && (config->detectors != NULL)) {
        status = config->detectors->check(settings);
    }
    if ((status == COSEN_OK) && (config->ecg != NULL)) {
        status = config->ecg->check(&config->front_end);
    }
    return status;
}

static void clear(void *state, uint32_t size)
{
    uint8_t *bytes = state;

    for (uint32_t i = 0U; i < size; i++) {
        bytes[i] = 0U;
    }
}

/* Makes the copy of the configuration say what is really in use. */
static void settle_config(cosen_pipeline_t *pipeline)
{
    cosen_config_t *config = &pipeline->config;
    const cosen_icd_config_t *icd = &config->settings.icd;
    const bool treats = config->settings.therapy != 0U;

    config->settings.device.icd = treats ? icd : NULL;
    if (!treats || ((icd->atp_bursts | icd->backup_ms | icd->post_shock_ms) == 0U)) {
        config->pacing = NULL;
    }
    if (config->ecg == NULL) {
        config->lead = NULL;
    } else if (config->lead != NULL) {
        clear(config->lead, sizeof(cosen_lead_t));
    } else {
#ifndef COSEN_PIPELINE_EXTERNAL_LEAD
        config->lead = &pipeline->lead;
#endif
    }
}

static void start(cosen_pipeline_t *pipeline, const cosen_listener_t *listener)
{
    const cosen_config_t *config = &pipeline->config;
    const cosen_settings_t *settings = &config->settings;
    const bool monitors = settings->detector == (uint8_t)COSEN_DETECTOR_MONITOR;
    const cosen_chain_links_t links = {
        .settings = settings,
        .listener = listener,
        .device = &pipeline->device,
        .findings = &pipeline->findings,
        .rhythm = monitors ? &pipeline->detector.rhythm : NULL,
        .on_therapy = (config->pacing != NULL) ? config->pacing->on_therapy : NULL,
        .owner = pipeline,
    };
    const cosen_detector_t detector =
        monitors ? cosen_rhythm_init(links.rhythm, settings->flutter != 0U)
                 : config->detectors->start(settings, &pipeline->detector, &pipeline->custom);

    cosen_chain_start(&pipeline->chain, &links, detector, config->therapy);
    pipeline->device.icd.discriminator = config->discriminator;
    pipeline->device.icd.discriminator_context = config->discriminator_context;
    if (config->ecg != NULL) {
        config->ecg->start(pipeline);
    }
    if (config->pacing != NULL) {
        config->pacing->start(pipeline);
    }
}

cosen_status_t cosen_pipeline_init(cosen_pipeline_t *pipeline, const cosen_config_t *config,
                                   const cosen_listener_t *listener)
{
    static const cosen_listener_t deaf = {.context = NULL};
    const cosen_config_t copy = *config; /* it may be the pipeline's own */
    const cosen_status_t status = check(&copy);

    if (status == COSEN_OK) {
        clear(pipeline, sizeof(*pipeline));
        pipeline->config = copy;
        settle_config(pipeline);
        start(pipeline, (listener != NULL) ? listener : &deaf);
    }
    return status;
}

void cosen_pipeline_samples(cosen_pipeline_t *pipeline, const int32_t *counts, uint32_t count)
{
    if (pipeline->config.ecg != NULL) {
        pipeline->config.ecg->samples(pipeline, counts, count);
    }
}

void cosen_pipeline_intervals(cosen_pipeline_t *pipeline, const uint32_t *intervals_ms,
                              const uint8_t *noisy, uint32_t count)
{
    for (uint32_t i = 0U; i < count; i++) {
        cosen_chain_interval(&pipeline->chain, intervals_ms[i],
                             (noisy != NULL) && (noisy[i] != 0U));
    }
}

void cosen_pipeline_wait(cosen_pipeline_t *pipeline, uint32_t since_beat_ms)
{
    cosen_chain_wait(&pipeline->chain, since_beat_ms);
}

bool cosen_pipeline_beat_at(cosen_pipeline_t *pipeline, uint32_t beat_ms)
{
    cosen_pacing_t *pacing = &pipeline->pacing;
    const cosen_pacing_part_t *part = pipeline->config.pacing;
    const bool sensed = (part == NULL) || part->beat(&pacing->pacer, beat_ms);

    if (sensed) {
        const bool paced = pacing->paced; /* then the interval is not the heart's own */

        pacing->paced = false;
        pacing->now_ms = beat_ms;
        cosen_chain_beat_at(&pipeline->chain, beat_ms, paced);
    }
    return sensed;
}

void cosen_pipeline_time(cosen_pipeline_t *pipeline, uint32_t now_ms)
{
    if (pipeline->config.pacing != NULL) {
        pipeline->config.pacing->time(pipeline, now_ms);
    }
    cosen_chain_time(&pipeline->chain, now_ms);
}

uint32_t cosen_pipeline_idle_ms(const cosen_pipeline_t *pipeline, uint32_t now_ms)
{
    const cosen_pacing_part_t *part = pipeline->config.pacing;

    return (part != NULL) ? part->idle_ms(&pipeline->pacing.pacer, now_ms) : UINT32_MAX;
}

bool cosen_pipeline_alert(const cosen_pipeline_t *pipeline, cosen_alert_kind_t kind)
{
    return cosen_chain_is_alert(&pipeline->chain, kind);
}

void cosen_pipeline_finish(cosen_pipeline_t *pipeline)
{
    if (pipeline->config.ecg != NULL) {
        pipeline->config.ecg->finish(pipeline);
    }
    cosen_chain_finish(&pipeline->chain);
}
