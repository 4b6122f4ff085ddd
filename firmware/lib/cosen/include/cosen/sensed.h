/* The output of the ECG stages: a record for each beat, and status reports between beats.
 * Nothing else passes from the waveform to the decisions, so a recording's records can be stored
 * and replayed through cosen_pipeline_records (pipeline.h). */
#ifndef COSEN_SENSED_H
#define COSEN_SENSED_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What the last seconds of the waveform say of a fast rate. Only ever appended. */
typedef enum {
    COSEN_EVIDENCE_NONE = 0,      /* nothing either way, or the rate is not fast */
    COSEN_EVIDENCE_VF = 1,        /* VF, polymorphic VT or VT over 200 bpm; nothing is withheld */
    COSEN_EVIDENCE_NOISE = 2,     /* what is sensed is noise */
    COSEN_EVIDENCE_DOUBLE = 3,    /* a slower rhythm is oversensed, as by double counting */
    COSEN_EVIDENCE_OWN_SHAPE = 4, /* the complexes match the patient's template */
    COSEN_EVIDENCE_NARROW = 5, /* a narrow-complex tachycardia, and no template speaks against it */
    COSEN_EVIDENCE_VT = 6,     /* monomorphic VT; nothing is withheld */
    COSEN_EVIDENCE_MISMATCH = 7 /* steady complexes that do not match; nothing is withheld */
} cosen_evidence_t;

/* Where a beat began, by its shape and its timing. Only ever appended. */
typedef enum {
    COSEN_BEAT_UNKNOWN = 0,     /* "Q": cut short, or odd and not plainly ventricular */
    COSEN_BEAT_NORMAL = 1,      /* "N": above the ventricles, and not premature or else in AF */
    COSEN_BEAT_VENTRICULAR = 2, /* "V" */
    COSEN_BEAT_SUPRAVENTRICULAR = 3, /* "S": of the normal shape, and premature */
    COSEN_BEAT_PACED = 4             /* "/": it begins with a pacing spike */
} cosen_beat_class_t;

/* What a record is about. Only ever appended. */
typedef enum {
    COSEN_REPORT_NONE = 0,     /* it is no report, but a beat */
    COSEN_REPORT_ACTIVE = 1,   /* the lead moves, or has had a gap or a step */
    COSEN_REPORT_STILL = 2,    /* the lead is on, and shows no ventricular activity */
    COSEN_REPORT_LEAD_OFF = 3, /* for COSEN_LEAD_OFF_MS it has been flat, missing or at a rail */
    COSEN_REPORT_END = 4       /* the recording ends */
} cosen_report_t;

#define COSEN_LEAD_OFF_MS 2000U

/* `p_match` when the lead before a beat is neither like nor opposite to that before the others. */
#define COSEN_P_UNRELATED 64

/* `match_percent` while no template has been learnt, and for a beat that was not compared with it:
 * one that is cut short, and most beats of a slow rhythm. */
#define COSEN_NO_TEMPLATE -128
#define COSEN_NOT_COMPARED -127

/* Fields are only ever appended, and 0 in one means that the waveform says nothing. */
typedef struct {
    uint32_t time_ms;     /* the middle of the complex, since the first sample, modulo 2^32 */
    uint32_t interval_ms; /* since the beat before; 0 for the first beat */
    bool noisy;           /* leave the interval out of the burden */
    uint8_t evidence;     /* a cosen_evidence_t */
    int8_t match_percent; /* the complex's correlation with the template, or one of those */
    uint8_t width_ms;     /* of the last few complexes */
    uint8_t beat_class;   /* a cosen_beat_class_t */
    uint8_t oddness;      /* its distance from the normal complex: 0 to 255, its opposite */
    uint8_t p_match;      /* how its P wave recurs: 32 more for each doubling; 0 if not measured */
    uint8_t p_size;       /* the size of that wave: 16 more for each doubling */
    uint8_t matches;      /* how many of the last 8 complexes had its shape and its size */
    uint8_t steady;       /* and how many repeated a recent complex */
    int8_t
        vf_score;  /* the classifier's running log-odds of VT or VF, in eighths; 0 while it rests */
    int8_t slower; /* the same for a rhythm under about 130 bpm, in sixteenths */
    bool may_hide_beats; /* the interval is long, but is no sure silence (silence.h) */
    /* A cosen_report_t. In a report, every beat before time_ms has had its record, and interval_ms
     * is 0. */
    uint8_t report;
    bool confirmed; /* the evidence is strong; for VF, it is still going on */
    uint8_t vf_s;   /* the seconds for which the classifier has found VF or polymorphic VT */
} cosen_sensed_t;

#ifdef __cplusplus
}
#endif

#endif
