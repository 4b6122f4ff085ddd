#include "live/live.h"

#include <stddef.h>

#include "board.h"
#include "live/ecg_input.h"
#include "live/event_log.h"
#include "live/findings_log.h"
#include "live/outlook.h"
#include "live/pacing.h"
#include "live/ram_backup.h"

#define KEEP_EVERY_MS 900U /* so at each of the alarms, which come every second */

live_t live;

uint64_t live_time_at(uint32_t clock_ms)
{
    return live.time_ms + (uint64_t)(int64_t)(int32_t)(clock_ms - live.clock_ms);
}

uint32_t live_since_beat_ms(void)
{
    const uint64_t now_ms = live_time_at(board_now_ms());
    const uint64_t since_ms = (now_ms > live.last_beat_ms) ? (now_ms - live.last_beat_ms) : 0U;

    return (since_ms < INT32_MAX) ? (uint32_t)since_ms : INT32_MAX;
}

/* What the pipeline tells */

static void note_beat(note_t note)
{
    journal_add(&live.journal, note);
    live.last_beat_ms = live_time_at(live.zero_clock_ms + note.time_ms);
    live.beats++;
    live.beaten = true;
}

static void on_record(void *context, const cosen_sensed_t *record)
{
    (void)context;
    if (record->report == COSEN_REPORT_NONE) {
        const uint8_t match = (uint8_t)(record->match_percent - COSEN_NO_TEMPLATE);

        note_beat((note_t){record->time_ms, NOTE_BEAT, {record->noisy, record->evidence, match}});
    }
}

static void on_decision(void *context, const cosen_icd_event_t *event)
{
    const note_t note = {
        (uint32_t)event->time_ms, NOTE_DECISION, {event->kind, event->reason, event->zone}};

    (void)context;
    if (event->kind == COSEN_ICD_EVENT_SHOCK) {
        board_shock(true);
        live.shocking = true;
        live.shock_clock_ms = board_now_ms();
        live.shocks++;
        board_alarm(LIVE_SHOCK_MS + 1U);
    }
    journal_add(&live.journal, note);
    event_log_decision(event, &live.pipeline);
    live.decided = true;
}

static void on_alert(void *context, const cosen_alert_t *alert)
{
    const note_t note = {(uint32_t)alert->time_ms, NOTE_ALERT, {alert->kind, alert->active, 0U}};

    (void)context;
    journal_add(&live.journal, note);
    event_log_alert(alert);
}

static void on_hour(void *context, const cosen_hour_t *hour)
{
    (void)context;
    event_log_hour(hour);
    findings_log_hour(hour);
    live.hour_closed = true;
}

static const cosen_listener_t listener = {
    .on_hour = on_hour,
    .on_episode = event_log_episode,
    .on_icd = on_decision,
    .on_alert = on_alert,
    .on_finding = findings_log_finding,
    .on_rates = findings_log_rates,
    .on_record = on_record,
    .on_pulse = pacing_give_pulse,
};

/* What the pipeline is given */

static void show_and_keep(void)
{
    const cosen_device_t *device = &live.pipeline.device;

    board_led(device->label == COSEN_LABEL_AF);
    ram_backup_update(device);
    live.kept_clock_ms = live.clock_ms;
    if (live.hour_closed) {
        ram_backup_log_episode();
    }
    if (live_hears_ecg()) {
        board_sample_promptly(outlook_is_urgent());
        if (live.decided) {
            ecg_input_log();
        }
    }
    live.beaten = false;
    live.hour_closed = false;
    live.decided = false;
}

/* Follows each call of the pipeline, which began at that count of cycles. */
static void after_input(uint32_t cycles_before)
{
    if (live.beaten) {
        live.cycles_last = board_cycles() - cycles_before;
        if (live.cycles_last > live.cycles_worst) {
            live.cycles_worst = live.cycles_last;
        }
    }
    if (live.beaten || live.hour_closed || live.decided) {
        show_and_keep();
    }
}

/* Two blocks at a time if there are, as they usually come. False if there were none. */
static bool take_samples(void)
{
    int32_t codes[2U * BOARD_SAMPLE_BLOCK];
    bool any = false;

    while (board_samples(codes)) {
        const uint32_t count =
            (board_samples(&codes[BOARD_SAMPLE_BLOCK]) ? 2U : 1U) * BOARD_SAMPLE_BLOCK;
        const uint32_t cycles = board_cycles();

        ecg_input.lead_off = codes[count - 1U] == BOARD_NO_SAMPLE;
        cosen_pipeline_samples(&live.pipeline, codes, count);
        after_input(cycles);
        if (live.pipeline.config.pacing != NULL) {
            board_sample_promptly(outlook_is_urgent());
        }
        any = true;
    }
    return any;
}

static void count_time(uint32_t clock_ms)
{
    live.time_ms += clock_ms - live.clock_ms;
    live.clock_ms = clock_ms;
}

