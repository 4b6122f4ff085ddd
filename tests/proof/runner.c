/* The runner's own code under Eva. The functions that it calls have their proofs in harness.c, so
 * here each may answer anything, once it is given what those proofs gave it. */
#include "../src/pipeline/runner.c"
#include "../src/pipeline/finding_rows.c"
#include "../src/pipeline/result_rows.c"
#include "../src/pipeline/trace_rows.c"

#include "any.h"

/* clang-format off */
/*@ assigns *device \from \nothing; ensures device->ring.next < 80; */
void cosen_device_beat(cosen_device_t *device, uint32_t interval_ms);
/*@ assigns *device \from \nothing; ensures device->ring.next < 80; */
void cosen_device_beat_noisy(cosen_device_t *device, uint32_t interval_ms);
/*@ assigns *device \from \nothing; */
void cosen_device_wait(cosen_device_t *device, uint32_t since_beat_ms);
/*@ assigns *findings \from \nothing; */
void cosen_findings_beat(cosen_findings_t *findings, uint32_t interval_ms, uint32_t marks);
/*@ assigns *findings \from \nothing; */
void cosen_findings_af(cosen_findings_t *findings, uint16_t interval_ms);
/*@ assigns *findings \from \nothing; */
void cosen_findings_wait(cosen_findings_t *findings, uint32_t since_beat_ms);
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

static void on_row(void *context, cosen_row_kind_t kind, const int64_t *fields, uint32_t count)
{
    //@ assert count <= COSEN_ROW_MAX_FIELDS && \initialized(fields + (0 .. count - 1));
}

void prove_runner(void)
{
    const uint32_t length = ANY(COSEN_MIN_LENGTH, COSEN_MAX_LENGTH);
    cosen_runner_t runner;
    cosen_hour_t hour;
    cosen_episode_t episode;
    cosen_icd_event_t event;
    cosen_finding_t finding;

    /* One call from any state stands for every sequence of calls. */
    SCRAMBLE(runner);
    SCRAMBLE(hour);
    SCRAMBLE(episode);
    SCRAMBLE(event);
    SCRAMBLE(finding);
    runner.sink = on_row;
    runner.trend_state = &runner.trend;
    runner.device.icd.record.count = (uint8_t)ANY(0U, COSEN_RING_CAPACITY);
    on_icd(&runner, &event);
    on_finding(&runner, &finding);
    on_rates(&runner, &runner.findings.rates);
    cosen_rows_af_rates(&runner);
    runner.device.ring.next = (uint8_t)ANY(0U, COSEN_RING_CAPACITY - 1U);
    on_span(&runner, (cosen_span_t){ANY_8, ANY_8});
    on_hour(&runner, &hour);
    on_episode(&runner, &episode);
    cosen_runner_wait(&runner, ANY_32);
    cosen_runner_report(&runner);
    runner.custom.length = COSEN_MIN_LENGTH;
    cosen_runner_beat(&runner, ANY_32, EITHER);
    //@ split length;
    runner.custom.length = (uint8_t)length;
    trace_custom(&runner); /* the only function that reads the length */
}
