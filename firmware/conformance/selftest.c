/* Feeds each vector to the library, and compares what comes out with what the reference gave. */
#include "selftest.h"

#include <stddef.h>

#include "cosen.h"
#include "vectors.h"

#define SCORE_ROW ((uint8_t)COSEN_ROW_KINDS) /* the one kind of row that is not the library's */
#define SHOWN_MISMATCHES 3U                  /* of each vector */
#define LONGEST_BLOCK 19U                    /* samples come in blocks of every length up to this */

typedef const uint8_t *cursor_t;

/* The rows of one kind that are still to come. */
typedef struct {
    cursor_t next;
    uint16_t rows;
    uint16_t seen;
    uint8_t kind;
    int8_t key_field;
    uint8_t key;
} table_t;

static struct {
    void (*print)(char letter);
    cursor_t name;
    table_t tables[VECTOR_MOST_TABLES];
    uint8_t table_count;
    uint32_t mismatches; /* in this vector */
    uint32_t values;     /* compared in all of them */
} test;

/* One vector runs at a time. */
static union {
    struct {
        cosen_pipeline_t pipeline;
        cosen_recorder_t recorder;
        cosen_slider_t holter12;
        cosen_slider_t icd9;
#if VECTORS_HAVE_ECG || VECTORS_HAVE_TREND
        union {
#if VECTORS_HAVE_TREND
            cosen_trend_t trend;
#endif
#if VECTORS_HAVE_ECG && defined(COSEN_PIPELINE_EXTERNAL_LEAD)
            cosen_lead_t lead;
#endif
            char neither;
        } large;
#endif
    } whole;
    struct {
        cosen_monitor_t monitor;
        cosen_ring_t ring;
    } alone;
} state;

static int64_t read_number(cursor_t *cursor)
{
    uint64_t folded = 0U;
    uint8_t byte = 0x80U;

    for (uint8_t shift = 0U; (byte & 0x80U) != 0U; shift = (uint8_t)(shift + 7U)) {
        byte = VECTOR_BYTE(*cursor);
        folded |= (uint64_t)(byte & 0x7FU) << shift;
        (*cursor)++;
    }
    return ((folded & 1U) != 0U) ? (-(int64_t)(folded >> 1U) - 1) : (int64_t)(folded >> 1U);
}

static void print_text(const char *text)
{
    for (const char *letter = text; *letter != '\0'; letter++) {
        test.print(*letter);
    }
}

static void print_number(int64_t number)
{
    char digits[20];
    uint8_t count = 0U;
    uint64_t rest = (number < 0) ? (0U - (uint64_t)number) : (uint64_t)number;

    print_text((number < 0) ? "-" : "");
    do {
        digits[count++] = (char)('0' + (char)(rest % 10U));
        rest /= 10U;
    } while (rest > 0U);
    while (count > 0U) {
        test.print(digits[--count]);
    }
}

static void print_vector_name(void)
{
    for (cursor_t letter = test.name; VECTOR_BYTE(letter) != 0U; letter++) {
        test.print((char)VECTOR_BYTE(letter));
    }
}

/* Word 0 of a row's layout is its name, and the others are its fields. */
static void print_layout_word(uint8_t kind, uint32_t word)
{
    const char *letter =
        (kind == SCORE_ROW) ? "monitor score" : cosen_row_layout((cosen_row_kind_t)kind);

    for (uint32_t spaces = 0U; (*letter != '\0') && (spaces <= word); letter++) {
        if (*letter == ' ') {
            spaces++;
        } else if (spaces == word) {
            test.print(*letter);
        }
    }
}

/* Counts a mismatch. True if it is to be shown, and then its line has been begun. */
static bool begin_mismatch(void)
{
    if (++test.mismatches > SHOWN_MISMATCHES) {
        return false;
    }
    print_text("MISMATCH ");
    print_vector_name();
    print_text(": ");
    return true;
}

