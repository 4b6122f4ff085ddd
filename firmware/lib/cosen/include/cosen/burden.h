/* The running AF burden: time in AF over time analysed, for this hour, the last 24 and all time.
 *
 * Its clock is the sum of what it is given, and an interval that crosses an hour's end is split
 * there. No counter wraps within 400,000 years. */
#ifndef COSEN_BURDEN_H
#define COSEN_BURDEN_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/detector.h"

#ifdef __cplusplus
extern "C" {
#endif

#define COSEN_HOUR_MS 3600000U
#define COSEN_DAY_HOURS 24U

/* Time that is neither analysed nor a gap was unjudged. */
typedef struct {
    uint32_t af_ms; /* part of analysed_ms */
    uint32_t analysed_ms;
    uint32_t gap_ms;
} cosen_tally_t;

typedef struct {
    uint32_t index;      /* 0 for the first hour */
    uint32_t elapsed_ms; /* less than an hour only for the first hour and the current one */
    cosen_tally_t tally;
} cosen_hour_t;

typedef struct {
    uint64_t af_ms;
    uint64_t analysed_ms;
    uint64_t gap_ms;
} cosen_lifetime_t;

typedef struct {
    cosen_lifetime_t closed; /* all hours before the current one */
    cosen_hour_t hour;       /* the current hour */
    uint32_t left_ms;        /* until it closes; at least 1 */
    uint32_t oldest;         /* the slot of `past` that the current hour will take */
    cosen_tally_t past[COSEN_DAY_HOURS - 1U];
} cosen_burden_t;

/* Starts `offset_ms` into the first hour, which puts the hours on a clock. An offset of an hour or
 * more counts as 0. */
void cosen_burden_init(cosen_burden_t *burden, uint32_t offset_ms);

/* Adds *duration_ms to the time with this `label`, but only up to the end of the current hour,
 * and subtracts what it added from *duration_ms. It copies that hour to *hour. It returns true if
 * the hour is complete, and you then call it again for the rest. */
bool cosen_burden_add(cosen_burden_t *burden, cosen_label_t label, uint32_t *duration_ms,
                      cosen_hour_t *hour);

/* The current hour and the 23 before it. */
cosen_tally_t cosen_burden_day(const cosen_burden_t *burden);

/* All the time since cosen_burden_init. */
cosen_lifetime_t cosen_burden_lifetime(const cosen_burden_t *burden);

#ifdef __cplusplus
}
#endif

#endif
