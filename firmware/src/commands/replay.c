#include "commands/replay.h"

#include <stddef.h>

#include "board.h"
#include "commands/settings_text.h"
#include "commands/words.h"
#include "cosen/recorder.h"
#include "link/packed.h"
#include "link/reply.h"
#include "link/tokens.h"
#include "live/live.h"

#define BAD_INTERVAL "intervals are whole ms above 0"
#define NV_A_MICROVOLT 1000U
#define BLOCK_SAMPLES 8U

static cosen_pipeline_t pipeline;
static cosen_recorder_t recorder;
static cosen_lead_t lead;
static cosen_trend_t trend;
static cosen_slider_t holter12, icd9;
static uint16_t set_sensitivity_uv; /* the setting, which `lead` overrides for one recording */
static enum {
    ROWS_NAMED,
    ROWS_PLAIN,
    ROWS_PACKED,
    ROWS_NONE
} rows;
static int64_t last_first_field; /* of a packed row in this answer */

static void print_row(void *context, cosen_row_kind_t kind, const int64_t *fields, uint32_t count)
{
    (void)context;
    if (rows == ROWS_NAMED) {
        reply_row(cosen_row_layout(kind), fields, count);
        words_row(kind, fields);
    } else if (rows == ROWS_PLAIN) {
        reply_number(kind);
        for (uint32_t i = 0U; i < count; i++) {
            reply_char(' ');
            reply_number(fields[i]);
        }
        reply_char('\n');
    } else if (rows == ROWS_PACKED) {
        packed_write(kind);
        packed_write(fields[0] - last_first_field);
        last_first_field = fields[0];
        for (uint32_t i = 1U; i < count; i++) {
            packed_write(fields[i]);
        }
    }
}

static void choose_rows(bool typed)
{
    rows = typed ? ROWS_NAMED : ROWS_PLAIN;
}

/* Between two steps of a replay. A whole line of them can take seconds. */
static void make_way(void)
{
    board_feed_watchdog();
    live_take_beats();
}

static void print_beat(void *context, const cosen_sensed_t *record)
{
    const reply_field_t fields[] = {
        {"time_ms", record->time_ms},
        {"interval_ms", record->interval_ms},
        {"noisy", record->noisy},
    };

    (void)context;
    if ((pipeline.config.lead != NULL) && (rows != ROWS_PACKED) &&
        (record->report == COSEN_REPORT_NONE)) {
        reply_fields("beat", fields, COUNT(fields));
    }
    board_feed_watchdog();
}

/* A program that does not know of findings or alerts must meet no new kind of row. */
static void settings_at_rest(cosen_settings_t *settings)
{
    cosen_settings_init(settings);
    settings->findings = 0U;
    settings->continuous = 0U;
}

static cosen_settings_t current_settings(void)
{
    cosen_settings_t settings = pipeline.config.settings;

    settings.sensitivity_uv = set_sensitivity_uv;
    return settings;
}

static bool start_pipeline(const cosen_config_t *config)
{
    static const cosen_recorder_config_t output = {
        .sink = print_row,
        .trend = &trend,
        .holter12 = &holter12,
        .icd9 = &icd9,
        .on_record = print_beat,
    };

    return cosen_recorder_start(&recorder, &output, &pipeline, config) == COSEN_OK;
}

static const char *start(const cosen_settings_t *settings)
{
    const char *objection = cosen_settings_objection(settings);
    cosen_config_t config;

    if (objection == NULL) {
        cosen_config_from_settings(&config, settings);
        set_sensitivity_uv = settings->sensitivity_uv;
        (void)start_pipeline(&config);
    }
    return objection;
}

/* In a frame, a minus sign marks an interval that was sensed in noise. */
static bool is_interval(int64_t value, bool typed)
{
    return (value != 0) && (value <= UINT32_MAX) && (value >= (typed ? 1 : -(int64_t)UINT32_MAX));
}

