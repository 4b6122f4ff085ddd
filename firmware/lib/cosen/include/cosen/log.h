/* A log of small records in NOR flash that survives a power cut at any moment.
 *
 * Sectors fill in a circle, so they wear equally, and the oldest is given up when room is needed.
 * A record for which cosen_log_append returned COSEN_OK stays readable until its sector is given
 * up. A record that was cut short reads whole or not at all. Appending never erases: the caller
 * picks the moment for that. Calls on one log must not interrupt each other. */
#ifndef COSEN_LOG_H
#define COSEN_LOG_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/status.h"

#ifdef __cplusplus
extern "C" {
#endif

#define COSEN_LOG_VERSION 1U
#define COSEN_LOG_RECORD_WORDS 7U
#define COSEN_LOG_SLOT_WORDS 8U /* a record and its checksum */
#define COSEN_LOG_RESERVE 256U  /* records */

/* Erasing sets every bit of a sector. Writing can only clear bits, and no word is written twice.
 * The log reads back what it changes, so neither function reports failure. */
typedef struct {
    void *context;
    uint32_t (*read)(void *context, uint32_t sector, uint32_t word);
    void (*write)(void *context, uint32_t sector, uint32_t word, uint32_t value);
    void (*erase)(void *context, uint32_t sector);
    uint32_t sectors;      /* 2-1024 */
    uint32_t sector_words; /* 16-65536, a multiple of COSEN_LOG_SLOT_WORDS */
} cosen_flash_t;

/* Writes two words at once, from an even one. */
typedef void (*cosen_write_pair_t)(void *context, uint32_t sector, uint32_t word,
                                   const uint32_t *values);

typedef struct {
    uint32_t words[COSEN_LOG_RECORD_WORDS];
} cosen_record_t;

/* Slots are numbered in the order of writing, and a number is never used again. The first slot of
 * each sector is its header. */
typedef struct {
    const cosen_flash_t *flash;
    uint32_t slots; /* in a sector */
    uint32_t end;   /* the next slot to write */
    uint32_t limit; /* the end of the newest sector that is erased and has its header */
    cosen_write_pair_t write_pair; /* or NULL */
} cosen_log_t;

/* Finds where the log left off, by reading only. Flash that holds no log gives an empty log.
 * `flash` must outlive the log. Fails with COSEN_ERROR_RANGE, or with COSEN_ERROR_STORAGE if the
 * flash holds a log of another version or shape; the log must then not be used. */
cosen_status_t cosen_log_open(cosen_log_t *log, const cosen_flash_t *flash);

/* The same for flash that is written in double words, as flash with an error-correcting code is.
 * `write_pair` takes the place of flash->write, unless it is NULL. A pair that a cut has made
 * unreadable must read as anything but blank. */
cosen_status_t cosen_log_open_paired(cosen_log_t *log, const cosen_flash_t *flash,
                                     cosen_write_pair_t write_pair);

/* As cosen_log_open_paired, for an area that has been made smaller and begins where it did. It also
 * accepts the headers of the larger area, as long as each still stands where its slot belongs. That
 * is always so for a log that had not grown past the smaller area's end. */
cosen_status_t cosen_log_open_shrunk(cosen_log_t *log, const cosen_flash_t *flash,
                                     cosen_write_pair_t write_pair);

/* Writes 8 words, or up to 24 if they do not read back. Fails with COSEN_ERROR_STORAGE when no
 * erased room is left or three slots in a row are bad. */
cosen_status_t cosen_log_append(cosen_log_t *log, const cosen_record_t *record);

/* True when the last erased sector is in use and has at most COSEN_LOG_RESERVE slots left. */
bool cosen_log_wants_erase(const cosen_log_t *log);

/* If cosen_log_wants_erase, gives up the oldest sector and makes it ready. Fails with
 * COSEN_ERROR_STORAGE if it does not read back blank or its header does not read back. */
cosen_status_t cosen_log_erase(cosen_log_t *log);

/* All records lie in the slots from this one up to, but not including, log->end. */
uint32_t cosen_log_first(const cosen_log_t *log);

/* Whether the record in that slot is among those that the next erase gives up, or is gone. */
bool cosen_log_expires(const cosen_log_t *log, uint32_t slot);

/* False if that slot holds no record: it is a header, damaged, given up or not yet written. */
bool cosen_log_read(const cosen_log_t *log, uint32_t slot, cosen_record_t *record);

#ifdef __cplusplus
}
#endif

#endif
