#include "live/ram_backup.h"

#include <stddef.h>

#include "board.h"
#include "live/store.h"

/* The constants of the hash FNV-1a, here applied to whole words, since it runs at every beat. */
#define HASH_START 0x811C9DC5U
#define HASH_PRIME 0x01000193U

typedef struct {
    cosen_episode_t episode;
    cosen_hour_t hour;
    uint32_t session;
    uint32_t checksum;
} kept_t;

static union {
    kept_t named;
    uint32_t words[sizeof(kept_t) / sizeof(uint32_t)];
} kept BOARD_KEPT;

static uint32_t checksum(void)
{
    uint32_t hash = HASH_START;

    for (size_t i = 0U; i < (offsetof(kept_t, checksum) / sizeof(uint32_t)); i++) {
        hash = (hash ^ kept.words[i]) * HASH_PRIME;
        hash ^= hash >> 16U;
    }
    return hash;
}

void ram_backup_update(const cosen_device_t *device)
{
    kept.named.episode = device->episodes.open;
    if (kept.named.episode.duration_ms < device->config->episodes.shortest_ms) {
        kept.named.episode.duration_ms = 0U;
    }
    kept.named.hour = device->burden.hour;
    kept.named.session = store.session;
    kept.named.checksum = checksum();
}

void ram_backup_log_episode(void)
{
    if (kept.named.episode.duration_ms > 0U) {
        store_add_episode(RECORD_ONGOING, &kept.named.episode);
    }
}

bool ram_backup_recover(void)
{
    const cosen_hour_t *hour = &kept.named.hour;
    const bool intact = kept.named.checksum == checksum();

    if (intact && (kept.named.session == store.session)) {
        /* An hour with nothing in it would let a loop of resets push real hours out. */
        if ((hour->tally.analysed_ms > 0U) && !store_has_hour(hour->index)) {
            store_add_hour(hour);
        }
        ram_backup_log_episode();
    }
    return intact;
}
