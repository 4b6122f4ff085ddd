/* The device proper: the library's pipeline between the board's inputs and its lamp, pins and flash
 * log. It runs from reset, whatever the link does, and never writes to the link. */
#ifndef LIVE_H
#define LIVE_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/pipeline.h"
#include "live/journal.h"
#include "live/store.h"

#define LIVE_SHOCK_MS 20U    /* the pulse's length; less than the least blanking */
#define UNATTENDED_MS 60000U /* with no beat for so long, no tachycardia is in progress */

/* Why a session began. Stored, so only ever appended. */
typedef enum {
    LIVE_POWER = 0,
    LIVE_RESET = 1, /* the button, a debugger or a fault: RAM was kept */
    LIVE_WATCHDOG = 2,
    LIVE_SETTINGS = 3
} live_cause_t;

/* Read it freely; change it only through the functions below. The pipeline's clock is the
 * session's, modulo 2^32: `zero_clock_ms` behind the board's. */
typedef struct {
    uint32_t zero_clock_ms;
    uint32_t clock_ms;      /* the board's clock when time was last counted */
    uint64_t time_ms;       /* the session's age at that moment */
    uint64_t last_beat_ms;  /* since the session began; 0 before its first beat */
    uint32_t kept_clock_ms; /* when the hour and the episode were last backed up */
    uint32_t shock_clock_ms;
    bool shocking;
    bool beaten; /* these three say what has happened in the call that is under way */
    bool hour_closed;
    bool decided;
    live_cause_t cause;
    uint32_t beats, shocks;
    uint32_t cycles_last, cycles_worst;
    journal_t journal;
    cosen_pipeline_t pipeline;
} live_t;

extern live_t live;

void live_init(void);

/* Constant on a board without the input, so that none of its code is linked. */
#define live_hears_ecg() (BOARD_HAS_ECG && (store.program.input == INPUT_ECG))

/* Handles the queued beats or samples and ends a shock pulse. Cheap when there is nothing to do, so
 * call it from anything slow. */
void live_take_beats(void);

/* Also backs up the open hour, and erases flash if now is a safe moment. */
void live_keep_house(void);

/* A cosen_icd_phase_t. */
uint8_t live_phase(void);

/* A cosen_label_t: the newest, but none while clean beats after a gap await their verdict. */
uint8_t live_label(void);

/* A bit for each cosen_alert_kind_t that is active. */
uint32_t live_alerts(void);

/* Milliseconds since the session began, at a reading of the board's clock within days of now. */
uint64_t live_time_at(uint32_t clock_ms);

/* Time since the last beat, or since the session began. It saturates. */
uint32_t live_since_beat_ms(void);

/* Stores `program` and starts a new session with it. Returns NULL, or why nothing was changed. */
const char *live_program(const program_t *program);

#endif
