/* What the records of the flash log mean. A record's first word is its kind (the low byte) and
 * its session: the count of starts, by reset or by new settings, when it was written. */
#ifndef LOG_RECORDS_H
#define LOG_RECORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "board.h"
#include "cosen/log.h"

#define RECORD_FIELDS (COSEN_LOG_RECORD_WORDS - 1U) /* at most */

/* RECORD(kind, number, name, area, fields): the only definition of each record. A field is
 * unsigned, and takes one word (U32) or two, the low one first (U64). Stored, so only ever
 * appended.
 *
 * Fill a record by name:  const start_record_t start = {{.cause = LIVE_POWER}};
 * Read one's fields:      fields[RECORD_FIELD(start, cause)] */
/* clang-format off */
#define RECORDS(RECORD, U32, U64)                                                                  \
    RECORD(RECORD_HOUR, 0, hour, BOARD_AREA_HOURS,                                                 \
           U32(index) U32(elapsed_ms) U32(af_ms) U32(analysed_ms) U32(gap_ms))                     \
    RECORD(RECORD_SETTINGS, 1, settings, BOARD_AREA_HOURS,                                         \
           U32(key1) U32(value1) U32(key2) U32(value2) U32(key3) U32(value3))                      \
    RECORD(RECORD_CHECKPOINT, 2, checkpoint, BOARD_AREA_HOURS,                                     \
           U32(settings_records) U64(af_ms) U64(analysed_ms))                                      \
    RECORD(RECORD_START, 3, start, BOARD_AREA_EVENTS, U32(cause))                                  \
    RECORD(RECORD_EPISODE, 4, episode, BOARD_AREA_EVENTS,                                          \
           U64(start_ms) U64(duration_ms) U64(af_ms))                                              \
    RECORD(RECORD_ONGOING, 5, ongoing, BOARD_AREA_EVENTS,                                          \
           U64(start_ms) U64(duration_ms) U64(af_ms))                                              \
    RECORD(RECORD_THERAPY, 6, therapy, BOARD_AREA_EVENTS,                                          \
           U64(time_ms) U32(kind) U32(reason) U32(zone) U32(shocks))                               \
    RECORD(RECORD_INTERVALS, 7, intervals, BOARD_AREA_EVENTS,                                      \
           U32(pair1) U32(pair2) U32(pair3) U32(pair4) U32(pair5) U32(pair6))                      \
    RECORD(RECORD_FINDING, 8, finding, BOARD_AREA_EVENTS,                                          \
           U64(start_ms) U64(duration_ms) U32(kind) U32(beats))                                    \
    RECORD(RECORD_DAY, 9, day, BOARD_AREA_EVENTS,                                                  \
           U32(day) U32(elapsed_ms) U32(af_ms) U32(analysed_ms))                                   \
    RECORD(RECORD_RATES, 10, rates, BOARD_AREA_EVENTS,                                             \
           U32(day) U32(beats) U32(beats_ms) U32(slowest_ms) U32(fastest_ms) U32(unlisted))        \
    RECORD(RECORD_ECTOPY, 11, ectopy, BOARD_AREA_EVENTS,                                           \
           U32(day) U32(watched) U32(ventricular) U32(couplets))                                   \
    RECORD(RECORD_AF_RATES, 12, af_rates, BOARD_AREA_EVENTS,                                       \
           U32(day) U32(first_bin) U32(beats1) U32(beats2) U32(beats3) U32(beats4))                \
    RECORD(RECORD_STRIP, 13, strip, BOARD_AREA_EVENTS,                                             \
           U64(start_ms) U32(step_ms) U32(step_uv) U32(count))                                     \
    RECORD(RECORD_LEVELS, 14, levels, BOARD_AREA_EVENTS,                                           \
           U32(quad1) U32(quad2) U32(quad3) U32(quad4) U32(quad5) U32(quad6))                      \
    RECORD(RECORD_BURST, 15, burst, BOARD_AREA_EVENTS,                                             \
           U64(time_ms) U32(number) U32(cycle_ms) U32(spacing_ms) U32(pulses))                     \
    RECORD(RECORD_BACKUP, 16, backup, BOARD_AREA_EVENTS,                                           \
           U64(start_ms) U32(duration_ms) U32(pulses))                                             \
    RECORD(RECORD_ALERT, 17, alert, BOARD_AREA_EVENTS, U64(time_ms) U32(kind) U32(active))
/* clang-format on */

#define RECORD_NUMBER(kind, number, name, area, members) kind = (number),
#define RECORD_MEMBER(field) int64_t field;

typedef enum {
    RECORDS(RECORD_NUMBER, RECORD_MEMBER, RECORD_MEMBER) RECORD_KINDS
} record_kind_t;

/* For each record, NAME_record_t: filled through `named`, and stored from `fields`. */
#define RECORD_TYPE(kind, number, name, area, members)                                             \
    typedef struct {                                                                               \
        members                                                                                    \
    } name##_record_fields_t;                                                                      \
    typedef union {                                                                                \
        name##_record_fields_t named;                                                              \
        int64_t fields[sizeof(name##_record_fields_t) / sizeof(int64_t)];                          \
    } name##_record_t;

RECORDS(RECORD_TYPE, RECORD_MEMBER, RECORD_MEMBER)

/* The place of a field among those that record_fields gives. */
#define RECORD_FIELD(name, field) (offsetof(name##_record_fields_t, field) / sizeof(int64_t))

board_area_t record_area(record_kind_t kind);

cosen_record_t record_make(record_kind_t kind, uint32_t session, const int64_t *fields);

uint32_t record_kind(const cosen_record_t *record);
uint32_t record_session(const cosen_record_t *record);

/* Fills up to RECORD_FIELDS fields and returns how many: none for a kind of a later release. */
uint32_t record_fields(const cosen_record_t *record, int64_t *fields);

/* The name of its kind, "slot session", and the names of its fields; or NULL. */
const char *record_layout(const cosen_record_t *record);

#endif
