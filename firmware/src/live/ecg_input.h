/* The ECG input: how the pipeline is to read the ADC's codes, and strips of the lead for the log.
 */
#ifndef ECG_INPUT_H
#define ECG_INPUT_H

#include <stdbool.h>

#include "cosen/pipeline.h"
#include "live/program.h"

#define ECG_TICK_MS 8U /* of the lead's history */

/* It lies outside the pipeline, so that a board without the input needs no RAM for it. */
typedef struct {
    bool lead_off; /* at the newest sample */
    cosen_lead_t lead;
} ecg_input_t;

extern ecg_input_t ecg_input;

/* Adds the input to a pipeline's configuration. */
void ecg_input_configure(cosen_config_t *config, const program_t *program);

/* Logs the last four seconds of the lead, if that leaves room for the decisions that may follow. */
void ecg_input_log(void);

#endif
