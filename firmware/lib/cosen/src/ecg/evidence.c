#include "cosen/internal/evidence.h"

#include "../math/compile_time.h"
#include "../math/network.h"
#include "../math/unsigned.h"
#include "cosen/icd.h"
#include "cosen/internal/thresholds.h"
#include "trigger.h"

/* Scores are log-odds in eighths of a natural logarithm. A verdict counts for no more than
 * MOST_SCORE, so that one cannot outweigh several, and it has a weight of 3/8 in the mean. */
#define MOST_SCORE 48
#define VERDICT_EIGHTHS 3

#define VF_FROM 16     /* the score for VF, from which it is the evidence */
#define SURE_FROM 24   /* the score for VT or VF, from which a disorganised rhythm counts as VF */
#define VF_UNTIL 8     /* VF lasts until that score is under this */
#define OWN_BELOW 0    /* the template counts in a regular rhythm while that score is lower */
#define BENIGN_UNTIL 4 /* a benign rhythm stays so up to this, since noise comes in bursts */
#define CONFIRMED_BELOW -16 /* a hold is then confirmed, and stays so up to the benign score */

/* Of the last 8 beats. Three matches allow for ectopy and noise, as in implanted devices. */
#define SOME_MATCHES 3U
#define MOST_MATCHES 5U
#define DISORGANISED_BEATS 3U /* no more than this are steady in VF */

#define DOUBLED_MS 400U    /* a slow rhythm that is sensed this fast is counted twice */
#define SLOW_CLASS_MS 450U /* the classifier calls any organised rhythm slow from about here */
/* RR intervals that change by a sixteenth from beat to beat are not those of monomorphic VT. */
#define IRREGULAR_SHARE 16U
#define RR_SHIFT 3U

#define CLASS(name) ((uint32_t)1U << (uint32_t)(name))

STATIC_ASSERT(a_second_is_a_period, (COSEN_SECOND_FRAMES * 4U) == COSEN_CLASSIFIER_PERIOD);

static void forget_verdicts(cosen_evidence_state_t *state)
{
    state->running = false;
    state->has_verdict = false;
    state->benign = false;
    state->sure = false;
    state->vf_s = 0U;
    for (uint32_t i = 0U; i < (uint32_t)COSEN_SCORES; i++) {
        state->score[i] = 0;
    }
}

void cosen_evidence_init(cosen_evidence_state_t *state, uint16_t zone_ms)
{
    cosen_trigger_init(&state->trigger, zone_ms);
    forget_verdicts(state);
    state->frame = 0U;
    state->steady = 0U;
    state->last_ms = COSEN_ICD_MAX_ZONE_MS;
    state->mean_ms = COSEN_ICD_MAX_ZONE_MS;
    state->scatter_ms = 0U;
    state->running_frames = 0U;
}

static OUT_OF_LINE void take_verdict(cosen_evidence_state_t *state)
{
    static const uint8_t classes[COSEN_SCORES] = {
        [COSEN_SCORE_SHOCKABLE] = COSEN_SHOCKABLE_CLASSES,
        [COSEN_SCORE_VF] = CLASS(COSEN_CLASS_VF_OR_POLYMORPHIC),
        [COSEN_SCORE_NARROW] = CLASS(COSEN_CLASS_NARROW_TACHYCARDIA),
        [COSEN_SCORE_SLOW] = CLASS(COSEN_CLASS_SLOW_RHYTHM),
        [COSEN_SCORE_NOISE] = CLASS(COSEN_CLASS_NOISE),
    };
    int8_t *score = state->score;

    for (uint32_t i = 0U; i < (uint32_t)COSEN_SCORES; i++) {
        const int32_t newest =
            clamp(cosen_classifier_log_odds(state->classifier.logits, classes[i]), -MOST_SCORE,
                  MOST_SCORE);

        score[i] = (int8_t)(score[i] + (((newest - score[i]) * VERDICT_EIGHTHS) / 8));
    }
    state->has_verdict = true;
    state->sure =
        score[COSEN_SCORE_SHOCKABLE] < (state->sure ? COSEN_SCORE_BENIGN_BELOW : CONFIRMED_BELOW);
    state->benign =
        score[COSEN_SCORE_SHOCKABLE] < (state->benign ? BENIGN_UNTIL : COSEN_SCORE_BENIGN_BELOW);
    if ((score[COSEN_SCORE_VF] >= VF_FROM) ||
        ((score[COSEN_SCORE_SHOCKABLE] >= SURE_FROM) && (state->steady <= DISORGANISED_BEATS))) {
        state->vf_s = (uint8_t)min_u32(state->vf_s + 1U, UINT8_MAX);
    } else if (score[COSEN_SCORE_SHOCKABLE] < VF_UNTIL) {
        state->vf_s = 0U;
    } else {
        /* VF often passes through stretches that look like VT. */
    }
}

