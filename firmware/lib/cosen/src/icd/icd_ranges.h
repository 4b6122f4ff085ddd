/* The least and the greatest value of each field of cosen_icd_config_t, as a pair of int32_t.
 * cosen_icd_check and the table of named settings both read them from here. */
#ifndef COSEN_ICD_RANGES_H
#define COSEN_ICD_RANGES_H

#include "cosen/icd.h"

#define RANGE(least, most) (int32_t)(least), (int32_t)(most)

#define RANGE_VT_MS RANGE(COSEN_ICD_CEILING_MS, COSEN_ICD_MAX_ZONE_MS)
#define RANGE_VF_MS RANGE(COSEN_ICD_MIN_VF_MS, COSEN_ICD_MAX_ZONE_MS)
#define RANGE_CEILING_MS RANGE(COSEN_ICD_CEILING_MS, COSEN_ICD_MAX_ZONE_MS)
#define RANGE_CHARGE_MS RANGE(0, COSEN_ICD_MAX_CHARGE_MS)
#define RANGE_SLOW_VT_MS 0, (int32_t)COSEN_ICD_MAX_ZONE_MS
#define RANGE_SLOW_VT_COUNT 0, (int32_t)COSEN_RING_CAPACITY
#define RANGE_DELAY_MS 0, (int32_t)COSEN_ICD_MAX_DELAY_MS
#define RANGE_THERAPY 0, (int32_t)COSEN_THERAPY_MONITOR
#define RANGE_DISCRIMINATORS 0, 1
#define RANGE_STABILITY_MS 0, 200
#define RANGE_SUDDEN_PERCENT 0, 99
#define RANGE_TIMEOUT_FOR 0, (int32_t)COSEN_TIMEOUT_DOUBT
#define RANGE_TIMEOUT_S RANGE(1, COSEN_ICD_MAX_TIMEOUT_S)
#define RANGE_COUNT RANGE(COSEN_ICD_MIN_COUNT, COSEN_RING_CAPACITY) /* every count and window */
#define RANGE_SHOCKS RANGE(1, COSEN_ICD_MAX_SHOCKS)
#define RANGE_RULE 0, ((int32_t)COSEN_RULE_COUNT - 1)
#define RANGE_ONSET_PERCENT RANGE(COSEN_ICD_MIN_ONSET_PERCENT, COSEN_ICD_MAX_ONSET_PERCENT)
/* Pacing's begin at 0, which a program that knows no pacing leaves in them. */
#define RANGE_BURSTS RANGE(0, COSEN_ICD_MAX_BURSTS)
#define RANGE_PULSES RANGE(0, COSEN_ICD_MAX_PULSES)
#define RANGE_ATP_PERCENT RANGE(0, COSEN_ICD_MAX_ATP_PERCENT)
#define RANGE_ESCAPE_MS RANGE(0, COSEN_ICD_MAX_ESCAPE_MS)

/* Whether each kind of pacing is off, or has its settings at or above their least. */
bool cosen_icd_can_pace(const cosen_icd_config_t *config);

/* Whether the zones are in order, with the monitor-only ones slowest, and each count can be met. */
bool cosen_icd_zones_agree(const cosen_icd_config_t *config);

#endif
