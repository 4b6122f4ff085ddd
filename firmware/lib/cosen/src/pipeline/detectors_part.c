/* The part that holds the papers' AF detectors. */
#include "parts.h"

static cosen_status_t check_detector(const cosen_settings_t *settings)
{
    cosen_status_t status = COSEN_OK;

    if (settings->detector >= (uint8_t)COSEN_DETECTOR_COUNT) {
        status = COSEN_ERROR_RANGE;
    } else if ((settings->device.mode == (uint8_t)COSEN_MODE_HOURLY) &&
               !cosen_detector_judges_blocks((cosen_detector_id_t)settings->detector)) {
        status = COSEN_ERROR_CONFLICT;
    } else {
        status = cosen_profile_check(&settings->custom);
    }
    return status;
}

static cosen_detector_t start_detector(const cosen_settings_t *settings,
                                       cosen_detector_state_t *state, cosen_profile_t *custom)
{
    const cosen_detector_id_t id = (cosen_detector_id_t)settings->detector;

    if (id == COSEN_DETECTOR_CUSTOM) {
        (void)cosen_profile_init(custom, &settings->custom);
    }
    return cosen_detector_init(state, id, custom);
}

const cosen_detectors_part_t cosen_detectors_part = {check_detector, start_detector};

void cosen_config_add_detectors(cosen_config_t *config)
{
    config->detectors = &cosen_detectors_part;
}

void cosen_config_from_settings(cosen_config_t *config, const cosen_settings_t *settings)
{
    const cosen_settings_t copy = *settings; /* they may be the configuration's own */

    cosen_config_init(config);
    cosen_config_add_therapy(config);
    cosen_config_add_detectors(config);
    config->settings = copy;
}
