#include "cosen/log.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "cosen/crc.h"

#define BLANK 0xFFFFFFFFU
#define MAGIC 0x676F4C63U /* "cLog" */
#define MAX_SECTORS 1024U
#define MAX_SECTOR_WORDS 65536U
#define TRIES 3U

/* The words of a header. Every version keeps the first three, and the checksum's rule. */
#define HEADER_MAGIC 0U
#define HEADER_VERSION 1U
#define HEADER_SLOT 2U
#define HEADER_SECTORS 3U
#define HEADER_SECTOR_WORDS 4U

STATIC_ASSERT(a_header_fits_a_record, HEADER_SECTOR_WORDS < COSEN_LOG_RECORD_WORDS);
STATIC_ASSERT(a_slot_adds_a_checksum, COSEN_LOG_SLOT_WORDS == (COSEN_LOG_RECORD_WORDS + 1U));

static uint32_t crc32_word(uint32_t before, uint32_t word)
{
    uint32_t crc = before;

    for (uint32_t i = 0U; i < 4U; i++) {
        crc = cosen_crc32(crc, (uint8_t)((word >> (8U * i)) & 0xFFU));
    }
    return crc;
}

/* It covers the slot's number, so what is left from an earlier lap is no record of this one.
 * It is written last and is never BLANK, so a slot is not valid until all of it is there. */
static uint32_t checksum(uint32_t slot, const cosen_record_t *record)
{
    uint32_t crc = crc32_word(0U, slot);

    for (uint32_t i = 0U; i < COSEN_LOG_RECORD_WORDS; i++) {
        crc = crc32_word(crc, record->words[i]);
    }
    return (crc == BLANK) ? 0U : crc;
}

static uint32_t sector_of(const cosen_log_t *log, uint32_t slot)
{
    return (slot / log->slots) % log->flash->sectors;
}

static uint32_t word_of(const cosen_log_t *log, uint32_t slot)
{
    return (slot % log->slots) * COSEN_LOG_SLOT_WORDS;
}

/* Returns the stored checksum. */
static uint32_t load(const cosen_log_t *log, uint32_t slot, cosen_record_t *record)
{
    const cosen_flash_t *flash = log->flash;
    const uint32_t sector = sector_of(log, slot);
    const uint32_t word = word_of(log, slot);

    for (uint32_t i = 0U; i < COSEN_LOG_RECORD_WORDS; i++) {
        record->words[i] = flash->read(flash->context, sector, word + i);
    }
    return flash->read(flash->context, sector, word + COSEN_LOG_RECORD_WORDS);
}

/* What is blank is not written, so a slot that looks blank after a cut has had no completed write.
 * Both of these say whether the flash reads back. */
static bool store_word(const cosen_flash_t *flash, uint32_t sector, uint32_t word, uint32_t value)
{
    if (value != BLANK) {
        flash->write(flash->context, sector, word, value);
    }
    return flash->read(flash->context, sector, word) == value;
}

static bool store_pair(const cosen_log_t *log, uint32_t sector, uint32_t word,
                       const uint32_t *values)
{
    const cosen_flash_t *flash = log->flash;
    bool stored;

    if (log->write_pair == NULL) {
        stored = store_word(flash, sector, word, values[0]);
        if (stored) {
            stored = store_word(flash, sector, word + 1U, values[1]);
        }
    } else {
        if ((values[0] & values[1]) != BLANK) {
            log->write_pair(flash->context, sector, word, values);
        }
        const uint32_t first = flash->read(flash->context, sector, word);
        const uint32_t second = flash->read(flash->context, sector, word + 1U);

        stored = (first == values[0]) && (second == values[1]);
    }
    return stored;
}

/* Stops at the first word that does not read back, which leaves the slot without a checksum. */
static bool store(const cosen_log_t *log, uint32_t slot, const cosen_record_t *record)
{
    const uint32_t sector = sector_of(log, slot);
    const uint32_t word = word_of(log, slot);
    bool stored = true;

    for (uint32_t i = 0U; stored && (i < COSEN_LOG_SLOT_WORDS); i += 2U) {
        uint32_t pair[2];

        pair[0] = record->words[i];
        pair[1] =
            ((i + 1U) < COSEN_LOG_RECORD_WORDS) ? record->words[i + 1U] : checksum(slot, record);
        stored = store_pair(log, sector, word + i, pair);
    }
    return stored;
}

/* How many of a sector's slots lie before its blank remainder. */
static uint32_t slots_used(const cosen_log_t *log, uint32_t sector)
{
    const cosen_flash_t *flash = log->flash;
    uint32_t words = flash->sector_words;

    while ((words > 0U) && (flash->read(flash->context, sector, words - 1U) == BLANK)) {
        words--;
    }
    return (words + (COSEN_LOG_SLOT_WORDS - 1U)) / COSEN_LOG_SLOT_WORDS;
}

static bool load_header(const cosen_log_t *log, uint32_t sector, cosen_record_t *header)
{
    const uint32_t stored = load(log, sector * log->slots, header);

    return (header->words[HEADER_MAGIC] == MAGIC) &&
           (stored == checksum(header->words[HEADER_SLOT], header));
}

