#include "cosen/hrv.h"

#include <stddef.h>

#include "../math/unsigned.h"
#include "cosen/detector.h"
#include "cosen/sensed.h"

#define SHORTEST_MS 300U
#define LONGEST_MS 2000U
#define HUNDRED 100U
#define ROOT_BITS 18U /* enough for LONGEST_MS in hundredths */

void cosen_hrv_init(cosen_hrv_t *hrv)
{
    *hrv = (cosen_hrv_t){.intervals = 0U};
}

static void take(cosen_hrv_t *hrv, uint32_t interval_ms, bool is_not_af, bool is_normal)
{
    const bool is_nn = is_not_af && is_normal && hrv->after_normal &&
                       (interval_ms >= SHORTEST_MS) && (interval_ms <= LONGEST_MS) &&
                       (!hrv->last_was_nn || ((4U * interval_ms) < (7U * hrv->last_ms)));

    if (is_nn) {
        hrv->intervals++;
        hrv->sum_ms += interval_ms;
        hrv->squares += (uint64_t)interval_ms * interval_ms;
        if (hrv->last_was_nn) {
            const uint32_t step_ms = abs_diff(interval_ms, hrv->last_ms);

            hrv->pairs++;
            hrv->difference_squares += (uint64_t)step_ms * step_ms;
            hrv->over_50_ms += (step_ms > 50U) ? 1U : 0U;
        }
    }
    hrv->last_ms = interval_ms;
    hrv->last_was_nn = is_nn;
    hrv->after_normal = is_normal;
}

void cosen_hrv_intervals(cosen_hrv_t *hrv, const uint32_t *intervals_ms, const uint8_t *labels,
                         const uint8_t *classes, uint32_t count)
{
    for (uint32_t i = 0U; i < count; i++) {
        const bool is_normal =
            (classes != NULL) ? (classes[i] == (uint8_t)COSEN_BEAT_NORMAL)
                              : (abs_diff(intervals_ms[i], hrv->last_ms) <= (hrv->last_ms / 5U));

        take(hrv, intervals_ms[i], labels[i] == (uint8_t)COSEN_LABEL_NOT_AF, is_normal);
    }
}

/* The root of squares / count, in hundredths. */
static uint32_t root_of_mean(uint64_t squares, uint32_t count)
{
    const uint64_t scale = (uint64_t)HUNDRED * HUNDRED;
    const uint64_t mean = ((squares / count) * scale) + (((squares % count) * scale) / count);
    uint32_t root = 0U;

    for (uint32_t bit = ROOT_BITS; bit > 0U; bit--) {
        const uint32_t tried = root | ((uint32_t)1U << (bit - 1U));

        if (((uint64_t)tried * tried) <= mean) {
            root = tried;
        }
    }
    return root;
}

bool cosen_hrv_result(const cosen_hrv_t *hrv, cosen_hrv_result_t *result)
{
    const bool enough = hrv->pairs >= COSEN_HRV_LEAST_PAIRS;

    if (enough) {
        /* The square of the sum would not fit, so it is divided in parts. */
        const uint64_t whole = hrv->sum_ms / hrv->intervals;
        const uint64_t rest = hrv->sum_ms % hrv->intervals;
        const uint64_t of_mean = (whole * (hrv->sum_ms + rest)) + ((rest * rest) / hrv->intervals);

        result->intervals = hrv->intervals;
        result->pairs = hrv->pairs;
        result->over_50_ms = hrv->over_50_ms;
        result->mean = (uint32_t)((hrv->sum_ms * HUNDRED) / hrv->intervals);
        result->sdnn = root_of_mean(hrv->squares - of_mean, hrv->intervals - 1U);
        result->rmssd = root_of_mean(hrv->difference_squares, hrv->pairs);
    }
    return enough;
}
