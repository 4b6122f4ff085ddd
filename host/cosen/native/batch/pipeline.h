/* A pipeline whose rows and records are gathered on the heap, so that Python needs no callback. */
#ifndef BATCH_PIPELINE_H
#define BATCH_PIPELINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "batch/tables.h"
#include "cosen/recorder.h"

/* Starts zeroed. */
typedef struct {
    cosen_pipeline_t pipeline;
    cosen_recorder_t recorder;
    cosen_trend_t trend;
    cosen_slider_t holter12;
    cosen_slider_t icd9;
    batch_tables_t tables;
    batch_table_t records;  /* the lead's, as cosen_sensed_t; the caller may empty it */
    batch_table_t reported; /* for each of them, the ms of samples that had been taken */
    bool paces;             /* a pulse has been ordered since the caller cleared this */
    bool shocks;
} batch_pipeline_t;

cosen_status_t batch_pipeline_start(batch_pipeline_t *batch, const cosen_config_t *config);

/* Takes samples until one brings a pulse or a shock, and returns how many. It marks those that the
 * pacer blanked as missing. */
size_t batch_pipeline_until_therapy(batch_pipeline_t *batch, int32_t *counts, size_t count);

void batch_pipeline_free(batch_pipeline_t *batch);

#endif
