/* How much a peak counts for. In a clean lead that is its height. Noise has peaks as high as the
 * beats, so there it is their shape that counts. */
#include "../math/unsigned.h"
#include "sense_parts.h"
#include "sense_thresholds.h"

static bool is_ripple(const cosen_sense_t *sense, uint32_t height)
{
    return (16U * height) < (RIPPLE_OF_TOP_Q4 * sense->envelope.recent_max);
}

/* In alternans and torsades a small complex could pass for the T wave of a large one, and the rate
 * would be halved. A real T wave can come as regularly, but it is not as sharp as its complex. */
static bool is_in_train(const cosen_sense_t *sense, const cosen_peak_t *peak)
{
    const cosen_peak_t *before = (sense->held.height != 0U) ? &sense->held : &sense->last;

    return (cosen_slow_train_q2(&sense->envelope.slow) != 0U) &&
           ((8U * min_u32(peak->sharpness, before->sharpness)) >=
            (EQUALLY_SHARP_Q3 * max_u32(peak->sharpness, before->sharpness)));
}

static bool is_disturbed(const cosen_sense_t *sense, const cosen_peak_t *peak)
{
    return ((DISTURBED_NOISE_FLOOR_FOLD * peak->noise_floor) > sense->signal_level) &&
           ((STANDS_OUT_FOLD * peak->noise_floor) > peak->height) &&
           cosen_envelope_wanders(&sense->envelope, sense->signal_level);
}

static void count_artefact(cosen_sense_t *sense, const cosen_peak_t *peak)
{
    if (((2U * peak->height) > sense->signal_level) && (peak->likeness < ARTEFACT_BELOW_LIKENESS)) {
        if (abs_diff(peak->height, sense->artefact_height) >
            (peak->height >> ARTEFACT_DIFFERS_SHIFT)) {
            sense->artefact =
                (uint16_t)min_u32((uint32_t)sense->artefact + ARTEFACT_FRAMES, MOST_ARTEFACT);
        }
        sense->artefact_height = peak->height;
    }
}

static uint32_t height_in_noise(const cosen_sense_t *sense, const cosen_peak_t *peak)
{
    const uint32_t height = min_u32(peak->height, (NOISY_TALLEST_Q2 * sense->signal_level) >> 2U);

    return max_u32((height * max_u32(min_u32(peak->likeness, ALIKE), UNLIKE)) / ALIKE, 1U);
}

static void weigh_ordinary(cosen_sense_t *sense, const cosen_bank_t *bank, cosen_peak_t *peak)
{
    if (is_disturbed(sense, peak)) {
        cosen_curvature_t curvature;

        cosen_peak_curvature(&sense->envelope, &curvature);
        peak->likeness = (uint8_t)cosen_bank_likeness(bank, &curvature);
        count_artefact(sense, peak);
        peak->in_noise = sense->artefact >= NOISE_FROM_ARTEFACT;
    }
    if (peak->in_noise) {
        peak->height = height_in_noise(sense, peak);
    }
    peak->sure = peak->height >=
                 (((SURE_OF_SIGNAL_Q4 * sense->signal_level) >> 4U) + (sense->noise_level >> 1U));
}

bool cosen_sense_weigh(cosen_sense_t *sense, const cosen_bank_t *bank, cosen_peak_t *peak)
{
    cosen_envelope_t *envelope = &sense->envelope;
    bool counts = false;

    cosen_peak_init(peak);
    if (!is_ripple(sense, envelope->peak)) {
        cosen_peak_measure(envelope, peak);
        envelope->recent_max = max_u32(envelope->recent_max, peak->height);
        peak->noise_floor = sense->noise.noise_floor;
        peak->paced = (sense->spike_frames >= LEAST_PACED_FRAMES) &&
                      (sense->spike_frames <= MOST_PACED_FRAMES);
        peak->oscillates = cosen_envelope_oscillates(envelope);
        /* The waves of VF are blunt, and give low peaks for their size, so half will do. */
        counts = !is_ripple(sense, peak->height) &&
                 (peak->oscillates || (envelope->peak >= sense->least_height));
        peak->in_train = !peak->oscillates && is_in_train(sense, peak);
        if (peak->oscillates || peak->in_train) {
            /* So fast a rhythm has no quiet background to stand out from, and waxes and wanes. */
            peak->sure = (8U * peak->height) >= (OSCILLATING_SURE_OF_TOP_Q3 * envelope->recent_max);
        } else if (counts) {
            weigh_ordinary(sense, bank, peak);
        } else {
            /* The peak is too low to count. */
        }
    }
    return counts;
}
