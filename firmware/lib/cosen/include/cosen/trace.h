/* Results as rows of integers: the one form in which every target reports, and is compared.
 * Kinds are only ever appended. rows.h has the fields of each. */
#ifndef COSEN_TRACE_H
#define COSEN_TRACE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define COSEN_ROW_MAX_FIELDS 24U

typedef enum {
    COSEN_ROW_LABELS = 0,      /* a run of intervals with one label */
    COSEN_ROW_HOUR = 1,        /* an hour that closed, or the last one at the end */
    COSEN_ROW_EPISODE = 2,     /* an AF episode that ended */
    COSEN_ROW_BURDEN = 3,      /* the counters, on request and at the end */
    COSEN_ROW_HOLTER12 = 4,    /* with `trace`: each window of usable intervals */
    COSEN_ROW_ICD9 = 5,        /* the same; its verdict is the paper's veto */
    COSEN_ROW_COMPARATORS = 6, /* the same, on icd9's window */
    COSEN_ROW_CUSTOM = 7,      /* the same, while the detector is "custom" */
    COSEN_ROW_ICD = 8,         /* an event of the ICD */
    COSEN_ROW_STORED = 9,      /* after a detection: each interval that led to it */
    COSEN_ROW_VETO = 10,    /* with `trace`: the veto at each beat, after and before the guards */
    COSEN_ROW_SIXTEEN = 11, /* with `trace` and a sixteen-beat detector: each class */
    COSEN_ROW_TREND = 12,   /* with `trend`: each 10-minute window that has a result */
    COSEN_ROW_FINDING = 13, /* a pause, or a run that ended */
    COSEN_ROW_RATES = 14,   /* the beats of an hour that closed, or of the last one at the end */
    COSEN_ROW_AF_RATE = 15, /* at the end: each bin of the rate in AF that holds a beat */
    COSEN_ROW_BURST = 16,   /* after the event of a burst: the rhythm that it paces */
    COSEN_ROW_SENSED = 17,  /* an ECG's record of each beat with an event, or with `trace` of all */
    COSEN_ROW_ALERT = 18,   /* with `continuous`: an alert that began or ended */
    COSEN_ROW_LEAD_IN = 19, /* with `continuous`: the time before the first beat, if there is any */
    COSEN_ROW_PULSE = 20,   /* with pacing: each pulse that is ordered */
    COSEN_ROW_REPORT = 21,  /* with `trace` and `continuous`: each report of an ECG lead */
    COSEN_ROW_KINDS
} cosen_row_kind_t;

/* Receives one row. `fields` is valid during the call. */
typedef void (*cosen_sink_t)(void *context, cosen_row_kind_t kind, const int64_t *fields,
                             uint32_t count);

/* The name of a kind and then of its fields, between spaces; NULL past the last kind. */
const char *cosen_row_layout(uint32_t kind);

#ifdef __cplusplus
}
#endif

#endif
