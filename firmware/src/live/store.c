/* The settings that differ from the defaults are written as a group of records, and count only
 * once the checkpoint that follows them is whole. The checkpoint also has the totals so far. It
 * is written again whenever its sector becomes the next to be erased. */
#include "live/store.h"

#include <stddef.h>
#include <string.h>

#define ERASE_TRIES 3U
#define NOWHERE UINT32_MAX

/* A setting's key is its index, among the input's or the library's, plus one of these. */
#define KEY_NONE 0U
#define KEY_INPUT 1U
#define KEY_LIBRARY 256U

store_t store;

static cosen_log_t *const hours = &store.log[BOARD_AREA_HOURS];
static board_area_t areas[BOARD_AREAS] = {BOARD_AREA_HOURS, BOARD_AREA_EVENTS};
static cosen_flash_t flashes[BOARD_AREAS];
static uint32_t failed_erases[BOARD_AREAS];
static uint32_t checkpoint_slot; /* where its group begins */

static uint32_t flash_read(void *area, uint32_t sector, uint32_t word)
{
    return board_flash_read(*(board_area_t *)area, sector, word);
}

static void flash_write(void *area, uint32_t sector, uint32_t word, uint32_t value)
{
    board_flash_write(*(board_area_t *)area, sector, word, &value);
}

static void flash_write_pair(void *area, uint32_t sector, uint32_t word, const uint32_t *values)
{
    board_flash_write(*(board_area_t *)area, sector, word, values);
}

static void flash_erase(void *area, uint32_t sector)
{
    board_feed_watchdog();
    board_flash_erase(*(board_area_t *)area, sector);
    board_feed_watchdog();
}

static bool erase_is_due(board_area_t area)
{
    return store.readable[area] && (failed_erases[area] < ERASE_TRIES) &&
           cosen_log_wants_erase(&store.log[area]);
}

static void note_room(void)
{
    store.erase_is_due = erase_is_due(BOARD_AREA_HOURS) || erase_is_due(BOARD_AREA_EVENTS);
}

static bool append(record_kind_t kind, const int64_t *fields)
{
    const board_area_t area = record_area(kind);
    const cosen_record_t record = record_make(kind, store.session, fields);
    const bool appended =
        store.readable[area] && (cosen_log_append(&store.log[area], &record) == COSEN_OK);

    note_room();
    return appended;
}

/* Moves *slot back to the record before it. */
static bool previous(board_area_t area, uint32_t *slot, cosen_record_t *record)
{
    while (store.readable[area] && (*slot > cosen_log_first(&store.log[area]))) {
        if (cosen_log_read(&store.log[area], --*slot, record)) {
            return true;
        }
    }
    return false;
}

static void count_hour(const int64_t *hour)
{
    store.af_ms += (uint64_t)hour[RECORD_FIELD(hour, af_ms)];
    store.analysed_ms += (uint64_t)hour[RECORD_FIELD(hour, analysed_ms)];
}

/* The settings records before a checkpoint, as they are filled. */
typedef struct {
    int64_t pairs[RECORD_FIELDS];
    uint32_t used;
    uint32_t records;
    bool written;
} group_t;

static void add_pair(group_t *group, uint32_t key, int32_t value)
{
    group->pairs[group->used++] = key;
    group->pairs[group->used++] = value;
    if (group->used == RECORD_FIELDS) {
        group->written = group->written && append(RECORD_SETTINGS, group->pairs);
        group->records++;
        group->used = 0U;
    }
}

static bool write_checkpoint(const program_t *program)
{
    const uint32_t start = hours->end;
    group_t group = {.written = true};
    program_t defaults;

    program_init(&defaults);
    for (uint32_t i = 0U; program_setting_at(i) != NULL; i++) {
        const int32_t value = program_get(program, program_setting_at(i));

        /* The first is always there, so that no group is empty. */
        if ((i == 0U) || (value != program_get(&defaults, program_setting_at(i)))) {
            add_pair(&group, KEY_INPUT + i, value);
        }
    }
    for (uint32_t i = 0U; cosen_setting_at(i) != NULL; i++) {
        const int32_t value = cosen_settings_get(&program->library, cosen_setting_at(i));

        if (value != cosen_settings_get(&defaults.library, cosen_setting_at(i))) {
            add_pair(&group, KEY_LIBRARY + i, value);
        }
    }
    while (group.used > 0U) {
        add_pair(&group, KEY_NONE, 0);
    }

    const checkpoint_record_t checkpoint = {{
        .settings_records = group.records,
        .af_ms = (int64_t)store.af_ms,
        .analysed_ms = (int64_t)store.analysed_ms,
    }};

    const bool written = group.written && append(RECORD_CHECKPOINT, checkpoint.fields);

    if (written) {
        checkpoint_slot = start;
    }
    return written;
}

static void keep_checkpoint(void)
{
    if (store.readable[BOARD_AREA_HOURS] && !cosen_log_expires(hours, hours->end) &&
        ((checkpoint_slot == NOWHERE) || cosen_log_expires(hours, checkpoint_slot))) {
        (void)write_checkpoint(&store.program);
    }
}

/* A key or a value of another release is passed over. */
static void apply(uint32_t key, int32_t value)
{
    const cosen_setting_t *input = program_setting_at(key - KEY_INPUT);
    const cosen_setting_t *library = cosen_setting_at(key - KEY_LIBRARY);

    if (input != NULL) {
        (void)program_set(&store.program, input, value);
    } else if (library != NULL) {
        (void)cosen_settings_set(&store.program.library, library, value);
    }
}

