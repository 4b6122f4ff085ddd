/* The recorder's own code under Eva. The functions that it calls have their own proofs, so here
 * each may answer anything, once it is given what those proofs gave it. */
#include "../src/pipeline/recorder.c"
#include "../src/pipeline/finding_rows.c"
#include "../src/pipeline/result_rows.c"
#include "../src/pipeline/sensed_rows.c"
#include "../src/pipeline/trace_rows.c"

#include "any.h"

/* clang-format off */
/*@ assigns *slider \from \nothing; */
void cosen_slider_restart(cosen_slider_t *slider);
/*@ requires \initialized(estimate); assigns \result \from \nothing; */
int32_t cosen_value_q12(const cosen_estimate_t *estimate);
/* clang-format on */

const cosen_profile_t cosen_icd9 = {.length = 9U};

/* These fill their result only when they return true. */
static bool perhaps(void *result, size_t size, bool *flag)
{
    if (EITHER) {
        Frama_C_make_unknown(result, size);
        *flag = EITHER;
        return true;
    }
    return false;
}

void cosen_estimate(const cosen_profile_t *profile, const uint16_t *window_ms,
                    cosen_estimate_t *estimate)
{
    //@ assert \initialized(window_ms + (0 .. profile->length - 1));
    SCRAMBLE(*estimate);
    estimate->is_af = EITHER;
}

bool cosen_slider_push(cosen_slider_t *slider, uint16_t interval_ms, cosen_estimate_t *estimate)
{
    return perhaps(estimate, sizeof(*estimate), &estimate->is_af);
}

bool cosen_trend_beat(cosen_trend_t *trend, uint32_t interval_ms, bool usable,
                      cosen_trend_result_t *result)
{
    return perhaps(result, sizeof(*result), &result->falling);
}

bool cosen_trend_finish(cosen_trend_t *trend, cosen_trend_result_t *result)
{
    return perhaps(result, sizeof(*result), &result->falling);
}

static void on_row(void *context, cosen_row_kind_t kind, const int64_t *fields, uint32_t count)
{
    //@ assert count <= COSEN_ROW_MAX_FIELDS && \initialized(fields + (0 .. count - 1));
}

void prove_recorder(void)
{
    const uint32_t length = ANY(COSEN_MIN_LENGTH, COSEN_MAX_LENGTH);
    const cosen_profile_t shortest = {.length = COSEN_MIN_LENGTH};
    cosen_pipeline_t pipeline;
    cosen_recorder_t recorder;
    cosen_trend_t trend;
    cosen_slider_t slider;
    cosen_hour_t hour;
    cosen_episode_t episode;
    cosen_icd_event_t event;
    cosen_finding_t finding;
    cosen_alert_t alert;
    cosen_sensed_t beat;

    /* One call from any state stands for every sequence of calls. */
    SCRAMBLE(pipeline);
    SCRAMBLE(recorder);
    SCRAMBLE(hour);
    SCRAMBLE(episode);
    SCRAMBLE(event);
    SCRAMBLE(finding);
    SCRAMBLE(alert);
    event.between_beats = EITHER;
    alert.active = EITHER;
    any_record(&beat);
    pipeline.chain.links.settings = &pipeline.config.settings;
    pipeline.chain.links.device = &pipeline.device;
    pipeline.chain.links.findings = &pipeline.findings;
    pipeline.device.icd.record.count = (uint8_t)ANY(0U, COSEN_RING_CAPACITY);
    pipeline.device.ring.next = (uint8_t)ANY(0U, COSEN_RING_CAPACITY - 1U);
    recorder.config = (cosen_recorder_config_t){on_row, NULL, &trend, &slider, &slider, NULL};
    recorder.chain = &pipeline.chain;
    recorder.detector = &pipeline.detector;
    recorder.custom = &shortest;
    recorder.decided = EITHER;
    on_interval(&recorder, ANY_32, EITHER ? &beat : NULL);
    on_record(&recorder, &beat);
    on_icd(&recorder, &event);
    on_finding(&recorder, &finding);
    on_rates(&recorder, &pipeline.findings.rates);
    on_alert(&recorder, &alert);
    on_lead_in(&recorder, episode.start_ms);
    on_pulse(&recorder, ANY_32, EITHER);
    on_span(&recorder, (cosen_span_t){ANY_8, ANY_8});
    on_hour(&recorder, &hour);
    on_episode(&recorder, &episode);
    cosen_recorder_close(&recorder);
    //@ split length;
    pipeline.custom.length = (uint8_t)length;
    recorder.custom = &pipeline.custom;
    trace_custom(&recorder); /* the only function that reads the length */
}
