/* Which peaks of the envelope are QRS complexes.
 *
 * The rules descend from Pan and Tompkins' detector (1985) and Hamilton and Tompkins' (1986): a
 * threshold between running signal and noise levels, a refractory period, T waves told by their
 * slope, and a lower threshold when a beat is overdue. They depart from those in four ways:
 * - There is no search-back. Each peak is held for a while in case a better one comes, and a weak
 *   one until the next beat is overdue, so the delay is bounded and no samples are read twice.
 * - As in an ICD's automatic sensitivity control, the threshold decays while nothing is sensed.
 * - In VF and in a fast, regular train of complexes, blanking and the threshold follow the rhythm.
 * - In noise, peaks are weighed by a matched filter (sense_noise.c). */
#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "sense_parts.h"
#include "sense_thresholds.h"

STATIC_ASSERT(the_hold_keeps_to_the_promised_delay,
              ((LONGEST_HOLD_TICKS + COSEN_ENVELOPE_DELAY_TICKS + COSEN_FRAME_TICKS + 2U) *
               COSEN_TICK_MS) <= COSEN_SENSE_MAX_DELAY_MS);

/* Moves a running mean towards `value` by 2^-shift of the difference. */
static uint32_t blend(uint32_t mean, uint32_t value, uint32_t shift)
{
    return (((((uint32_t)1U << shift) - 1U) * mean) + value) >> shift;
}

/* A share of the period, given with `bits` binary places, in whole ticks. */
static uint32_t of_mean_rr(const cosen_sense_t *sense, uint32_t share, uint32_t bits)
{
    return (share * sense->mean_rr_q4) >> (bits + 4U);
}

static void learn(cosen_sense_t *sense, uint32_t ticks)
{
    const cosen_peak_t *beat = &sense->held;
    const uint32_t signal_level = sense->signal_level;
    const uint32_t pace = beat->oscillates ? OSCILLATING_PERIOD_SHIFT : PERIOD_SHIFT;
    const uint32_t shift = (beat->height > signal_level) ? SIGNAL_RISE_SHIFT : SIGNAL_FALL_SHIFT;

    sense->signal_level =
        blend(signal_level, min_u32(beat->height, TALLEST_BEAT_SIGNALS * signal_level),
              beat->in_noise ? NOISY_SIGNAL_SHIFT : shift);
    if (ticks == LONGEST_PERIOD_TICKS) {
        sense->signal_level = min_u32(sense->signal_level, SHRUNK_SIGNAL_FOLD * beat->height);
    }
    sense->noise_level =
        blend(sense->noise_level, min_u32(sense->noise_peak, signal_level), NOISE_LEVEL_SHIFT);
    sense->mean_rr_q4 = leaky_sum(sense->mean_rr_q4, (16U * ticks) >> pace, pace);
    if (sense->discards != 0U) {
        sense->discards--;
    }
}

void cosen_sense_release(cosen_sense_t *sense)
{
    cosen_peak_t *beat = &sense->held;
    const cosen_peak_t *last = &sense->last;
    const uint32_t ticks = min_u32(beat->tick - last->tick, LONGEST_PERIOD_TICKS);

    sense->beat.time_ms = beat->time_ms;
    sense->beat.interval_ms = (last->height != 0U) ? (beat->time_ms - last->time_ms) : 0U;
    sense->beat.paced = beat->paced;
    sense->beat.interrupted = sense->noise.spoiled != 0U;
    sense->beat.noisy =
        cosen_noise_beat(&sense->noise, min_u32(beat->height, last->height),
                         max_u32(sense->noise_peak, cosen_noise_rival(beat->noise_floor, ticks)),
                         beat->in_noise || (beat->oscillates && (ticks < T_WAVE_TICKS)));
    learn(sense, ticks);
    sense->noise_peak = 0U;
    sense->last = *beat;
    beat->height = 0U;
}

static bool is_much_lower(uint32_t height, uint32_t neighbour)
{
    return (8U * height) < (MUCH_LOWER_Q3 * neighbour);
}

/* A weak peak waits until the next beat is overdue. One in noise, or much lower than the last beat,
 * waits until the next is due. Any other can be displaced only as a P wave. */
