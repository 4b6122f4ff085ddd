/* The discriminators on RR intervals, which withhold therapy from a tachycardia that is AF.
 *
 * These are the bare rules: icd.h adds the two guards, and is what a device should call.
 * docs/guide/icd.md gives the reason for each constant of the context rule. */
#ifndef COSEN_VETO_H
#define COSEN_VETO_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/entropy.h"
#include "cosen/ring.h"

#ifdef __cplusplus
extern "C" {
#endif

#define COSEN_VETO_WINDOW 9U

typedef enum {
    COSEN_RULE_CONTEXT = 0,   /* COSEn, the rhythm before, and the suddenness of the onset */
    COSEN_RULE_PAPER = 1,     /* COSEn of 9 intervals above -1.2 (DeMazumder et al. 2013) */
    COSEN_RULE_STABILITY = 2, /* stability of 9 intervals above 30 ms */
    /* The ICD alone runs the rest. */
    COSEN_RULE_NONE = 3,            /* the rate alone decides, and the waveform is not consulted */
    COSEN_RULE_ONSET = 4,           /* the tachycardia began gradually */
    COSEN_RULE_ONSET_STABILITY = 5, /* either of the two */
    COSEN_RULE_COUNT
} cosen_rule_t;

/* Why a decision went as it did. Only ever appended. */
typedef enum {
    COSEN_REASON_HISTORY = 0,       /* too few usable intervals to judge */
    COSEN_REASON_AF = 1,            /* the rule calls the rhythm AF */
    COSEN_REASON_FAULT = 2,         /* the state made no sense, and was started afresh */
    COSEN_REASON_CEILING = 3,       /* the rate is, or has been, above the ceiling */
    COSEN_REASON_TIMEOUT = 4,       /* the rate has been sustained for too long */
    COSEN_REASON_REGULAR = 5,       /* too regular for AF */
    COSEN_REASON_NO_AF_BEFORE = 6,  /* the rhythm before the tachycardia was not AF */
    COSEN_REASON_SUDDEN = 7,        /* the rate rose more than its irregularity explains */
    COSEN_REASON_UNESTABLISHED = 8, /* too few fast intervals to call them fast AF */
    /* The next seven belong to events of the ICD, never to the veto. */
    COSEN_REASON_RATE = 9,          /* enough intervals lie in a zone */
    COSEN_REASON_AFTER_SHOCK = 10,  /* an episode that had a shock is not vetoed again */
    COSEN_REASON_CONFIRMED = 11,    /* still fast when the charge was ready */
    COSEN_REASON_UNCONFIRMED = 12,  /* no longer fast while the charge was held */
    COSEN_REASON_SLOWED = 13,       /* the tachycardia is over */
    COSEN_REASON_SHOCK_LIMIT = 14,  /* the episode has had all its shocks */
    COSEN_REASON_AFTER_CHARGE = 15, /* nor is one that has had a charge, even a dumped one */
    COSEN_REASON_UNDERSENSED = 16,  /* the intervals may be those of VF with waves missed */
    /* These belong to pacing. */
    COSEN_REASON_AFTER_BURST = 17, /* the episode has had a burst, and is not vetoed again */
    COSEN_REASON_FASTER = 18,      /* the rhythm sped up after a burst */
    COSEN_REASON_CHARGING = 19,    /* the burst costs no time, since the charge is under way */
    /* These come from the waveform (sensed.h). */
    COSEN_REASON_VF_WAVEFORM = 20, /* it looks like VF, whatever the rule says */
    COSEN_REASON_NOISE = 21,       /* what is sensed is noise */
    COSEN_REASON_DOUBLE = 22,      /* each beat of a slower rhythm is sensed more than once */
    COSEN_REASON_OWN_SHAPE = 23,   /* the complexes are the patient's own */
    COSEN_REASON_NARROW = 24,      /* they are narrow */
    COSEN_REASON_VT_WAVEFORM = 25, /* the rule calls it AF, but it looks like VT */
    COSEN_REASON_MISMATCH = 26, /* the rule calls it AF, but its complexes are not the patient's */
    COSEN_REASON_SUSTAINED_VF = 27, /* the waveform alone detects, whatever was sensed */
    /* These belong to other programmings. */
    COSEN_REASON_GRADUAL = 28,          /* the onset was gradual, as in sinus tachycardia */
    COSEN_REASON_RATE_ONLY = 29,        /* the rule, or the zone, has no discriminator */
    COSEN_REASON_CUSTOM_WITHHOLDS = 30, /* the caller's own discriminator withholds therapy */
    COSEN_REASON_CUSTOM_PASSES = 31,    /* or does not */
    COSEN_REASON_MEAN_RATE = 32 /* a ventricular rhythm detects by the mean of each two intervals */
} cosen_reason_t;

/* Whether a reason says that the sensed rate is not the heart's. */
static inline bool cosen_reason_is_oversensing(uint8_t reason)
{
    return (reason == (uint8_t)COSEN_REASON_NOISE) || (reason == (uint8_t)COSEN_REASON_DOUBLE);
}

/* Whether a reason withholds therapy and may rest on intervals alone. */
static inline bool cosen_reason_is_by_rule(uint8_t reason)
{
    return (reason == (uint8_t)COSEN_REASON_AF) || (reason == (uint8_t)COSEN_REASON_GRADUAL) ||
           (reason == (uint8_t)COSEN_REASON_CUSTOM_WITHHOLDS);
}

/* Whether a reason withholds therapy. */
static inline bool cosen_reason_holds(uint8_t reason)
{
    return cosen_reason_is_by_rule(reason) || cosen_reason_is_oversensing(reason) ||
           (reason == (uint8_t)COSEN_REASON_OWN_SHAPE) || (reason == (uint8_t)COSEN_REASON_NARROW);
}

/* Read it freely; change it only through the functions below. A value that the rule did not need
 * at this beat is 0. The context rule grades COSEn from 0 to 4: a grade for each of -2.59, -1.90,
 * -1.20 and -0.51 that it reaches. */
typedef struct {
    cosen_estimate_t estimate; /* of the newest 9 intervals */
    uint16_t stability_ms;     /* the stability rule's measure */
    uint16_t recent_q4;        /* mean of the newest 12 intervals, in 1/16 ms */
    uint16_t baseline_q4;      /* running mean of the intervals from 16 beats back, in 1/16 ms */
    uint16_t entropy_milli;    /* running mean of the grade over some 8 beats, in thousandths */
    uint16_t prior_q3;         /* the same over some 64 beats, in eighths of a thousandth */
    uint16_t doubt;            /* net beats of AF-like entropy since the latch closed */
    uint8_t grade;             /* the newest */
    uint8_t seen;              /* beats so far; from 64 on it only keeps their phase */
    uint8_t calm;              /* beats in a row that would open the latch */
    uint8_t latch;       /* the cosen_reason_t that closed it, or COSEN_REASON_AF while open */
    uint8_t established; /* 1 once a tachycardia has lasted long enough to be called AF */
    uint16_t scatter_ms; /* the context rule's mean step from the interval two before */
    uint8_t wary;       /* beats for which a burst of very short intervals still forbids the veto */
    uint32_t fast_bits; /* which of the newest intervals were fast, the newest lowest */
} cosen_veto_t;

void cosen_veto_init(cosen_veto_t *veto);

/* Call it once for every interval, just after the ring took it. `rule` is one of the first three
 * of cosen_rule_t, and any other value gives COSEN_REASON_FAULT. The context rule alone reads the
 * last two arguments: whether the rate is above the ceiling, and the `onset_percent` of icd.h. It
 * takes at most one 9-interval estimate; below about 130 bpm the context rule takes one every
 * fourth beat. */
cosen_reason_t cosen_veto_judge(cosen_veto_t *veto, const cosen_ring_t *ring, uint8_t rule,
                                bool above_ceiling, uint8_t onset_percent);

#ifdef __cplusplus
}
#endif

#endif
