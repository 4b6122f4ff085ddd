#include "zones.h"

#include <stdbool.h>

#include "../math/unsigned.h"
#include "cosen/rate.h"

/* As in devices that detect at 8 of 10, and let the delay run while 6 of 10 stay fast. */
#define LASTING_QUARTERS 3U

static bool treats(const cosen_zone_program_t *zone)
{
    return (zone->limit_ms != 0U) && (zone->therapy != (uint8_t)COSEN_THERAPY_MONITOR);
}

void cosen_zones_init(cosen_zones_t *zones, const cosen_icd_config_t *config)
{
    *zones = (cosen_zones_t){
        .treat_ms = cosen_icd_therapy_ms(config),
        .watch_ms = (uint16_t)max_u32(config->vt_ms, config->slow_vt_ms),
        .least_count = UINT8_MAX,
    };
    for (uint32_t i = 0U; i < COSEN_ZONES; i++) {
        const cosen_zone_program_t zone = cosen_icd_zone(config, (cosen_zone_t)i);

        if (treats(&zone)) {
            zones->least_count = (uint8_t)min_u32(zones->least_count, zone.count);
        }
    }
}

/* Moves one zone on, and says whether its count has lasted for its delay. */
static bool has_lasted(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms,
                       uint32_t number, const cosen_zone_program_t *zone)
{
    cosen_zones_t *zones = &icd->zones;
    const bool counting = (zones->counting & ZONE_BIT(number)) != 0U;
    const bool fast = interval_ms <= max_u32(zone->limit_ms, zones->treat_ms);
    uint32_t count = 0U;

    /* No zone that gives therapy can hold more than the slowest of them, which has been counted. */
    if (counting || (fast && (!treats(zone) || (icd->fast_count >= zone->count)))) {
        count = cosen_rate_count(ring, icd->config->detect_window, zone->limit_ms);
    }
    if ((4U * count) < (LASTING_QUARTERS * zone->count)) {
        zones->counting = (uint8_t)(zones->counting & ~ZONE_BIT(number));
        zones->told = (uint8_t)(zones->told & ~ZONE_BIT(number));
    } else if (counting) {
        zones->lasted_ms[number] = min_u32(
            zones->lasted_ms[number] + min_u32(interval_ms, zone->delay_ms), zone->delay_ms);
    } else if (count >= zone->count) {
        zones->counting = (uint8_t)(zones->counting | ZONE_BIT(number));
        zones->lasted_ms[number] = 0U;
    } else {
        /* The count is not complete. */
    }
    return fast && ((zones->counting & ZONE_BIT(number)) != 0U) &&
           (zones->lasted_ms[number] >= zone->delay_ms);
}

uint32_t cosen_zones_count(cosen_icd_t *icd, const cosen_ring_t *ring, uint32_t interval_ms)
{
    uint32_t detecting = 0U;

    for (uint32_t i = 0U; i < COSEN_ZONES; i++) {
        const cosen_zone_program_t zone = cosen_icd_zone(icd->config, (cosen_zone_t)i);

        if ((zone.limit_ms != 0U) && has_lasted(icd, ring, interval_ms, i, &zone)) {
            detecting |= ZONE_BIT(i);
        }
    }
    detecting &= ~(uint32_t)icd->zones.told;
    icd->zones.told = (uint8_t)(icd->zones.told | detecting);
    return detecting;
}

cosen_zone_t cosen_zones_name(const cosen_icd_config_t *config, const cosen_ring_t *ring)
{
    cosen_zone_t zone = COSEN_ZONE_VT;

    if ((config->vt_therapy == (uint8_t)COSEN_THERAPY_MONITOR) ||
        (cosen_rate_count(ring, COSEN_VETO_WINDOW, config->vf_ms) >= MOST_OF_WINDOW)) {
        zone = COSEN_ZONE_VF;
    } else if ((cosen_icd_therapy_ms(config) > config->vt_ms) &&
               (cosen_rate_count(ring, COSEN_VETO_WINDOW, config->vt_ms) < MOST_OF_WINDOW)) {
        zone = COSEN_ZONE_SLOW_VT;
    } else {
        /* It is the VT zone. */
    }
    return zone;
}
