/* Programmings that are allowed, but would treat VF rarely or late. */
#include <stddef.h>

#include "cosen/icd.h"

/* Sensing misses about one wave of VF in ten, and each makes a slow interval. A count of more than
 * 17 twentieths of its window is then seldom met. */
#define MOST_TWENTIETHS 17U
#define LEAST_THERAPY_MS 240U /* much VF is sensed at under 250 bpm */
#define LONGEST_WAIT_MS 30000U
#define VF_CYCLE_MS 200U

static bool is_seldom_met(uint32_t count, uint32_t window)
{
    return (20U * count) > (MOST_TWENTIETHS * window);
}

const char *cosen_icd_caution(const cosen_icd_config_t *config)
{
    uint32_t soonest_ms = UINT32_MAX; /* of the zones whose count VF can meet */
    const char *caution = NULL;

    for (uint32_t i = 0U; i < COSEN_ZONES; i++) {
        const cosen_zone_program_t zone = cosen_icd_zone(config, (cosen_zone_t)i);
        const uint32_t wait_ms = (VF_CYCLE_MS * zone.count) + zone.delay_ms + config->charge_ms;

        if ((zone.limit_ms >= LEAST_THERAPY_MS) &&
            (zone.therapy != (uint8_t)COSEN_THERAPY_MONITOR) &&
            !is_seldom_met(zone.count, config->detect_window) && (wait_ms < soonest_ms)) {
            soonest_ms = wait_ms;
        }
    }
    if (cosen_icd_therapy_ms(config) == 0U) {
        caution = "every zone is monitor-only, so VF is never treated";
    } else if (cosen_icd_therapy_ms(config) < LEAST_THERAPY_MS) {
        caution = "therapy begins only above 250 bpm, and much VF is sensed at a lower rate";
    } else if (soonest_ms == UINT32_MAX) {
        caution = "VF will often go undetected by rate: sensing misses some of its waves, and "
                  "detect_count and vf_count leave no room for that in detect_window";
    } else if (soonest_ms > LONGEST_WAIT_MS) {
        caution = "the counts, the delays and charge_ms put off a shock for VF by over 30 s";
    } else if (is_seldom_met(config->redetect_count, config->redetect_window)) {
        caution = "VF that survives a shock will often go untreated: sensing misses some of its "
                  "waves, and redetect_count leaves no room for that in redetect_window";
    } else {
        /* There is nothing to say. */
    }
    return caution;
}
