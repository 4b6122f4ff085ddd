/* A program written against the headers of release 0.2.0. Do not bring it up to date.
 * Its structs are filled by position, as C allows, so a field added later is 0. */
#include <stdio.h>
#include <string.h>

#include "cosen/cosen.h"
#include "cosen/findings.h"
#include "cosen/lead.h"
#include "cosen/pacer.h"
#include "cosen/runner.h"

#define EXPECT(fact) (void)((fact) || (failures++, printf("line %d: %s\n", __LINE__, #fact)))
#define SAMPLE_MS 4U
#define VT_FROM_MS 40000U
#define VT_TO_MS 56800U
#define END_MS 72800U

static int failures;
static const cosen_sense_config_t sensing = {250, 50};

static int16_t triangle_uv(uint32_t at_ms, uint32_t half_ms, int32_t height_uv)
{
    const uint32_t rise_ms = at_ms < half_ms ? at_ms : 2U * half_ms - at_ms;

    return (int16_t)(at_ms < 2U * half_ms ? height_uv * (int32_t)rise_ms / (int32_t)half_ms : 0);
}

/* 50 narrow beats 800 ms apart, 60 wide ones 280 ms apart, and 20 narrow ones. */
static int16_t lead_uv(uint32_t now_ms)
{
    if (now_ms >= VT_FROM_MS && now_ms < VT_TO_MS) {
        const uint32_t at_ms = (now_ms - VT_FROM_MS) % 280U;

        return at_ms < 140U ? triangle_uv(at_ms, 70, -2000) : triangle_uv(at_ms - 140U, 70, 500);
    }
    return triangle_uv((now_ms + 400U) % 800U, 24, 1200);
}

typedef struct {
    uint32_t shocks, bursts, now_ms;
    cosen_pacer_t *pacer;
    const cosen_icd_t *icd;
} heard_t;

static void on_icd(void *context, const cosen_icd_event_t *event)
{
    heard_t *heard = context;

    heard->shocks += event->kind == COSEN_ICD_EVENT_SHOCK;
    heard->bursts += event->kind == COSEN_ICD_EVENT_BURST;
    if (heard->pacer != NULL) {
        cosen_pacer_event(heard->pacer, heard->icd, event->kind, heard->now_ms);
    }
}

static void a_lead_and_a_device(void)
{
    static cosen_lead_t lead;
    static cosen_monitor_t monitor;
    static cosen_device_t device;
    heard_t heard = {0, 0, 0, NULL, NULL};
    const cosen_listener_t listener = {&heard, NULL, NULL, NULL, on_icd};
    uint32_t steady = 0, normal = 0, matching = 0;

    memset(&lead, 0xA5, sizeof lead);
    EXPECT(cosen_lead_init(&lead, &sensing) == COSEN_OK);
    EXPECT(cosen_device_init(&device, &cosen_device_defaults, cosen_monitor_init(&monitor),
                             &listener) == COSEN_OK);
    for (uint32_t now_ms = 0; now_ms < END_MS; now_ms += SAMPLE_MS) {
        const int16_t sample_uv = lead_uv(now_ms);
        cosen_samples_t block = {&sample_uv, 1};

        while (cosen_lead_next(&lead, &block)) {
            steady += lead.beat.interval_ms >= 792U && lead.beat.interval_ms <= 808U;
            normal += lead.beat.beat_class == COSEN_BEAT_NORMAL;
            matching += lead.beat.match_percent >= 90;
            cosen_device_sensed(&device, &lead.beat);
        }
        cosen_device_wait(&device, cosen_lead_silence_ms(&lead));
    }
    EXPECT(lead.history.ticks >= END_MS / 8U - 8U && lead.waveform.shape.trust > 0U);
    while (cosen_lead_finish(&lead)) {
        cosen_device_sensed(&device, &lead.beat);
    }
    cosen_device_finish(&device);
    EXPECT(steady >= 62U && steady <= 69U && normal >= 55U && matching >= 10U);
    EXPECT(heard.shocks == 1U && cosen_burden_day(&device.burden).af_ms == 0U);
}

static void on_row(void *context, cosen_row_kind_t kind, const int64_t *fields, uint32_t count)
{
    (void)fields;
    (void)count;
    if (kind <= COSEN_ROW_FINDING) {
        ((uint32_t *)context)[kind]++;
    }
}