static void take_edges(void)
{
    const uint32_t clock_ms = board_now_ms(); /* first, so that every earlier edge is queued */
    const uint32_t now_ms = clock_ms - live.zero_clock_ms;
    bool news = clock_ms != live.clock_ms;
    uint32_t edge_ms = 0U;

    count_time(clock_ms);
    while (board_beat(&edge_ms)) {
        const uint32_t beat_ms = edge_ms - live.zero_clock_ms;
        const uint32_t cycles = board_cycles();

        if (cosen_pipeline_beat_at(&live.pipeline, beat_ms)) {
            note_beat((note_t){beat_ms, NOTE_BEAT, {0U}});
        }
        after_input(cycles);
        news = true;
    }
    if (news) {
        cosen_pipeline_time(&live.pipeline, now_ms);
        after_input(0U);
        if (!live.shocking) { /* else the alarm is needed for the end of the shock */
            pacing_set_alarm(now_ms);
        }
    }
}

static void drop_edges(void)
{
    uint32_t edge_ms = 0U;

    while (board_beat(&edge_ms)) {
    }
}

/* True if it took samples. */
static bool take_input(void)
{
    if (live.shocking && ((board_now_ms() - live.shock_clock_ms) >= LIVE_SHOCK_MS)) {
        board_shock(false);
        live.shocking = false;
    }
    if (live_hears_ecg()) {
        return take_samples();
    }
    take_edges();
    return false;
}

void live_take_beats(void)
{
    (void)take_input();
}

void live_keep_house(void)
{
    /* Samples wake the device 16 times a second. The chores can wait for the alarm. */
    if (!take_input()) {
        if (live_hears_ecg()) {
            count_time(board_now_ms());
            drop_edges(); /* or the board would not sleep */
        }
        if ((live.clock_ms - live.kept_clock_ms) >= KEEP_EVERY_MS) {
            show_and_keep();
        }
        pacing_keep_house();
    }
    if (store.erase_is_due && outlook_allows_erase()) {
        store_erase();
    }
}

/* Its state */

uint8_t live_phase(void)
{
    const cosen_device_t *device = &live.pipeline.device;

    return (device->config->icd != NULL) ? device->icd.phase : (uint8_t)COSEN_ICD_MONITORING;
}

uint8_t live_label(void)
{
    const cosen_device_t *device = &live.pipeline.device;

    return ((device->label == COSEN_LABEL_GAP) && (device->waiting > 0U))
               ? (uint8_t)COSEN_LABEL_UNJUDGED
               : device->label;
}

uint32_t live_alerts(void)
{
    uint32_t alerts = 0U;

    for (cosen_alert_kind_t kind = 0; kind < COSEN_ALERT_KINDS; kind++) {
        alerts |= cosen_pipeline_alert(&live.pipeline, kind) ? (1U << kind) : 0U;
    }
    return alerts;
}

/* Sessions */

static void start_session(live_cause_t cause)
{
    const start_record_t start = {{.cause = cause}};
    cosen_config_t config;

    store_next_session();
    store_add(RECORD_START, start.fields);
    live =
        (live_t){.cause = cause, .shocking = live.shocking, .shock_clock_ms = live.shock_clock_ms};
    cosen_config_from_settings(&config, &store.program.library);
    cosen_config_add_pacing(&config);
    if (live_hears_ecg()) {
        ecg_input_configure(&config, &store.program);
    }
    (void)cosen_pipeline_init(&live.pipeline, &config, &listener);
    event_log_start();
    findings_log_start(&live.pipeline.findings);
    drop_edges(); /* they are older than the session */
    live.zero_clock_ms = BOARD_HAS_ECG ? board_sample(live_hears_ecg()) : board_now_ms();
    live.clock_ms = live.zero_clock_ms;
    show_and_keep();
    board_sense(store.program.blanking_ms);
}

static void finish_session(void)
{
    const cosen_hour_t *hour = &live.pipeline.device.burden.hour;

    cosen_pipeline_finish(&live.pipeline);
    pacing_finish();
    if (hour->elapsed_ms > 0U) {
        on_hour(NULL, hour);
    }
    findings_log_finish();
}

void live_init(void)
{
    store_open();

    const live_cause_t cause = ram_backup_recover() ? LIVE_RESET : LIVE_POWER;

    start_session(board_watchdog_fired() ? LIVE_WATCHDOG : cause);
}

const char *live_program(const program_t *program)
{
    const cosen_settings_t *settings = &program->library;
    const char *objection = cosen_settings_objection(settings);

    if (objection != NULL) {
        return objection;
    }
    if ((settings->trace != 0U) || (settings->trend != 0U) || (settings->continuous == 0U)) {
        return "trace, trend and continuous=0 are for replays only";
    }
    live_keep_house();

    /* A new session would forget the tachycardia, and so put off its therapy. */
    const uint8_t phase = live_phase();

    if ((phase != COSEN_ICD_MONITORING) && (phase != COSEN_ICD_EXHAUSTED) &&
        (live_since_beat_ms() < UNATTENDED_MS)) {
        return "a tachycardia is in progress";
    }
    if (!store_program(program)) {
        return store_works() ? "the flash log has no room yet; try again in a minute"
                             : "the flash log cannot be written";
    }
    finish_session();
    start_session(LIVE_SETTINGS);
    return NULL;
}