static bool next_number(const char **line, int64_t *value)
{
    return token_number(token_next(line), INT64_MIN, INT64_MAX, value);
}

/* NULL, or a refusal that names the first word that is no interval. */
static const char *check_intervals(const char *line, bool typed)
{
    int64_t value = 0;

    for (token_t token = token_next(&line); token.length > 0U; token = token_next(&line)) {
        if (!token_number(token, INT64_MIN, INT64_MAX, &value) || !is_interval(value, typed)) {
            return token_refusal("intervals are whole ms above 0, not", token, "");
        }
    }
    return NULL;
}

static void take(int64_t value)
{
    const uint32_t interval_ms = (uint32_t)((value < 0) ? -value : value);
    const uint8_t noisy = value < 0;

    cosen_pipeline_intervals(&pipeline, &interval_ms, &noisy, 1U);
}

const char *replay_beats(const char *line, bool typed)
{
    const char *refusal = check_intervals(line, typed);
    int64_t value = 0;

    if (refusal != NULL) {
        return refusal;
    }
    choose_rows(typed);
    while (next_number(&line, &value)) {
        take(value);
        make_way();
    }
    if (typed) {
        reply_number(pipeline.chain.intervals);
        reply_text(" intervals, latest label: ");
        words_label(pipeline.device.label);
        reply_char('\n');
    }
    return NULL;
}

const char *replay_packed(const char *line, bool typed)
{
    token_t text = token_next(&line);
    int64_t value = 0;

    for (token_t ahead = text; ahead.length > 0U;) {
        if (!packed_add(&ahead, &value) || !is_interval(value, typed)) {
            return BAD_INTERVAL;
        }
    }
    if (token_next(&line).length > 0U) {
        return "packed takes one word";
    }
    rows = ROWS_PACKED;
    last_first_field = 0;
    for (value = 0; packed_add(&text, &value);) {
        take(value);
        make_way();
    }
    reply_char('\n');
    return NULL;
}

/* A record from its bytes. Those that this release does not know are passed over. */
static bool read_record(token_t text, cosen_sensed_t *record)
{
    uint8_t *bytes = (uint8_t *)record;
    int64_t value = 0;

    *record = (cosen_sensed_t){.time_ms = 0U};
    for (uint32_t i = 0U; text.length > 0U; i++) {
        const int64_t most = (i == offsetof(cosen_sensed_t, noisy)) ? 1 : UINT8_MAX;

        if (!packed_add(&text, &value) || (value < 0) || (value > most)) {
            return false;
        }
        if (i < sizeof(*record)) {
            bytes[i] = (uint8_t)value;
        }
    }
    return true;
}

const char *replay_sensed(const char *line, bool typed)
{
    const char *ahead = line;
    cosen_sensed_t record;

    (void)typed;
    for (token_t word = token_next(&ahead); word.length > 0U; word = token_next(&ahead)) {
        if (!read_record(word, &record)) {
            return "each word of sensed is the packed bytes of one record";
        }
    }
    rows = ROWS_PACKED;
    last_first_field = 0;
    for (token_t word = token_next(&line); word.length > 0U; word = token_next(&line)) {
        (void)read_record(word, &record);
        cosen_pipeline_records(&pipeline, &record, 1U);
        make_way();
    }
    reply_char('\n');
    return NULL;
}

const char *replay_lead(const char *line, bool typed)
{
    const token_t rate = token_next(&line);
    const token_t sensitivity = token_next(&line);
    const char *setting = "sensitivity_uv";
    const cosen_settings_t settings = current_settings();
    cosen_config_t config;
    int64_t fs_hz = 0;

    (void)typed;
    cosen_config_from_settings(&config, &settings);
    if (token_number(rate, 0, UINT16_MAX, &fs_hz) && (token_next(&line).length == 0U) &&
        ((sensitivity.length == 0U) ||
         (setting_assign_named(&config.settings, token_next(&setting), sensitivity) == NULL))) {
        cosen_config_add_ecg(&config, (uint16_t)fs_hz, NV_A_MICROVOLT);
        config.lead = &lead;
        if (start_pipeline(&config)) {
            return NULL;
        }
    }
    return "lead takes a rate of 125-1000 Hz, and then a sensitivity in uV if you like";
}

