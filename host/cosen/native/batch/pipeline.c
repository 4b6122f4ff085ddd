#include "batch/pipeline.h"

#include <stdlib.h>

#include "cosen/rows.h"

static void on_row(void *context, cosen_row_kind_t kind, const int64_t *fields, uint32_t count)
{
    batch_pipeline_t *batch = context;

    batch_tables_sink(&batch->tables, kind, fields, count);
    batch->paces = batch->paces || (kind == COSEN_ROW_PULSE);
    batch->shocks = batch->shocks || ((kind == COSEN_ROW_ICD) &&
                                      (fields[COSEN_FIELD(icd, kind)] == COSEN_ICD_EVENT_SHOCK));
}

static void on_record(void *context, const cosen_sensed_t *record)
{
    batch_pipeline_t *batch = context;
    const cosen_lead_t *lead = batch->pipeline.config.lead;

    if (lead != NULL) {
        const int64_t taken_ms = lead->conditioner.start_ms;

        if (!batch_table_append(&batch->records, record, sizeof(*record)) ||
            !batch_table_append(&batch->reported, &taken_ms, sizeof(taken_ms))) {
            batch->tables.out_of_memory = true;
        }
    }
}

cosen_status_t batch_pipeline_start(batch_pipeline_t *batch, const cosen_config_t *config)
{
    const cosen_recorder_config_t output = {
        on_row, batch, &batch->trend, &batch->holter12, &batch->icd9, on_record,
    };

    return cosen_recorder_start(&batch->recorder, &output, &batch->pipeline, config);
}

size_t batch_pipeline_until_therapy(batch_pipeline_t *batch, int32_t *counts, size_t count)
{
    const cosen_pacing_t *pacing = &batch->pipeline.pacing;
    size_t taken = 0U;

    batch->paces = false;
    batch->shocks = false;
    while ((taken < count) && !batch->paces && !batch->shocks) {
        const bool blanked = cosen_pacer_gate(&pacing->pacer, pacing->now_ms, 0) != 0;

        cosen_pipeline_samples(&batch->pipeline, &counts[taken], 1U);
        if (blanked) {
            counts[taken] = COSEN_NO_SAMPLE;
        }
        taken++;
    }
    return taken;
}

void batch_pipeline_free(batch_pipeline_t *batch)
{
    batch_tables_free(&batch->tables);
    free(batch->records.fields);
    free(batch->reported.fields);
}
