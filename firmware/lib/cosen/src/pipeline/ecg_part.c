/* The part that takes an ECG: from samples to the lead's records, and from those to the chain. */
#include <stddef.h>

#include "../math/compile_time.h"
#include "parts.h"

cosen_sense_config_t cosen_config_sensing(const cosen_config_t *config)
{
    const cosen_icd_config_t *icd = &config->settings.icd;
    const uint16_t slowest_ms = (icd->slow_vt_ms > icd->vt_ms) ? icd->slow_vt_ms : icd->vt_ms;
    cosen_sense_config_t sensing = cosen_sense_defaults;

    sensing.fs_hz = config->front_end.fs_hz;
    if (config->settings.sensitivity_uv != 0U) {
        sensing.sensitivity_uv = config->settings.sensitivity_uv;
    }
    if (slowest_ms > COSEN_TRIGGER_FAST_MS) {
        sensing.zone_ms = slowest_ms;
    }
    return sensing;
}

static void start_lead(cosen_pipeline_t *pipeline)
{
    const cosen_config_t *config = &pipeline->config;
    const cosen_sense_config_t sensing = cosen_config_sensing(config);

    (void)cosen_lead_start(config->lead, &config->front_end, &sensing);
}

/* Lets the pacer hear a record. False for a flat line that is only the pacer's own blanking. */
static OUT_OF_LINE bool passes_pacer(cosen_pipeline_t *pipeline, const cosen_sensed_t *record)
{
    const cosen_pacing_part_t *pacing = pipeline->config.pacing;

    if (record->report == (uint8_t)COSEN_REPORT_NONE) {
        pacing->sensed(&pipeline->pacing.pacer, record);
    }
    return (record->report != (uint8_t)COSEN_REPORT_LEAD_OFF) || !pipeline->pacing.pacer.in_burst ||
           !pacing->blanks(&pipeline->pacing);
}

static inline void take_block(cosen_pipeline_t *pipeline, const int32_t *counts, uint32_t count)
{
    cosen_counts_t block = {counts, count};
    const cosen_sensed_t *record = cosen_lead_record(pipeline->config.lead, &block);

    LOOP_BOUND(2); /* A frame ends with at most a beat and a report. */
    while (record != NULL) {
        if ((pipeline->config.pacing == NULL) || passes_pacer(pipeline, record)) {
            cosen_chain_record(&pipeline->chain, record);
        }
        record = cosen_lead_record(pipeline->config.lead, &block);
    }
}

/* One by one, since a pulse that is ordered at one sample may blank a later one. */
static OUT_OF_LINE void take_while_pacing(cosen_pipeline_t *pipeline, const int32_t *counts,
                                          uint32_t count)
{
    const cosen_pacing_part_t *pacing = pipeline->config.pacing;

    for (uint32_t i = 0U; i < count; i++) {
        const int32_t sample = pacing->blanks(&pipeline->pacing) ? COSEN_NO_SAMPLE : counts[i];

        take_block(pipeline, &sample, 1U);
        pacing->end_sample(pipeline, cosen_lead_silence_ms(pipeline->config.lead));
    }
}

static void take_samples(cosen_pipeline_t *pipeline, const int32_t *counts, uint32_t count)
{
    if (pipeline->config.pacing == NULL) {
        take_block(pipeline, counts, count);
    } else {
        take_while_pacing(pipeline, counts, count);
    }
}

static void finish_lead(cosen_pipeline_t *pipeline)
{
    const cosen_sensed_t *record = cosen_lead_last_record(pipeline->config.lead);

    while (record != NULL) {
        cosen_chain_record(&pipeline->chain, record);
        record = cosen_lead_last_record(pipeline->config.lead);
    }
}

void cosen_config_add_ecg(cosen_config_t *config, uint16_t fs_hz, uint32_t nv_per_count)
{
    static const cosen_ecg_part_t part = {cosen_front_end_check, start_lead, take_samples,
                                          finish_lead};

    config->front_end.fs_hz = fs_hz;
    config->front_end.nv_per_count = nv_per_count;
    config->ecg = &part;
}

void cosen_pipeline_records(cosen_pipeline_t *pipeline, const cosen_sensed_t *records,
                            uint32_t count)
{
    for (uint32_t i = 0U; i < count; i++) {
        cosen_chain_record(&pipeline->chain, &records[i]);
    }
}
