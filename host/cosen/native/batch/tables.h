/* A sink that gathers a recorder's rows on the heap, in one table for each kind. */
#ifndef BATCH_TABLES_H
#define BATCH_TABLES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "cosen/trace.h"

typedef struct {
    int64_t *fields;
    size_t used;
    size_t capacity;
} batch_table_t;

/* Starts zeroed. */
typedef struct {
    batch_table_t table[COSEN_ROW_KINDS];
    bool out_of_memory;
} batch_tables_t;

/* Appends bytes, in as many whole fields as they need. False if there is no memory. */
bool batch_table_append(batch_table_t *table, const void *data, size_t bytes);

/* The sink, whose context is a batch_tables_t. */
extern const cosen_sink_t batch_tables_sink;

void batch_tables_free(batch_tables_t *tables);

#endif
