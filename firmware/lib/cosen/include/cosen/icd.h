/* A single-lead ICD: rate detection, the veto, charging, shocks and a stored episode.
 *
 *   MONITORING -detect-> DETECTED -no veto-> CHARGING -confirmed-> REDETECTING -redetect-> DETECTED
 *                        DETECTED -veto-> WITHHOLDING -no veto-> CHARGING -abort-> DETECTED
 * A redetection after the last allowed shock leads to EXHAUSTED, and the end of the episode leads
 * from any phase to MONITORING. A burst of pacing leads straight to REDETECTING in place of a
 * charge, or comes during one; pacer.h times its pulses.
 *
 * Sustained VF in the waveform detects, confirms and redetects as a fast rate does, with or without
 * beats, unless the beats are regular and slower than the VF zone. So does a ventricular rhythm
 * whose intervals lie in the zone when they are averaged in pairs.
 *
 * Whatever the rule, nothing is withheld while the waveform looks like VT or VF, or is organised
 * and does not match the template. The time-out ends every hold that the waveform does not confirm.
 * Above the SVT limit (ceiling_ms), or once there has been a shock or a burst, only noise and
 * double counting withhold. Calls on one ICD must not interrupt each other, and a listener must not
 * call back into it except to read. */
#ifndef COSEN_ICD_H
#define COSEN_ICD_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/ring.h"
#include "cosen/sensed.h"
#include "cosen/status.h"
#include "cosen/veto.h"

