/* The parts that a configuration can add. The pipeline reaches each only through these calls, so a
 * part that is not added is not linked. Private to this folder. */
#ifndef COSEN_PARTS_H
#define COSEN_PARTS_H

#include "cosen/pipeline.h"

struct cosen_ecg_part {
    cosen_status_t (*check)(const cosen_front_end_t *front_end);
    void (*start)(cosen_pipeline_t *pipeline);
    void (*samples)(cosen_pipeline_t *pipeline, const int32_t *counts, uint32_t count);
    void (*finish)(cosen_pipeline_t *pipeline);
};

struct cosen_pacing_part {
    void (*start)(cosen_pipeline_t *pipeline);
    cosen_icd_listener_t on_therapy; /* its context is the pipeline */
    /* For beats on a clock. */
    bool (*beat)(cosen_pacer_t *pacer, uint32_t beat_ms);
    void (*time)(cosen_pipeline_t *pipeline, uint32_t now_ms);
    uint32_t (*idle_ms)(const cosen_pacer_t *pacer, uint32_t now_ms);
    /* For each sample of an ECG. */
    bool (*blanks)(const cosen_pacing_t *pacing);
    void (*sensed)(cosen_pacer_t *pacer, const cosen_sensed_t *beat);
    void (*end_sample)(cosen_pipeline_t *pipeline, uint32_t silence_ms);
};

struct cosen_detectors_part {
    cosen_status_t (*check)(const cosen_settings_t *settings);
    cosen_detector_t (*start)(const cosen_settings_t *settings, cosen_detector_state_t *state,
                              cosen_profile_t *custom);
};

extern const cosen_detectors_part_t cosen_detectors_part;

#endif
