/* What the live device keeps in flash: its settings and totals, its hours and its events. */
#ifndef STORE_H
#define STORE_H

#include <stdbool.h>
#include <stdint.h>

#include "board.h"
#include "cosen/burden.h"
#include "cosen/episodes.h"
#include "cosen/log.h"
#include "live/log_records.h"
#include "live/program.h"

/* Read it freely; change it only through the functions below. */
typedef struct {
    program_t program;
    uint32_t session;
    uint64_t af_ms, analysed_ms; /* in all the hours ever added */
    uint32_t unlogged;           /* records since reset that found no room */
    bool erase_is_due;
    cosen_log_t log[BOARD_AREAS];
    bool readable[BOARD_AREAS];
} store_t;

extern store_t store;

/* Reads back the settings and totals. Erases only an area that has no room at all. */
void store_open(void);

void store_next_session(void);

/* Appends a record of this session to the area of its kind. Never erases. */
void store_add(record_kind_t kind, const int64_t *fields);

void store_add_hour(const cosen_hour_t *hour);

/* `kind` is RECORD_EPISODE or RECORD_ONGOING. */
void store_add_episode(record_kind_t kind, const cosen_episode_t *episode);

/* Whether so many records can be added before the next erase. If not, one counts as unlogged. */
bool store_make_sure_of_room(board_area_t area, uint32_t records);

/* Whether the hour with this index, or a later one, of this session is in the log already. */
bool store_has_hour(uint32_t index);

/* Makes `program` the stored one, whole or not at all. Never erases. */
bool store_program(const program_t *program);

/* Whether both areas can be written. */
bool store_works(void);

/* Erases one sector, if one is due. That holds up the caller for board_flash.erase_ms. */
void store_erase(void);

#endif