static void print_values(int64_t found, int64_t expected)
{
    print_text(" is ");
    print_number(found);
    print_text(", expected ");
    print_number(expected);
    print_text("\n");
}

static void compare_row(table_t *table, const int64_t *fields, uint32_t count)
{
    for (uint32_t field = 0U; (field < count) && (table->seen < table->rows); field++) {
        const int64_t expected = read_number(&table->next);

        test.values++;
        if ((fields[field] != expected) && begin_mismatch()) {
            print_layout_word(table->kind, 0U);
            print_text("[");
            print_number(table->seen);
            print_text("].");
            print_layout_word(table->kind, field + 1U);
            print_values(fields[field], expected);
        }
    }
    table->seen++;
}

static void take_row(uint8_t kind, const int64_t *fields, uint32_t count)
{
    for (uint8_t i = 0U; i < test.table_count; i++) {
        table_t *table = &test.tables[i];

        if ((table->kind == kind) &&
            ((table->key_field < 0) || (fields[table->key_field] == table->key))) {
            compare_row(table, fields, count);
        }
    }
}

static void on_row(void *context, cosen_row_kind_t kind, const int64_t *fields, uint32_t count)
{
    (void)context;
    take_row((uint8_t)kind, fields, count);
}

static void read_tables(cursor_t cursor)
{
    test.table_count = (uint8_t)read_number(&cursor);
    for (uint8_t i = 0U; i < test.table_count; i++) {
        table_t *table = &test.tables[i];

        table->kind = (uint8_t)read_number(&cursor);
        table->key_field = (int8_t)read_number(&cursor);
        table->key = (uint8_t)read_number(&cursor);
        table->rows = (uint16_t)read_number(&cursor);
        table->seen = 0U;

        const size_t bytes = (size_t)read_number(&cursor);

        table->next = cursor;
        cursor += bytes;
    }
}

static void compare_row_counts(void)
{
    for (uint8_t i = 0U; i < test.table_count; i++) {
        const table_t *table = &test.tables[i];

        if ((table->seen != table->rows) && begin_mismatch()) {
            print_text("the number of ");
            print_layout_word(table->kind, 0U);
            print_text(" rows");
            print_values(table->seen, table->rows);
        }
    }
}

static bool expect_ok(cosen_status_t status, const char *call)
{
    if ((status != COSEN_OK) && begin_mismatch()) {
        print_text(call);
        print_values(status, COSEN_OK);
    }
    return status == COSEN_OK;
}

static void read_settings(cursor_t *cursor, cosen_settings_t *settings)
{
    cosen_settings_init(settings);
    for (int64_t left = read_number(cursor); left > 0; left--) {
        const cosen_setting_t *setting = cosen_setting_at((uint32_t)read_number(cursor));
        const int32_t value = (int32_t)read_number(cursor);

        (void)expect_ok((setting == NULL) ? COSEN_ERROR_RANGE
                                          : cosen_settings_set(settings, setting, value),
                        "cosen_settings_set");
    }
}

static bool start_pipeline(const cosen_settings_t *settings, uint16_t fs_hz)
{
    cosen_recorder_config_t output = {
        .sink = on_row, .holter12 = &state.whole.holter12, .icd9 = &state.whole.icd9};
    cosen_config_t config;

    cosen_config_from_settings(&config, settings);
#if VECTORS_HAVE_TREND
    output.trend = (fs_hz == 0U) ? &state.whole.large.trend : NULL;
#endif
#if VECTORS_HAVE_ECG
    if (fs_hz != 0U) {
        cosen_config_add_ecg(&config, fs_hz, 1000U);
#ifdef COSEN_PIPELINE_EXTERNAL_LEAD
        config.lead = &state.whole.large.lead;
#endif
    }
#endif
    (void)fs_hz;
    return expect_ok(
        cosen_recorder_start(&state.whole.recorder, &output, &state.whole.pipeline, &config),
        "cosen_recorder_start");
}

