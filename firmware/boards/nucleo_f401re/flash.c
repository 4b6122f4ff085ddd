/* The hours have two blocks of 48 KB: the start of sector 4, and sectors 1-3 together. Sectors 6
 * and 7 hold the events. The flash caches stay off, as they are after reset, so an erase leaves
 * nothing stale. */
#include "registers.h"

#define ERRORS (FLASH_SR_WRPERR | FLASH_SR_PGAERR | FLASH_SR_PGPERR | FLASH_SR_PGSERR)

const board_flash_t board_flash = {
    .area = {[BOARD_AREA_HOURS] = {2u, 0x3000u}, [BOARD_AREA_EVENTS] = {2u, 0x8000u}},
    .erase_ms = 2000u, /* 128 KB, 32 bits at a time; three sectors of 16 KB take 1,500 */
    .senses_while_erasing = true,
};

/* What the log calls a sector is one or more of the chip's. */
typedef struct {
    uint32_t address;
    uint8_t first, last;
} block_t;

static const block_t blocks[BOARD_AREAS][2] = {
    [BOARD_AREA_HOURS] = {{0x08010000u, 4u, 4u}, {0x08004000u, 1u, 3u}},
    [BOARD_AREA_EVENTS] = {{0x08040000u, 6u, 6u}, {0x08060000u, 7u, 7u}},
};

static uint32_t address_of(board_area_t area, uint32_t sector, uint32_t word)
{
    return blocks[area][sector].address + 4u * word;
}

/* Waits in RAM: one fetch from a busy flash would stall the core, and the beat interrupt with it.
 */
HANDLER static void store_and_wait(volatile uint32_t *place, uint32_t value)
{
    *place = value;
    finish_writes();
    while ((FLASH_SR & FLASH_SR_BSY) != 0u) {
    }
}

static void operate(uint32_t control, volatile uint32_t *place, uint32_t value)
{
    if ((FLASH_CR & FLASH_CR_LOCK) != 0u) {
        FLASH_KEYR = FLASH_KEY1;
        FLASH_KEYR = FLASH_KEY2;
    }
    FLASH_SR = FLASH_SR & ERRORS; /* an old error would block the next operation */
    FLASH_CR = control;
    store_and_wait(place, value);
    FLASH_CR = FLASH_CR_LOCK;
}

uint32_t board_flash_read(board_area_t area, uint32_t sector, uint32_t word)
{
    return REGISTER(address_of(area, sector, word));
}

void board_flash_write(board_area_t area, uint32_t sector, uint32_t word, const uint32_t *values)
{
    operate(FLASH_PSIZE_WORD | FLASH_CR_PG, &REGISTER(address_of(area, sector, word)), *values);
}

/* The header goes first, so a block whose erasing was cut short holds no log. */
void board_flash_erase(board_area_t area, uint32_t sector)
{
    const block_t *block = &blocks[area][sector];

    for (uint32_t number = block->first; number <= block->last; number++) {
        const uint32_t control = FLASH_PSIZE_WORD | FLASH_CR_SER | (number << FLASH_CR_SNB_Pos);
        operate(control, &FLASH_CR, control | FLASH_CR_STRT);
    }
}