static void read_checkpoint(void)
{
    uint32_t slot = hours->end;
    int64_t wanted = -1; /* settings records; unknown until the checkpoint is found */
    int64_t fields[RECORD_FIELDS];
    cosen_record_t record;

    while ((wanted != 0) && previous(BOARD_AREA_HOURS, &slot, &record)) {
        const uint32_t kind = record_kind(&record);

        (void)record_fields(&record, fields);
        if ((wanted < 0) && (kind == RECORD_HOUR)) {
            count_hour(fields);
        } else if ((wanted < 0) && (kind == RECORD_CHECKPOINT)) {
            wanted = fields[RECORD_FIELD(checkpoint, settings_records)];
            store.af_ms += (uint64_t)fields[RECORD_FIELD(checkpoint, af_ms)];
            store.analysed_ms += (uint64_t)fields[RECORD_FIELD(checkpoint, analysed_ms)];
        } else if (wanted > 0) {
            for (uint32_t i = 0U; (kind == RECORD_SETTINGS) && (i < RECORD_FIELDS); i += 2U) {
                apply((uint32_t)fields[i], (int32_t)fields[i + 1U]);
            }
            wanted--;
            checkpoint_slot = slot;
        }
    }
    if (cosen_settings_objection(&store.program.library) != NULL) {
        cosen_settings_init(&store.program.library);
    }
}

static void erase(board_area_t area)
{
    const bool erased = cosen_log_erase(&store.log[area]) == COSEN_OK;

    failed_erases[area] = erased ? 0U : (failed_erases[area] + 1U);
    note_room();
    keep_checkpoint();
}

void store_open(void)
{
    const cosen_write_pair_t write_pair = board_flash.writes_pairs ? flash_write_pair : NULL;

    memset(&store, 0, sizeof(store));
    program_init(&store.program);
    checkpoint_slot = NOWHERE;
    for (board_area_t area = 0; area < BOARD_AREAS; area++) {
        const cosen_flash_t flash = {&areas[area],
                                     flash_read,
                                     flash_write,
                                     flash_erase,
                                     board_flash.area[area].sectors,
                                     board_flash.area[area].sector_words};
        cosen_record_t newest;

        flashes[area] = flash;
        failed_erases[area] = 0U;
        store.readable[area] =
            cosen_log_open_shrunk(&store.log[area], &flashes[area], write_pair) == COSEN_OK;

        uint32_t slot = store.log[area].end;

        if (previous(area, &slot, &newest) && (record_session(&newest) > store.session)) {
            store.session = record_session(&newest);
        }
    }
    note_room();
    read_checkpoint();
    keep_checkpoint();
    for (board_area_t area = 0; area < BOARD_AREAS; area++) {
        while ((store.log[area].end == store.log[area].limit) && erase_is_due(area)) {
            erase(area);
        }
    }
}

void store_next_session(void)
{
    store.session++;
}

void store_add(record_kind_t kind, const int64_t *fields)
{
    if (!append(kind, fields)) {
        store.unlogged++;
    }
}

void store_add_hour(const cosen_hour_t *hour)
{
    const hour_record_t record = {{
        .index = hour->index,
        .elapsed_ms = hour->elapsed_ms,
        .af_ms = hour->tally.af_ms,
        .analysed_ms = hour->tally.analysed_ms,
        .gap_ms = hour->tally.gap_ms,
    }};

    store_add(RECORD_HOUR, record.fields);
    count_hour(record.fields);
    keep_checkpoint();
}

void store_add_episode(record_kind_t kind, const cosen_episode_t *episode)
{
    const episode_record_t record = {{
        .start_ms = (int64_t)episode->start_ms,
        .duration_ms = (int64_t)episode->duration_ms,
        .af_ms = (int64_t)episode->af_ms,
    }};

    store_add(kind, record.fields);
}

bool store_make_sure_of_room(board_area_t area, uint32_t records)
{
    /* One slot more, for a sector's header. */
    const bool room = (store.log[area].limit - store.log[area].end) > records;

    store.unlogged += room ? 0U : 1U;
    return room;
}

bool store_has_hour(uint32_t index)
{
    uint32_t slot = hours->end;
    int64_t fields[RECORD_FIELDS];
    cosen_record_t record;

    while (previous(BOARD_AREA_HOURS, &slot, &record) &&
           (record_session(&record) == store.session)) {
        if (record_kind(&record) == RECORD_HOUR) {
            (void)record_fields(&record, fields);
            return fields[RECORD_FIELD(hour, index)] >= index;
        }
    }
    return false;
}

bool store_program(const program_t *program)
{
    const bool written = write_checkpoint(program);

    if (written) {
        store.program = *program;
    }
    keep_checkpoint();
    return written;
}

bool store_works(void)
{
    bool works = true;

    for (board_area_t area = 0; area < BOARD_AREAS; area++) {
        works = works && store.readable[area] && (failed_erases[area] < ERASE_TRIES);
    }
    return works;
}

void store_erase(void)
{
    if (erase_is_due(BOARD_AREA_HOURS)) {
        erase(BOARD_AREA_HOURS);
    } else if (erase_is_due(BOARD_AREA_EVENTS)) {
        erase(BOARD_AREA_EVENTS);
    }
}
