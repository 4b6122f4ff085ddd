/* An ECG lead over whole arrays, so that Python needs no loop. */
#ifndef BATCH_SENSE_H
#define BATCH_SENSE_H

#include <stddef.h>
#include <stdint.h>

#include "cosen/lead.h"

/* Takes `count` samples and gives the number of beats. Each output needs room for count / 8 + 8:
 * the beat's record, and the index of the sample at which it was reported. If the lead's
 * waveform.model is set, the evidence is the VF test's with those weights. */
size_t batch_lead(cosen_lead_t *lead, const int16_t *samples_uv, uint32_t count,
                  cosen_sensed_t *records, int64_t *reported);

/* The first stage alone, on a whole lead in microvolts. */
void batch_condition(uint16_t fs_hz, const int32_t *counts, size_t count, int16_t *samples_uv);

/* cosen_findings_marks for each record. */
void batch_marks(const cosen_sensed_t *records, size_t count, uint8_t *marks);

#endif
