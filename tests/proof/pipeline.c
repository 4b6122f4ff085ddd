/* The entry point for the code that connects the stages: any settings, any parts, and any sequence
 * of calls. The stages have their own proofs. Here the lead may give any record, and the device may
 * tell its listener anything at any call. */
#include "cosen/pipeline.h"
#include "../src/icd/pacer_parts.h"
#include "../src/pipeline/device_parts.h"
#include "any.h"

/* clang-format off */
/*@ assigns \result \from \nothing; */
cosen_status_t cosen_device_check_with(const cosen_device_config_t *config, const cosen_icd_calls_t *therapy);
/*@ assigns \result \from \nothing; */
cosen_status_t cosen_lead_start(cosen_lead_t *lead, const cosen_front_end_t *front_end, const cosen_sense_config_t *config);
/*@ requires \valid_read(lead); assigns \result \from \nothing; */
uint32_t cosen_lead_silence_ms(const cosen_lead_t *lead);
/*@ requires \valid(rhythm); assigns \result \from \nothing; */
cosen_detector_t cosen_rhythm_init(cosen_rhythm_t *rhythm, bool counts_flutter);
/*@ requires \valid(rhythm) && \valid_read(beat); assigns \nothing; */
void cosen_rhythm_see(cosen_rhythm_t *rhythm, const cosen_sensed_t *beat);
/*@ requires \valid(findings); assigns \nothing; */
void cosen_findings_init(cosen_findings_t *findings, const cosen_findings_config_t *config, uint32_t hour_offset_ms, const cosen_findings_listener_t *listener);
/*@ assigns \nothing; */
void cosen_findings_beat(cosen_findings_t *findings, uint32_t interval_ms, uint32_t marks);
/*@ requires \valid_read(beat); assigns \result \from \nothing; */
uint32_t cosen_findings_marks(const cosen_sensed_t *beat);
/*@ assigns \nothing; */
void cosen_findings_af(cosen_findings_t *findings, uint16_t interval_ms);
/*@ assigns \nothing; */
void cosen_findings_vf(cosen_findings_t *findings, uint32_t since_beat_ms, uint32_t lasted_ms);
/*@ assigns \nothing; */
void cosen_findings_wait(cosen_findings_t *findings, uint32_t since_beat_ms);
/*@ assigns \nothing; */
void cosen_findings_skip(cosen_findings_t *findings, uint32_t since_beat_ms);
/*@ assigns \nothing; */
void cosen_findings_asystole(cosen_findings_t *findings, uint64_t start_ms, uint32_t duration_ms);
/*@ assigns \nothing; */
void cosen_findings_finish(cosen_findings_t *findings);
/* clang-format on */

const cosen_sense_config_t cosen_sense_defaults = {.fs_hz = 0U};

static void hear_report(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t since_beat_ms,
                        const cosen_sensed_t *report)
{
    heard = report->vf_s;
}

const cosen_icd_calls_t cosen_icd_calls = {.report = hear_report};

static cosen_pipeline_t pipeline;

const cosen_sensed_t *cosen_lead_last_record(cosen_lead_t *lead)
{
    any_record(&lead->beat);
    return EITHER ? &lead->beat : NULL;
}

const cosen_sensed_t *cosen_lead_record(cosen_lead_t *lead, cosen_counts_t *block)
{
    return cosen_lead_last_record(lead);
}

void cosen_device_start(cosen_device_t *device, const cosen_device_config_t *config,
                        cosen_detector_t detector, const cosen_listener_t *listener,
                        const cosen_icd_calls_t *therapy)
{
    SCRAMBLE(*device);
    device->config = config;
    device->listener = listener;
    device->therapy = EITHER ? therapy : NULL;
    device->ring.next = (uint8_t)ANY(0U, COSEN_RING_CAPACITY - 1U);
}