#ifdef __cplusplus
extern "C" {
#endif

/* 260 ms is the longest whole interval that is faster than 230 bpm. */
#define COSEN_ICD_CEILING_MS 260U
#define COSEN_ICD_MIN_VF_MS 150U
#define COSEN_ICD_MAX_ZONE_MS 600U
#define COSEN_ICD_MIN_COUNT 6U
#define COSEN_ICD_MAX_SHOCKS 16U
#define COSEN_ICD_MAX_CHARGE_MS 30000U
#define COSEN_ICD_MAX_TIMEOUT_S 3600U
#define COSEN_ICD_MIN_ONSET_PERCENT 80U
#define COSEN_ICD_MAX_ONSET_PERCENT 150U
/* How long a full charge waits for confirmation before it is dumped. */
#define COSEN_ICD_HOLD_MS 5000U
#define COSEN_ICD_MAX_DELAY_MS 600000U
#define COSEN_ICD_MAX_BURSTS 8U
#define COSEN_ICD_MIN_PULSES 3U
#define COSEN_ICD_MAX_PULSES 15U
#define COSEN_ICD_MIN_ATP_PERCENT 70U
#define COSEN_ICD_MAX_ATP_PERCENT 97U
/* 250 bpm: nothing faster gets a burst. */
#define COSEN_ICD_FASTEST_PACED_MS 240U
/* Backup pacing at 30 to 80 bpm. Any faster, and its blanking would hide most of the time. */
#define COSEN_ICD_MIN_ESCAPE_MS 750U
#define COSEN_ICD_MAX_ESCAPE_MS 2000U

/* What a zone does once it has detected. */
typedef enum {
    COSEN_THERAPY_ATP = 0,    /* antitachycardia pacing as atp_bursts allows, and then shocks */
    COSEN_THERAPY_SHOCK = 1,  /* shocks only */
    COSEN_THERAPY_MONITOR = 2 /* nothing but an event; no slower zone may then give therapy */
} cosen_therapy_t;

/* Which holds the time-out ends. */
typedef enum {
    COSEN_TIMEOUT_ALL = 0,
    COSEN_TIMEOUT_DOUBT =
        1 /* those that the waveform does not confirm, more than half of the time */
} cosen_timeout_t;

/* An interval is in a zone when it is at most the zone's limit; the VT zone includes the VF zone.
 * Every count and window lies in COSEN_ICD_MIN_COUNT..COSEN_RING_CAPACITY. */
typedef struct {
    uint16_t vt_ms;          /* ceiling_ms..COSEN_ICD_MAX_ZONE_MS */
    uint16_t vf_ms;          /* COSEN_ICD_MIN_VF_MS..vt_ms */
    uint16_t ceiling_ms;     /* no veto at or below it; at least COSEN_ICD_CEILING_MS */
    uint16_t charge_ms;      /* up to COSEN_ICD_MAX_CHARGE_MS */
    uint16_t timeout_s;      /* no veto once the rate has lasted so long; at least 1 */
    uint8_t detect_count;    /* X intervals in the VT zone ... */
    uint8_t detect_window;   /* ... among the newest Y detect */
    uint8_t vf_count;        /* so do this many of the same Y in the VF zone, if that is sooner */
    uint8_t redetect_count;  /* X of ... */
    uint8_t redetect_window; /* ... Y, among the intervals since a shock */
    uint8_t end_count;       /* so many slow intervals in a row end the episode */
    uint8_t max_shocks;      /* in one episode; 1..COSEN_ICD_MAX_SHOCKS */
    uint8_t rule;            /* a cosen_rule_t */
    /* The context rule calls an onset sudden when the recent intervals fall below this share of
     * the earlier ones, less what their irregularity excuses. More means less veto. */
    uint8_t onset_percent;
    uint8_t atp_bursts;     /* bursts of pacing in one episode, up to COSEN_ICD_MAX_BURSTS */
    uint8_t atp_pulses;     /* in each; this and the next may be 0 while there are no bursts */
    uint8_t atp_percent;    /* their spacing, as a share of the tachycardia's cycle */
    uint16_t backup_ms;     /* the silence that brings a backup pulse, or 0 for none */
    uint16_t post_shock_ms; /* the same for 30 s after a shock, or 0 to keep backup_ms */
    uint8_t timeout_for;    /* a cosen_timeout_t */
    uint16_t slow_vt_ms;    /* a third zone, slower than vt_ms; or 0 for none */
    uint8_t slow_vt_count;  /* its X, of detect_window; or 0 for detect_count */
    /* For each zone: how long its count must last, at three quarters or more, before it detects. */
    uint32_t slow_vt_delay_ms;
    uint32_t vt_delay_ms;
    uint32_t vf_delay_ms;
    uint8_t slow_vt_therapy; /* each a cosen_therapy_t */
    uint8_t vt_therapy;
    uint8_t vf_therapy;
    uint8_t slow_vt_discriminators; /* 0 has them on; with 1, only oversensing withholds */
    uint8_t vt_discriminators;
    uint8_t vf_discriminators;
    uint8_t stability_ms; /* the stability rule's limit, or 0 for 30 ms */
    /* The onset rule's limit, or 0 for 81: an onset is sudden if 4 intervals average less than this
     * percentage of the 4 before. */
    uint8_t sudden_percent;
} cosen_icd_config_t;

/* VT from 320 ms and VF from 240 ms, 30 of 40; the context rule below 230 bpm, for up to 3 minutes
 * where the waveform does not confirm it;
 * 5 s to charge; redetection at 12 of 16; 6 shocks; an end after 12 slow intervals.
 * No pacing; a burst would be 8 pulses at 88%. */
extern const cosen_icd_config_t cosen_icd_defaults;

typedef enum {
    COSEN_ICD_MONITORING = 0,
    COSEN_ICD_DETECTED = 1,
    COSEN_ICD_WITHHOLDING = 2,
    COSEN_ICD_CHARGING = 3,
    COSEN_ICD_REDETECTING = 4,
    COSEN_ICD_EXHAUSTED = 5
} cosen_icd_phase_t;

/* Only ever appended. */
typedef enum {
    COSEN_ICD_EVENT_DETECT = 0,
    COSEN_ICD_EVENT_VETO = 1,
    COSEN_ICD_EVENT_CHARGE = 2, /* its reason says why there is no veto */
    COSEN_ICD_EVENT_SHOCK = 3,
    COSEN_ICD_EVENT_ABORT = 4,
    COSEN_ICD_EVENT_REDETECT = 5,
    COSEN_ICD_EVENT_LIMIT = 6,
    COSEN_ICD_EVENT_END = 7,
    COSEN_ICD_EVENT_BURST = 8,  /* cosen_icd_t's `atp` describes it */
    COSEN_ICD_EVENT_MONITOR = 9 /* a monitor-only zone has detected, which begins no episode */
} cosen_icd_kind_t;

/* An event's zone is the fastest that gives therapy and held most of the newest 9 intervals at the
 * last detection or redetection; failing that, the slowest that gives therapy. */
typedef enum {
    COSEN_ZONE_VT = 0,
    COSEN_ZONE_VF = 1,
    COSEN_ZONE_SLOW_VT = 2
} cosen_zone_t;

#define COSEN_ZONES 3U

/* One zone of a configuration. */
typedef struct {
    uint32_t delay_ms;
    uint16_t limit_ms; /* 0 if there is no such zone */
    uint8_t count;
    uint8_t therapy; /* a cosen_therapy_t */
    bool discriminates;
} cosen_zone_program_t;

/* A decision, with the values behind it as veto.h describes them; those the rule does not use are
 * 0. A charge that expires between two beats carries the values of the first. */
typedef struct {
    uint64_t time_ms; /* since the first interval began */
    uint32_t beat;    /* the index of the interval in which it fell, or which it closed; wraps */
    uint32_t r_half_ms;
    uint32_t sum_ms;
    uint16_t a;
    uint16_t b;
    uint16_t stability_ms; /* under the context rule it repeats scatter_ms, as rows carry it */
    uint16_t recent_ms;
    uint16_t baseline_ms;
    uint16_t entropy_milli;
    uint16_t prior_milli;
    uint8_t kind;       /* a cosen_icd_kind_t */
    uint8_t reason;     /* a cosen_reason_t */
    uint8_t zone;       /* a cosen_zone_t */
    uint8_t fast_count; /* intervals in a therapy zone among the newest detect_window */
    uint8_t shocks;     /* in this episode, up to and with this event */
    uint16_t scatter_ms;
    bool between_beats; /* it was decided at a report of the lead, before interval `beat` closed */
} cosen_icd_event_t;

/* `event` is valid during the call. */
typedef void (*cosen_icd_listener_t)(void *context, const cosen_icd_event_t *event);

/* The newest episode. It is whole before its DETECT event is told, is kept up to date until its
 * END, and stays until the next detection. There is none while `count` is 0. */
typedef struct {
    uint64_t start_ms;    /* the time of the detection */
    uint32_t duration_ms; /* saturates */
    uint8_t count;        /* intervals stored */
    uint8_t zone;         /* at the detection */
    uint8_t reason;       /* the veto's, at the detection */
    uint8_t shocks;
    uint16_t interval_ms[COSEN_RING_CAPACITY]; /* oldest first; the last one detected */
} cosen_icd_record_t;

/* The episode's anti-tachycardia pacing. */
typedef struct {
    uint16_t cycle_ms; /* of the rhythm that had the newest burst */
    uint16_t left_ms;  /* until that burst is surely over, and redetection begins */
    uint8_t pulses;    /* in it: atp_pulses, or fewer if no more fit into the charge */
    uint8_t bursts;    /* so far */
    uint8_t allowed;   /* atp_bursts, until a charge or a faster rhythm rules out any more */
} cosen_atp_t;

/* A discriminator of your own: whether to withhold therapy at this beat. `reason` is the built-in
 * verdict, a cosen_reason_t, and `beat` is NULL without an ECG. It is asked in an episode, and at a
 * beat that may begin one. The guards still bound it. */
typedef bool (*cosen_discriminator_t)(void *context, const cosen_ring_t *ring,
                                      const cosen_sensed_t *beat, uint8_t reason);

/* Detection by zone. Private. */
typedef struct {
    uint16_t treat_ms;   /* the limit of the slowest zone that gives therapy, or 0 if none does */
    uint16_t watch_ms;   /* and of the slowest of all */
    uint8_t least_count; /* of the zones that give therapy */
    uint8_t counting;    /* a bit for each zone whose delay is running */
    uint8_t told;        /* and for each monitor-only zone that has had its event */
    bool gradual;        /* the onset rule has seen the rate rise, and no sudden step in it */
    uint32_t lasted_ms[COSEN_ZONES];
} cosen_zones_t;

/* Read it freely; change it only through the functions below. */
typedef struct {
    uint8_t phase;       /* a cosen_icd_phase_t */
    uint8_t reason;      /* the verdict after the waveform and the guards: see cosen_reason_holds */
    uint8_t rule_reason; /* the rule's own */
    uint8_t zone;
    uint8_t fast_count;    /* as of the newest interval in the zone or in an episode */
    uint8_t slow_run;      /* intervals in a row outside the zone, in an episode */
    uint8_t since_shock;   /* intervals since a shock or burst, up to redetect_window */
    uint8_t charged;       /* 1 once this episode has had a charge or a burst */
    uint16_t armed_ms;     /* time from time_ms until the charge is dumped */
    uint32_t sustained_ms; /* towards the time-out */
    uint32_t beats;
    const cosen_icd_config_t *config;
    cosen_icd_listener_t listener;
    void *context;
    uint64_t time_ms; /* of the last beat, or of a later report of VF */
    cosen_veto_t veto;
    cosen_icd_record_t record;
    cosen_atp_t atp;
    uint8_t calm_run; /* intervals in a row below the ceiling's rate, up to COSEN_VETO_WINDOW */
    bool sees_vf;     /* the waveform shows sustained VF, */
    bool by_pairs;    /* or a ventricular rhythm whose count is met only by pairs of intervals, */
    bool confirms;    /* and it is going on now */
    bool between_beats;
    uint16_t since_therapy_ms; /* saturates */
    uint32_t stepped_ms; /* how far into the interval under way a report has brought time_ms */
    cosen_zones_t zones;
    cosen_discriminator_t discriminator; /* NULL for the built-in ones */
    void *discriminator_context;
} cosen_icd_t;

cosen_zone_program_t cosen_icd_zone(const cosen_icd_config_t *config, cosen_zone_t zone);

/* The limit of the slowest zone that gives therapy, or 0 if none does. */
uint16_t cosen_icd_therapy_ms(const cosen_icd_config_t *config);

/* NULL, or a sentence that says why this programming would treat VF rarely or late. */
const char *cosen_icd_caution(const cosen_icd_config_t *config);

/* COSEN_ERROR_RANGE; COSEN_ERROR_CONFLICT if the zones are out of order or the ceiling is slower
 * than the VT zone, or detect_count or redetect_count exceeds its window, or pacing is on with a
 * setting below its least; or COSEN_OK. */
cosen_status_t cosen_icd_check(const cosen_icd_config_t *config);

/* `config` must outlive the ICD, unchanged; `listener` may be NULL. Fails as cosen_icd_check does,
 * and then leaves the ICD as it was. */
cosen_status_t cosen_icd_init(cosen_icd_t *icd, const cosen_icd_config_t *config,
                              cosen_icd_listener_t listener, void *context);

/* Call it once for every interval, gaps and noise too, just after the ring took it. It tells at
 * most two events, and a third for a burst during the charge. */
void cosen_icd_beat(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms);

/* The same with what the waveform says of the interval's closing beat, or NULL for nothing. */
void cosen_icd_sensed(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms,
                      const cosen_sensed_t *sensed);

/* Says that `since_beat_ms` have passed since the last beat with no new one, so that a charge is
 * dumped on time in asystole. The episode stays open. The next interval is still given whole, and
 * all events are the same as without this call. */
void cosen_icd_wait(cosen_icd_t *icd, uint32_t since_beat_ms);

/* The same with a report of the lead. If that shows sustained VF, the ICD acts as at a beat. */
void cosen_icd_report(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t since_beat_ms,
                      const cosen_sensed_t *report);

/* cosen_icd_wait for time that belongs to no interval, such as that before the first beat. The next
 * interval begins at its end. */
void cosen_icd_skip(cosen_icd_t *icd, uint32_t since_beat_ms);

#ifdef __cplusplus
}
#endif

#endif