static void a_runner(void)
{
    static cosen_runner_t runner;
    static cosen_lead_t lead;
    uint32_t rows[COSEN_ROW_FINDING + 1] = {0};
    cosen_settings_t settings;
    int16_t block_uv[8];

    cosen_settings_init(&settings);
    settings.icd.charge_ms = 1000;
    settings.icd.max_shocks = 1;
    EXPECT(cosen_lead_init(&lead, &sensing) == COSEN_OK);
    EXPECT(cosen_runner_start(&runner, &settings, on_row, rows) == COSEN_OK);
    for (uint32_t now_ms = 0; now_ms < END_MS; now_ms += 8U * SAMPLE_MS) {
        for (uint32_t i = 0; i < 8U; i++) {
            block_uv[i] = lead_uv(now_ms + i * SAMPLE_MS);
        }
        cosen_runner_samples(&runner, &lead, block_uv, 8);
    }
    EXPECT(runner.findings.rates.beats >= 60U && runner.findings.af_beats[0] == 0U);
    cosen_runner_finish_lead(&runner, &lead);
    EXPECT(runner.beats >= 125U && runner.beats <= 131U && runner.device.icd.record.shocks == 1U);
    EXPECT(rows[COSEN_ROW_BURDEN] == 1U && rows[COSEN_ROW_ICD] >= 4U);
    EXPECT(rows[COSEN_ROW_FINDING] >= 1U);
}

static const cosen_icd_config_t pacing = {
    400, 240, 260, 5000, 180, 30, 40, 30, 12, 16, 12, 6, COSEN_RULE_PAPER, 100, 2, 8, 88, 1500, 0};
static const cosen_device_config_t paced = {&pacing, {30000, 15000}, 0, 100, 3000, 0};

/* Edges on a pin: 20 at 800 ms and 30 at 350 ms, and then none. */
static void a_pacer_on_a_pin(void)
{
    static cosen_device_t device;
    cosen_blocks_t blocks;
    cosen_pacer_t pacer;
    heard_t heard = {0, 0, 0, &pacer, &device.icd};
    const cosen_listener_t listener = {&heard, NULL, NULL, NULL, on_icd};
    uint32_t pulses_ms[10] = {0}, pulses = 0, in_burst = 0;

    EXPECT(cosen_device_init(&device, &paced, cosen_blocks_init(&blocks, &cosen_holter12),
                             &listener) == COSEN_OK);
    cosen_pacer_init(&pacer, &pacing, COSEN_PACER_PIN_NOTICE_MS, 0);
    for (uint32_t now_ms = 0; now_ms < 40000U && pulses < 10U; now_ms++) {
        const bool edge = now_ms <= 16000U ? now_ms % 800U == 0U
                                           : now_ms <= 26500U && (now_ms - 16000U) % 350U == 0U;

        heard.now_ms = now_ms;
        if (edge && cosen_pacer_beat(&pacer, now_ms)) {
            cosen_device_beat_at(&device, now_ms);
        }
        if (cosen_pacer_poll(&pacer, now_ms, 0U)) {
            pulses_ms[pulses++] = pacer.pulse_ms;
            in_burst += pacer.in_burst;
        }
    }
    EXPECT(heard.bursts == 1U && in_burst == 8U && device.icd.atp.cycle_ms == 350U);
    EXPECT(pulses_ms[0] == 26500U + 308U && pulses_ms[7] == 26500U + 8U * 308U);
    EXPECT(pulses_ms[8] == pulses_ms[7] + 1500U && pulses_ms[9] == pulses_ms[7] + 3000U);
    EXPECT(cosen_pacer_blanks(&pacer, pulses_ms[9] + 100U));
}

/* The heart stops after 20 s. */
static void a_pacer_on_a_lead(void)
{
    static cosen_lead_t lead;
    cosen_pacer_t pacer;
    uint32_t first_ms = 0, pulses = 0;

    EXPECT(cosen_lead_init(&lead, &sensing) == COSEN_OK);
    cosen_pacer_init(&pacer, &pacing, COSEN_PACER_LEAD_NOTICE_MS, 0);
    for (uint32_t now_ms = 0; now_ms < 29800U; now_ms += SAMPLE_MS) {
        const int16_t heart_uv = now_ms < 20000U ? lead_uv(now_ms) : 0;
        const int16_t sample_uv = cosen_pacer_gate(&pacer, now_ms, heart_uv);
        cosen_samples_t block = {&sample_uv, 1};

        while (cosen_lead_next(&lead, &block)) {
            cosen_pacer_sensed(&pacer, &lead.beat);
        }
        if (cosen_pacer_poll_lead(&pacer, &lead, now_ms) && pacer.pulse_ms > 5000U) {
            first_ms = pulses++ == 0U ? pacer.pulse_ms : first_ms;
        }
    }
    EXPECT(first_ms >= 19600U + 1500U && first_ms <= 19600U + 1800U && pulses == 6U);
}

int main(void)
{
    a_lead_and_a_device();
    a_runner();
    a_pacer_on_a_pin();
    a_pacer_on_a_lead();
    return failures;
}
