#include "atp.h"

#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "cosen/rate.h"
#include "zones.h"

/* The cycle is the mean of the newest 10 intervals, less the shortest and the longest, so that one
 * missed or extra beat does not move it. The other 8 must lie within 40 ms, the usual limit of an
 * ICD's stability criterion. */
#define CYCLE_WINDOW 10U
#define CYCLE_SHIFT 3U
#define STEADY_WITHIN_MS 40U

/* A burst during the charge is cut short to leave room for 6 cycles: one until the beat was
 * reported, one to fall in step, and the four beats that confirm. The filters' delay, the pacer's
 * notice and its blanking take 570 ms more, and sensing needs a moment to resume. */
#define SPARE_CYCLES 6U
#define SPARE_MS 700U

/* The rhythm has sped up when most of the veto's window is an eighth shorter than the cycle. */
#define FASTER_SHIFT 3U

STATIC_ASSERT(the_mean_is_a_shift, (1U << CYCLE_SHIFT) == (CYCLE_WINDOW - 2U));
STATIC_ASSERT(a_burst_fits_left_ms, (COSEN_ICD_MAX_PULSES * COSEN_ICD_MAX_ZONE_MS) <= UINT16_MAX);

uint32_t cosen_steady_cycle_ms(const cosen_ring_t *ring)
{
    uint32_t shortest_ms = UINT16_MAX;
    uint32_t short_ms = UINT16_MAX; /* the second shortest */
    uint32_t longest_ms = 0U;
    uint32_t long_ms = 0U;
    uint32_t sum_ms = 0U;

    for (uint32_t age = 0U; age < CYCLE_WINDOW; age++) {
        const uint32_t interval_ms = cosen_ring_back(ring, age);

        short_ms = min_u32(short_ms, max_u32(shortest_ms, interval_ms));
        shortest_ms = min_u32(shortest_ms, interval_ms);
        long_ms = max_u32(long_ms, min_u32(longest_ms, interval_ms));
        longest_ms = max_u32(longest_ms, interval_ms);
        sum_ms += interval_ms;
    }
    return ((long_ms - short_ms) <= STEADY_WITHIN_MS)
               ? ((sum_ms - shortest_ms - longest_ms) >> CYCLE_SHIFT)
               : 0U;
}

/* How many pulses are over in time for the shock. */
static uint32_t pulses_in_charge(const cosen_icd_config_t *config, uint32_t cycle_ms)
{
    const uint32_t room_centi = 100U * (uint32_t)config->charge_ms;
    uint32_t needed_centi = 100U * (SPARE_MS + (SPARE_CYCLES * cycle_ms));
    uint32_t pulses = 0U;

    LOOP_BOUND(COSEN_ICD_MAX_PULSES);
    while ((pulses < config->atp_pulses) && (needed_centi <= room_centi)) {
        needed_centi += cycle_ms * config->atp_percent;
        pulses++;
    }
    return pulses;
}

void cosen_atp_begin(cosen_atp_t *atp, uint8_t bursts)
{
    atp->cycle_ms = 0U;
    atp->left_ms = 0U;
    atp->pulses = 0U;
    atp->bursts = 0U;
    atp->allowed = bursts;
}

atp_plan_t cosen_atp_plan(cosen_atp_t *atp, const cosen_icd_config_t *config,
                          const cosen_ring_t *ring, bool may_be_vf)
{
    const uint32_t cycle_ms = (atp->bursts < atp->allowed) ? cosen_steady_cycle_ms(ring) : 0U;
    uint32_t pulses = config->atp_pulses;
    atp_plan_t plan = ATP_NONE;

    if ((cycle_ms < COSEN_ICD_FASTEST_PACED_MS) || (cycle_ms > cosen_icd_therapy_ms(config)) ||
        (cosen_icd_zone(config, cosen_zones_name(config, ring)).therapy !=
         (uint8_t)COSEN_THERAPY_ATP)) {
        /* Pacing would not end it, or is not programmed for it. */
    } else if (!may_be_vf && (cycle_ms > config->ceiling_ms) && (cycle_ms > config->vf_ms)) {
        plan = ATP_BEFORE_CHARGE;
    } else {
        pulses = pulses_in_charge(config, cycle_ms);
        plan = (pulses >= COSEN_ICD_MIN_PULSES) ? ATP_DURING_CHARGE : ATP_NONE;
    }
    if (plan != ATP_NONE) {
        atp->cycle_ms = (uint16_t)cycle_ms;
        atp->pulses = (uint8_t)pulses;
        atp->bursts++;
    }
    if (plan == ATP_BEFORE_CHARGE) {
        atp->left_ms = (uint16_t)(pulses * cycle_ms);
    } else {
        atp->left_ms = 0U;
        atp->allowed = 0U;
    }
    return plan;
}

bool cosen_atp_covers(cosen_atp_t *atp, uint32_t interval_ms)
{
    const bool covers = atp->left_ms > 0U;

    atp->left_ms = (uint16_t)(atp->left_ms - min_u32(interval_ms, atp->left_ms));
    return covers;
}

bool cosen_atp_sped_up(cosen_atp_t *atp, const cosen_icd_config_t *config, const cosen_ring_t *ring)
{
    const uint32_t cycle_ms = atp->cycle_ms;
    const uint32_t faster_ms =
        max_u32(cycle_ms - (cycle_ms >> FASTER_SHIFT), max_u32(config->ceiling_ms, config->vf_ms));
    const bool sped_up = cosen_rate_count(ring, COSEN_VETO_WINDOW, faster_ms) >= MOST_OF_WINDOW;

    if (sped_up) {
        atp->allowed = 0U;
    }
    return sped_up;
}
