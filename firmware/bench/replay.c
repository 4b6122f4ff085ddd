#include "replay.h"

#include <stddef.h>

cosen_runner_t replay_runner;
cosen_lead_t replay_lead;
uint32_t replay_used[COSEN_ROW_KINDS]; /* fields in each table */

static uint32_t table_capacity;

/* The host stops here to empty the tables. */
__attribute__((noipa)) void replay_full(void)
{
}

static void gather(void *context, cosen_row_kind_t kind, const int64_t *fields, uint32_t count)
{
    int64_t *tables = context;

    if (tables != NULL) {
        if ((table_capacity - replay_used[kind]) < count) {
            replay_full();
        }

        int64_t *row = &tables[(kind * table_capacity) + replay_used[kind]];

        for (uint32_t i = 0U; i < count; i++) {
            row[i] = fields[i];
        }
        replay_used[kind] += count;
    }
}

cosen_status_t replay_start(const int32_t *values, int64_t *tables, uint32_t capacity)
{
    cosen_settings_t settings;

    cosen_settings_init(&settings);
    for (uint32_t i = 0U; cosen_setting_at(i) != NULL; i++) {
        (void)cosen_settings_set(&settings, cosen_setting_at(i), values[i]);
    }
    for (uint32_t kind = 0U; kind < COSEN_ROW_KINDS; kind++) {
        replay_used[kind] = 0U;
    }
    table_capacity = capacity;
    return cosen_runner_start(&replay_runner, &settings, gather, tables);
}

cosen_status_t replay_start_lead(uint32_t fs_hz)
{
    const cosen_sense_config_t config = {(uint16_t)fs_hz, cosen_sense_defaults.sensitivity_uv, 0U};

    return cosen_lead_init(&replay_lead, &config);
}
