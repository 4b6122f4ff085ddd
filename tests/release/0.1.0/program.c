/* A program written against the headers of release 0.1.0. Do not bring it up to date.
 * Its structs are filled by position, as C allows, so a field added later is 0. */
#include <stdio.h>
#include <string.h>

#include "cosen/cosen.h"
#include "cosen/log.h"
#include "cosen/runner.h"
#include "cosen/sense.h"

#define EXPECT(fact) (void)((fact) || (failures++, printf("line %d: %s\n", __LINE__, #fact)))
#define SECTOR_WORDS 4096U

static int failures;

typedef struct {
    uint32_t labels[4], hours, episodes, shocks;
    uint64_t episode_start_ms, shock_ms;
} heard_t;

static void on_span(void *context, cosen_span_t span)
{
    ((heard_t *)context)->labels[span.label] += span.count;
}

static void on_hour(void *context, const cosen_hour_t *hour)
{
    ((heard_t *)context)->hours = hour->index + 1U;
}

static void on_episode(void *context, const cosen_episode_t *episode)
{
    ((heard_t *)context)->episodes++;
    ((heard_t *)context)->episode_start_ms = episode->start_ms;
}

static void on_icd(void *context, const cosen_icd_event_t *event)
{
    if (event->kind == COSEN_ICD_EVENT_SHOCK) {
        ((heard_t *)context)->shocks = event->shocks;
        ((heard_t *)context)->shock_ms = event->time_ms;
    }
}

/* 120 steady beats, 120 irregular ones, 120 steady, 48 of VT and 24 steady. */
#define BEATS 432U
static uint32_t interval_ms(uint32_t beat)
{
    if (beat >= 120U && beat < 240U) {
        return 400U + beat * beat * 37U % 601U;
    }
    return (beat >= 360U && beat < 408U) ? 300U : 800U;
}

static void one_window(void)
{
    const uint16_t window_ms[9] = {335, 335, 345, 320, 395, 325, 315, 330, 285};
    const cosen_profile_config_t config = {9, 25, 10, 7, -1200};
    cosen_profile_t profile;
    cosen_estimate_t estimate;

    cosen_estimate(&cosen_icd9, window_ms, &estimate);
    EXPECT(estimate.r_half_ms == 45U && estimate.a == 7U && estimate.b == 19U && estimate.is_af);
    EXPECT(cosen_value_q12(&estimate) == -4092);
    EXPECT(cosen_stability_ms(window_ms, 9U) == 30U);
    EXPECT(cosen_profile_init(&profile, &config) == COSEN_OK);
    cosen_estimate(&profile, window_ms, &estimate);
    EXPECT(cosen_value_q12(&estimate) == -4092);
}

static void a_device(uint8_t rule)
{
    const cosen_icd_config_t icd = {320, 240, 260, 5000, 180, 30, 40, 30, 12, 16, 12, 6, rule, 100};
    const cosen_device_config_t config = {&icd, {30000, 15000}, 0, 100, 3000, COSEN_MODE_EVERY};
    heard_t heard = {{0}, 0, 0, 0, 0, 0};
    const cosen_listener_t listener = {&heard, on_span, on_hour, on_episode, on_icd};
    cosen_blocks_t blocks;
    cosen_device_t device;
    const cosen_detector_t made = cosen_blocks_init(&blocks, &cosen_holter12);
    const cosen_detector_t detector = {made.push, made.drain, made.state};

    memset(&device, 0xA5, sizeof device);
    EXPECT(cosen_device_init(&device, &config, detector, &listener) == COSEN_OK);
    for (uint32_t beat = 0; beat < BEATS; beat++) {
        cosen_device_beat(&device, interval_ms(beat));
    }
    EXPECT(device.icd.phase == COSEN_ICD_MONITORING && device.icd.record.shocks == 1U);
    EXPECT(cosen_burden_day(&device.burden).gap_ms == 0U);
    cosen_device_finish(&device);
    EXPECT(heard.labels[COSEN_LABEL_AF] == 120U && heard.labels[COSEN_LABEL_NOT_AF] == 312U);
    EXPECT(heard.hours == 0U && heard.episodes == 1U && heard.episode_start_ms == 96000U);
    EXPECT(heard.shocks == 1U && heard.shock_ms - cosen_burden_lifetime(&device.burden).af_ms ==
                                     2U * 96000U + 47U * 300U);
}

static void on_row(void *context, cosen_row_kind_t kind, const int64_t *fields, uint32_t count)
{
    if (kind == COSEN_ROW_EPISODE && count >= 3U) {
        *(int64_t *)context = fields[0];
    }
}

static void a_runner(void)
{
    static cosen_runner_t runner;
    cosen_settings_t settings;
    int64_t start_ms = 0;

    cosen_settings_init(&settings);
    EXPECT(cosen_settings_set(&settings, cosen_setting_at(0), COSEN_DETECTOR_HOLTER12) == COSEN_OK);
    EXPECT(cosen_runner_start(&runner, &settings, on_row, &start_ms) == COSEN_OK);
    for (uint32_t beat = 0; beat < BEATS; beat++) {
        cosen_runner_beat(&runner, interval_ms(beat), false);
    }
    cosen_runner_finish(&runner);
    EXPECT(start_ms == 96000);
}

/* A spike of 1.2 mV and 48 ms every 800 ms. */
static void an_ecg(void)
{
    const cosen_sense_config_t config = {250, cosen_sense_defaults.sensitivity_uv};
    static const int16_t spike_uv[] = {200, 400, 600, 800, 1000, 1200, 1000, 800, 600, 400, 200};
    static cosen_sense_t sense;
    uint32_t steady = 0;

    EXPECT(cosen_sense_init(&sense, &config) == COSEN_OK);
    for (uint32_t sample = 100; sample < 200U * 30U; sample++) {
        if (cosen_sense_sample(&sense, sample % 200U < 11U ? spike_uv[sample % 200U] : 0)) {
            steady += sense.beat.interval_ms >= 792U && sense.beat.interval_ms <= 808U;
        }
    }
    EXPECT(steady >= 25U);
}

static uint32_t words[2][SECTOR_WORDS];

static uint32_t read_word(void *context, uint32_t sector, uint32_t word)
{
    (void)context;
    return words[sector][word];
}

static void write_word(void *context, uint32_t sector, uint32_t word, uint32_t value)
{
    (void)context;
    words[sector][word] &= value;
}

static void erase_sector(void *context, uint32_t sector)
{
    (void)context;
    memset(words[sector], 0xFF, sizeof words[sector]);
}

static void a_log(void)
{
    const cosen_flash_t flash = {NULL, read_word, write_word, erase_sector, 2, SECTOR_WORDS};
    const cosen_record_t written = {{1, 2, 3, 4, 5, 6, 7}};
    cosen_record_t found;
    cosen_log_t log;

    memset(words, 0xFF, sizeof words);
    EXPECT(cosen_log_open(&log, &flash) == COSEN_OK);
    while (cosen_log_wants_erase(&log) && cosen_log_erase(&log) == COSEN_OK) {
    }
    EXPECT(cosen_log_append(&log, &written) == COSEN_OK);
    EXPECT(cosen_log_open(&log, &flash) == COSEN_OK);
    EXPECT(cosen_log_read(&log, log.end - 1U, &found) && !memcmp(&found, &written, sizeof found));
}

int main(void)
{
    one_window();
    a_device(COSEN_RULE_CONTEXT);
    a_device(COSEN_RULE_PAPER);
    a_runner();
    an_ecg();
    a_log();
    return failures;
}
