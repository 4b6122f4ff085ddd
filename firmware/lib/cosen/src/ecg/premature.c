/* Supraventricular ectopic beats: those of the normal shape that come early. In AF any beat may
 * come early, so there none is called ectopic. Intervals are logarithms, with 256 to the octave. */
#include "morphology_parts.h"

/* A premature beat comes 14% sooner than expected, and sooner by as much again as sinus intervals
 * vary. Its interval is 12% shorter than the one before, which a rate that rises never makes it. */
#define PREMATURE 56
#define ABRUPT 48
/* A run goes on past two beats only at a steady rate that is 1.4 times the expected one. After so
 * many beats it is the patient's own rhythm, unless it is a tachycardia. */
#define RUN_PREMATURE 128
#define LONGEST_RUN 250U
/* The rhythm is taken for AF if no P wave recurs and its intervals vary by over 6.5%. */
#define NO_P_WAVE_BELOW_Q4 (16 * 88)
#define IRREGULAR_ABOVE_Q4 (16 * 24)
#define MOST_JITTER 64U
/* The mean of the logarithms of a coupling interval and its pause is about 9% under the cycle. */
#define PACE_SHORTFALL 32

static bool is_premature(const cosen_sinus_t *sinus, int32_t interval, int32_t shortening)
{
    const int32_t early = sinus->expected - interval;
    /* It is never negative. On the simulated AVR a signed 16-bit division by 16 comes out wrong. */
    const uint16_t jitter = (uint16_t)sinus->jitter_q4 / 16U;
    bool premature = early > (PREMATURE + (int32_t)jitter);

    if (sinus->run == 0U) {
        premature = premature && ((shortening > ABRUPT) || sinus->after_ventricular);
    } else if (sinus->run > 1U) {
        premature = premature && (early > RUN_PREMATURE) &&
                    (abs_i32(shortening) < (uint32_t)ABRUPT) &&
                    ((sinus->run < LONGEST_RUN) || (interval < TACHYCARDIA_OCTAVES));
    } else {
        /* It may be the second of a pair. */
    }
    return premature;
}

static void follow_jitter(cosen_sinus_t *sinus, int32_t change)
{
    const uint32_t jitter_q4 = 16U * min_u32(abs_i32(change), MOST_JITTER);

    sinus->jitter_q4 = (int16_t)moved_towards(sinus->jitter_q4, (int32_t)jitter_q4, 4);
}

bool cosen_is_like_af(const cosen_labeller_t *labeller)
{
    return (labeller->normal_p_match_q4 < NO_P_WAVE_BELOW_Q4) &&
           (labeller->sinus.jitter_q4 > IRREGULAR_ABOVE_Q4);
}

void cosen_premature_label(cosen_labeller_t *labeller, int32_t interval, cosen_sensed_t *beat)
{
    cosen_sinus_t *sinus = &labeller->sinus;
    const int32_t shortening = labeller->last_interval - interval;
    const int32_t pace = (interval + labeller->last_interval) / 2;
    const bool ventricular = beat->beat_class == (uint8_t)COSEN_BEAT_VENTRICULAR;
    const bool conducted = !ventricular && !beat->noisy;
    const bool premature = conducted && is_premature(sinus, interval, shortening);

    if (premature) {
        const bool on_time =
            sinus->after_ventricular && ((sinus->expected - pace) >= INTERPOLATED_GAIN);

        if (!on_time && !cosen_is_like_af(labeller) &&
            (beat->beat_class == (uint8_t)COSEN_BEAT_NORMAL)) {
            beat->beat_class = (uint8_t)COSEN_BEAT_SUPRAVENTRICULAR;
        }
        if (sinus->run != 0U) {
            follow_jitter(sinus, shortening);
        }
    } else if (!conducted) {
        /* It says nothing of the sinus node. */
    } else if ((sinus->run != 0U) || sinus->after_ventricular) {
        /* A pause after an ectopic beat says little, but in bigeminy there is nothing else. With
         * the interval before it, a PVC's pause spans two sinus cycles. */
        const bool compensates = sinus->after_ventricular && (interval > (pace + PACE_SHORTFALL));
        const int32_t cycle = compensates ? (pace + PACE_SHORTFALL) : interval;

        sinus->expected = (int16_t)moved_towards(sinus->expected, cycle, 8);
    } else {
        follow_jitter(sinus, interval - sinus->last);
        sinus->last = (int16_t)interval;
        sinus->expected = (int16_t)moved_towards(sinus->expected, interval, 4);
    }
    sinus->run = premature ? (uint8_t)min_u32(sinus->run + 1U, LONGEST_RUN) : 0U;
    sinus->after_ventricular = ventricular;
}