void cosen_evidence_step(cosen_evidence_state_t *state, const cosen_classifier_model_t *model,
                         const cosen_history_t *history)
{
    if (state->frame == 0U) {
        cosen_trigger_second(&state->trigger, history);
    }
    if (!state->running) {
        if (state->trigger.starts) {
            cosen_classifier_start(&state->classifier, history);
            state->running = true;
        }
    } else if (state->trigger.keeps || (state->score[COSEN_SCORE_SHOCKABLE] > 0)) {
        state->running_frames++;
        if (cosen_classifier_step(&state->classifier, model, history)) {
            take_verdict(state);
        }
    } else {
        forget_verdicts(state);
    }
}

static uint16_t running_mean(uint32_t mean, uint32_t value)
{
    return (uint16_t)((((mean << RR_SHIFT) - mean) + value) >> RR_SHIFT);
}

static void follow_rate(cosen_evidence_state_t *state, uint32_t interval_ms)
{
    const uint32_t capped_ms = min_u32(interval_ms, COSEN_ICD_MAX_ZONE_MS);

    state->scatter_ms = running_mean(state->scatter_ms, abs_diff(capped_ms, state->last_ms));
    state->mean_ms = running_mean(state->mean_ms, capped_ms);
    state->last_ms = (uint16_t)capped_ms;
}

static bool is_irregular(const cosen_evidence_state_t *state)
{
    return (IRREGULAR_SHARE * (uint32_t)state->scatter_ms) > state->mean_ms;
}

/* What the rhythm is, by the classifier, once it has found no VT or VF. */
static cosen_evidence_t benign_rhythm(const cosen_evidence_state_t *state,
                                      const cosen_sensed_t *beat)
{
    const int32_t noise = state->score[COSEN_SCORE_NOISE];
    const int32_t slow = state->score[COSEN_SCORE_SLOW];
    const int32_t narrow = state->score[COSEN_SCORE_NARROW];
    /* In a slow rhythm most beats are not compared, which is no sign that they differ. */
    const bool uniform =
        (beat->steady >= COSEN_STEADY_BEATS) || (beat->match_percent == COSEN_NOT_COMPARED);
    /* A slow rhythm that is counted rightly may lie in a slow zone, and so may one counted twice.
     */
    const bool may_be_slow_vt =
        uniform && ((state->mean_ms > DOUBLED_MS) || (state->trigger.fast_ms > SLOW_CLASS_MS));
    cosen_evidence_t evidence = COSEN_EVIDENCE_NONE;

    if (!state->benign) {
        /* It may be VT or VF. */
    } else if ((noise >= slow) && (noise >= narrow)) {
        evidence = COSEN_EVIDENCE_NOISE;
    } else if (narrow > slow) {
        /* Its complexes are alike, so beats that are not are artefact on top of it. */
        evidence = uniform ? COSEN_EVIDENCE_NARROW : COSEN_EVIDENCE_NOISE;
    } else if (!may_be_slow_vt) {
        evidence = COSEN_EVIDENCE_DOUBLE;
    } else {
        /* Only the template can tell. */
    }
    return evidence;
}

