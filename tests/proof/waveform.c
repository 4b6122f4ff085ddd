/* The entry point for beat shape and the waveform's evidence. The loop never ends, so it covers
 * every sequence of calls. */
#include "cosen/waveform.h"
#include "any.h"

/* The VF test has its own proof. Here it may give any measures. */
void cosen_vf_measure(const cosen_history_t *history, uint8_t measures[COSEN_VF_MEASURES])
{
    Frama_C_make_unknown((char *)measures, COSEN_VF_MEASURES);
}

void prove_waveform(void)
{
    cosen_waveform_t waveform;
    cosen_history_t history;
    cosen_sensed_t beat;

    SCRAMBLE(history);
    cosen_waveform_init(&waveform);
    //@ widen_hints global: "all", -511, 511, 4095;
    for (;;) {
        beat.time_ms = ANY_32;
        beat.interval_ms = ANY_32;
        beat.noisy = EITHER;
        cosen_waveform_beat(&waveform, &history, &beat);
        heard = (uint64_t)beat.evidence + beat.match_percent + beat.width_ms + beat.matches +
                beat.steady + beat.vf_score + beat.slower;
    }
}
