#include "replay.h"

#include <stddef.h>

#define NV_PER_UV 1000U
#define NOT_IN_QEMU __attribute__((section(".noinit"))) /* see bench.ld */

cosen_pipeline_t replay_pipeline;
NOT_IN_QEMU cosen_recorder_t replay_recorder;
NOT_IN_QEMU cosen_trend_t replay_trend;
uint32_t replay_used[COSEN_ROW_KINDS]; /* fields in each table */

static uint32_t table_capacity;

/* The host stops here to empty the tables. */
__attribute__((noipa)) void replay_full(void)
{
}

static void gather(void *context, cosen_row_kind_t kind, const int64_t *fields, uint32_t count)
{
    int64_t *tables = context;

    if ((table_capacity - replay_used[kind]) < count) {
        replay_full();
    }

    int64_t *row = &tables[(kind * table_capacity) + replay_used[kind]];

    for (uint32_t i = 0U; i < count; i++) {
        row[i] = fields[i];
    }
    replay_used[kind] += count;
}

static void discard(void *context, cosen_row_kind_t kind, const int64_t *fields, uint32_t count)
{
    (void)context;
    (void)kind;
    (void)fields;
    (void)count;
}

static void configure(cosen_config_t *config, const int32_t *values, uint32_t fs_hz)
{
    cosen_settings_t settings;

    cosen_settings_init(&settings);
    for (uint32_t i = 0U; cosen_setting_at(i) != NULL; i++) {
        (void)cosen_settings_set(&settings, cosen_setting_at(i), values[i]);
    }
    cosen_config_from_settings(config, &settings);
    if (fs_hz != 0U) {
        cosen_config_add_ecg(config, (uint16_t)fs_hz, NV_PER_UV);
    }
}

static cosen_status_t start_recorder(const cosen_config_t *config, cosen_sink_t sink, void *context)
{
    static NOT_IN_QEMU cosen_slider_t holter12;
    static NOT_IN_QEMU cosen_slider_t icd9;
    const cosen_recorder_config_t output = {
        .sink = sink,
        .context = context,
        .trend = &replay_trend,
        .holter12 = &holter12,
        .icd9 = &icd9,
    };

    return cosen_recorder_start(&replay_recorder, &output, &replay_pipeline, config);
}

cosen_status_t replay_start(const int32_t *values, uint32_t fs_hz, int64_t *tables,
                            uint32_t capacity)
{
    cosen_config_t config;

    configure(&config, values, fs_hz);
    for (uint32_t kind = 0U; kind < COSEN_ROW_KINDS; kind++) {
        replay_used[kind] = 0U;
    }
    table_capacity = capacity;
    return start_recorder(&config, gather, tables);
}

cosen_status_t replay_start_live(const int32_t *values, uint32_t fs_hz)
{
    cosen_config_t config;

    configure(&config, values, fs_hz);
    if (fs_hz != 0U) {
        cosen_config_add_pacing(&config);
    }
    if ((config.settings.trend | config.settings.trace) != 0U) {
        return start_recorder(&config, discard, NULL);
    }
    return cosen_pipeline_init(&replay_pipeline, &config, NULL);
}