static cosen_evidence_t evidence_of(const cosen_evidence_state_t *state, const cosen_sensed_t *beat)
{
    const int32_t shockable = state->score[COSEN_SCORE_SHOCKABLE];
    const bool mostly_own = beat->matches >= MOST_MATCHES;
    const bool steady = beat->steady >= COSEN_STEADY_BEATS;
    const bool mismatch =
        steady && (beat->matches < SOME_MATCHES) && (beat->match_percent != COSEN_NO_TEMPLATE);
    const cosen_evidence_t rhythm = benign_rhythm(state, beat);
    const bool oversensed = (rhythm == COSEN_EVIDENCE_NOISE) || (rhythm == COSEN_EVIDENCE_DOUBLE);
    cosen_evidence_t evidence = COSEN_EVIDENCE_NONE;

    if (state->vf_s > 0U) {
        evidence = COSEN_EVIDENCE_VF;
    } else if (!state->has_verdict || (beat->interval_ms > COSEN_ICD_MAX_ZONE_MS)) {
        /* There is nothing to withhold. */
    } else if (oversensed && !(mostly_own && steady) && (state->sure || !mismatch)) {
        evidence = rhythm;
    } else if ((mostly_own && is_irregular(state)) ||
               ((beat->matches >= SOME_MATCHES) && (state->benign || (shockable < OWN_BELOW)))) {
        evidence = COSEN_EVIDENCE_OWN_SHAPE; /* a bundle branch block looks like VT, but matches */
    } else if (shockable >= COSEN_SCORE_VT_FROM) {
        evidence = (state->mean_ms <= COSEN_VENTRICULAR_FLUTTER_MS) ? COSEN_EVIDENCE_VF
                                                                    : COSEN_EVIDENCE_VT;
    } else if (mismatch) {
        evidence = COSEN_EVIDENCE_MISMATCH;
    } else {
        evidence = rhythm;
    }
    return evidence;
}

static bool is_confirmed(const cosen_evidence_state_t *state, const cosen_sensed_t *record)
{
    bool confirmed;

    switch ((cosen_evidence_t)record->evidence) {
    case COSEN_EVIDENCE_VF: /* The scores lag, so VF that has just ended must not bring a shock. */
        confirmed = state->trigger.active && (state->classifier.shockable > 0);
        break;
    case COSEN_EVIDENCE_OWN_SHAPE:
        confirmed = state->sure ||
                    ((record->matches >= MOST_MATCHES) && (state->benign || is_irregular(state)));
        break;
    case COSEN_EVIDENCE_NOISE:
    case COSEN_EVIDENCE_DOUBLE:
    case COSEN_EVIDENCE_NARROW:
        confirmed = state->sure;
        break;
    default:
        confirmed = false;
        break;
    }
    return confirmed;
}

static void fill_in(const cosen_evidence_state_t *state, cosen_evidence_t evidence,
                    cosen_sensed_t *record)
{
    record->evidence = (uint8_t)evidence;
    record->confirmed = is_confirmed(state, record);
    record->vf_s = state->vf_s;
    record->vf_score = state->score[COSEN_SCORE_SHOCKABLE];
    record->slower = (int8_t)(2 * state->score[COSEN_SCORE_SLOW]);
}

void cosen_evidence_beat(cosen_evidence_state_t *state, cosen_sensed_t *beat)
{
    if (beat->interval_ms != 0U) {
        cosen_trigger_beat(&state->trigger, beat);
        follow_rate(state, beat->interval_ms);
    }
    state->steady = beat->steady;
    if (beat->matches >= MOST_MATCHES) {
        state->vf_s = 0U; /* VF has none of the patient's own complexes in it */
    }
    fill_in(state, evidence_of(state, beat), beat);
}

void cosen_evidence_report(const cosen_evidence_state_t *state, cosen_sensed_t *report)
{
    fill_in(state, (state->vf_s > 0U) ? COSEN_EVIDENCE_VF : COSEN_EVIDENCE_NONE, report);
}

bool cosen_evidence_is_asystole(const cosen_evidence_state_t *state)
{
    return state->benign && (state->classifier.logits[COSEN_CLASS_NO_HEARTBEAT] == 0);
}
