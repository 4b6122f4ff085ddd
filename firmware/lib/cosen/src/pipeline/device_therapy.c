/* The device's calls that name the ICD. They stand apart, so that a monitor does not link it. */
#include <stddef.h>

#include "device_parts.h"

const cosen_device_config_t cosen_device_defaults = DEVICE_DEFAULTS(&cosen_icd_defaults);

const cosen_icd_calls_t cosen_icd_calls = {
    cosen_icd_check, cosen_icd_init,   cosen_icd_sensed,
    cosen_icd_wait,  cosen_icd_report, cosen_icd_skip,
};

cosen_status_t cosen_device_check(const cosen_device_config_t *config)
{
    return cosen_device_check_with(config, &cosen_icd_calls);
}

cosen_status_t cosen_device_init(cosen_device_t *device, const cosen_device_config_t *config,
                                 cosen_detector_t detector, const cosen_listener_t *listener)
{
    static const cosen_listener_t deaf = {.context = NULL};
    const cosen_status_t status = cosen_device_check(config);

    if (status == COSEN_OK) {
        (void)cosen_icd_init(&device->icd, &cosen_icd_defaults, NULL, NULL); /* in case it idles */
        cosen_device_start(device, config, detector, (listener != NULL) ? listener : &deaf,
                           &cosen_icd_calls);
    }
    return status;
}
