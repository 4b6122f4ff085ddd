/* To Eva, each of these stands for all the values of its range at once. */
#ifndef ANY_H
#define ANY_H

#include <stddef.h>
#include <stdint.h>

#include "__fc_builtin.h"
#include "cosen/sensed.h"

#define ANY(least, most) Frama_C_unsigned_int_interval((least), (most))
#define ANY_8 ((uint8_t)ANY(0U, UINT8_MAX))
#define ANY_16 ((uint16_t)ANY(0U, UINT16_MAX))
#define ANY_32 ANY(0U, UINT32_MAX)
#define EITHER (ANY(0U, 1U) == 1U)
#define SCRAMBLE(object) Frama_C_make_unknown((char *)&(object), sizeof(object))

/* What is written here is read, so none of it may be uninitialised. */
static volatile uint64_t heard;

static inline void any_record(cosen_sensed_t *record)
{
    SCRAMBLE(*record);
    record->noisy = EITHER;
    record->confirmed = EITHER;
    record->may_hide_beats = EITHER;
}

#endif