/* The least of the range stands for a missing sample. */
static const char *take_samples(const char *line, bool typed, int32_t least, int32_t most)
{
    token_t text = token_next(&line);
    int64_t value = 0;

    if (pipeline.config.lead == NULL) {
        return "samples come after lead";
    }
    for (token_t ahead = text; ahead.length > 0U;) {
        if (!packed_add(&ahead, &value) || (value < least) || (value > most)) {
            return "samples are packed 16-bit numbers, and counts 32-bit ones";
        }
    }
    if (token_next(&line).length > 0U) {
        return "that command takes one word";
    }
    choose_rows(typed);
    for (value = 0; text.length > 0U;) {
        int32_t block[BLOCK_SAMPLES];
        uint32_t count = 0U;

        for (; (count < BLOCK_SAMPLES) && packed_add(&text, &value); count++) {
            block[count] = (value == least) ? COSEN_NO_SAMPLE : (int32_t)value;
        }
        cosen_pipeline_samples(&pipeline, block, count);
        live_take_beats();
    }
    return NULL;
}

const char *replay_samples(const char *line, bool typed)
{
    return take_samples(line, typed, INT16_MIN, INT16_MAX);
}

const char *replay_counts(const char *line, bool typed)
{
    return take_samples(line, typed, INT32_MIN, INT32_MAX);
}

const char *replay_cycles(const char *line, bool typed)
{
    const uint32_t first = board_cycles();
    const char *refusal = check_intervals(line, typed);
    int64_t value = 0;

    if (refusal != NULL) {
        return refusal;
    }
    if (board_cycles() == first) {
        return "this core, or its emulator, has no cycle counter";
    }
    rows = ROWS_NONE;
    while (next_number(&line, &value)) {
        const uint32_t before = board_cycles();

        take(value);
        reply_number(board_cycles() - before);
        reply_char('\n');
        make_way();
    }
    return NULL;
}

const char *replay_start(const char *line, bool typed)
{
    cosen_settings_t settings;
    uint32_t index = 0U;

    (void)typed;
    settings_at_rest(&settings);
    for (token_t token = token_next(&line); token.length > 0U; token = token_next(&line)) {
        const cosen_setting_t *setting = cosen_setting_at(index++);
        const char *refusal = (setting != NULL) ? setting_assign(&settings, setting, token)
                                                : "more values than settings";

        if (refusal != NULL) {
            return refusal;
        }
    }
    return start(&settings);
}

const char *replay_set(const char *line, bool typed)
{
    cosen_settings_t settings = current_settings();
    token_t name = token_next(&line);

    (void)typed;
    do {
        const char *refusal = setting_assign_named(&settings, name, token_next(&line));

        if (refusal != NULL) {
            return refusal;
        }
        name = token_next(&line);
    } while (name.length > 0U);
    return start(&settings);
}

void replay_get(bool typed)
{
    const cosen_settings_t settings = current_settings();

    (void)typed;
    settings_print(&settings);
}

void replay_status(bool typed)
{
    choose_rows(typed);
    cosen_recorder_report(&recorder);
}

/* Apart, so that its variables are not on the stack while the last rows are written. */
__attribute__((noinline)) static void start_again(void)
{
    const cosen_settings_t settings = current_settings();

    (void)start(&settings);
}

void replay_finish(bool typed)
{
    choose_rows(typed);
    cosen_pipeline_finish(&pipeline);
    while (cosen_trend_wind_down(&trend)) {
        make_way();
    }
    cosen_recorder_close(&recorder);
    start_again();
}
