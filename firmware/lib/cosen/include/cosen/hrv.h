/* Heart rate variability in the time domain: SDNN, RMSSD and pNN50.
 *
 * They are taken over the NN intervals. Such an interval lies between two normal beats, has been
 * judged not to be AF, and is from 300 to 2000 ms long. One that is 7/4 as long as the NN interval
 * before it spans a beat that was missed or blocked, and is left out. A difference is taken only
 * between two NN intervals in a row. The pipeline does not call this, so no device links it. */
#ifndef COSEN_HRV_H
#define COSEN_HRV_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* With fewer differences than this there is no result. */
#define COSEN_HRV_LEAST_PAIRS 16U

/* The fields are private. It takes up to 2^32 - 1 intervals. */
typedef struct {
    uint64_t sum_ms;
    uint64_t squares;
    uint64_t difference_squares;
    uint32_t intervals;
    uint32_t pairs;
    uint32_t over_50_ms;
    uint32_t last_ms;
    bool last_was_nn;
    bool after_normal;
} cosen_hrv_t;

/* Times are in hundredths of a ms, rounded down. pNN50 is over_50_ms / pairs. */
typedef struct {
    uint32_t intervals;
    uint32_t pairs;
    uint32_t over_50_ms;
    uint32_t mean;
    uint32_t sdnn; /* with n - 1 below the line */
    uint32_t rmssd;
} cosen_hrv_result_t;

void cosen_hrv_init(cosen_hrv_t *hrv);

/* Takes intervals, with a cosen_label_t for each and the cosen_beat_class_t of its closing beat.
 * `classes` may be NULL. A beat is then taken for normal if its interval is within a fifth of the
 * one before. The first interval of all is left out, since nothing is known of its opening beat. */
void cosen_hrv_intervals(cosen_hrv_t *hrv, const uint32_t *intervals_ms, const uint8_t *labels,
                         const uint8_t *classes, uint32_t count);

/* Returns false, and leaves *result as it is, if there have been too few NN intervals. */
bool cosen_hrv_result(const cosen_hrv_t *hrv, cosen_hrv_result_t *result);

#ifdef __cplusplus
}
#endif

#endif
