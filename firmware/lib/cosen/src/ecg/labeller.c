/* Follows the rhythm of the normal beats, and has the network judge the others. */
#include "cosen/labeller.h"

#include <stddef.h>

#include "cosen/internal/morphology.h"
#include "cosen/internal/thresholds.h"
#include "last_eight.h"
#include "morphology_parts.h"

/* An interval outside these says no more of a beat's timing than they do. */
#define SHORTEST_MS 200U
#define LONGEST_MS 2500U
#define NORMAL_BEATS 8
#define PAUSE_BEATS 4
#define EARLY 64 /* 16% */
#define LAST_THREE 7U
#define RUN_ODDNESS 48U
#define RUN_FASTER 16                   /* 4% */
#define RUN_BONUS ((int32_t)6 * 16384)  /* 6 in log-odds */
#define LEAST_SPIKES 3U                 /* in the last 8 beats */
#define SETTLED_SHARE_Q15 1024U         /* a template with over 3% of the beats is no artefact */
#define FLANK_STEPS ((uint32_t)0x1C38U) /* a bit for each point that such a step ends at */
#define BIDIRECTIONAL_BEATS 2U
#define LARGER_SHARE 16U /* of the normal complex's size */
#define STRAIN_SHARE 32U /* of that size, which is a sum over 16 points */

STATIC_ASSERT(the_labeller_network_takes_them, COSEN_LABELLER_FEATURES <= NETWORK_MOST_INPUTS);

void cosen_labeller_init(cosen_labeller_t *labeller)
{
    *labeller = (cosen_labeller_t){.normal_p_match_q4 = 16 * COSEN_P_UNRELATED};
}

/* The mean level of a complex's middle, above the lead before it. */
static int32_t height(const cosen_outline_t *outline)
{
    int32_t sum = -4 * ((int32_t)outline->level[0] + (int32_t)outline->level[1]);

    for (uint32_t i = 3U; i < 11U; i++) {
        sum += outline->level[i];
    }
    return sum / 8;
}

/* Positive if the T wave departs from the normal one against the way that the complex does, as
 * after a ventricular beat, and negative if with it, as when the baseline moves. */
static int32_t discord(const cosen_outline_t *outline, const cosen_outline_t *normal)
{
    const int32_t higher = height(outline) - height(normal);
    const int32_t t_wave = (int32_t)outline->t_wave - (int32_t)normal->t_wave;
    const int32_t against = (int32_t)abs_i32(higher - t_wave) - (int32_t)abs_i32(higher + t_wave);

    return (1024 * against) / (int32_t)(outline->size + normal->size + 1U);
}

/* What shows a slowly conducted complex: its steepest step, as a logarithm, and the share in 256ths
 * of its steps that lie on its flanks, about 30 to 80 ms from its middle. */
typedef struct {
    int32_t steepest;
    int32_t flanks;
} conduction_t;

static conduction_t conduction_of(const cosen_outline_t *outline)
{
    uint32_t steepest = 0U;
    uint32_t flanks = 0U;
    uint32_t all = 32U;

    for (uint32_t i = 1U; i < COSEN_OUTLINE_POINTS; i++) {
        const uint32_t step = abs_i32((int32_t)outline->level[i] - (int32_t)outline->level[i - 1U]);

        steepest = max_u32(steepest, step);
        flanks += ((FLANK_STEPS >> i) & 1U) * step;
        all += step;
    }
    flanks = (256U * flanks) / all;
    return (conduction_t){cosen_log2_q8(steepest), (int32_t)flanks};
}

