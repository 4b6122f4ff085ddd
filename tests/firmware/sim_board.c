/* A board in virtual time, on which the whole application runs as a program of this computer.
 * It has the real queues, and the flash shape and erase time of the board in SIM_FLASH_C.
 *
 * Standard input and output are the serial port, the file in $SIM_FLASH is the flash, and pins and
 * erases are reported on standard error. In the input, byte 1 begins an order:
 *   1 'e' MS '\n'   an edge at that time         1 'r' MS '\n'   run until that time
 *   1 'c' N '\n'    cut the power in the Nth flash operation from now
 *   1 'h' MS '\n'   hold up the main loop until that time        1 1   the byte 1 itself
 *   1 's' CODE '\n' the ADC's next sample; after the last one, the lead is off */
#define _POSIX_C_SOURCE 200809L
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "board.h"

/* In place of common/cortex_m.h. */
#define CORTEX_M_H
#define HANDLER
#define BIT(n) (1u << (n))
#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))
#define interrupts_off()
#define interrupts_on()
#define finish_writes()
#define driver_resume_receiving()
#define driver_start_sensing() (sensing = true)
#define driver_now_ms board_now_ms
#define driver_pace_pin(high) report("pace", high)
#define driver_pace_timer(in_ms) (pace_us = (in_ms) > 0u ? (now_us / MS + (in_ms)) * MS : NEVER)
#define driver_sleep wait_for_interrupt
#define driver_start_sampling() (sample_us = now_us, sampled = 0u, promptly = false, board_now_ms())
#define driver_stop_sampling() (sample_us = NEVER)
#define PACE_TIMER_MAX_MS 1000
#define MS UINT64_C(1000)
#define NEVER UINT64_MAX
typedef union vector vector_t;
typedef union {
    uint16_t codes[BOARD_SAMPLE_BLOCK];
    uint32_t pairs[BOARD_SAMPLE_BLOCK / 2u];
} sample_block_t;
static bool sensing, promptly;
static uint32_t sampled; /* since the last block that was queued */
static uint64_t now_us, pace_us = NEVER, sample_us = NEVER;
static void wait_for_interrupt(void);
static void report(const char *what, unsigned value);

/* clang-format off */
#include "common/queues.c"
#include "common/pace.c"
#include "stm32/samples.c"
/* clang-format on */

#define on_fault abort

#define board_flash_read real_flash_read
#define board_flash_write real_flash_write
#define board_flash_erase real_flash_erase
#include SIM_FLASH_C
#undef board_flash_read
#undef board_flash_write
#undef board_flash_erase

#define AREA_WORDS 0x10000u
#define TORN 0x0BADECC0u /* in both words of a pair: it faults when read */
#define MAX_EDGES 400000u
#define MAX_SAMPLES 2000000u
#define SAMPLE_US (1000u * MS / BOARD_SAMPLE_HZ)
#define LEAD_OFF 0xFFFFu
#define BYTE_US 87u
#define WATCHDOG_US (2500u * MS)
#define STRIDE_US (600000u * MS)
#define CLOCK_START_MS 0xFFFF0000u /* so that it wraps in the second minute */

static uint64_t until_us, alarm_us = 1000u * MS, fed_us;
static uint64_t edge_us[MAX_EDGES], cut_in;
static uint32_t edges, edges_done;
static uint16_t codes[MAX_SAMPLES];
static uint32_t codes_given, codes_done;
static uint32_t *cells;

static void report(const char *what, unsigned value)
{
    fprintf(stderr, "%s %u %llu\n", what, value, (unsigned long long)(now_us / MS));
}

static uint64_t earlier(uint64_t a_us, uint64_t b_us)
{
    return a_us < b_us ? a_us : b_us;
}

static uint64_t next_interrupt_us(void)
{
    return earlier(edges_done < edges ? edge_us[edges_done] : NEVER, earlier(pace_us, sample_us));
}

static uint16_t waiting[2u * BOARD_SAMPLE_BLOCK];

static void queue_whole_blocks(void)
{
    for (; sampled >= BOARD_SAMPLE_BLOCK; sampled -= BOARD_SAMPLE_BLOCK) {
        sample_block_t block;
        uint8_t missing = 0u;

        for (uint32_t i = 0u; i < BOARD_SAMPLE_BLOCK; i++) {
            block.codes[i] = waiting[i];
            missing |= (uint8_t)((waiting[i] == LEAD_OFF) << i);
            waiting[i] = waiting[BOARD_SAMPLE_BLOCK + i];
        }
        queue_samples(&block, missing);
    }
}

static void take_sample(uint16_t code)
{
    waiting[sampled++] = code;
    if (promptly || sampled == 2u * BOARD_SAMPLE_BLOCK) {
        queue_whole_blocks();
    }
}

void board_sample_promptly(bool on)
{
    promptly = on;
    if (promptly) {
        queue_whole_blocks();
    }
}

