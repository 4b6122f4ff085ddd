/* Private to the library. */
#ifndef COSEN_LEAD_UV_H
#define COSEN_LEAD_UV_H

#include "cosen/lead.h"

/* cosen_lead_record for samples in 16-bit microvolts. */
const cosen_sensed_t *cosen_lead_record_uv(cosen_lead_t *lead, cosen_samples_t *block);

#endif
