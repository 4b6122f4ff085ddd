/* Detection by rate: each zone's count, and the delay for which it must last. Private to this
 * folder. */
#ifndef COSEN_ZONES_H
#define COSEN_ZONES_H

#include <stdint.h>

#include "cosen/icd.h"

#define MOST_OF_WINDOW ((COSEN_VETO_WINDOW / 2U) + 1U)
#define ZONE_BIT(zone) ((uint32_t)1U << (uint32_t)(zone))

void cosen_zones_init(cosen_zones_t *zones, const cosen_icd_config_t *config);

/* Stops every delay, as a detection does. */
static inline void cosen_zones_stop(cosen_zones_t *zones)
{
    zones->counting = 0U;
    zones->told = 0U;
}

/* Takes the ring's newest interval, outside an episode, and gives a bit for each zone that detects
 * at it. A monitor-only zone does so once, until its count has lapsed. */
uint32_t cosen_zones_count(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms);

/* The zone of the newest intervals, as cosen_zone_t describes it. */
cosen_zone_t cosen_zones_name(const cosen_icd_config_t *config, const cosen_ring_t *ring);

#endif
