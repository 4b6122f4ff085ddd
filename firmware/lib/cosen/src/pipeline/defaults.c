/* The settings' defaults. They stand apart from the table of names, which a product can leave out.
 */
#include <stddef.h>

#include "cosen/detectors.h"
#include "cosen/settings.h"
#include "device_parts.h"

uint8_t cosen_settings_default_detector(uint8_t mode)
{
    const bool hourly = mode == (uint8_t)COSEN_MODE_HOURLY;

    return (uint8_t)(hourly ? COSEN_DETECTOR_HOLTER12 : COSEN_DETECTOR_MONITOR);
}

void cosen_settings_init(cosen_settings_t *settings)
{
    const cosen_profile_config_t like_holter12 = {12U, 60U, 2U, 5U, -1400};
    const cosen_device_config_t device = DEVICE_DEFAULTS(NULL);

    settings->device = device;
    settings->icd = cosen_icd_defaults;
    settings->therapy = 1U;
    settings->custom = like_holter12;
    settings->detector = cosen_settings_default_detector(settings->device.mode);
    settings->trend_flag = cosen_trend_defaults;
    settings->trend = 0U;
    settings->trace = 0U;
    settings->findings = 1U;
    settings->limits = cosen_findings_defaults;
    settings->waveform = 1U;
    settings->flutter = 0U;
    settings->continuous = 1U;
    settings->sensitivity_uv = 0U;
}
