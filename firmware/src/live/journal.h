/* The live device's newest beats, decisions and alerts, kept in RAM for whoever watches it. */
#ifndef JOURNAL_H
#define JOURNAL_H

#include <stdint.h>

#include "board.h"

#define JOURNAL_NOTES (BOARD_HAS_ECG ? 64U : 32U) /* a power of two */
#define NOTE_VALUES 3U

/* Sent on the link, so only ever appended. */
typedef enum {
    NOTE_BEAT = 0,     /* noisy, evidence, match_percent + 128 */
    NOTE_DECISION = 1, /* kind, reason, zone */
    NOTE_ALERT = 2     /* kind, active, 0 */
} note_type_t;

typedef struct {
    uint32_t time_ms; /* since the session began; wraps */
    uint8_t type;     /* a note_type_t */
    uint8_t values[NOTE_VALUES];
} note_t;

/* Note n of this session is notes[n % JOURNAL_NOTES], until a newer one takes its place. */
typedef struct {
    uint32_t count;
    note_t notes[JOURNAL_NOTES];
} journal_t;

static inline void journal_add(journal_t *journal, note_t note)
{
    journal->notes[journal->count++ % JOURNAL_NOTES] = note;
}

#endif
