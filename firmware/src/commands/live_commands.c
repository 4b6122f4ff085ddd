#include "commands/live_commands.h"

#include <stddef.h>

#include "board.h"
#include "commands/settings_text.h"
#include "commands/words.h"
#include "link/reply.h"
#include "link/tokens.h"
#include "live/ecg_input.h"
#include "live/live.h"
#include "live/store.h"

#define PAGE_SLOTS 32U

void live_print_status(bool typed)
{
    const cosen_device_t *device = &live.pipeline.device;
    const cosen_tally_t *hour = &device->burden.hour.tally;
    const cosen_tally_t day = cosen_burden_day(&device->burden);
    /* All are read before any is written, since beats are taken while the answer goes out. */
    const reply_field_t fields[] = {
        {"session", store.session},
        {"cause", live.cause},
        {"time_ms", (int64_t)live_time_at(board_now_ms())},
        {"beats", live.beats},
        {"label", live_label()},
        {"phase", live_phase()},
        {"shocks", live.shocks},
        {"hour_af_ms", hour->af_ms},
        {"hour_analysed_ms", hour->analysed_ms},
        {"day_af_ms", day.af_ms},
        {"day_analysed_ms", day.analysed_ms},
        {"af_ms", (int64_t)(store.af_ms + hour->af_ms)},
        {"analysed_ms", (int64_t)(store.analysed_ms + hour->analysed_ms)},
        {"blanked", board_blanked()},
        {"overruns", board_overruns()},
        {"log_works", store_works()},
        {"unlogged", store.unlogged},
        {"cycles_last", live.cycles_last},
        {"cycles_worst", live.cycles_worst},
        {"input", store.program.input},
        {"lead_off", live_hears_ecg() && ecg_input.lead_off},
        {"samples_lost", BOARD_HAS_ECG ? board_samples_lost() : 0U},
        {"crystal", board_has_crystal()},
        {"alerts", live_alerts()},
    };

    reply_fields("live", fields, COUNT(fields));
    if (typed) {
        words_status();
    }
}

void live_print_settings(bool typed)
{
    (void)typed;
    settings_print(&store.program.library);
    for (uint32_t i = 0U; program_setting_at(i) != NULL; i++) {
        setting_print(program_setting_at(i), program_get(&store.program, program_setting_at(i)));
    }
}

static const char *assign(program_t *program, token_t name, token_t value)
{
    for (uint32_t i = 0U; program_setting_at(i) != NULL; i++) {
        const cosen_setting_t *setting = program_setting_at(i);

        if (token_is(name, setting->name)) {
            return program_set(program, setting, setting_number(setting, value))
                       ? NULL
                       : setting_refusal(setting);
        }
    }
    return setting_assign_named(&program->library, name, value);
}

const char *live_store_settings(const char *line, bool typed)
{
    program_t program = store.program;
    token_t name = token_next(&line);

    (void)typed;
    do {
        const char *refusal = assign(&program, name, token_next(&line));

        if (refusal != NULL) {
            return refusal;
        }
        name = token_next(&line);
    } while (name.length > 0U);
    return live_program(&program);
}

const char *live_print_log(const char *line, bool typed)
{
    const int32_t area = token_among(token_next(&line), "hours events");
    const token_t from = token_next(&line);
    int64_t wanted = 0;

    if ((area < 0) || ((from.length > 0U) && !token_number(from, 0, UINT32_MAX, &wanted)) ||
        (token_next(&line).length > 0U)) {
        return "log takes hours or events, and then a slot if you like";
    }
    if (!store.readable[area]) {
        return "the flash holds a log that this firmware cannot read";
    }

    const cosen_log_t *log = &store.log[area];
    uint32_t slot = (wanted > cosen_log_first(log)) ? (uint32_t)wanted : cosen_log_first(log);

    for (uint32_t i = 0U; (i < PAGE_SLOTS) && (slot < log->end); i++, slot++) {
        cosen_record_t record;

        if (cosen_log_read(log, slot, &record) && (record_layout(&record) != NULL)) {
            int64_t fields[2U + RECORD_FIELDS] = {slot, record_session(&record)};

            reply_row(record_layout(&record), fields, 2U + record_fields(&record, &fields[2]));
            if (typed) {
                words_record(record_kind(&record), &fields[2]);
            }
        }
    }

    const reply_field_t page[] = {{"next", slot}, {"end", log->end}};

    reply_fields("page", page, COUNT(page));
    return NULL;
}
