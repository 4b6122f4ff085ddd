#include "cosen/burden.h"

#define PAST_HOURS (COSEN_DAY_HOURS - 1U)

static void clear(cosen_tally_t *tally)
{
    tally->af_ms = 0U;
    tally->analysed_ms = 0U;
    tally->gap_ms = 0U;
}

static void accumulate(cosen_lifetime_t *lifetime, const cosen_tally_t *tally)
{
    lifetime->af_ms += tally->af_ms;
    lifetime->analysed_ms += tally->analysed_ms;
    lifetime->gap_ms += tally->gap_ms;
}

void cosen_burden_init(cosen_burden_t *burden, uint32_t offset_ms)
{
    burden->closed.af_ms = 0U;
    burden->closed.analysed_ms = 0U;
    burden->closed.gap_ms = 0U;
    burden->hour.index = 0U;
    burden->hour.elapsed_ms = 0U;
    clear(&burden->hour.tally);
    burden->left_ms = COSEN_HOUR_MS - ((offset_ms < COSEN_HOUR_MS) ? offset_ms : 0U);
    for (uint32_t i = 0U; i < PAST_HOURS; i++) {
        clear(&burden->past[i]);
    }
    burden->oldest = 0U;
}

static void close_hour(cosen_burden_t *burden)
{
    const uint32_t slot = burden->oldest;

    accumulate(&burden->closed, &burden->hour.tally);
    burden->past[slot] = burden->hour.tally;
    burden->oldest = (slot < (PAST_HOURS - 1U)) ? (slot + 1U) : 0U;
    burden->hour.index++;
    burden->hour.elapsed_ms = 0U;
    clear(&burden->hour.tally);
    burden->left_ms = COSEN_HOUR_MS;
}

bool cosen_burden_add(cosen_burden_t *burden, cosen_label_t label, uint32_t *duration_ms,
                      cosen_hour_t *hour)
{
    const bool closes = *duration_ms >= burden->left_ms;
    const uint32_t part_ms = closes ? burden->left_ms : *duration_ms;
    cosen_tally_t *tally = &burden->hour.tally;

    if (label == COSEN_LABEL_AF) {
        tally->af_ms += part_ms;
        tally->analysed_ms += part_ms;
    } else if (label == COSEN_LABEL_NOT_AF) {
        tally->analysed_ms += part_ms;
    } else if (label == COSEN_LABEL_GAP) {
        tally->gap_ms += part_ms;
    } else {
        /* Unjudged time only elapses. */
    }
    burden->hour.elapsed_ms += part_ms;
    burden->left_ms -= part_ms;
    *duration_ms -= part_ms;
    *hour = burden->hour;
    if (closes) {
        close_hour(burden);
    }
    return closes;
}

cosen_tally_t cosen_burden_day(const cosen_burden_t *burden)
{
    cosen_tally_t day = burden->hour.tally;

    for (uint32_t i = 0U; i < PAST_HOURS; i++) {
        day.af_ms += burden->past[i].af_ms;
        day.analysed_ms += burden->past[i].analysed_ms;
        day.gap_ms += burden->past[i].gap_ms;
    }
    return day;
}

cosen_lifetime_t cosen_burden_lifetime(const cosen_burden_t *burden)
{
    cosen_lifetime_t lifetime = burden->closed;

    accumulate(&lifetime, &burden->hour.tally);
    return lifetime;
}
