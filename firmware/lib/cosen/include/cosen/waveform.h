/* The VF test (vf_test.h) and the beats' shapes, weighed into one cosen_evidence_t for each beat. A
 * lead uses the rhythm classifier instead; this serves programs that call it themselves. */
#ifndef COSEN_WAVEFORM_H
#define COSEN_WAVEFORM_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/history.h"
#include "cosen/sensed.h"
#include "cosen/shape.h"
#include "cosen/vf_test.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Read it freely. `model` may be pointed at other weights, which must outlive the state. */
typedef struct {
    int8_t score;        /* the VF test's running score */
    int8_t slower;       /* the running mean of its COSEN_VF_SLOWER, less 128 */
    bool unlike;         /* the score says that the lead is no VT or VF */
    uint8_t fast;        /* a bit for each of the last 8 intervals that was fast */
    uint16_t wait_ticks; /* from the last beat's report until the test is due */
    uint32_t ticks;      /* the history's count at that report */
    const cosen_vf_model_t *model;
    cosen_shape_t shape;
} cosen_waveform_t;

void cosen_waveform_init(cosen_waveform_t *waveform);

/* Call it as each beat is reported, with its time and interval filled in. It fills in evidence,
 * match_percent, width_ms, matches, steady, vf_score and slower. At most once in 2 s, and only
 * while the rate is fast, it runs the VF test. */
void cosen_waveform_beat(cosen_waveform_t *waveform, const cosen_history_t *history,
                         cosen_sensed_t *beat);

/* The same for a beat whose match_percent, width_ms, matches and steady are filled in already. */
void cosen_waveform_weigh(cosen_waveform_t *waveform, const cosen_history_t *history,
                          cosen_sensed_t *beat);

#ifdef __cplusplus
}
#endif

#endif
