#include "live/pacing.h"

#include "board.h"
#include "live/live.h"

#define STOPPED_MS 60000U /* with no backup pulse */
#define LONGEST_ALARM_MS 1000U
/* An erase that may outlast the wait for a backup pulse would otherwise never find its moment. */
#define LONG_ERASE_MS (COSEN_ICD_MIN_ESCAPE_MS / 2U)

/* The backup pulses that are not logged yet, on the board's clock. */
static struct {
    uint32_t first_ms, last_ms;
    uint32_t pulses;
} backup;

static void log_backup(void)
{
    if (backup.pulses > 0U) {
        const backup_record_t record = {{
            .start_ms = (int64_t)live_time_at(backup.first_ms),
            .duration_ms = backup.last_ms - backup.first_ms,
            .pulses = backup.pulses,
        }};

        store_add(RECORD_BACKUP, record.fields);
        backup.pulses = 0U;
    }
}

void pacing_give_pulse(void *context, uint32_t pulse_ms, bool in_burst)
{
    const uint32_t clock_ms = live.zero_clock_ms + pulse_ms;
    uint32_t given_ms;

    (void)context;
    (void)board_paced(&given_ms); /* the timer takes no order until its last pulse is taken */
    board_pace(clock_ms);
    if (!in_burst) {
        if (backup.pulses == 0U) {
            backup.first_ms = clock_ms;
        }
        backup.last_ms = clock_ms;
        backup.pulses++;
    }
}

void pacing_set_alarm(uint32_t now_ms)
{
    const uint32_t idle_ms = cosen_pipeline_idle_ms(&live.pipeline, now_ms);

    if (idle_ms <= LONGEST_ALARM_MS) {
        board_alarm((idle_ms > 0U) ? idle_ms : 1U);
    }
}

void pacing_keep_house(void)
{
    if ((backup.pulses > 0U) &&
        (((int32_t)(live.clock_ms - backup.last_ms) >= (int32_t)STOPPED_MS) ||
         ((backup.last_ms - backup.first_ms) >= COSEN_HOUR_MS))) {
        log_backup();
    }
}

bool pacing_can_wait(uint32_t busy_ms)
{
    const cosen_pacer_t *pacer = &live.pipeline.pacing.pacer;
    const uint32_t now_ms = board_now_ms() - live.zero_clock_ms;
    const bool at_rest = (pacer->pulses_left == 0U) && (backup.pulses == 0U) && !pacer->after_shock;

    return (cosen_pipeline_idle_ms(&live.pipeline, now_ms) > busy_ms) ||
           (at_rest && (busy_ms > LONG_ERASE_MS));
}

void pacing_finish(void)
{
    board_pace_cancel();
    log_backup();
}
