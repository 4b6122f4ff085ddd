#include "cosen/settings.h"

#include <stddef.h>

#include "../icd/icd_ranges.h"
#include "cosen/detectors.h"

#define FIELD(member)                                                                              \
    (uint16_t) offsetof(cosen_settings_t, member),                                                 \
        (uint8_t)sizeof(((cosen_settings_t *)NULL)->member)

#define THERAPIES "atp shock monitor"
#define ICD(member, range) #member, NULL, range, FIELD(icd.member)

const cosen_setting_t *cosen_setting_at(uint32_t index)
{
    static const cosen_setting_t table[] = {
        {"detector", COSEN_DETECTOR_NAMES, 0, (int32_t)COSEN_DETECTOR_COUNT - 1, FIELD(detector)},
        {"trace", NULL, 0, 1, FIELD(trace)},
        {"mode", "every hourly", 0, 1, FIELD(device.mode)},
        {"min_interval_ms", NULL, 1, UINT16_MAX, FIELD(device.min_interval_ms)},
        {"max_interval_ms", NULL, 1, UINT16_MAX, FIELD(device.max_interval_ms)},
        {"hour_offset_ms", NULL, 0, (int32_t)COSEN_HOUR_MS - 1, FIELD(device.hour_offset_ms)},
        {"min_episode_ms", NULL, 0, INT32_MAX, FIELD(device.episodes.shortest_ms)},
        {"episode_bridge_ms", NULL, 0, INT32_MAX, FIELD(device.episodes.bridge_ms)},
        {"custom_length", NULL, (int32_t)COSEN_MIN_LENGTH, (int32_t)COSEN_MAX_LENGTH,
         FIELD(custom.length)},
        {"custom_first_r_half_ms", NULL, 1, UINT16_MAX, FIELD(custom.first_r_half_ms)},
        {"custom_step_r_half_ms", NULL, 1, UINT16_MAX, FIELD(custom.step_r_half_ms)},
        {"custom_min_matches", NULL, 1, (int32_t)COSEN_MAX_MATCHES, FIELD(custom.min_matches)},
        {"custom_threshold_milli", NULL, -COSEN_MAX_THRESHOLD_MILLI, COSEN_MAX_THRESHOLD_MILLI,
         FIELD(custom.threshold_milli)},
        {"therapy", NULL, 0, 1, FIELD(therapy)},
        {"rule", "context paper stability none onset onset_stability", RANGE_RULE, FIELD(icd.rule)},
        {ICD(vt_ms, RANGE_VT_MS)},
        {ICD(vf_ms, RANGE_VF_MS)},
        {ICD(ceiling_ms, RANGE_CEILING_MS)},
        {ICD(charge_ms, RANGE_CHARGE_MS)},
        {ICD(timeout_s, RANGE_TIMEOUT_S)},
        {ICD(detect_count, RANGE_COUNT)},
        {ICD(detect_window, RANGE_COUNT)},
        {ICD(vf_count, RANGE_COUNT)},
        {ICD(redetect_count, RANGE_COUNT)},
        {ICD(redetect_window, RANGE_COUNT)},
        {ICD(end_count, RANGE_COUNT)},
        {ICD(max_shocks, RANGE_SHOCKS)},
        {ICD(onset_percent, RANGE_ONSET_PERCENT)},
        {"trend", NULL, 0, 1, FIELD(trend)},
        {"trend_falls", NULL, 1, UINT8_MAX, FIELD(trend_flag.falls)},
        {"trend_fall_milli", NULL, 0, UINT16_MAX, FIELD(trend_flag.fall_milli)},
        {"waveform", NULL, 0, 1, FIELD(waveform)},
        {"findings", NULL, 0, 1, FIELD(findings)},
        {"pause_ms", NULL, 0, UINT16_MAX, FIELD(limits.pause_ms)},
        {"dropout_ms", NULL, 0, UINT16_MAX, FIELD(limits.dropout_ms)},
        {"slow_bpm", NULL, 0, UINT8_MAX, FIELD(limits.slow_bpm)},
        {"slow_count", NULL, 0, UINT8_MAX, FIELD(limits.slow_count)},
        {"fast_bpm", NULL, 0, UINT8_MAX, FIELD(limits.fast_bpm)},
        {"fast_count", NULL, 0, UINT8_MAX, FIELD(limits.fast_count)},
        {ICD(atp_bursts, RANGE_BURSTS)},
        {ICD(atp_pulses, RANGE_PULSES)},
        {ICD(atp_percent, RANGE_ATP_PERCENT)},
        {ICD(backup_ms, RANGE_ESCAPE_MS)},
        {ICD(post_shock_ms, RANGE_ESCAPE_MS)},
        {"flutter", NULL, 0, 1, FIELD(flutter)},
        {"continuous", NULL, 0, 1, FIELD(continuous)},
        {"sensitivity_uv", NULL, 0, UINT16_MAX, FIELD(sensitivity_uv)},
        {"timeout_for", "all doubt", RANGE_TIMEOUT_FOR, FIELD(icd.timeout_for)},
        {ICD(slow_vt_ms, RANGE_SLOW_VT_MS)},
        {ICD(slow_vt_count, RANGE_SLOW_VT_COUNT)},
        {ICD(slow_vt_delay_ms, RANGE_DELAY_MS)},
        {"slow_vt_therapy", THERAPIES, RANGE_THERAPY, FIELD(icd.slow_vt_therapy)},
        {"slow_vt_discriminators", "on off", RANGE_DISCRIMINATORS,
         FIELD(icd.slow_vt_discriminators)},
        {ICD(vt_delay_ms, RANGE_DELAY_MS)},
        {"vt_therapy", THERAPIES, RANGE_THERAPY, FIELD(icd.vt_therapy)},
        {"vt_discriminators", "on off", RANGE_DISCRIMINATORS, FIELD(icd.vt_discriminators)},
        {ICD(vf_delay_ms, RANGE_DELAY_MS)},
        {"vf_therapy", THERAPIES, RANGE_THERAPY, FIELD(icd.vf_therapy)},
        {"vf_discriminators", "on off", RANGE_DISCRIMINATORS, FIELD(icd.vf_discriminators)},
        {ICD(stability_ms, RANGE_STABILITY_MS)},
        {ICD(sudden_percent, RANGE_SUDDEN_PERCENT)},
    };

    return (index < (sizeof(table) / sizeof(table[0]))) ? &table[index] : NULL;
}

