#include "commands/replay.h"

#include <stddef.h>

#include "board.h"
#include "commands/settings_text.h"
#include "commands/words.h"
#include "cosen/lead.h"
#include "cosen/runner.h"
#include "link/packed.h"
#include "link/reply.h"
#include "link/tokens.h"
#include "live/live.h"

#define BAD_INTERVAL "intervals are whole ms above 0"

static cosen_runner_t runner;
static cosen_trend_t trend; /* outside the runner, so that the live device's need not hold one */
static cosen_lead_t lead;
static bool sensing; /* a lead has begun */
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

/* A program that does not know of findings must meet no new kind of row. */
static void settings_at_rest(cosen_settings_t *settings)
{
    cosen_settings_init(settings);
    settings->findings = 0U;
}

static const char *start(const cosen_settings_t *settings)
{
    runner.trend_state = &trend;
    if (cosen_runner_start(&runner, settings, print_row, NULL) != COSEN_OK) {
        return cosen_settings_objection(settings);
    }
    sensing = false;
    return NULL;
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

/* Between two steps of a replay. A whole line of them can take seconds. */
static void make_way(void)
{
    board_feed_watchdog();
    live_take_beats();
}

static void take(int64_t value)
{
    cosen_runner_beat(&runner, (uint32_t)((value < 0) ? -value : value), value < 0);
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
        reply_number(runner.beats);
        reply_text(" intervals, latest label: ");
        words_label(runner.device.label);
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
        cosen_runner_sensed(&runner, &record);
        make_way();
    }
    reply_char('\n');
    return NULL;
}

const char *replay_lead(const char *line, bool typed)
{
    const token_t rate = token_next(&line);
    const token_t sensitivity = token_next(&line);
    int64_t fs_hz = 0;
    int64_t sensitivity_uv = cosen_sense_defaults.sensitivity_uv;

    (void)typed;
    if (token_number(rate, 0, UINT16_MAX, &fs_hz) && (token_next(&line).length == 0U) &&
        ((sensitivity.length == 0U) || token_number(sensitivity, 0, UINT16_MAX, &sensitivity_uv))) {
        const cosen_sense_config_t config = {(uint16_t)fs_hz, (uint16_t)sensitivity_uv, 0U};

        if (cosen_lead_init(&lead, &config) == COSEN_OK) {
            sensing = true;
            return NULL;
        }
    }
    return "lead takes a rate of 125-1000 Hz, and then a sensitivity in uV if you like";
}

static void take_sensed(void)
{
    const reply_field_t fields[] = {
        {"time_ms", lead.beat.time_ms},
        {"interval_ms", lead.beat.interval_ms},
        {"noisy", lead.beat.noisy},
    };

    reply_fields("beat", fields, COUNT(fields));
    cosen_runner_sensed(&runner, &lead.beat);
    make_way();
}

const char *replay_samples(const char *line, bool typed)
{
    token_t text = token_next(&line);
    int64_t value = 0;

    if (!sensing) {
        return "samples come after lead";
    }
    for (token_t ahead = text; ahead.length > 0U;) {
        if (!packed_add(&ahead, &value) || (value < INT16_MIN) || (value > INT16_MAX)) {
            return "samples are packed 16-bit numbers";
        }
    }
    if (token_next(&line).length > 0U) {
        return "samples takes one word";
    }
    choose_rows(typed);
    for (value = 0; packed_add(&text, &value);) {
        const int16_t sample_uv = (int16_t)value;
        cosen_samples_t block = {&sample_uv, 1U};

        while (cosen_lead_next(&lead, &block)) {
            take_sensed();
        }
        live_take_beats();
    }
    cosen_runner_wait(&runner, cosen_lead_silence_ms(&lead));
    return NULL;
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
    cosen_settings_t settings = runner.settings;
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
    (void)typed;
    settings_print(&runner.settings);
}

void replay_status(bool typed)
{
    choose_rows(typed);
    cosen_runner_report(&runner);
}

void replay_finish(bool typed)
{
    const cosen_settings_t settings = runner.settings;

    choose_rows(typed);
    while (sensing && cosen_lead_finish(&lead)) {
        take_sensed();
    }
    while (cosen_trend_wind_down(runner.trend_state)) {
        make_way();
    }
    cosen_runner_finish(&runner);
    (void)start(&settings);
}
