/* How much a peak counts for. In a clean lead that is its height. Noise has peaks as high as the
 * beats, so there it is their shape that counts. */
#include "../math/unsigned.h"
#include "sense_parts.h"
#include "sense_thresholds.h"

static bool is_ripple(const cosen_sense_t *sense, uint32_t height)
{
    return (16U * height) < (RIPPLE_OF_TOP_Q4 * sense->envelope.top);
}

static bool is_disturbed(const cosen_sense_t *sense, const cosen_peak_t *peak)
{
    return ((DISTURBED_VALLEY_FOLD * peak->valley) > sense->signal) &&
           ((STANDS_OUT_FOLD * peak->valley) > peak->height) &&
           cosen_envelope_wanders(&sense->envelope, sense->signal);
}

static void count_junk(cosen_sense_t *sense, const cosen_peak_t *peak)
{
    if (((2U * peak->height) > sense->signal) && (peak->likeness < JUNK_BELOW_LIKENESS)) {
        if (abs_diff(peak->height, sense->junk_height) > (peak->height >> JUNK_DIFFERS_SHIFT)) {
            sense->junk = (uint16_t)min_u32((uint32_t)sense->junk + JUNK_FRAMES, MOST_JUNK);
        }
        sense->junk_height = peak->height;
    }
}

static uint32_t height_in_noise(const cosen_sense_t *sense, const cosen_peak_t *peak)
{
    const uint32_t height = min_u32(peak->height, (NOISY_TALLEST_Q2 * sense->signal) >> 2U);

    return max_u32((height * max_u32(min_u32(peak->likeness, ALIKE), UNLIKE)) / ALIKE, 1U);
}

static bool teaches(const cosen_sense_t *sense, const cosen_peak_t *peak)
{
    const cosen_peak_t *before = (sense->held.height != 0U) ? &sense->held : &sense->last;

    return peak->sure && !peak->in_noise &&
           ((16U * peak->valley) <= (QUIET_VALLEY_Q4 * sense->signal)) &&
           ((peak->tick - before->tick) >= T_WAVE_TICKS) &&
           (((peak->tick % SETTLED_STRIDE) == 0U) || !cosen_usual_settled(&sense->usual));
}

static void weigh_ordinary(cosen_sense_t *sense, cosen_peak_t *peak, const cosen_sketch_t *sketch)
{
    if (is_disturbed(sense, peak)) {
        peak->likeness = (uint8_t)cosen_usual_likeness(&sense->usual, sketch);
        count_junk(sense, peak);
        peak->in_noise = sense->junk >= NOISE_FROM_JUNK;
    }
    if (peak->in_noise) {
        peak->height = height_in_noise(sense, peak);
    }
    peak->sure =
        peak->height >= (((SURE_OF_SIGNAL_Q4 * sense->signal) >> 4U) + (sense->clutter >> 1U));
    if (teaches(sense, peak)) {
        cosen_usual_learn(&sense->usual, sketch);
    }
}

bool cosen_sense_weigh(cosen_sense_t *sense, cosen_peak_t *peak)
{
    cosen_envelope_t *envelope = &sense->envelope;
    bool counts = false;

    cosen_peak_init(peak);
    if (!is_ripple(sense, envelope->peak)) {
        cosen_sketch_t sketch;

        cosen_peak_measure(envelope, peak, &sketch);
        envelope->top = max_u32(envelope->top, peak->height);
        counts = !is_ripple(sense, peak->height);
        peak->valley = sense->noise.valley;
        peak->oscillates = cosen_envelope_oscillates(envelope);
        if (peak->oscillates) {
            /* In fibrillation there is no quiet background to stand out from, and no shape. */
            peak->sure = (8U * peak->height) >= (OSCILLATING_SURE_OF_TOP_Q3 * envelope->top);
        } else if (counts) {
            weigh_ordinary(sense, peak, &sketch);
        } else {
            /* Less its hiss, it is a ripple after all. */
        }
    }
    return counts;
}
