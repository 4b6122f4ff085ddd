#include "batch/meter.h"

#include <stddef.h>

static uint32_t *account(const batch_meter_t *meter)
{
    return &meter->rows[3U * (((size_t)meter->row * meter->modules) + meter->module)];
}

static void on_block(void *engine, uint64_t address, uint32_t size, void *context)
{
    batch_meter_t *meter = context;
    const uint64_t start = (address - meter->origin) / 2U;
    const uint64_t end = start + (size / 2U);

    (void)engine;
    if ((end >= meter->site_count) || (meter->row >= meter->row_count)) {
        return;
    }

    const batch_site_t *site = &meter->sites[start];
    uint32_t *counts = account(meter);

    if (start != meter->end) {
        counts[1] += meter->sites[meter->end].taken[0];
        counts[2] += meter->sites[meter->end].taken[1];
    }
    if (site->module != 0U) {
        meter->module = site->module;
        counts = account(meter);
    }
    for (size_t i = 0U; i < 3U; i++) {
        counts[i] += meter->sites[end].before[i] - site->before[i];
    }
    meter->end = (uint32_t)end;
    meter->row += site->marks;
}

const batch_hook_t batch_meter_hook = on_block;
