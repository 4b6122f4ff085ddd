/* The part that treats. */
#include "cosen/pipeline.h"
#include "device_parts.h"

void cosen_config_add_therapy(cosen_config_t *config)
{
    config->settings.therapy = 1U;
    config->therapy = &cosen_icd_calls;
}
