/* For programs that connect a pacer to a lead themselves. */
#include "../icd/pacer_parts.h"
#include "cosen/pacer.h"

bool cosen_pacer_poll_lead(cosen_pacer_t *pacer, const cosen_lead_t *lead, uint32_t now_ms)
{
    return cosen_pacer_poll(
        pacer, now_ms,
        cosen_pacer_unheard_ms(lead->beat.time_ms, cosen_lead_silence_ms(lead), now_ms));
}
