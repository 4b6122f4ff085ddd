/* When each alert begins and ends. */
#include <stddef.h>

#include "chain_parts.h"

bool cosen_chain_is_alert(const cosen_chain_t *chain, cosen_alert_kind_t kind)
{
    return (((uint32_t)chain->alerts >> (uint32_t)kind) & 1U) != 0U;
}

void cosen_chain_alert(cosen_chain_t *chain, cosen_alert_kind_t kind, bool active, uint64_t time_ms)
{
    const cosen_listener_t *listener = chain->links.listener;

    if ((chain->links.settings->continuous != 0U) &&
        (cosen_chain_is_alert(chain, kind) != active)) {
        const cosen_alert_t alert = {time_ms, (uint8_t)kind, active};

        chain->alerts = (uint8_t)(chain->alerts ^ ((uint32_t)1U << (uint32_t)kind));
        if (listener->on_alert != NULL) {
            listener->on_alert(listener->context, &alert);
        }
    }
}

void cosen_chain_watch_af(cosen_chain_t *chain)
{
    const cosen_device_t *device = chain->links.device;
    const cosen_episode_t *open = &device->episodes.open;

    if ((open->duration_ms > 0U) && (open->duration_ms >= device->config->episodes.shortest_ms)) {
        cosen_chain_alert(chain, COSEN_ALERT_AF, true, open->start_ms);
    }
}

void cosen_chain_watch_silence(cosen_chain_t *chain, uint32_t since_beat_ms)
{
    const uint32_t pause_ms = chain->links.settings->limits.pause_ms;

    if ((pause_ms != 0U) && (since_beat_ms >= (chain->active_ms + pause_ms))) {
        cosen_chain_alert(chain, COSEN_ALERT_ASYSTOLE, true, chain->anchor_ms + chain->active_ms);
    }
}

void cosen_chain_end_silence(cosen_chain_t *chain, uint32_t since_beat_ms)
{
    cosen_chain_alert(chain, COSEN_ALERT_ASYSTOLE, false, chain->anchor_ms + since_beat_ms);
    chain->active_ms = since_beat_ms;
}
