/* The thresholds by which the sense amplifier tells a beat from a P wave, a T wave or noise.
 *
 * They are empirical: each comment says what a value trades, and docs/evidence/icd.md gives what
 * they achieve together. Times are in ticks of 8 ms. A name that ends in _Qn is a share in units of
 * 2^-n, so 3 in Q2 is three quarters. "The period" is the running interval, and "the signal" the
 * running height of beats. */
#ifndef COSEN_SENSE_THRESHOLDS_H
#define COSEN_SENSE_THRESHOLDS_H

/* Until beats teach otherwise, an ordinary lead at 75 bpm. */
#define FIRST_SIGNAL_UV 600U
#define FIRST_PERIOD_TICKS 100U

/* Learning. A beat moves a running mean by 2^-SHIFT of the difference. The signal is quick to fall
 * and slow to rise, so that one artefact does not hide the beats after it. */
#define PERIOD_SHIFT 4U
#define OSCILLATING_PERIOD_SHIFT 2U /* it must follow the onset of VF within a few waves */
#define LONGEST_PERIOD_TICKS 250U   /* a pause counts as 2 s, so that it is soon forgotten */
#define SIGNAL_RISE_SHIFT 3U
#define SIGNAL_FALL_SHIFT 1U
#define NOISY_SIGNAL_SHIFT 4U
#define TALLEST_BEAT_SIGNALS 3U /* an artefact counts as no more than so many times the signal */
#define SHRUNK_SIGNAL_FOLD 3U   /* after 2 s of silence it is at most so many times the beat */
#define NOISE_LEVEL_SHIFT 5U    /* slow, so that only lasting noise raises the threshold */

/* Which peaks count at all: not the ripple beside the highest recent one. */
#define RIPPLE_OF_TOP_Q4 3U
/* A sure beat is nearly half the signal, above half the noise level. The waves of VF wax and wane,
 * so there it is a smaller share of the highest recent one. */
#define SURE_OF_SIGNAL_Q4 7U
#define OSCILLATING_SURE_OF_TOP_Q3 2U
/* A weak beat is a quarter of the signal. That halves with every 2^8 ticks (2 s) of silence, so
 * that a lead which has shrunk is found again, until no bit of a height is left. */
#define WEAK_OF_SIGNAL_SHIFT 2U
#define WEAK_HALVING_SHIFT 8U
#define MOST_HALVINGS 24U

/* The lead is disturbed when it wanders, and its noise floor is over an eighth of the signal and a
 * share of the peak. */
#define DISTURBED_NOISE_FLOOR_FOLD 8U
#define STANDS_OUT_FOLD 12U
/* An artefact is a peak in a disturbed lead of over half the signal that is like no template. It
 * must differ in height by an eighth from the artefact before, as the beats of a VT do not. Each
 * counts for 64 frames (2 s), and three make noise. */
#define ARTEFACT_BELOW_LIKENESS 40U
#define ARTEFACT_DIFFERS_SHIFT 3U
#define ARTEFACT_FRAMES 64U
#define NOISE_FROM_ARTEFACT (3U * ARTEFACT_FRAMES)
#define MOST_ARTEFACT (8U * ARTEFACT_FRAMES)
/* In noise a peak counts for at most 5/4 of the signal, and in proportion to its likeness between
 * these two. It keeps at least half, so that a new rhythm is still sensed. */
#define NOISY_TALLEST_Q2 5U
#define UNLIKE 28U
#define ALIKE 56U

/* Blanking covers a wide complex, and the delay from an atrial pacing spike: 240 ms. It is 176 ms
 * where it may be hiding every other beat, and in VF it follows the period, from 128 to 216 ms. */
#define BLANK_TICKS 30U
#define SHORT_BLANK_TICKS 22U
#define LEAST_OSCILLATING_BLANK_TICKS 16U
#define MOST_OSCILLATING_BLANK_TICKS 27U
#define OSCILLATING_BLANK_OF_PERIOD_Q3 3U
/* The period halves if each wide complex is counted twice, so in a steady VT blanking follows the
 * slow wave instead. A smooth flutter may still be counted twice, which errs towards therapy. */
#define COMPLEX_BLANK_OF_CYCLE_Q3 5U
/* In a fast, regular train of complexes that are within 7/8 as sharp as one another, blanking is
 * 3/4 of the cycle, and none is a T wave. */
#define EQUALLY_SHARP_Q3 7U
#define TRAIN_BLANK_OF_CYCLE_Q3 6U
/* During blanking a higher peak takes over. After an interval under 320 ms it must be higher by
 * half. */
#define FAST_TICKS 40U
#define HIGHER_Q1 2U
#define CLEARLY_HIGHER_Q1 3U
/* A complex follows the spike that paced the atria within 320 ms. */
#define PACED_TICKS 40U

/* The peak of a paced complex is seen so many frames after its ventricular spike. */
#define LEAST_PACED_FRAMES 5U
#define MOST_PACED_FRAMES 9U

/* A peak is held for at least 384 ms, which covers a long PR interval, and for under 1 s, which
 * bounds the delay of a beat. */
#define HOLD_TICKS 48U
#define LONGEST_HOLD_TICKS 116U
/* The next beat is due within 1.25 periods, which allows for sinus arrhythmia. By 1.75 it is
 * overdue, and the beat after it has not come yet. */
#define DUE_PERIODS_Q2 5U
#define OVERDUE_PERIODS_Q2 7U
/* A peak below 5/8 of its neighbours may be noise between two beats. */
#define MUCH_LOWER_Q3 5U
/* A complex is more than so many times as high as its P wave. */
#define P_WAVE_FOLD 4U

/* A T wave peaks within 400 ms of its beat. It is likeliest in the early window, of 24 ms and 0.41
 * of the period, so there a higher peak is taken for one. Up to T_WAVE_DOUBTFUL_Q3 the peak may as
 * well be a beat, and dropping it costs a discard. */
#define T_WAVE_TICKS 50U
#define T_WAVE_EARLY_TICKS 3U
#define T_WAVE_EARLY_OF_PERIOD_Q5 13U
#define T_WAVE_LATE_Q3 3U
#define T_WAVE_EARLY_Q3 5U
#define T_WAVE_DOUBTFUL_Q3 7U
#define OSCILLATING_T_WAVE_Q3 5U
/* However tall, it is blunter than its beat: under 3/4 as sharp, a peak counts for half. In noise
 * one that is less like a template than its beat counts for 5/8. */
#define BLUNT_Q2 3U
#define LESS_ALIKE_Q3 5U

/* Each high peak that is dropped adds 4 and each beat takes 1, so in the long run at most one in
 * five goes: a tachycardia whose beats alternate in size is not counted at half its rate. */
#define DISCARD_COST 4U
#define DISCARD_LIMIT 12U

#endif
