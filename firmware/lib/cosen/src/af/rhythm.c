/* Passes on the monitor's verdicts a block at a time, each after its second opinions. */
#include "cosen/rhythm.h"

#include "../math/compile_time.h"
#include "rhythm_parts.h"

/* Labels the oldest `count` waiting intervals. */
static cosen_span_t give(cosen_rhythm_t *rhythm, uint32_t count, int32_t score)
{
    const cosen_span_t span = {(uint8_t)count,
                               (uint8_t)((score > 0) ? COSEN_LABEL_AF : COSEN_LABEL_NOT_AF)};

    rhythm->score = score;
    rhythm->waiting = (uint8_t)((uint32_t)rhythm->waiting - count);
    return span;
}

/* The next block of the monitor's span, or what is left after the last. */
static cosen_span_t review(cosen_rhythm_t *rhythm, const cosen_ring_t *ring, bool run_ended)
{
    const uint32_t count =
        min_u32((uint32_t)rhythm->told - (uint32_t)rhythm->given, COSEN_MONITOR_BLOCK);
    const int32_t first = cosen_monitor_score(&rhythm->monitor, rhythm->given);
    int32_t score = first;

    if (rhythm->reviews) {
        CALL_BOUND_TOTAL(10); /* each block of a run that ends, and the beat's own */
        score = rhythm->ecg_calls->judge(&rhythm->ecg, first, rhythm->waiting, run_ended);
    }
    if (rhythm->counts_flutter) {
        if (count == COSEN_MONITOR_BLOCK) {
            cosen_flutter_follow(&rhythm->flutter, ring, rhythm->waiting, first);
        }
        if (score <= 0) {
            score = cosen_flutter_score(&rhythm->flutter, score);
        }
    }
    rhythm->given = (uint8_t)((uint32_t)rhythm->given + count);
    return give(rhythm, count, score);
}

static cosen_span_t rhythm_push(void *state, const cosen_ring_t *ring)
{
    cosen_rhythm_t *rhythm = state;
    cosen_span_t span = rhythm->first_opinion.push(&rhythm->monitor, ring);

    if (rhythm->waiting == 0U) {
        rhythm->reviews = rhythm->seen;
    }
    rhythm->seen = false;
    if (rhythm->reviews) {
        rhythm->ecg_calls->take(&rhythm->ecg, cosen_ring_back(ring, 0U), rhythm->waiting);
    }
    rhythm->waiting++;
    if (span.count > 0U) {
        rhythm->told = span.count;
        rhythm->given = 0U;
        span = review(rhythm, ring, false);
    }
    return span;
}

static cosen_span_t rhythm_drain(void *state, const cosen_ring_t *ring)
{
    cosen_rhythm_t *rhythm = state;
    cosen_span_t span = {0U, (uint8_t)COSEN_LABEL_UNJUDGED};

    rhythm->seen = false;
    if (rhythm->given >= rhythm->told) {
        rhythm->told = rhythm->first_opinion.drain(&rhythm->monitor, ring).count;
        rhythm->given = 0U;
    }
    if (rhythm->told > 0U) {
        span = review(rhythm, ring, true);
    } else if (rhythm->reviews && (rhythm->waiting >= COSEN_RHYTHM_SHORTEST_RUN)) {
        /* The run is too short for the monitor to have an opinion. */
        CALL_BOUND_TOTAL(1);
        const int32_t score = rhythm->ecg_calls->judge(&rhythm->ecg, 0, rhythm->waiting, true);

        span = give(rhythm, rhythm->waiting, score);
    } else {
        rhythm->waiting = 0U;
    }
    return span;
}

cosen_detector_t cosen_rhythm_init(cosen_rhythm_t *rhythm, bool counts_flutter)
{
    const cosen_detector_t detector = {rhythm_push, rhythm_drain, rhythm};

    *rhythm = (cosen_rhythm_t){.counts_flutter = counts_flutter};
    rhythm->first_opinion = cosen_monitor_init(&rhythm->monitor);
    return detector;
}
