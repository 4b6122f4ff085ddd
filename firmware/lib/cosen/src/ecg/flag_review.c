/* Reviews the noise flag that sensing has put on an interval, now that the complex has been sorted.
 *
 * Sensing flags an interval whenever it had to choose among peaks. It must do so beside a wide or a
 * small complex and among coarse f waves too, and there it mostly chooses rightly. Each flag ends a
 * run of the AF detector, so needless flags cost more AF than the intervals that they mark. */
#include <stddef.h>

#include "last_eight.h"
#include "morphology_parts.h"

#define CLEAN_DISTANCE_Q4 (16 * 40)
#define RUN_CLEAN_BEATS 2U     /* a template with fewer may be that of an artefact */
#define SHORTEST_KNOWN_MS 250U /* a shorter interval keeps its noise flag */

/* In the training records, nine in ten flagged intervals between two complexes that are this near a
 * template are right. So are seven in ten that follow fewer than LONE_FLAGS flags in 8 beats. */
#define LIKELY_ODDNESS 90U
#define LONE_FLAGS 3U
/* Outside these an interval could add to a tachycardia or make a pause, so likely is not enough. */
#define SHORTEST_LIKELY_MS 400U
#define LONGEST_LIKELY_MS 2000U

static bool may_be_cleared(const cosen_beat_t *found, const cosen_sensed_t *beat,
                           uint32_t shortest_ms)
{
    return (found != NULL) && beat->noisy && !found->interrupted &&
           (beat->interval_ms >= shortest_ms);
}

void cosen_flag_clear_known(cosen_labeller_t *labeller, const sorting_t *sorting,
                            const cosen_beat_t *found, cosen_sensed_t *beat)
{
    const cosen_bank_t *bank = &labeller->bank;
    const bool joined = sorting->distance <= MEMBER_ODDNESS;
    const uint32_t clean_beats = bank->templates[bank->last].clean_beats;
    const bool ventricular = beat->beat_class == (uint8_t)COSEN_BEAT_VENTRICULAR;
    /* In a lead whose beats keep close to their templates, a rare complex is no artefact either. */
    const bool familiar = (labeller->mean_distance_q4 < CLEAN_DISTANCE_Q4)
                              ? (joined || ventricular)
                              : (joined && (clean_beats == SETTLED_BEATS));
    const bool in_run = joined && ventricular && labeller->sinus.after_ventricular &&
                        (clean_beats >= RUN_CLEAN_BEATS);

    if (may_be_cleared(found, beat, SHORTEST_KNOWN_MS) &&
        (in_run || (familiar && labeller->last_familiar))) {
        beat->noisy = false;
    }
    labeller->last_familiar = familiar;
}

void cosen_flag_clear_likely(cosen_labeller_t *labeller, const sorting_t *sorting,
                             const cosen_beat_t *found, cosen_sensed_t *beat)
{
    const cosen_bank_t *bank = &labeller->bank;
    const bool flagged = beat->noisy;
    /* A lead that has never been clean has no template to go by. */
    const bool settled = bank->templates[bank->normal].clean_beats == SETTLED_BEATS;
    const bool likely = settled && (sorting->distance <= LIKELY_ODDNESS);

    if (settled && may_be_cleared(found, beat, SHORTEST_LIKELY_MS) &&
        (beat->interval_ms <= LONGEST_LIKELY_MS)) {
        /* One wrong interval would spoil a steady rhythm's rate, but AF is irregular anyway. */
        const bool harmless =
            cosen_is_like_af(labeller) && (count_of(labeller->flags) < LONE_FLAGS);

        if (harmless || (likely && labeller->last_likely)) {
            beat->noisy = false;
            if ((beat->beat_class == (uint8_t)COSEN_BEAT_VENTRICULAR) &&
                (sorting->distance > MEMBER_ODDNESS)) {
                beat->beat_class = (uint8_t)COSEN_BEAT_UNKNOWN; /* it may be an artefact */
            }
        }
    }
    labeller->flags = with_newest(labeller->flags, flagged);
    labeller->last_likely = likely;
}
