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

static bool within(uint32_t value, int32_t least, int32_t most)
{
    return (value >= (uint32_t)least) && (value <= (uint32_t)most);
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

cosen_zone_program_t cosen_icd_zone(const cosen_icd_config_t *config, cosen_zone_t zone)
{
    cosen_zone_program_t program = {config->vt_delay_ms, config->vt_ms, config->detect_count,
                                    config->vt_therapy, config->vt_discriminators == 0U};

    if (zone == COSEN_ZONE_VF) {
        program = (cosen_zone_program_t){config->vf_delay_ms, config->vf_ms, config->vf_count,
                                         config->vf_therapy, config->vf_discriminators == 0U};
    } else if (zone == COSEN_ZONE_SLOW_VT) {
        program = (cosen_zone_program_t){
            config->slow_vt_delay_ms, config->slow_vt_ms,
            (config->slow_vt_count != 0U) ? config->slow_vt_count : config->detect_count,
            config->slow_vt_therapy, config->slow_vt_discriminators == 0U};
    } else {
        /* It is the VT zone. */
    }
    return program;
}

static bool monitors(uint8_t therapy)
{
    return therapy == (uint8_t)COSEN_THERAPY_MONITOR;
}

uint16_t cosen_icd_therapy_ms(const cosen_icd_config_t *config)
{
    const uint16_t from_vf_ms = monitors(config->vf_therapy) ? 0U : config->vf_ms;
    const uint16_t from_vt_ms = monitors(config->vt_therapy) ? from_vf_ms : config->vt_ms;

    return (monitors(config->slow_vt_therapy) || (config->slow_vt_ms == 0U)) ? from_vt_ms
                                                                             : config->slow_vt_ms;
}

bool cosen_icd_zones_agree(const cosen_icd_config_t *config)
{
    const bool slow_agrees =
        (config->slow_vt_ms == 0U) ||
        ((config->slow_vt_ms > config->vt_ms) && (config->slow_vt_count <= config->detect_window) &&
         ((config->slow_vt_count == 0U) || (config->slow_vt_count >= COSEN_ICD_MIN_COUNT)) &&
         (monitors(config->slow_vt_therapy) || !monitors(config->vt_therapy)));

    return slow_agrees && (monitors(config->vt_therapy) || !monitors(config->vf_therapy)) &&
           (!monitors(config->vt_therapy) || (config->vf_count <= config->detect_window));
}

static bool zones_in_range(const cosen_icd_config_t *config)
{
    return within(config->slow_vt_ms, RANGE_SLOW_VT_MS) &&
           within(config->slow_vt_count, RANGE_SLOW_VT_COUNT) &&
           within(config->slow_vt_delay_ms, RANGE_DELAY_MS) &&
           within(config->slow_vt_therapy, RANGE_THERAPY) &&
           within(config->slow_vt_discriminators, RANGE_DISCRIMINATORS) &&
           within(config->vt_delay_ms, RANGE_DELAY_MS) &&
           within(config->vt_therapy, RANGE_THERAPY) &&
           within(config->vt_discriminators, RANGE_DISCRIMINATORS) &&
           within(config->vf_delay_ms, RANGE_DELAY_MS) &&
           within(config->vf_therapy, RANGE_THERAPY) &&
           within(config->vf_discriminators, RANGE_DISCRIMINATORS) &&
           within(config->stability_ms, RANGE_STABILITY_MS) &&
           within(config->sudden_percent, RANGE_SUDDEN_PERCENT);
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
        within(config->timeout_for, RANGE_TIMEOUT_FOR) && zones_in_range(config);
    cosen_status_t status = COSEN_OK;

    if (!in_range) {
        status = COSEN_ERROR_RANGE;
    } else if ((config->vf_ms > config->vt_ms) || (config->ceiling_ms > config->vt_ms) ||
               (config->detect_count > config->detect_window) ||
               (config->redetect_count > config->redetect_window) || !cosen_icd_can_pace(config) ||
               !cosen_icd_zones_agree(config)) {
        status = COSEN_ERROR_CONFLICT;
    } else {
        /* It can be used. */
    }
    return status;
}