/* Its calls change nothing else that the chain reads, which is already unknown. */
/* clang-format off */
/*@ assigns \nothing; */
void cosen_device_beat(cosen_device_t *device, uint32_t interval_ms);
/*@ assigns \nothing; */
void cosen_device_beat_noisy(cosen_device_t *device, uint32_t interval_ms);
/*@ requires \valid_read(beat); assigns \nothing; */
void cosen_device_sensed(cosen_device_t *device, const cosen_sensed_t *beat);
/*@ assigns \nothing; */
void cosen_device_wait(cosen_device_t *device, uint32_t since_beat_ms);
/*@ assigns \nothing; */
void cosen_device_skip(cosen_device_t *device, uint32_t since_beat_ms);
/*@ assigns \nothing; */
void cosen_device_end_run(cosen_device_t *device);
/*@ assigns \nothing; */
void cosen_device_finish(cosen_device_t *device);
/* clang-format on */

static void device_tells(const cosen_listener_t *relay)
{
    cosen_hour_t hour;
    cosen_episode_t episode;
    cosen_icd_event_t event;

    SCRAMBLE(hour);
    SCRAMBLE(episode);
    SCRAMBLE(event);
    relay->on_span(relay->context, (cosen_span_t){ANY_8, ANY_8});
    relay->on_hour(relay->context, &hour);
    relay->on_episode(relay->context, &episode);
    relay->on_icd(relay->context, &event);
}

static void on_alert(void *context, const cosen_alert_t *alert)
{
    //@ assert alert->kind < COSEN_ALERT_KINDS;
    heard = alert->time_ms + alert->active;
}

static void on_pulse(void *context, uint32_t pulse_ms, bool in_burst)
{
    heard = (uint64_t)pulse_ms + in_burst;
}

static void on_record(void *context, const cosen_sensed_t *record)
{
    heard = record->time_ms;
}

static void make_any_call(void)
{
    const int32_t count = Frama_C_interval(INT32_MIN, INT32_MAX);
    const uint32_t interval_ms = ANY_32;
    const uint8_t noisy = ANY_8;
    cosen_sensed_t record;

    any_record(&record);
    switch (ANY(0U, 8U)) {
    case 0U:
        cosen_pipeline_samples(&pipeline, &count, ANY(0U, 1U));
        break;
    case 1U:
        cosen_pipeline_intervals(&pipeline, &interval_ms, EITHER ? &noisy : NULL, ANY(0U, 1U));
        break;
    case 2U:
        cosen_pipeline_wait(&pipeline, ANY_32);
        break;
    case 3U:
        heard = cosen_pipeline_beat_at(&pipeline, ANY_32);
        break;
    case 4U:
        cosen_pipeline_time(&pipeline, ANY_32);
        break;
    case 5U:
        cosen_pipeline_records(&pipeline, &record, ANY(0U, 1U));
        break;
    case 6U:
        heard = cosen_pipeline_idle_ms(&pipeline, ANY_32);
        break;
    case 7U:
        device_tells(pipeline.device.listener);
        break;
    default:
        cosen_pipeline_finish(&pipeline);
        break;
    }
}

static void run(const cosen_config_t *config)
{
    const cosen_listener_t listener = {
        .on_alert = on_alert, .on_record = on_record, .on_pulse = on_pulse};

    if (cosen_pipeline_init(&pipeline, config, &listener) == COSEN_OK) {
        /* Only a pipeline that paces has and uses this, a relation that Eva does not keep. */
        pipeline.pacing.pacer.config = &pipeline.config.settings.icd;
        //@ slevel 0;
        for (;;) {
            make_any_call();
        }
    }
}

void prove_pipeline(void)
{
    cosen_config_t config = {.pulse_notice_ms = ANY_8};

    cosen_config_add_therapy(&config);
    SCRAMBLE(config.settings);
    if (EITHER) {
        cosen_config_add_ecg(&config, ANY_16, ANY_32);
    }
    if (EITHER) {
        cosen_config_add_pacing(&config);
    }
    run(&config);
}
