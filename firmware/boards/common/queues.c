/* The hand-over from interrupts to the main loop. Each queue has one writer and one reader, and
 * each of them changes only its own count, so neither needs a lock. */
#include "cortex_m.h"

/* Powers of two, so that the counts may wrap. 64 beats outlast a 2 s erase at 50 ms blanking, and
 * 512 bytes hold a whole line. A board whose main loop is never held up that long may ask for less.
 */
#ifndef QUEUED_BEATS
#define QUEUED_BEATS 64u
#endif
#ifndef QUEUED_BYTES
#define QUEUED_BYTES 512u
#endif

static volatile struct {
    uint32_t time_ms[QUEUED_BEATS];
    uint32_t put, taken;
    uint32_t blanking_ms, last_ms, blanked, overruns;
    bool any;
} beats;

static volatile struct {
    uint8_t byte[QUEUED_BYTES];
    uint32_t put, taken;
    bool paused;
} bytes;

static volatile bool alarm_rang;

HANDLER void queue_beat(uint32_t time_ms)
{
    if (beats.any && time_ms - beats.last_ms < beats.blanking_ms) {
        beats.blanked++;
        return;
    }
    beats.any = true;
    beats.last_ms = time_ms;
    if (beats.put - beats.taken == QUEUED_BEATS) {
        beats.overruns++;
        return;
    }
    beats.time_ms[beats.put % QUEUED_BEATS] = time_ms;
    beats.put++;
}

HANDLER void queue_alarm(void)
{
    alarm_rang = true;
}

/* Without room the driver stops reading, and the port's own overrun flag then marks any loss. */
HANDLER bool queue_has_room(void)
{
    bytes.paused = bytes.put - bytes.taken > QUEUED_BYTES - 2u;
    return !bytes.paused;
}

HANDLER void queue_byte(uint8_t byte)
{
    bytes.byte[bytes.put % QUEUED_BYTES] = byte;
    bytes.put++;
}

bool board_read(uint8_t *byte)
{
    if (bytes.taken == bytes.put) {
        return false;
    }
    *byte = bytes.byte[bytes.taken % QUEUED_BYTES];
    bytes.taken++;
    if (bytes.paused) {
        bytes.paused = false;
        driver_resume_receiving();
    }
    return true;
}

void board_sense(uint32_t blanking_ms)
{
    beats.blanking_ms = blanking_ms;
    driver_start_sensing();
}

bool board_beat(uint32_t *time_ms)
{
    if (beats.taken == beats.put) {
        return false;
    }
    *time_ms = beats.time_ms[beats.taken % QUEUED_BEATS];
    beats.taken++;
    return true;
}

uint32_t board_blanked(void)
{
    return beats.blanked;
}

uint32_t board_overruns(void)
{
    return beats.overruns;
}

void board_sleep(void)
{
    /* WFI wakes for a masked interrupt too, so none can slip in between the test and the sleep. */
    interrupts_off();
    while (!alarm_rang && bytes.taken == bytes.put && beats.taken == beats.put) {
        driver_sleep();
        interrupts_on();
        finish_writes(); /* the handler runs here */
        interrupts_off();
    }
    alarm_rang = false;
    interrupts_on();
}
