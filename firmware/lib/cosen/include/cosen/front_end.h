/* What an ECG amplifier and its converter give the library. */
#ifndef COSEN_FRONT_END_H
#define COSEN_FRONT_END_H

#include <stdint.h>

#include "cosen/status.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Stands for a sample that was lost, or taken while the front end said that a lead was off. */
#define COSEN_NO_SAMPLE INT32_MIN
#define COSEN_MAX_NV_PER_COUNT 1000000U

/* A sample is a signed count on any offset. The library learns the offset by itself. */
typedef struct {
    uint16_t fs_hz;        /* 125-1000 */
    uint32_t nv_per_count; /* the gain, at the electrodes: 1000 for samples in microvolts */
    /* A sample at or beyond either rail counts as missing. Leave both 0 if they are not known. */
    int32_t low_rail;
    int32_t high_rail;
} cosen_front_end_t;

/* Samples that are still to be taken. */
typedef struct {
    const int32_t *next;
    uint32_t count;
} cosen_counts_t;

/* COSEN_ERROR_RANGE for the rate or the gain, COSEN_ERROR_CONFLICT if the low rail is not below the
 * high one, or COSEN_OK. */
cosen_status_t cosen_front_end_check(const cosen_front_end_t *front_end);

#ifdef __cplusplus
}
#endif

#endif
