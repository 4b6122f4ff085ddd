/* All that can be programmed in the live device: the library's settings, and those of its input. */
#ifndef PROGRAM_H
#define PROGRAM_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/settings.h"

#define PROGRAM_MIN_BLANKING_MS 50

/* Stored, so only ever appended. */
typedef enum {
    INPUT_PIN = 0,
    INPUT_ECG = 1
} input_t;

typedef struct {
    cosen_settings_t library;
    uint32_t blanking_ms; /* of the pin */
    uint32_t input;       /* an input_t */
    uint32_t gain;        /* of the amplifier before the ADC */
    uint32_t offset_mv;   /* its output when the lead is at 0; the pipeline learns this by itself */
} program_t;

void program_init(program_t *program);

/* The input's setting with that index, or NULL past the last that this board has. */
const cosen_setting_t *program_setting_at(uint32_t index);

int32_t program_get(const program_t *program, const cosen_setting_t *setting);

/* False, with nothing changed, if the value is out of range. */
bool program_set(program_t *program, const cosen_setting_t *setting, int64_t value);

#endif
