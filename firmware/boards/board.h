/* All that the application knows of a board. Call these from the main loop only. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

/* Marks a variable that a reset leaves as it was. After power-up it holds anything. */
#ifndef BOARD_KEPT
#define BOARD_KEPT __attribute__((section(".noinit")))
#endif

/* 0 leaves out all that concerns the ECG input, and its RAM. */
#ifndef BOARD_HAS_ECG
#define BOARD_HAS_ECG 1
#endif

/* Starts the clock, the serial port (115200 8N1), the output pins (low) and the watchdog. */
void board_init(void);

/* The name of the PlatformIO environment. */
const char *board_name(void);

/* Whether the chip says that its watchdog caused the last reset. */
bool board_watchdog_fired(void);

/* The chip resets unless this is called every 2.5 s. */
void board_feed_watchdog(void);

/* Serial port */

/* Stands in the received bytes wherever the port lost or garbled some. */
#define BOARD_BYTE_LOST 0xFFu

/* Takes the oldest received byte, or returns false when there is none. */
bool board_read(uint8_t *byte);

/* Sends a byte. Waits at most one byte's time, 87 us. */
void board_write(uint8_t byte);

/* Time */

/* Milliseconds since board_init. Wraps. */
uint32_t board_now_ms(void);

/* Whether a crystal keeps that time. If not, an RC oscillator does, to about 1%. */
bool board_has_crystal(void);

/* Sleeps until a byte, a beat, a block of samples or a pace pulse waits or the alarm has rung,
 * which it does at least once a second. */
void board_sleep(void);

/* Makes the alarm ring next in 1-1000 ms. */
void board_alarm(uint32_t in_ms);

/* The core's wrapping cycle counter. Always 0 where there is none. */
uint32_t board_cycles(void);

/* Pins */

/* Starts sensing rising edges, or changes the blanking. An edge less than blanking_ms after a
 * beat is no beat. */
void board_sense(uint32_t blanking_ms);

/* Takes the time of the oldest queued beat, or returns false when there is none. */
bool board_beat(uint32_t *time_ms);

/* Edges ignored during blanking, and beats dropped because the queue was full. */
uint32_t board_blanked(void);
uint32_t board_overruns(void);

void board_led(bool on);
void board_shock(bool on);

#define BOARD_PACE_MS 2U /* the pulse's length */

/* Has a timer give one pulse on the pace pin as board_now_ms reaches `time_ms`, or at once if it
 * has, whatever the main loop is doing. It replaces a pulse that is still to come. While a pulse
 * waits for board_paced the call is ignored, so asking again never gives a pulse twice. */
void board_pace(uint32_t time_ms);
void board_pace_cancel(void);

/* Takes the time of a pulse that was given, or returns false when there is none. */
bool board_paced(uint32_t *time_ms);

/* The ECG input, on a board that has one */

#define BOARD_SAMPLE_HZ 250U
#define BOARD_SAMPLE_BLOCK 8U
#define BOARD_ADC_TOP 4095U /* the code at ... */
#define BOARD_ADC_MV 3300U  /* ... this voltage */

/* Stands for a sample that was taken with the lead off, or was lost. */
#define BOARD_NO_SAMPLE INT32_MIN

/* Drops the queued samples, and stops sampling or starts afresh. Returns the first one's time. */
uint32_t board_sample(bool on);

/* Takes the oldest block of samples, or returns false when none is whole. */
bool board_samples(int32_t codes[BOARD_SAMPLE_BLOCK]);

/* Blocks come two at a time, which halves the wake-ups. While this is on, each comes as soon as it
 * is whole. Sampling starts with it off. */
void board_sample_promptly(bool promptly);

/* Samples that were not taken in time, or found the queue full. */
uint32_t board_samples_lost(void);

/* Flash, in two areas so that a flood of events cannot push the hours out */

typedef enum {
    BOARD_AREA_HOURS,
    BOARD_AREA_EVENTS,
    BOARD_AREAS
} board_area_t;

typedef struct {
    struct {
        uint32_t sectors;
        uint32_t sector_words;
    } area[BOARD_AREAS];
    uint32_t erase_ms;         /* the longest that an erase holds up the main loop */
    bool senses_while_erasing; /* if not, an edge is remembered but timed when the erase ends */
    bool writes_pairs;         /* of words, from an even one; else one word at a time */
} board_flash_t;

extern const board_flash_t board_flash;

/* A word that cannot be read, after a write was cut short, is anything but blank. */
uint32_t board_flash_read(board_area_t area, uint32_t sector, uint32_t word);

/* These return when the flash has finished. Read back to learn whether it worked. */
void board_flash_write(board_area_t area, uint32_t sector, uint32_t word, const uint32_t *values);
void board_flash_erase(board_area_t area, uint32_t sector);

#endif