static void feed_intervals(cursor_t input)
{
    int64_t value = 0;

    for (int64_t left = read_number(&input); left > 0; left--) {
        value += read_number(&input);

        const uint8_t noisy = (uint8_t)(value < 0);
        const uint32_t interval_ms = (uint32_t)((value < 0) ? -value : value);

        cosen_pipeline_intervals(&state.whole.pipeline, &interval_ms, &noisy, 1U);
    }
}

static void feed_samples(cursor_t input)
{
    int32_t block[LONGEST_BLOCK];
    int64_t value = 0;
    uint32_t filled = 0U;
    uint32_t length = 1U;

    for (int64_t left = read_number(&input); left > 0; left--) {
        value += read_number(&input);
        block[filled++] = (int32_t)value;
        if ((filled == length) || (left == 1)) {
            cosen_pipeline_samples(&state.whole.pipeline, block, filled);
            length = (length % LONGEST_BLOCK) + 1U;
            filled = 0U;
        }
    }
}

static bool take_scores(cosen_span_t span)
{
    for (uint32_t i = 0U; i < span.count; i++) {
        const int64_t score = cosen_monitor_score(&state.alone.monitor, i);

        take_row(SCORE_ROW, &score, 1U);
    }
    return span.count > 0U;
}

static void feed_monitor(cursor_t input)
{
    const cosen_detector_t detector = cosen_monitor_init(&state.alone.monitor);
    int64_t value = 0;

    cosen_ring_init(&state.alone.ring);
    for (int64_t left = read_number(&input); left > 0; left--) {
        value += read_number(&input);
        cosen_ring_push(&state.alone.ring, (uint32_t)value, true);
        (void)take_scores(detector.push(detector.state, &state.alone.ring));
    }
    while (take_scores(detector.drain(detector.state, &state.alone.ring))) {
    }
}

/* The library may assume nothing of the memory that it is given. */
static void soil_state(void)
{
    for (size_t i = 0U; i < sizeof(state); i++) {
        ((uint8_t *)&state)[i] = 0xA5U;
    }
}

static bool passes(const vector_t *vector)
{
    cursor_t cursor = vector->expected;
    cosen_settings_t settings;

    test.name = cursor;
    test.mismatches = 0U;
    while (VECTOR_BYTE(cursor) != 0U) {
        cursor++;
    }
    cursor++;

    const int64_t kind = read_number(&cursor);
    const uint16_t fs_hz = (uint16_t)read_number(&cursor);

    read_settings(&cursor, &settings);
    read_tables(cursor);
    soil_state();
    if (kind == VECTOR_SCORES) {
        feed_monitor(vector->input);
    } else if (start_pipeline(&settings, fs_hz)) {
        if (kind == VECTOR_SAMPLES) {
            feed_samples(vector->input);
        } else {
            feed_intervals(vector->input);
        }
        cosen_recorder_finish(&state.whole.recorder, &state.whole.pipeline);
    }
    compare_row_counts();
    print_text((test.mismatches == 0U) ? "ok     " : "FAILED ");
    print_vector_name();
    print_text("\n");
    return test.mismatches == 0U;
}

unsigned selftest_run(void (*print)(char letter))
{
    unsigned failed = 0U;

    test.print = print;
    test.values = 0U;
    print_text("cosen " VECTORS_BUILD " self-test, with an int of ");
    print_number(8 * (int64_t)sizeof(int));
    print_text(" bits\n");
    for (unsigned i = 0U; i < VECTOR_COUNT; i++) {
        failed += passes(&vectors[i]) ? 0U : 1U;
    }
    print_text((failed == 0U) ? "PASSED: " : "FAILED: ");
    print_number(VECTOR_COUNT - failed);
    print_text(" of ");
    print_number(VECTOR_COUNT);
    print_text(" vectors agree with the reference; ");
    print_number(test.values);
    print_text(" values were compared\n");
    return failed;
}