int32_t cosen_settings_get(const cosen_settings_t *settings, const cosen_setting_t *setting)
{
    const void *field = &((const uint8_t *)settings)[setting->offset];
    int32_t value;

    if (setting->size == 1U) {
        value = *(const uint8_t *)field;
    } else if (setting->size == 4U) {
        value = *(const int32_t *)field;
    } else if (setting->min < 0) {
        value = *(const int16_t *)field;
    } else {
        value = *(const uint16_t *)field;
    }
    return value;
}

cosen_status_t cosen_settings_set(cosen_settings_t *settings, const cosen_setting_t *setting,
                                  int32_t value)
{
    void *field = &((uint8_t *)settings)[setting->offset];
    cosen_status_t status = COSEN_OK;

    if ((value < setting->min) || (value > setting->max)) {
        status = COSEN_ERROR_RANGE;
    } else if (setting->size == 1U) {
        *(uint8_t *)field = (uint8_t)value;
    } else if (setting->size == 2U) {
        *(uint16_t *)field = (uint16_t)value;
    } else {
        *(int32_t *)field = value;
    }
    return status;
}

static bool all_in_range(const cosen_settings_t *settings)
{
    bool in_range = true;

    for (uint32_t i = 0U; cosen_setting_at(i) != NULL; i++) {
        const cosen_setting_t *setting = cosen_setting_at(i);
        const int32_t value = cosen_settings_get(settings, setting);

        in_range = in_range && (value >= setting->min) && (value <= setting->max);
    }
    return in_range;
}

const char *cosen_settings_objection(const cosen_settings_t *settings)
{
    cosen_device_config_t device = settings->device;
    const char *objection = NULL;

    device.icd = NULL;
    if (!all_in_range(settings)) {
        objection = "a setting is out of its range";
    } else if (cosen_device_check(&device) != COSEN_OK) {
        objection = "min_interval_ms exceeds max_interval_ms";
    } else if (cosen_profile_check(&settings->custom) != COSEN_OK) {
        objection = "custom_min_matches exceeds the pairs in a window of custom_length";
    } else if (!cosen_icd_can_pace(&settings->icd)) {
        objection = "pacing needs atp_pulses from 3, atp_percent from 70, and backup_ms and "
                    "post_shock_ms 0 or from 750";
    } else if (!cosen_icd_zones_agree(&settings->icd)) {
        objection =
            "slow_vt_ms must exceed vt_ms, each zone's count must be from 6 to detect_window, and "
            "no zone that gives therapy may be slower than a monitor-only one";
    } else if (cosen_icd_check(&settings->icd) != COSEN_OK) {
        objection = "vf_ms and ceiling_ms must not exceed vt_ms, nor detect_count and "
                    "redetect_count their windows";
    } else if ((settings->device.mode == (uint8_t)COSEN_MODE_HOURLY) &&
               !cosen_detector_judges_blocks((cosen_detector_id_t)settings->detector)) {
        objection = "mode hourly needs the detector holter12, icd9 or custom";
    } else if ((settings->flutter != 0U) &&
               (settings->detector != (uint8_t)COSEN_DETECTOR_MONITOR)) {
        objection = "flutter needs the detector monitor";
    } else {
        /* They can be used. */
    }
    return objection;
}
