/* The pacer's calls for an ECG. */
#include "cosen/pacer.h"

/* A lead times the middle of a complex, and a burst is timed from its onset. Half of 120 ms, the
 * narrowest that VT usually is, so that the first pulse is never earlier than was meant. */
#define ONSET_BEFORE_MIDDLE_MS 60U
/* Blanking begins so much before a pulse, whose clock is not the samples' to the microsecond. */
#define EARLY_MS 4U

int16_t cosen_pacer_gate(const cosen_pacer_t *pacer, uint32_t now_ms, int16_t sample_uv)
{
    const bool blanked =
        cosen_pacer_blanks(pacer, now_ms) || cosen_pacer_blanks(pacer, now_ms + EARLY_MS);

    return blanked ? (int16_t)COSEN_SENSE_MISSING : sample_uv;
}

void cosen_pacer_sensed(cosen_pacer_t *pacer, const cosen_sensed_t *beat)
{
    /* If a pulse was given before the beat was heard, the two must not stay in step. */
    const bool paced_over = (pacer->pulse_ms - beat->time_ms) <= COSEN_PACER_LEAD_HYSTERESIS_MS;
    const uint32_t heard_ms =
        (paced_over ? pacer->pulse_ms : beat->time_ms) + COSEN_PACER_LEAD_HYSTERESIS_MS;

    if (cosen_pacer_beat(pacer, beat->time_ms - ONSET_BEFORE_MIDDLE_MS) &&
        ((heard_ms - pacer->active_ms) < 0x80000000U)) {
        pacer->active_ms = heard_ms;
    }
}
