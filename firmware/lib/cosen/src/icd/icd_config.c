#include "cosen/icd.h"

#include "icd_ranges.h"

const cosen_icd_config_t cosen_icd_defaults = {
    .vt_ms = 320U,
    .vf_ms = 240U,
    .ceiling_ms = COSEN_ICD_CEILING_MS,
    .charge_ms = 5000U,
    .timeout_s = 180U,
    .detect_count = 30U,
    .detect_window = 40U,
    .vf_count = 30U,
    .redetect_count = 12U,
    .redetect_window = 16U,
    .end_count = 12U,
    .max_shocks = 6U,
    .rule = (uint8_t)COSEN_RULE_CONTEXT,
    .onset_percent = 100U,
    .atp_bursts = 0U,
    .atp_pulses = 8U,
    .atp_percent = 88U,
    .backup_ms = 0U,
    .post_shock_ms = 0U,
    .timeout_for = (uint8_t)COSEN_TIMEOUT_DOUBT,
};

static bool within(uint16_t value, int32_t least, int32_t most)
{
    return ((int32_t)value >= least) && ((int32_t)value <= most);
}

static bool escapes_too_soon(uint16_t escape_ms)
{
    return (escape_ms != 0U) && (escape_ms < COSEN_ICD_MIN_ESCAPE_MS);
}

bool cosen_icd_can_pace(const cosen_icd_config_t *config)
{
    const bool whole_bursts = (config->atp_pulses >= COSEN_ICD_MIN_PULSES) &&
                              (config->atp_percent >= COSEN_ICD_MIN_ATP_PERCENT);

    return ((config->atp_bursts == 0U) || whole_bursts) && !escapes_too_soon(config->backup_ms) &&
           !escapes_too_soon(config->post_shock_ms);
}

cosen_status_t cosen_icd_check(const cosen_icd_config_t *config)
{
    const bool in_range =
        within(config->vt_ms, RANGE_VT_MS) && within(config->vf_ms, RANGE_VF_MS) &&
        within(config->ceiling_ms, RANGE_CEILING_MS) &&
        within(config->charge_ms, RANGE_CHARGE_MS) && within(config->timeout_s, RANGE_TIMEOUT_S) &&
        within(config->detect_count, RANGE_COUNT) && within(config->detect_window, RANGE_COUNT) &&
        within(config->vf_count, RANGE_COUNT) && within(config->redetect_count, RANGE_COUNT) &&
        within(config->redetect_window, RANGE_COUNT) && within(config->end_count, RANGE_COUNT) &&
        within(config->max_shocks, RANGE_SHOCKS) && within(config->rule, RANGE_RULE) &&
        within(config->onset_percent, RANGE_ONSET_PERCENT) &&
        within(config->atp_bursts, RANGE_BURSTS) && within(config->atp_pulses, RANGE_PULSES) &&
        within(config->atp_percent, RANGE_ATP_PERCENT) &&
        within(config->backup_ms, RANGE_ESCAPE_MS) &&
        within(config->post_shock_ms, RANGE_ESCAPE_MS) &&
        within(config->timeout_for, RANGE_TIMEOUT_FOR);
    cosen_status_t status = COSEN_OK;

    if (!in_range) {
        status = COSEN_ERROR_RANGE;
    } else if ((config->vf_ms > config->vt_ms) || (config->ceiling_ms > config->vt_ms) ||
               (config->detect_count > config->detect_window) ||
               (config->redetect_count > config->redetect_window) || !cosen_icd_can_pace(config)) {
        status = COSEN_ERROR_CONFLICT;
    } else {
        /* It can be used. */
    }
    return status;
}
