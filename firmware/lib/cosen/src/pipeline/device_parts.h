/* What the pipeline needs of the device beyond device.h. Private to the library. */
#ifndef COSEN_DEVICE_PARTS_H
#define COSEN_DEVICE_PARTS_H

#include "cosen/device.h"

/* The defaults of a device with this ICD configuration. */
#define DEVICE_DEFAULTS(icd_config)                                                                \
    {                                                                                              \
        .icd = (icd_config), .episodes = {.shortest_ms = 30000U, .bridge_ms = 15000U},             \
        .hour_offset_ms = 0U, .min_interval_ms = 100U, .max_interval_ms = 3000U,                   \
        .mode = (uint8_t)COSEN_MODE_EVERY,                                                         \
    }

/* Naming this links the ICD. */
extern const cosen_icd_calls_t cosen_icd_calls;

/* cosen_device_check. `therapy` may be NULL if config->icd is. */
cosen_status_t cosen_device_check_with(const cosen_device_config_t *config,
                                       const cosen_icd_calls_t *therapy);

/* cosen_device_init, for a configuration that has been checked and a listener that is not NULL. */
void cosen_device_start(cosen_device_t *device, const cosen_device_config_t *config,
                        cosen_detector_t detector, const cosen_listener_t *listener,
                        const cosen_icd_calls_t *therapy);

/* Labels every interval that waits, as a gap does. */
void cosen_device_end_run(cosen_device_t *device);

/* Counts the time since the last beat although no beat closed it, and begins the next interval at
 * its end. It is a gap if an interval of that length would be, and otherwise unjudged. */
void cosen_device_skip(cosen_device_t *device, uint32_t since_beat_ms);

#endif