/* The network was trained on these values: to change one is to train again. */
static void list_features(cosen_labeller_t *labeller, const sorting_t *sorting,
                          const cosen_sensed_t *beat, int32_t interval)
{
    const cosen_bank_t *bank = &labeller->bank;
    const cosen_template_t *normal = &bank->templates[bank->normal];
    const cosen_template_t *own = &bank->templates[bank->last];
    const int32_t width = cosen_outline_width(&sorting->outline);
    const int32_t normal_size = cosen_log2_q8(normal->outline.size);
    const int32_t size = cosen_log2_q8(sorting->outline.size) - normal_size;
    const int32_t t_wave =
        cosen_log2_q8(abs_i32((int32_t)sorting->outline.t_wave - (int32_t)normal->outline.t_wave) +
                      (normal->outline.size / 128U));
    const conduction_t conduction = conduction_of(&sorting->outline);
    const conduction_t normal_conduction = conduction_of(&normal->outline);
    uint8_t *features = labeller->features;

    features[0] = beat->oddness;
    features[1] = as_feature((int32_t)sorting->distance);
    features[2] = as_feature(labeller->mean_distance_q4 / 8);
    features[3] = labeller->last_oddness;
    features[4] = as_signed_feature(size / 4);
    features[5] = as_signed_feature(width / 4);
    features[6] = as_signed_feature((width - normal->width) / 4);
    features[7] = as_signed_feature((interval - labeller->normal_interval) / 2);
    features[8] = as_signed_feature((interval - labeller->last_interval) / 4);
    features[9] = as_signed_feature(own->timing / 2);
    features[10] = as_signed_feature(own->pause / 4);
    features[11] = as_feature((cosen_log2_q8(own->share_q15) / 16) - 112);
    features[12] = as_feature(labeller->unsteadiness);
    features[13] = beat->p_match;
    /* A mean of bytes. avr-gcc 5.4 at -Os gets a signed division wrong here. */
    features[14] = (uint8_t)((uint16_t)labeller->normal_p_match_q4 / 16U);
    features[15] =
        as_signed_feature(((16 * (int32_t)beat->p_size) - normal_size + (4 * OCTAVE)) / 16);
    features[16] =
        as_feature((int32_t)cosen_outline_steps_apart(&sorting->outline, &normal->outline));
    features[17] = as_signed_feature((t_wave - normal_size + (4 * OCTAVE)) / 16);
    features[18] = as_signed_feature(discord(&sorting->outline, &normal->outline));
    features[19] = as_feature(24 * (int32_t)count_of(labeller->ventricular));
    features[20] = as_feature((interval - (7 * OCTAVE)) / 5);
    features[21] = as_signed_feature((conduction.steepest - normal_conduction.steepest) / 4);
    features[22] = as_signed_feature(conduction.flanks - normal_conduction.flanks);
}

/* The network knows a PVC partly by its rarity and its pause, which the beats of a VT lack. So a
 * known, odd complex that keeps up the pace of a ventricular run starts with higher odds. */
static int32_t run_bonus(const cosen_labeller_t *labeller, const sorting_t *sorting,
                         int32_t interval)
{
    const int32_t pace = (interval + labeller->last_interval) / 2;
    const bool in_run =
        labeller->sinus.after_ventricular && (count_of(labeller->ventricular & LAST_THREE) >= 2U);
    const bool goes_on = (sorting->oddness > RUN_ODDNESS) &&
                         (sorting->distance <= MEMBER_ODDNESS) &&
                         (pace < ((int32_t)labeller->normal_interval - RUN_FASTER));

    return (in_run && goes_on) ? RUN_BONUS : 0;
}

static cosen_beat_class_t classify(cosen_labeller_t *labeller, const sorting_t *sorting,
                                   const cosen_sensed_t *beat, int32_t interval)
{
    const cosen_bank_t *bank = &labeller->bank;
    cosen_beat_class_t label = COSEN_BEAT_NORMAL;

    if (sorting->oddness > PLAIN_ODDNESS) {
        list_features(labeller, sorting, beat, interval);
        if (cosen_network_score(&cosen_labeller_network, labeller->features) >
            -run_bonus(labeller, sorting, interval)) {
            label = COSEN_BEAT_VENTRICULAR;
        } else if ((sorting->oddness > MEMBER_ODDNESS) &&
                   (bank->templates[bank->last].share_q15 < SETTLED_SHARE_Q15)) {
            label = COSEN_BEAT_UNKNOWN;
        } else {
            /* It is near the normal complex, or a second one that is conducted differently. */
        }
    }
    return label;
}

static void follow_normal_beat(cosen_labeller_t *labeller, const cosen_sensed_t *beat,
                               int32_t interval)
{
    const int32_t departure = (int32_t)abs_i32(interval - labeller->normal_interval);

    labeller->unsteadiness =
        (int16_t)moved_towards(labeller->unsteadiness, departure, NORMAL_BEATS);
    labeller->normal_interval =
        (int16_t)moved_towards(labeller->normal_interval, interval, NORMAL_BEATS);
    labeller->normal_p_match_q4 = (int16_t)moved_towards(labeller->normal_p_match_q4,
                                                         16 * (int32_t)beat->p_match, NORMAL_BEATS);
}

