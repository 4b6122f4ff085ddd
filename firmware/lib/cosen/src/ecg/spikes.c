/* Removes pacing spikes, so that they neither count as beats nor set the threshold.
 *
 * A spike leaves the lead abruptly and is back at rest within 10 ms. A QRS complex can be as steep
 * or, at a low sampling rate, have a peak as brief, but it does not start from rest and do both.
 * Samples are resampled as they come. Once some prove to be a spike, the resampler goes back and
 * takes a straight line in their place: the filters run a frame behind it, and have not seen them.
 */
#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "sense_parts.h"

#define ABRUPT_FOLD 4U  /* its first step, over the step before */
#define BACK_FOLD 4U    /* it is back when two samples are within a quarter of its height */
#define LONGEST_HZ 100U /* so at most 10 ms */

/* `after_uv` is the newest of the samples, which was back. */
static void replace(const cosen_spike_t *spike, cosen_envelope_t *envelope, uint32_t after_uv)
{
    const uint32_t between_uv = (spike->base_uv + after_uv) / 2U;

    envelope->tick = spike->tick;
    envelope->area = spike->area;
    envelope->room = spike->room;
    LOOP_BOUND(COSEN_SENSE_MAX_HZ / LONGEST_HZ);
    for (uint32_t i = 1U; i < spike->samples; i++) {
        cosen_resample_one(envelope, between_uv);
    }
    cosen_resample_one(envelope, after_uv);
}

bool cosen_spike_watch(cosen_spike_t *spike, cosen_envelope_t *envelope, uint32_t before_uv,
                       uint32_t last_uv, uint32_t level_uv)
{
    const uint32_t step_uv = abs_diff(level_uv, last_uv);
    bool removed = false;

    if (spike->samples != 0U) {
        const uint32_t away_uv =
            max_u32(abs_diff(last_uv, spike->base_uv), abs_diff(level_uv, spike->base_uv));
        const bool too_long = (LONGEST_HZ * (uint32_t)spike->samples) > envelope->fs_hz;

        removed = (BACK_FOLD * away_uv) <= spike->height_uv;
        if (removed) {
            replace(spike, envelope, last_uv);
        }
        spike->height_uv = (uint16_t)max_u32(spike->height_uv, away_uv);
        spike->samples++;
        if (removed || too_long) {
            spike->samples = 0U;
        }
    } else if ((step_uv > COSEN_SPIKE_EDGE_UV) &&
               (step_uv > (ABRUPT_FOLD * abs_diff(last_uv, before_uv)))) {
        spike->tick = envelope->tick;
        spike->area = envelope->area;
        spike->room = (uint16_t)envelope->room;
        spike->base_uv = (uint16_t)last_uv;
        spike->height_uv = (uint16_t)step_uv;
        spike->samples = 1U;
    } else {
        /* It may be steep, but it is no spike's edge. */
    }
    return removed;
}
