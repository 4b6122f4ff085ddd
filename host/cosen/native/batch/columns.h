/* Columns of plain numbers and timestamps in a text, for tables of many millions of rows. */
#ifndef BATCH_COLUMNS_H
#define BATCH_COLUMNS_H

#include <stddef.h>
#include <stdint.h>

typedef enum {
    BATCH_CELL_SKIPPED,
    BATCH_CELL_NUMBER,   /* with a decimal point, or a decimal comma if that is no delimiter */
    BATCH_CELL_WHOLE,    /* a number with neither */
    BATCH_CELL_TIME,     /* 08:00:00.004, as ms since midnight */
    BATCH_CELL_DATE_TIME /* 2026-01-05T08:00:00.004+01:00, as ms since 1970 in UTC */
} batch_cell_t;

/* Reads the rows of `text`, which ends with a NUL, and passes over empty lines. `kinds` has a
 * batch_cell_t for each of the first `width` columns. A delimiter of ' ' is any run of blanks.
 * Each column that is not skipped fills the next `room` of `values`, with NaN for an empty cell,
 * "!" or "nan". Returns the number of rows, or -1 if a row is anything but plain: the caller then
 * reads the text with more care. */
int64_t batch_columns(const char *text, char delimiter, const uint8_t *kinds, size_t width,
                      double *values, size_t room);

#endif