static void hold(cosen_sense_t *sense, const cosen_peak_t *peak)
{
    const uint32_t since = peak->tick - sense->last.tick;
    const bool doubtful = peak->in_noise || is_much_lower(peak->height, sense->last.height);
    const uint32_t periods_q2 = doubtful ? DUE_PERIODS_Q2 : 0U;
    const uint32_t due = of_mean_rr(sense, peak->sure ? periods_q2 : OVERDUE_PERIODS_Q2, 2U);

    sense->hold_ticks =
        (uint8_t)max_u32(min_u32(due - min_u32(since, due), LONGEST_HOLD_TICKS), HOLD_TICKS);
    sense->held = *peak;
}

/* Whether one more high peak may be dropped. If so, it is counted. */
static bool may_discard(cosen_sense_t *sense)
{
    const bool allowed = sense->discards < DISCARD_LIMIT;

    if (allowed) {
        sense->discards += (uint8_t)DISCARD_COST;
    }
    return allowed;
}

/* Eight times the height of a peak, less what marks it as the T wave of `beat`. */
static uint32_t t_wave_height_q3(const cosen_peak_t *peak, const cosen_peak_t *beat)
{
    const bool less_alike = peak->in_noise && (peak->likeness < beat->likeness);
    const bool blunt = !peak->oscillates &&
                       ((4U * (uint32_t)peak->sharpness) < (BLUNT_Q2 * (uint32_t)beat->sharpness));
    const uint32_t height_q3 = peak->height * (less_alike ? LESS_ALIKE_Q3 : 8U);

    return blunt ? (height_q3 / 2U) : height_q3;
}

/* The first window is under half the period, so it cannot cover every other beat of a steady
 * rhythm. */
static bool is_t_wave(cosen_sense_t *sense, const cosen_peak_t *peak, const cosen_peak_t *beat)
{
    const uint32_t since = peak->tick - beat->tick;
    const uint32_t height_q3 = t_wave_height_q3(peak, beat);
    bool rejected;

    if ((since >= T_WAVE_TICKS) || peak->in_train) {
        rejected = false;
    } else if (since >= (T_WAVE_EARLY_TICKS + of_mean_rr(sense, T_WAVE_EARLY_OF_PERIOD_Q5, 5U))) {
        rejected = !peak->oscillates && (height_q3 < (T_WAVE_LATE_Q3 * beat->height));
    } else if (peak->oscillates) {
        rejected = height_q3 < (OSCILLATING_T_WAVE_Q3 * beat->height);
    } else if (height_q3 < (T_WAVE_EARLY_Q3 * beat->height)) {
        rejected = true;
    } else {
        rejected = (height_q3 < (T_WAVE_DOUBTFUL_Q3 * beat->height)) ? may_discard(sense) : false;
    }
    return rejected;
}

/* The peak is a sure beat, and so seemed the held one: decide whether that was a P wave, or noise
 * in the middle of an ordinary interval. */
static bool displaces(cosen_sense_t *sense, const cosen_peak_t *peak)
{
    const cosen_peak_t *held = &sense->held;
    const bool suspect =
        held->in_noise ? (held->likeness < ALIKE)
                       : is_much_lower(held->height, min_u32(peak->height, sense->last.height));
    bool displaced = (peak->height > (P_WAVE_FOLD * held->height)) &&
                     (held->height < sense->signal_level) &&
                     ((peak->tick - held->tick) < HOLD_TICKS);

    if (!displaced && suspect && !peak->oscillates && !peak->in_train &&
        ((peak->tick - sense->last.tick) < of_mean_rr(sense, DUE_PERIODS_Q2, 2U))) {
        /* It costs no discard if both of its neighbours match a template better than it does. */
        displaced =
            held->in_noise && (held->likeness < min_u32(peak->likeness, sense->last.likeness));
        if (!displaced) {
            displaced = may_discard(sense);
        }
    }
    return displaced;
}

