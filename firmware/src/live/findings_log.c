#include "live/findings_log.h"

#include <stdbool.h>

#include "live/store.h"

/* A night of pauses must not push therapy out of the log. So in each hour only this many findings
 * of a kind are logged, and after them only one that is the longest so far. */
#define LISTED_AN_HOUR 4U
#define BINS_A_RECORD 4U

typedef struct {
    uint32_t index, elapsed_ms, af_ms, analysed_ms;
} day_burden_t;

typedef struct {
    uint32_t index, beats, beats_ms, slowest_ms, fastest_ms, unlisted;
    uint32_t watched, ventricular, couplets;
} day_beats_t;

typedef struct {
    uint32_t longest_ms[COSEN_FINDING_KINDS];
    uint8_t count[COSEN_FINDING_KINDS];
} listed_t;

static const cosen_findings_t *counted;
static day_burden_t burden; /* it lags `beats` by the detector's delay, so each has its own day */
static day_beats_t beats;
static listed_t listed;

static void log_af_rates(void)
{
    for (uint32_t bin = 0U; bin < COSEN_AF_RATE_BINS; bin += BINS_A_RECORD) {
        const uint32_t *counts = &counted->af_beats[bin];
        const af_rates_record_t record = {{
            .day = burden.index,
            .first_bin = bin,
            .beats1 = counts[0],
            .beats2 = counts[1],
            .beats3 = counts[2],
            .beats4 = counts[3],
        }};

        if ((counts[0] | counts[1] | counts[2] | counts[3]) != 0U) {
            store_add(RECORD_AF_RATES, record.fields);
        }
    }
}

static void close_burden(void)
{
    const day_record_t record = {{
        .day = burden.index,
        .elapsed_ms = burden.elapsed_ms,
        .af_ms = burden.af_ms,
        .analysed_ms = burden.analysed_ms,
    }};

    if (burden.analysed_ms > 0U) {
        store_add(RECORD_DAY, record.fields);
    }
    if (burden.af_ms > 0U) {
        log_af_rates();
    }
    burden = (day_burden_t){0};
}

static void close_beats(void)
{
    const rates_record_t rates = {{
        .day = beats.index,
        .beats = beats.beats,
        .beats_ms = beats.beats_ms,
        .slowest_ms = beats.slowest_ms,
        .fastest_ms = beats.fastest_ms,
        .unlisted = beats.unlisted,
    }};
    const ectopy_record_t ectopy = {{
        .day = beats.index,
        .watched = beats.watched,
        .ventricular = beats.ventricular,
        .couplets = beats.couplets,
    }};

    if (beats.beats > 0U) {
        store_add(RECORD_RATES, rates.fields);
    }
    if (beats.watched > 0U) {
        store_add(RECORD_ECTOPY, ectopy.fields);
    }
    beats = (day_beats_t){0};
}

static bool ends_a_day(uint32_t hour)
{
    return (hour % COSEN_DAY_HOURS) == (COSEN_DAY_HOURS - 1U);
}

void findings_log_hour(const cosen_hour_t *hour)
{
    burden.index = hour->index / COSEN_DAY_HOURS;
    burden.elapsed_ms += hour->elapsed_ms;
    burden.af_ms += hour->tally.af_ms;
    burden.analysed_ms += hour->tally.analysed_ms;
    listed = (listed_t){0};
    if (ends_a_day(hour->index)) {
        close_burden();
    }
}

void findings_log_rates(void *context, const cosen_rates_t *rates)
{
    const uint32_t hour = rates->index;
    const uint32_t slowest_ms = rates->slowest_ms;
    const uint32_t fastest_ms = rates->fastest_ms;

    (void)context;
    if ((beats.beats > 0U) && ((hour / COSEN_DAY_HOURS) != beats.index)) {
        close_beats(); /* that day's last hour had no beat, and so no row */
    }
    beats.index = hour / COSEN_DAY_HOURS;
    beats.beats += rates->beats;
    beats.beats_ms += rates->beats_ms;
    beats.watched += rates->watched;
    beats.ventricular += rates->ventricular;
    beats.couplets += rates->couplets;
    if (slowest_ms > beats.slowest_ms) {
        beats.slowest_ms = slowest_ms;
    }
    if ((fastest_ms > 0U) && ((fastest_ms < beats.fastest_ms) || (beats.fastest_ms == 0U))) {
        beats.fastest_ms = fastest_ms;
    }
    if (ends_a_day(hour)) {
        close_beats();
    }
}

void findings_log_finding(void *context, const cosen_finding_t *finding)
{
    const finding_record_t record = {{
        .start_ms = (int64_t)finding->start_ms,
        .duration_ms = (int64_t)finding->duration_ms,
        .kind = finding->kind,
        .beats = finding->beats,
    }};
    const uint32_t kind = finding->kind;

    (void)context;
    if (kind == COSEN_FINDING_SUPRAVENTRICULAR) {
        return; /* too common and too minor for the flash, and earlier hosts have no name for it */
    }
    if (record.named.duration_ms > listed.longest_ms[kind]) {
        listed.longest_ms[kind] = (uint32_t)record.named.duration_ms;
    } else if (listed.count[kind] == LISTED_AN_HOUR) {
        beats.unlisted++;
        return;
    }
    if (listed.count[kind] < LISTED_AN_HOUR) {
        listed.count[kind]++;
    }
    store_add(RECORD_FINDING, record.fields);
}

void findings_log_start(const cosen_findings_t *findings)
{
    counted = findings;
    burden = (day_burden_t){0};
    beats = (day_beats_t){0};
    listed = (listed_t){0};
}

void findings_log_finish(void)
{
    close_burden();
    close_beats();
}
