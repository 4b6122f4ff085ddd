#include "cosen/waveform.h"

#include <stdbool.h>

#include "../ecg/last_eight.h"
#include "cosen/icd.h"

/* The VF test runs while 3 of the last 8 intervals are faster than 133 bpm: well before any count
 * of a usual zone is complete, even if most waves are missed. */
#define FAST_MS 450U
#define FAST_BEATS 3U
#define TEST_EVERY_TICKS 250U
#define SURE_EVERY_TICKS 500U /* from the score SURE_FROM, where waiting can hold nothing back */

/* Scores, in eighths of a natural logarithm of the odds. From VF_FROM the waveform cancels every
 * veto. Each hold needs a score below its own limit: the weaker its other evidence, the lower. */
#define SURE_FROM 32
#define VF_FROM 20
#define OWN_BELOW 8
#define NARROW_BELOW 0
#define UNLIKE_BELOW -8 /* the lead is then unlike VT or VF, */
#define UNLIKE_UNTIL 4  /* and while fast stays so up to this score: noise comes in bursts */
#define FAR_BELOW -16

/* Of the last 8 beats. Three matches allow for ectopy and noise, as in implanted devices. */
#define OWN_MATCHES 3U
#define STEADY_BEATS 6U

#define NARROW_MS 80U
#define WIDE_MS 110U
#define SLOWER_FROM 24

void cosen_waveform_init(cosen_waveform_t *waveform)
{
    waveform->score = 0;
    waveform->slower = 0;
    waveform->unlike = false;
    waveform->fast = 0U;
    waveform->wait_ticks = COSEN_VF_TICKS;
    waveform->ticks = 0U;
    waveform->model = &cosen_vf_model;
    cosen_shape_init(&waveform->shape);
}

/* Each window counts for as much as all those before. In a slow rhythm the score fades to 0. */
static void run_test(cosen_waveform_t *waveform, const cosen_history_t *history)
{
    const bool fast = count_of(waveform->fast) >= FAST_BEATS;
    int32_t score = 0;
    int32_t slower = 0;

    if (fast) {
        uint8_t measures[COSEN_VF_MEASURES];

        cosen_vf_measure(history, measures);
        score = cosen_vf_score(waveform->model, measures);
        slower = (int32_t)measures[COSEN_VF_SLOWER] - 128;
    }
    waveform->score = (int8_t)((waveform->score + score) / 2);
    waveform->slower = (int8_t)((waveform->slower + slower) / 2);
    waveform->unlike =
        waveform->score < (waveform->unlike ? (fast ? UNLIKE_UNTIL : 0) : UNLIKE_BELOW);
}

static cosen_evidence_t evidence_of(const cosen_waveform_t *waveform, const cosen_sensed_t *beat)
{
    const bool far = beat->vf_score < FAR_BELOW;
    const bool wide = beat->width_ms > WIDE_MS;
    /* What is steady, has no rest in it and is far from VT is an oscillation, not a heart. */
    const bool complexes = (beat->steady >= STEADY_BEATS) && !(wide && far);
    const bool narrow = (waveform->unlike && !wide) ||
                        ((beat->width_ms <= NARROW_MS) && (beat->vf_score < NARROW_BELOW));
    cosen_evidence_t evidence = COSEN_EVIDENCE_NONE;

    if (beat->vf_score >= VF_FROM) {
        evidence = COSEN_EVIDENCE_VF;
    } else if (beat->interval_ms > COSEN_ICD_MAX_ZONE_MS) {
        /* There is nothing to withhold. */
    } else if (waveform->unlike && (beat->slower >= SLOWER_FROM)) {
        evidence = COSEN_EVIDENCE_DOUBLE;
    } else if (waveform->unlike && !complexes) {
        evidence = COSEN_EVIDENCE_NOISE;
    } else if ((beat->matches >= OWN_MATCHES) && (beat->vf_score < OWN_BELOW)) {
        evidence = COSEN_EVIDENCE_OWN_SHAPE;
    } else if ((beat->match_percent == COSEN_NO_TEMPLATE) && complexes && narrow) {
        evidence = COSEN_EVIDENCE_NARROW;
    } else {
        /* In doubt, therapy goes through. */
    }
    return evidence;
}

void cosen_waveform_weigh(cosen_waveform_t *waveform, const cosen_history_t *history,
                          cosen_sensed_t *beat)
{
    const uint32_t passed = history->ticks - waveform->ticks;

    waveform->ticks = history->ticks;
    waveform->fast =
        with_newest(waveform->fast, (beat->interval_ms > 0U) && (beat->interval_ms < FAST_MS));
    if (passed >= waveform->wait_ticks) {
        run_test(waveform, history);
        waveform->wait_ticks = (waveform->score >= SURE_FROM) ? SURE_EVERY_TICKS : TEST_EVERY_TICKS;
    } else {
        waveform->wait_ticks = (uint16_t)(waveform->wait_ticks - passed);
    }
    beat->vf_score = waveform->score;
    beat->slower = waveform->slower;
    beat->evidence = (uint8_t)evidence_of(waveform, beat);
}