/* A halted core takes its interrupts only when it runs again. */
static void pass_time(uint64_t to_us, bool halted)
{
    for (uint64_t at_us = next_interrupt_us(); at_us <= to_us; at_us = next_interrupt_us()) {
        now_us = halted ? to_us : at_us;
        if (at_us == pace_us) {
            pace_on_timer();
        } else if (at_us == sample_us) {
            sample_us += SAMPLE_US;
            take_sample(codes_done < codes_given ? codes[codes_done++] : LEAD_OFF);
        } else {
            edges_done++;
            if (sensing) {
                queue_beat(board_now_ms());
            }
        }
    }
    now_us = to_us;
    if (now_us >= alarm_us) {
        alarm_us = now_us + 1000u * MS;
        queue_alarm();
    }
    if (now_us - fed_us > WATCHDOG_US) {
        report("watchdog", 1u);
        exit(3);
    }
}

static void obey(int order)
{
    unsigned long long number = 0u;

    if (scanf("%llu", &number) != 1 || getchar() != '\n' || edges == MAX_EDGES ||
        codes_given == MAX_SAMPLES) {
        abort();
    }
    if (order == 'e') {
        edge_us[edges++] = number * MS;
    } else if (order == 's') {
        codes[codes_given++] = (uint16_t)number;
    } else if (order == 'r') {
        until_us = number * MS;
    } else if (order == 'c') {
        cut_in = number;
    } else {
        fed_us = number * MS;
        pass_time(number * MS, false);
    }
}

static void wait_for_interrupt(void)
{
    while (now_us >= until_us) {
        fflush(stdout);
        int byte = getchar();

        if (byte == EOF) {
            exit(0);
        }
        if (byte != 1 || (byte = getchar()) == 1) {
            queue_byte((uint8_t)byte);
            return;
        }
        obey(byte);
        if (byte == 'h') {
            queue_alarm();
            return;
        }
    }
    /* A long silence goes by in strides, once any pulse has ended. */
    if (next_interrupt_us() == NEVER && now_us + STRIDE_US < until_us &&
        alarm_us == now_us + 1000u * MS) {
        alarm_us = fed_us = now_us + STRIDE_US;
    }
    pass_time(earlier(earlier(alarm_us, until_us), next_interrupt_us()), false);
}

void board_init(void)
{
    const size_t size = sizeof(uint32_t) * BOARD_AREAS * AREA_WORDS;
    const int file = open(getenv("SIM_FLASH"), O_RDWR);

    cells = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (cells == MAP_FAILED) {
        abort();
    }
}

const char *board_name(void)
{
    return "simulated";
}

bool board_watchdog_fired(void)
{
    return false;
}

bool board_has_crystal(void)
{
    return true;
}

void board_feed_watchdog(void)
{
    fed_us = now_us;
}

void board_write(uint8_t byte)
{
    putchar(byte);
    pass_time(now_us + BYTE_US, false);
}

uint32_t board_now_ms(void)
{
    return CLOCK_START_MS + (uint32_t)(now_us / MS);
}

void board_alarm(uint32_t in_ms)
{
    alarm_us = now_us + in_ms * MS;
}

uint32_t board_cycles(void)
{
    return 0u;
}

void board_led(bool on)
{
    static bool lit;

    if (on != lit) {
        report("led", on);
    }
    lit = on;
}

void board_shock(bool on)
{
    report("shock", on);
}

static uint32_t *cell(board_area_t area, uint32_t sector, uint32_t word)
{
    if (sector >= board_flash.area[area].sectors || word >= board_flash.area[area].sector_words) {
        abort();
    }
    return &cells[area * AREA_WORDS + sector * board_flash.area[area].sector_words + word];
}

static bool power_fails(void)
{
    srand((unsigned)(now_us + cut_in));
    return cut_in > 0u && --cut_in == 0u;
}

uint32_t board_flash_read(board_area_t area, uint32_t sector, uint32_t word)
{
    if (board_flash.writes_pairs && *cell(area, sector, word) == TORN) {
        report("fault", area);
        return 0u;
    }
    return *cell(area, sector, word);
}

/* A pair that is cut short may stay blank, be whole, be wrong or fault. So may one that is erased.
 */
void board_flash_write(board_area_t area, uint32_t sector, uint32_t word, const uint32_t *values)
{
    const bool torn = cut_in > 0u && power_fails();
    const int outcome = torn && board_flash.writes_pairs ? rand() % 6 : -1;

    for (uint32_t i = 0u; i < (board_flash.writes_pairs ? 2u : 1u); i++) {
        uint32_t *place = cell(area, sector, word + i);

        if (board_flash.writes_pairs && (word % 2u != 0u || *place != UINT32_MAX)) {
            abort(); /* the chip would refuse */
        }
        if (outcome >= 3) {
            *place = TORN;
        } else if (outcome != 0) {
            *place &= values[i] | (torn && outcome != 1 ? (uint32_t)rand() : 0u);
        }
    }
    if (torn) {
        exit(0);
    }
}

void board_flash_erase(board_area_t area, uint32_t sector)
{
    const bool torn = power_fails();

    report("erase", area);
    for (uint32_t word = 0u; word < board_flash.area[area].sector_words; word++) {
        *cell(area, sector, word) |= (!torn || rand() % 16 == 0) ? UINT32_MAX : 0u;
        if (torn && board_flash.writes_pairs && word % 2u != 0u && rand() % 2 == 0) {
            *cell(area, sector, word - 1u) = *cell(area, sector, word) = TORN;
        }
    }
    if (torn) {
        exit(0);
    }
    pass_time(now_us + board_flash.erase_ms * MS, !board_flash.senses_while_erasing);
}
