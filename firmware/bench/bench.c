/* The work that `cosen cycles` counts. The meter leaves out this file's own instructions, so a
 * step costs what it calls, from the first instruction to the return.
 *
 * A step takes input[0], and one that judges a whole window reads on from there. */
#include <stddef.h>

#include "cosen/comparators.h"
#include "cosen/runner.h"
#include "cosen/slider.h"
#include "replay.h"
#include "textbook.h"

typedef void (*step_t)(const uint32_t *input);

static const cosen_profile_t *profile;
static float threshold; /* the profile's, as the textbook has it */
static cosen_slider_t slider;
static cosen_estimate_t estimate;
static cosen_sense_t sense;

/* Each symbol's size is that of the state which the caller of a module provides. */
const uint8_t state_of_ring[sizeof(cosen_ring_t)] = {0};
const uint8_t state_of_burden[sizeof(cosen_burden_t)] = {0};
const uint8_t state_of_episodes[sizeof(cosen_episodes_t)] = {0};
const uint8_t state_of_blocks[sizeof(cosen_blocks_t)] = {0};
const uint8_t state_of_slider[sizeof(cosen_slider_t)] = {0};
const uint8_t state_of_icd[sizeof(cosen_icd_t)] = {0};
const uint8_t state_of_monitor[sizeof(cosen_monitor_t)] = {0};
const uint8_t state_of_sixteen[sizeof(cosen_sixteen_t)] = {0};
const uint8_t state_of_entropy_af[sizeof(cosen_entropy_af_t)] = {0};
const uint8_t state_of_trend[sizeof(cosen_trend_t)] = {0};
const uint8_t state_of_sense[sizeof(cosen_sense_t)] = {0};
const uint8_t state_of_history[sizeof(cosen_history_t)] = {0};
const uint8_t state_of_waveform[sizeof(cosen_waveform_t)] = {0};
const uint8_t state_of_labeller[sizeof(cosen_labeller_t)] = {0};
const uint8_t state_of_lead[sizeof(cosen_lead_t)] = {0};
const uint8_t state_of_findings[sizeof(cosen_findings_t)] = {0};
const uint8_t state_of_pacer[sizeof(cosen_pacer_t)] = {0};
const uint8_t state_of_device[sizeof(cosen_device_t)] = {0};
const uint8_t state_of_pipeline[sizeof(cosen_pipeline_t)] = {0};
const uint8_t state_of_recorder[sizeof(cosen_recorder_t)] = {0};
const uint8_t state_of_runner[sizeof(cosen_runner_t)] = {0};

void start_icd9(void)
{
    profile = &cosen_icd9;
    threshold = -1.2F;
    (void)cosen_slider_init(&slider, profile);
}

void start_holter12(void)
{
    profile = &cosen_holter12;
    threshold = -1.4F;
    (void)cosen_slider_init(&slider, profile);
}

static const uint16_t *window_at(const uint32_t *input)
{
    static uint16_t window_ms[COSEN_MAX_LENGTH];

    for (uint32_t i = 0U; i < profile->length; i++) {
        window_ms[i] = (uint16_t)input[i];
    }
    return window_ms;
}

void step_slide(const uint32_t *input)
{
    (void)cosen_slider_push(&slider, (uint16_t)*input, &estimate);
}

void step_estimate(const uint32_t *input)
{
    cosen_estimate(profile, window_at(input), &estimate);
}

void step_textbook_float(const uint32_t *input)
{
    textbook_float(profile, threshold, window_at(input), &estimate);
}

void step_textbook_integer(const uint32_t *input)
{
    textbook_integer(profile, window_at(input), &estimate);
}

void step_compare(const uint32_t *input)
{
    cosen_comparators_t result;

    cosen_compare(window_at(input), profile->length, &result);
}

/* The input is r, the sum, A and B. */
void step_value(const uint32_t *input)
{
    estimate.r_half_ms = input[0];
    estimate.sum_ms = input[1];
    estimate.a = (uint16_t)input[2];
    estimate.b = (uint16_t)input[3];
    estimate.length = profile->length;
    (void)cosen_value_q12(&estimate);
}

/* Follows replay_start_live. */
void step_beat(const uint32_t *input)
{
    cosen_pipeline_intervals(&replay_pipeline, input, NULL, 1U);
}

/* Follows replay_start_live. The input is the number of samples, the most that go into one call,
 * and then the samples. */
void step_samples(const uint32_t *input)
{
    const int32_t *counts = (const int32_t *)&input[2];

    for (uint32_t at = 0U; at < input[0]; at += input[1]) {
        const uint32_t left = input[0] - at;

        cosen_pipeline_samples(&replay_pipeline, &counts[at], (left < input[1]) ? left : input[1]);
    }
}

void start_trend(void)
{
    cosen_trend_init(&replay_trend, &cosen_trend_defaults);
}

void step_trend(const uint32_t *input)
{
    cosen_trend_result_t result;

    (void)cosen_trend_beat(&replay_trend, *input, true, &result);
}

void start_sense(void)
{
    (void)cosen_sense_init(&sense, &cosen_sense_defaults);
}

/* The input is a sample. */
void step_sense(const uint32_t *input)
{
    (void)cosen_sense_sample(&sense, (int16_t)*input);
}

/* The meter starts a new row here. */
__attribute__((noipa)) void bench_mark(void)
{
}

void bench_run(step_t step, const uint32_t *input, uint32_t steps, uint32_t stride)
{
    for (uint32_t i = 0U; i < steps; i++) {
        step(&input[i * stride]);
        bench_mark();
    }
}

/* The newest result in one word, so that tests can see that all forms do the same job. */
uint32_t bench_result(void)
{
    return (estimate.r_half_ms << 14U) | ((uint32_t)estimate.a << 7U) |
           ((uint32_t)estimate.b << 1U) | estimate.is_af;
}

/* A whole-system emulator starts at main, with a job written into the image: the number of
 * intervals, the intervals, and from word 256 the settings. */
uint32_t bench_job[384] = {1U};

int main(void)
{
    start_icd9();
    bench_run(step_slide, &bench_job[1], bench_job[0], 1U);
    (void)replay_start_live((const int32_t *)&bench_job[256], 0U);
    bench_run(step_beat, &bench_job[1], bench_job[0], 1U);
    return 0;
}