/* Whether a beat's T wave lies further against its complex than `normal_t_wave` does. */
static bool has_strain(const cosen_outline_t *outline, const cosen_outline_t *normal,
                       int32_t normal_t_wave)
{
    const int32_t lower = normal_t_wave - (int32_t)outline->t_wave;

    return ((height(normal) >= 0) ? lower : -lower) > (int32_t)(normal->size / STRAIN_SHARE);
}

/* In a bidirectional VT every second complex can pass for the normal one in a single lead, so that
 * it reads as bigeminy. But a conducted beat waits for the sinus node after a PVC, and keeps its T
 * wave. So a large beat that comes early, at a tachycardia's rate and with a ventricular T wave, is
 * suspect. The second such beat in a row is ventricular, and so is each after it that keeps that T
 * wave and leaves no compensatory pause. The normal template soon learns these beats, so the T wave
 * that it had before them is kept apart. */
static bool follow_alternation(cosen_labeller_t *labeller, const sorting_t *sorting,
                               int32_t interval)
{
    cosen_alternation_t *alternation = &labeller->alternation;
    const cosen_outline_t *normal = &labeller->bank.templates[labeller->bank.normal].outline;
    const int32_t pace = (interval + labeller->last_interval) / 2;
    const int32_t gain = labeller->sinus.expected - pace;
    bool fits = labeller->sinus.after_ventricular && (labeller->last_oddness > MEMBER_ODDNESS) &&
                (gain > RUN_FASTER) && (gain < INTERPOLATED_GAIN);

    if (alternation->beats == 0U) {
        alternation->t_wave = normal->t_wave;
    }
    if (alternation->beats < BIDIRECTIONAL_BEATS) {
        fits = fits && (interval < labeller->sinus.expected) && (pace < TACHYCARDIA_OCTAVES) &&
               (sorting->outline.size > (normal->size + (normal->size / LARGER_SHARE)));
    }
    if (fits && has_strain(&sorting->outline, normal, alternation->t_wave)) {
        alternation->beats = (uint8_t)min_u32(alternation->beats + 1U, BIDIRECTIONAL_BEATS);
    } else {
        alternation->beats = 0U;
    }
    return alternation->beats == BIDIRECTIONAL_BEATS;
}

/* Noise and the narrowest complexes can pass for a spike now and then, but a pacemaker repeats.
 * Beside paced beats, conducted and fusion beats look odd too, so only an early one is a PVC. */
static void review_pacing(cosen_labeller_t *labeller, bool spiked, int32_t interval,
                          cosen_sensed_t *beat)
{
    labeller->spikes = with_newest(labeller->spikes, spiked);
    if (count_of(labeller->spikes) < LEAST_SPIKES) {
        /* There is no pacemaker at work. */
    } else if (spiked) {
        beat->beat_class = (uint8_t)COSEN_BEAT_PACED;
    } else if ((beat->beat_class == (uint8_t)COSEN_BEAT_VENTRICULAR) &&
               (interval > ((int32_t)labeller->normal_interval - EARLY))) {
        beat->beat_class = (uint8_t)COSEN_BEAT_UNKNOWN;
    } else {
        /* Its label stands. */
    }
}

