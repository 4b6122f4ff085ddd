/* The time of every pacing pulse: the ATP that the ICD orders, and backup pacing (VVI) in
 * bradycardia and after a shock. A program that only replays recordings need not link it.
 *
 * The ICD lives by intervals, which may reach it late. The pacer lives by a wrapping ms clock:
 *
 *     for each beat:       if (cosen_pacer_beat(&pacer, beat_ms)) { give the beat to the device }
 *     for each ICD event:  cosen_pacer_event(&pacer, &icd, kind, now_ms);
 *     every 8 ms or less:  if (cosen_pacer_poll(&pacer, now_ms, 0U)) { pulse at pacer.pulse_ms }
 *
 * Paced beats are never given to the device, so they count neither as fast nor as slow. No call has
 * a loop, and calls on one pacer must not interrupt each other. */
#ifndef COSEN_PACER_H
#define COSEN_PACER_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/icd.h"
#include "cosen/lead.h"

#ifdef __cplusplus
extern "C" {
#endif

/* How long before its time a pulse is ordered, at least, so that a timer can give it: for edges on
 * a pin, and for an ECG whose samples come in blocks of up to 32 ms. It is at most one poll more.
 */
#define COSEN_PACER_PIN_NOTICE_MS 4U
#define COSEN_PACER_LEAD_NOTICE_MS 40U
#define COSEN_PACER_POLL_MS 8U
/* Nothing is sensed for so long after a pulse: the complex that it evokes, and its T wave. */
#define COSEN_PACER_BLANK_MS 400U
/* Each further burst is so much faster, and none is faster than the floor. */
#define COSEN_PACER_STEP_MS 10U
#define COSEN_PACER_FLOOR_MS 200U
/* How long `post_shock_ms` is in force. */
#define COSEN_PACER_POST_SHOCK_MS 30000U
/* A backup pulse waits while sensing lags by more. Within this time of a beat the ventricle is
 * refractory; later, the pulse could fall on the T wave of a beat that is not yet reported.
 * Sensing lags by less for part of every frame of 32 ms, unless it holds a peak. */
#define COSEN_PACER_UNHEARD_MS 172U
/* After a beat in an ECG the escape interval is so much longer, which covers that lag and the
 * notice. Else a heart that is a little faster than the backup rate would be paced on top. */
#define COSEN_PACER_LEAD_HYSTERESIS_MS 222U

/* Read it freely; change it only through the functions below. */
typedef struct {
    uint32_t pulse_ms;   /* the time of the pulse that was ordered last */
    bool in_burst;       /* whether that pulse is part of a burst */
    bool charging;       /* no backup pulse may blank the beats that would confirm a shock */
    bool after_shock;    /* `post_shock_ms` is in force */
    uint8_t pulses_left; /* in the burst under way */
    uint8_t notice_ms;
    uint16_t spacing_ms; /* between its pulses */
    uint32_t next_ms;    /* the time of its next one */
    uint32_t beat_ms;    /* the newest beat that was sensed */
    uint32_t active_ms;  /* the newest beat, pulse or shock */
    uint32_t shock_ms;
    uint32_t blank_from_ms; /* pulses whose blanking runs together count as one */
    uint32_t blank_for_ms;
    const cosen_icd_config_t *config;
} cosen_pacer_t;

/* `config` must have passed cosen_icd_check, and must outlive the pacer, unchanged. */
void cosen_pacer_init(cosen_pacer_t *pacer, const cosen_icd_config_t *config, uint8_t notice_ms,
                      uint32_t now_ms);

/* Whether a time lies in the blanking of the newest pulses. */
bool cosen_pacer_blanks(const cosen_pacer_t *pacer, uint32_t time_ms);

/* Takes the time at which a sensed complex began, just before the device takes its interval. False
 * if it lies in the blanking of a pulse: then it is no beat. */
bool cosen_pacer_beat(cosen_pacer_t *pacer, uint32_t beat_ms);

/* Takes each event of `icd` as it is told. `kind` is a cosen_icd_kind_t. A burst falls in step with
 * the tachycardia, however late its last beat was reported. A shock or an end stops it. */
void cosen_pacer_event(cosen_pacer_t *pacer, const cosen_icd_t *icd, uint8_t kind, uint32_t now_ms);

/* True if a pulse is to be given at pacer->pulse_ms. `unheard_ms` is how far back from now there
 * may be a beat that sensing has not reported: 0 for edges on a pin. Call it as often as you like,
 * but no later than cosen_pacer_idle_ms says, and at least once a day. */
bool cosen_pacer_poll(cosen_pacer_t *pacer, uint32_t now_ms, uint32_t unheard_ms);

/* The time until cosen_pacer_poll may order a pulse, if no beat or event comes; or UINT32_MAX. */
uint32_t cosen_pacer_idle_ms(const cosen_pacer_t *pacer, uint32_t now_ms);

/* For an ECG, these three stand in for cosen_pacer_beat and cosen_pacer_poll. The pacer's clock is
 * then the lead's: `now_ms` is the time of the newest sample, from 0 at the first. */

/* The sample to give the lead in place of `sample_uv`: a blanked one around each pulse. */
int16_t cosen_pacer_gate(const cosen_pacer_t *pacer, uint32_t now_ms, int16_t sample_uv);

/* Takes the lead's new beat, just before the device does. */
void cosen_pacer_sensed(cosen_pacer_t *pacer, const cosen_sensed_t *beat);

/* Call it after each sample, once the device has had any beat that it brought. */
bool cosen_pacer_poll_lead(cosen_pacer_t *pacer, const cosen_lead_t *lead, uint32_t now_ms);

#ifdef __cplusplus
}
#endif

#endif
