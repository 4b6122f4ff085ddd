/* Entry points for the beat labeller and the monitor's second opinions. As in harness.c, the loops
 * never end, so each covers every sequence of calls. */
#include "cosen/rhythm.h"
#include "any.h"
#include "cosen/labeller.h"

void prove_labeller(void)
{
    cosen_labeller_t labeller;
    cosen_history_t history;
    cosen_sensed_t beat;

    SCRAMBLE(history);
    cosen_labeller_init(&labeller);
    for (;;) {
        beat.time_ms = ANY_32;
        beat.interval_ms = ANY_32;
        beat.noisy = EITHER;
        beat.evidence = ANY_8;
        cosen_labeller_describe(&labeller, &history, &beat);
        heard = (uint64_t)beat.beat_class + beat.oddness + beat.p_match + beat.p_size;
    }
}

/* The monitor has its own proof. Here it may give any span and any score. */
static cosen_span_t any_span(void *state, const cosen_ring_t *ring)
{
    const cosen_span_t span = {ANY_8, ANY_8};

    (void)state;
    (void)ring;
    return span;
}

cosen_detector_t cosen_monitor_init(cosen_monitor_t *monitor)
{
    const cosen_detector_t detector = {any_span, any_span, monitor};

    return detector;
}

int32_t cosen_monitor_score(const cosen_monitor_t *monitor, uint32_t index)
{
    (void)monitor;
    (void)index;
    return Frama_C_interval(-(1 << 27), 1 << 27); /* the bound that monitor.c states */
}

void prove_rhythm(void)
{
    cosen_rhythm_t rhythm;
    const cosen_detector_t detector = cosen_rhythm_init(&rhythm, EITHER);
    cosen_sensed_t beat;
    cosen_ring_t ring;

    SCRAMBLE(beat);
    SCRAMBLE(ring);
    ring.next = (uint8_t)ANY(0U, COSEN_RING_CAPACITY - 1U);
    ring.count = (uint8_t)ANY(0U, COSEN_RING_CAPACITY);
    /* The second opinion's calls are set before they are used, a relation that Eva does not keep.
     */
    cosen_rhythm_see(&rhythm, &beat);
    rhythm.seen = EITHER;
    for (;;) {
        if (EITHER) {
            cosen_rhythm_see(&rhythm, &beat);
        }
        heard = EITHER ? detector.push(&rhythm, &ring).count : detector.drain(&rhythm, &ring).count;
        heard = (uint32_t)cosen_rhythm_score(&rhythm);
    }
}
