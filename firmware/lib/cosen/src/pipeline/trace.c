#include "cosen/trace.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "cosen/rows.h"

#define MUST_FIT(kind, name, fields)                                                               \
    STATIC_ASSERT(name##_fits_a_row,                                                               \
                  sizeof(cosen_##name##_row_t) <= (COSEN_ROW_MAX_FIELDS * sizeof(int64_t)));

COSEN_ROWS(MUST_FIT, COSEN_ROW_MEMBER)

#define FIELD_TEXT(field) " " #field
#define ROW_TEXT(kind, name, fields) [kind] = #name fields,

const char *cosen_row_layout(uint32_t kind)
{
    static const char *const layouts[COSEN_ROW_KINDS] = {COSEN_ROWS(ROW_TEXT, FIELD_TEXT)};

    return (kind < (uint32_t)COSEN_ROW_KINDS) ? layouts[kind] : NULL;
}