/* How long after the held peak another still belongs to the same beat. */
static uint32_t blank_ticks(const cosen_sense_t *sense, const cosen_peak_t *peak)
{
    const cosen_peak_t *held = &sense->held;
    uint32_t ticks = BLANK_TICKS;

    if (peak->in_train) {
        ticks =
            max_u32((TRAIN_BLANK_OF_CYCLE_Q3 * cosen_slow_train_q2(&sense->envelope.slow)) >> 5U,
                    LEAST_OSCILLATING_BLANK_TICKS);
    } else if (peak->oscillates) {
        const uint32_t of_wave = min_u32(of_mean_rr(sense, OSCILLATING_BLANK_OF_PERIOD_Q3, 3U),
                                         MOST_OSCILLATING_BLANK_TICKS);
        const uint32_t of_complex =
            (COMPLEX_BLANK_OF_CYCLE_Q3 * cosen_envelope_complex_cycle_q2(&sense->envelope)) >> 5U;

        ticks = max_u32(max_u32(of_wave, min_u32(of_complex, BLANK_TICKS)),
                        LEAST_OSCILLATING_BLANK_TICKS);
    } else if (held->spike && !peak->spike && (peak->height > held->height)) {
        ticks = PACED_TICKS;
    } else if (((held->tick - sense->last.tick) <= (2U * BLANK_TICKS)) &&
               ((2U * peak->height) >= held->height)) {
        /* A high peak after a short interval: blanking may be hiding every other beat. */
        ticks = SHORT_BLANK_TICKS;
    } else {
        /* An ordinary rhythm. */
    }
    return ticks;
}

/* The higher peak is the complex, and the other its P wave or pacing spike. In a tachycardia it
 * must be clearly higher, or growing waves would displace one another and go uncounted. */
static bool takes_over(const cosen_sense_t *sense, const cosen_peak_t *peak)
{
    const bool fast = peak->oscillates || ((sense->held.tick - sense->last.tick) < FAST_TICKS);

    return (2U * peak->height) > ((fast ? CLEARLY_HIGHER_Q1 : HIGHER_Q1) * sense->held.height);
}

static bool is_weak_beat(const cosen_sense_t *sense, const cosen_peak_t *peak)
{
    const uint32_t halvings =
        min_u32((peak->tick - sense->last.tick) >> WEAK_HALVING_SHIFT, MOST_HALVINGS);

    return peak->height >= (sense->signal_level >> (WEAK_OF_SIGNAL_SHIFT + halvings));
}

/* Decides on a peak. True if that made the held one a beat. */
static bool judge(cosen_sense_t *sense, const cosen_peak_t *peak)
{
    const cosen_peak_t *held = &sense->held;
    const bool holding = held->height != 0U;
    bool take = false;
    bool released = false;
    uint32_t rejected = 0U;

    if (holding && ((peak->tick - held->tick) < blank_ticks(sense, peak))) {
        take = takes_over(sense, peak);
    } else if (holding && !held->sure) {
        take = peak->height > held->height;
        rejected = take ? held->height : 0U;
    } else if (is_t_wave(sense, peak, holding ? held : &sense->last)) {
        /* Neither a beat nor noise. */
    } else if (!holding) {
        take = peak->sure || is_weak_beat(sense, peak);
        rejected = take ? 0U : peak->height;
    } else if (!peak->sure) {
        rejected = peak->height;
    } else if (displaces(sense, peak)) {
        take = true;
        rejected = held->height;
    } else {
        cosen_sense_release(sense);
        released = true;
        take = true;
    }
    sense->noise_peak = max_u32(sense->noise_peak, rejected);
    if (take) {
        hold(sense, peak);
    }
    return released;
}

/* With nothing held it releases nothing, so a frame gives at most one beat. */
static OUT_OF_LINE bool take_peak(cosen_sense_t *sense, const cosen_bank_t *bank)
{
    cosen_peak_t peak;

    return cosen_sense_weigh(sense, bank, &peak) ? judge(sense, &peak) : false;
}

bool cosen_sense_decide(cosen_sense_t *sense, const cosen_bank_t *bank)
{
    const cosen_envelope_t *envelope = &sense->envelope;
    bool released = false;

    cosen_noise_tick(&sense->noise, envelope->height);
    if (sense->artefact != 0U) {
        sense->artefact--;
    }
    if (sense->spike_frames != UINT8_MAX) {
        sense->spike_frames++;
    }
    if ((sense->held.height != 0U) && ((envelope->tick - sense->held.tick) > sense->hold_ticks)) {
        cosen_sense_release(sense);
        released = true;
    }
    if (sense->deaf_frames != 0U) {
        sense->deaf_frames--;
    } else if ((2U * envelope->peak) >= sense->least_height) {
        released = take_peak(sense, bank) || released;
    } else {
        /* Most frames have no peak. */
    }
    return released;
}
