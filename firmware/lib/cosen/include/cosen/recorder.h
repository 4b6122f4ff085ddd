/* A listener that writes every event of a pipeline as rows of integers (trace.h). The firmware, the
 * Python package and the emulators all report through it, so their results can be compared field by
 * field. */
#ifndef COSEN_RECORDER_H
#define COSEN_RECORDER_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/pipeline.h"
#include "cosen/slider.h"
#include "cosen/trace.h"
#include "cosen/trend.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Where the rows go, and room for the rows that cost RAM. */
typedef struct {
    cosen_sink_t sink;
    void *context;
    /* Needed for the setting `trend`, and for the windows of `trace`. Without them those rows are
     * left out. */
    cosen_trend_t *trend;
    cosen_slider_t *holter12;
    cosen_slider_t *icd9;
    /* Hears each record of an ECG as the listener's on_record does, unless it is NULL. */
    void (*on_record)(void *context, const cosen_sensed_t *record);
} cosen_recorder_config_t;

/* Private. It points into itself, so do not copy or move it once started. */
typedef struct {
    cosen_recorder_config_t config;
    cosen_listener_t listener;
    const cosen_chain_t *chain;
    const cosen_detector_state_t *detector;
    const cosen_profile_t *custom;
    uint32_t run_count; /* the run of equal labels that has no row yet */
    uint8_t run_label;
    bool decided; /* the ICD has told an event since the last interval */
} cosen_recorder_t;

/* cosen_pipeline_init with the recorder as the listener. If that fails, both go on as they were. */
cosen_status_t cosen_recorder_start(cosen_recorder_t *recorder,
                                    const cosen_recorder_config_t *output,
                                    cosen_pipeline_t *pipeline, const cosen_config_t *config);

/* Gives the burden row now, and changes nothing. */
void cosen_recorder_report(const cosen_recorder_t *recorder);

/* Gives the last trend, labels and hour, and the burden row, once the pipeline has finished. */
void cosen_recorder_close(cosen_recorder_t *recorder);

/* cosen_pipeline_finish, and then cosen_recorder_close. */
void cosen_recorder_finish(cosen_recorder_t *recorder, cosen_pipeline_t *pipeline);

#ifdef __cplusplus
}
#endif

#endif