static bool has_shape(const cosen_flash_t *flash, const cosen_record_t *header, bool or_larger)
{
    const uint32_t sectors = header->words[HEADER_SECTORS];
    const uint32_t sector_words = header->words[HEADER_SECTOR_WORDS];

    return or_larger ? ((sectors >= flash->sectors) && (sector_words >= flash->sector_words))
                     : ((sectors == flash->sectors) && (sector_words == flash->sector_words));
}

/* Sets log->limit from the newest header. False if any header belongs to another kind of log. */
static bool find_limit(cosen_log_t *log, bool shrunk)
{
    bool ours = true;

    for (uint32_t sector = 0U; sector < log->flash->sectors; sector++) {
        cosen_record_t header;

        if (load_header(log, sector, &header)) {
            const uint32_t slot = header.words[HEADER_SLOT];

            ours = ours && (header.words[HEADER_VERSION] == COSEN_LOG_VERSION) &&
                   has_shape(log->flash, &header, shrunk) && (word_of(log, slot) == 0U) &&
                   (sector_of(log, slot) == sector);
            if (slot >= log->limit) {
                log->limit = slot + log->slots;
            }
        }
    }
    return ours;
}

static void find_end(cosen_log_t *log)
{
    uint32_t start = log->limit - log->slots;
    uint32_t used = slots_used(log, sector_of(log, start));

    /* A sector with only a header was made ready early: the one before it may have room. */
    if ((used == 1U) && (start > 0U)) {
        start -= log->slots;
        used = slots_used(log, sector_of(log, start));
    }
    log->end = start + used;
}

static cosen_status_t open_log(cosen_log_t *log, const cosen_flash_t *flash,
                               cosen_write_pair_t write_pair, bool shrunk)
{
    cosen_status_t status = COSEN_ERROR_RANGE;

    if ((flash->sectors >= 2U) && (flash->sectors <= MAX_SECTORS) &&
        (flash->sector_words >= (2U * COSEN_LOG_SLOT_WORDS)) &&
        (flash->sector_words <= MAX_SECTOR_WORDS) &&
        ((flash->sector_words % COSEN_LOG_SLOT_WORDS) == 0U)) {
        log->flash = flash;
        log->write_pair = write_pair;
        log->slots = flash->sector_words / COSEN_LOG_SLOT_WORDS;
        log->end = 0U;
        log->limit = 0U;
        status = find_limit(log, shrunk) ? COSEN_OK : COSEN_ERROR_STORAGE;
        if ((status == COSEN_OK) && (log->limit > 0U)) {
            find_end(log);
        }
    }
    return status;
}

cosen_status_t cosen_log_open(cosen_log_t *log, const cosen_flash_t *flash)
{
    return open_log(log, flash, NULL, false);
}

cosen_status_t cosen_log_open_paired(cosen_log_t *log, const cosen_flash_t *flash,
                                     cosen_write_pair_t write_pair)
{
    return open_log(log, flash, write_pair, false);
}

cosen_status_t cosen_log_open_shrunk(cosen_log_t *log, const cosen_flash_t *flash,
                                     cosen_write_pair_t write_pair)
{
    return open_log(log, flash, write_pair, true);
}

cosen_status_t cosen_log_append(cosen_log_t *log, const cosen_record_t *record)
{
    bool stored = false;

    for (uint32_t i = 0U; !stored && (i < TRIES) && (log->end < log->limit); i++) {
        if (word_of(log, log->end) == 0U) {
            log->end++;
        }
        stored = store(log, log->end, record);
        log->end++;
    }
    return stored ? COSEN_OK : COSEN_ERROR_STORAGE;
}

bool cosen_log_wants_erase(const cosen_log_t *log)
{
    const uint32_t room = log->limit - log->end;

    return (room <= COSEN_LOG_RESERVE) && (room < (log->slots - 1U));
}

cosen_status_t cosen_log_erase(cosen_log_t *log)
{
    cosen_status_t status = COSEN_OK;

    if (cosen_log_wants_erase(log)) {
        const cosen_flash_t *flash = log->flash;
        const uint32_t sector = sector_of(log, log->limit);
        const cosen_record_t header = {
            {MAGIC, COSEN_LOG_VERSION, log->limit, flash->sectors, flash->sector_words, 0U, 0U}};

        /* Even if it reads blank: only a header shows that an erase ran to its end. */
        flash->erase(flash->context, sector);
        if ((slots_used(log, sector) == 0U) && store(log, log->limit, &header)) {
            log->limit += log->slots;
        } else {
            status = COSEN_ERROR_STORAGE;
        }
    }
    return status;
}

uint32_t cosen_log_first(const cosen_log_t *log)
{
    const uint32_t capacity = log->flash->sectors * log->slots;

    return (log->limit > capacity) ? (log->limit - capacity) : 0U;
}

bool cosen_log_expires(const cosen_log_t *log, uint32_t slot)
{
    return (slot < log->limit) && ((log->limit - slot) > ((log->flash->sectors - 1U) * log->slots));
}

bool cosen_log_read(const cosen_log_t *log, uint32_t slot, cosen_record_t *record)
{
    bool valid = false;

    if ((slot >= cosen_log_first(log)) && (slot < log->end) && (word_of(log, slot) != 0U)) {
        const uint32_t stored = load(log, slot, record);

        valid = stored == checksum(slot, record);
    }
    return valid;
}
