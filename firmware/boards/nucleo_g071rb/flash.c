/* Pages of 2 KB: 36-42 hold the hours, and 50-56 the events. Each area begins where it did in
 * release 0.2.0, when it was twice as long.
 *
 * This flash is written two words at a time, with an error-correcting code. Reading a pair whose
 * writing or erasing was cut short can raise the non-maskable interrupt. */
#include "registers.h"

#define FLASH_BASE 0x08000000u
#define PAGE_BYTES 2048u
#define FIRST_HOUR_PAGE 36u
#define FIRST_EVENT_PAGE 50u
#define HOUR_PAGES 7u
#define EVENT_PAGES 7u
#define UNREADABLE 0u /* not blank, so the log passes over its slot */

const board_flash_t board_flash = {
    .area = {[BOARD_AREA_HOURS] = {HOUR_PAGES, PAGE_BYTES / 4u},
             [BOARD_AREA_EVENTS] = {EVENT_PAGES, PAGE_BYTES / 4u}},
    .erase_ms = 40u,
    .senses_while_erasing = true,
    .writes_pairs = true,
};

static volatile bool reading, faulted;

static uint32_t page_of(board_area_t area, uint32_t sector)
{
    return (area == BOARD_AREA_EVENTS ? FIRST_EVENT_PAGE : FIRST_HOUR_PAGE) + sector;
}

static uint32_t address_of(board_area_t area, uint32_t sector, uint32_t word)
{
    return FLASH_BASE + page_of(area, sector) * PAGE_BYTES + 4u * word;
}

/* Damage anywhere but in the log is a fault like any other. */
void on_flash_fault(void)
{
    if (!reading || (FLASH_ECCR & FLASH_ECCR_ECCD) == 0u) {
        on_fault();
    }
    FLASH_ECCR = FLASH_ECCR_ECCD;
    faulted = true;
}

uint32_t board_flash_read(board_area_t area, uint32_t sector, uint32_t word)
{
    /* While an error that was corrected is flagged, the chip would not flag a double one. */
    FLASH_ECCR = FLASH_ECCR_ECCC;
    faulted = false;
    reading = true;
    const uint32_t value = REGISTER(address_of(area, sector, word));
    /* The interrupt comes a few cycles after its flag, and has run once that is clear again. */
    finish_writes();
    while ((FLASH_ECCR & FLASH_ECCR_ECCD) != 0u) {
    }
    reading = false;
    return faulted ? UNREADABLE : value;
}

/* Waits in RAM: one fetch from a busy flash would stall the core, and the interrupts with it. */
HANDLER static void store_and_wait(volatile uint32_t *place, uint32_t value)
{
    *place = value;
    finish_writes();
    while ((FLASH_SR & (FLASH_SR_BSY1 | FLASH_SR_CFGBSY)) != 0u) {
    }
}

static void unlock(uint32_t control)
{
    if ((FLASH_CR & FLASH_CR_LOCK) != 0u) {
        FLASH_KEYR = FLASH_KEY1;
        FLASH_KEYR = FLASH_KEY2;
    }
    FLASH_SR = FLASH_SR_CLEAR; /* an old error would block the next operation */
    FLASH_CR = FLASH_CR_OPTLOCK | control;
}

static void lock(void)
{
    FLASH_CR = FLASH_CR_OPTLOCK;
    FLASH_CR = FLASH_CR_OPTLOCK | FLASH_CR_LOCK;
}

void board_flash_write(board_area_t area, uint32_t sector, uint32_t word, const uint32_t *values)
{
    volatile uint32_t *place = &REGISTER(address_of(area, sector, word));

    unlock(FLASH_CR_PG);
    place[0] = values[0];
    finish_writes();
    store_and_wait(&place[1], values[1]); /* the second word starts the writing */
    lock();
}

void board_flash_erase(board_area_t area, uint32_t sector)
{
    const uint32_t control = FLASH_CR_PER | (page_of(area, sector) << FLASH_CR_PNB_Pos);

    unlock(control);
    store_and_wait(&FLASH_CR, FLASH_CR_OPTLOCK | control | FLASH_CR_STRT);
    lock();
}
