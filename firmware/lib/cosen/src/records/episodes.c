#include "cosen/episodes.h"

void cosen_episodes_init(cosen_episodes_t *episodes)
{
    episodes->elapsed_ms = 0U;
    episodes->open.start_ms = 0U;
    episodes->open.duration_ms = 0U;
    episodes->open.af_ms = 0U;
}

bool cosen_episodes_close(cosen_episodes_t *episodes, const cosen_episodes_config_t *config,
                          cosen_episode_t *ended)
{
    cosen_episode_t *open = &episodes->open;
    const bool reported = (open->duration_ms > 0U) && (open->duration_ms >= config->shortest_ms);

    if (reported) {
        *ended = *open;
    }
    open->duration_ms = 0U;
    open->af_ms = 0U;
    return reported;
}

bool cosen_episodes_add(cosen_episodes_t *episodes, const cosen_episodes_config_t *config,
                        cosen_label_t label, uint32_t duration_ms, cosen_episode_t *ended)
{
    cosen_episode_t *open = &episodes->open;
    const uint64_t now_ms = episodes->elapsed_ms + duration_ms;
    bool reported = false;

    if (label == COSEN_LABEL_AF) {
        if (open->duration_ms == 0U) {
            open->start_ms = episodes->elapsed_ms;
        }
        open->duration_ms = now_ms - open->start_ms;
        open->af_ms += duration_ms;
    } else if ((open->duration_ms > 0U) &&
               ((label == COSEN_LABEL_NOT_AF) ||
                ((now_ms - (open->start_ms + open->duration_ms)) > config->bridge_ms))) {
        reported = cosen_episodes_close(episodes, config, ended);
    } else {
        /* No episode is open, or this stretch may yet be bridged. */
    }
    episodes->elapsed_ms = now_ms;
    return reported;
}
