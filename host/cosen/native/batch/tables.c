#include "batch/tables.h"

#include <stdlib.h>
#include <string.h>

bool batch_table_append(batch_table_t *table, const void *data, size_t bytes)
{
    const size_t count = (bytes + (sizeof(int64_t) - 1U)) / sizeof(int64_t);

    if ((table->capacity - table->used) < count) {
        const size_t capacity = 2U * (table->capacity + count);
        int64_t *grown = realloc(table->fields, capacity * sizeof(int64_t));

        if (grown == NULL) {
            return false;
        }
        table->fields = grown;
        table->capacity = capacity;
    }
    memcpy(&table->fields[table->used], data, bytes);
    table->used += count;
    return true;
}

static void append(void *context, cosen_row_kind_t kind, const int64_t *fields, uint32_t count)
{
    batch_tables_t *tables = context;

    if (!batch_table_append(&tables->table[kind], fields, count * sizeof(int64_t))) {
        tables->out_of_memory = true;
    }
}

const cosen_sink_t batch_tables_sink = append;

void batch_tables_free(batch_tables_t *tables)
{
    for (size_t kind = 0U; kind < COSEN_ROW_KINDS; kind++) {
        free(tables->table[kind].fields);
    }
}
