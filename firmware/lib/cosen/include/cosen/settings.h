/* Everything that can be programmed, as integers with names. */
#ifndef COSEN_SETTINGS_H
#define COSEN_SETTINGS_H

#include <stdint.h>

#include "cosen/device.h"
#include "cosen/entropy.h"
#include "cosen/findings.h"
#include "cosen/status.h"
#include "cosen/trend.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    cosen_device_config_t device; /* the pipeline fills in device.icd, from the next two */
    cosen_icd_config_t icd;
    uint8_t therapy;               /* 0 leaves the ICD out */
    cosen_profile_config_t custom; /* for the detector "custom" */
    cosen_trend_config_t trend_flag;
    uint8_t trend;    /* 1 adds the entropy trend */
    uint8_t detector; /* a cosen_detector_id_t */
    uint8_t trace;    /* 1 adds the rows that are given for every beat */
    uint8_t waveform; /* 0 decides from the intervals alone, even where there is an ECG */
    uint8_t findings; /* 0 leaves out pauses, runs and rates */
    cosen_findings_config_t limits; /* of those */
    uint8_t flutter;                /* 1 has the monitor count atrial flutter as AF */
    /* 1 counts time from the first sample to the last, and tells alerts. 0 counts it from the
     * first beat to the last, and tells none. */
    uint8_t continuous;
    uint16_t sensitivity_uv; /* the smallest QRS complex that is sensed; 0 for the default */
} cosen_settings_t;

/* Settings and choices are only ever appended, so an index or a value may be stored. */
typedef struct {
    const char *name;
    const char *choices; /* the names of the values 0, 1, ..., between spaces; or NULL */
    int32_t min;
    int32_t max;
    uint16_t offset; /* of the field in cosen_settings_t */
    uint8_t size;    /* 1, 2 or 4 bytes; only the wider two can be negative */
} cosen_setting_t;

void cosen_settings_init(cosen_settings_t *settings);

/* The cosen_detector_id_t for a caller who has chosen only a cosen_mode_t: the monitor, or holter12
 * in the hourly mode, which comes from that detector's paper and needs blocks. */
uint8_t cosen_settings_default_detector(uint8_t mode);

/* The setting with that index, or NULL past the last. */
const cosen_setting_t *cosen_setting_at(uint32_t index);

int32_t cosen_settings_get(const cosen_settings_t *settings, const cosen_setting_t *setting);

/* Fails with COSEN_ERROR_RANGE. It does not look for contradictions. */
cosen_status_t cosen_settings_set(cosen_settings_t *settings, const cosen_setting_t *setting,
                                  int32_t value);

/* NULL if the settings can be used, else a short sentence that names what is wrong. */
const char *cosen_settings_objection(const cosen_settings_t *settings);

#ifdef __cplusplus
}
#endif

#endif