/* A beat that closes an interval, once there is a normal template. */
static void judge(cosen_labeller_t *labeller, const cosen_history_t *history,
                  const sorting_t *sorting, const cosen_beat_t *found, cosen_sensed_t *beat)
{
    cosen_bank_t *bank = &labeller->bank;
    const uint32_t interval_ms = (beat->interval_ms < LONGEST_MS) ? beat->interval_ms : LONGEST_MS;
    const int32_t interval = cosen_log2_q8((interval_ms > SHORTEST_MS) ? interval_ms : SHORTEST_MS);
    cosen_template_t *before = &bank->templates[bank->last];

    if (labeller->normal_interval == 0) {
        labeller->normal_interval = (int16_t)interval;
        labeller->last_interval = (int16_t)interval;
        labeller->sinus.expected = (int16_t)interval;
        labeller->sinus.last = (int16_t)interval;
    }
    before->pause =
        (int16_t)moved_towards(before->pause, interval - labeller->last_interval, PAUSE_BEATS);
    cosen_bank_join(bank, history, sorting, beat, interval - labeller->normal_interval);
    beat->oddness = as_feature((int32_t)sorting->oddness);
    beat->beat_class = (uint8_t)classify(labeller, sorting, beat, interval);
    if ((sorting->oddness <= MEMBER_ODDNESS) && follow_alternation(labeller, sorting, interval)) {
        beat->beat_class = (uint8_t)COSEN_BEAT_VENTRICULAR;
    }
    review_pacing(labeller,
                  ((found != NULL) && found->paced) || cosen_paced_shows(history, beat->time_ms),
                  interval, beat);
    labeller->ventricular =
        with_newest(labeller->ventricular, beat->beat_class == (uint8_t)COSEN_BEAT_VENTRICULAR);
    cosen_flag_clear_known(labeller, sorting, found, beat);
    cosen_premature_label(labeller, interval, beat);
    cosen_flag_clear_likely(labeller, sorting, found, beat);
    if (sorting->oddness <= MEMBER_ODDNESS) {
        follow_normal_beat(labeller, beat, interval);
    }
    /* From the nearest template, so that it shows noise and not ectopy. */
    labeller->mean_distance_q4 =
        (int16_t)moved_towards(labeller->mean_distance_q4,
                               16 * (int32_t)as_feature((int32_t)sorting->distance), NORMAL_BEATS);
    labeller->last_interval = (int16_t)interval;
    labeller->last_oddness = beat->oddness;
    cosen_bank_elect(bank);
}

static void clear_label(cosen_sensed_t *beat)
{
    beat->beat_class = (uint8_t)COSEN_BEAT_UNKNOWN;
    beat->oddness = 0U;
    beat->p_match = 0U;
    beat->p_size = 0U;
}

void cosen_morphology_unlabel(cosen_sensed_t *beat)
{
    const bool monomorphic = (beat->beat_class == (uint8_t)COSEN_BEAT_VENTRICULAR) &&
                             (beat->steady >= COSEN_STEADY_BEATS) &&
                             (beat->interval_ms >= COSEN_VENTRICULAR_FLUTTER_MS);

    if (!monomorphic) {
        clear_label(beat);
        beat->noisy = true;
    }
}

void cosen_labeller_label(cosen_labeller_t *labeller, const cosen_history_t *history,
                          const cosen_beat_t *found, cosen_sensed_t *beat, placing_t *placing)
{
    cosen_bank_t *bank = &labeller->bank;
    const bool first = bank->templates[bank->normal].share_q15 == 0U;
    /* Modulo 2^32. The last beat of a recording can lie beyond the history's end. */
    const uint32_t after_ms = (history->ticks * COSEN_TICK_MS) - beat->time_ms;

    *placing = (placing_t){.middle_ms = beat->time_ms};
    clear_label(beat);
    if ((after_ms >= NEEDED_AFTER_MS) && (after_ms < 0x80000000U) &&
        (!first || (beat->time_ms >= NEEDED_BEFORE_MS))) {
        sorting_t sorting;

        cosen_bank_sort(bank, history, beat->time_ms, &sorting);
        placing->middle_ms = sorting.time_ms;
        if (first) {
            cosen_bank_join(bank, history, &sorting, beat, 0);
        }
        cosen_p_wave_measure(&labeller->p_wave, history,
                             sorting.time_ms - bank->templates[bank->normal].early_ms,
                             first || (sorting.oddness <= MEMBER_ODDNESS), beat);
        if (!first) {
            judge(labeller, history, &sorting, found, beat);
            placing->normal = (beat->beat_class == (uint8_t)COSEN_BEAT_NORMAL) && !beat->noisy &&
                              (bank->last == bank->normal) &&
                              (bank->templates[bank->last].share_q15 >= KNOWN_SHARE_Q15);
            placing->recurs = (sorting.distance <= PLAIN_ODDNESS) &&
                              (bank->templates[bank->last].share_q15 >= SETTLED_SHARE_Q15);
        }
    }
}
