#include "live/ecg_input.h"

#include "board.h"
#include "live/store.h"

#define NV_A_CODE                                                                                  \
    ((uint32_t)((BOARD_ADC_MV * UINT64_C(1000000)) / BOARD_ADC_TOP)) /* at a gain of 1 */

#define LEVELS_A_RECORD (4U * RECORD_FIELDS) /* a byte each */
#define STRIP_RECORDS (COSEN_HISTORY_TICKS / LEVELS_A_RECORD)
#define STRIP_TICKS (STRIP_RECORDS * LEVELS_A_RECORD)
#define SPARED_RECORDS 12U /* a shock with its intervals, and the decisions around it */

ecg_input_t ecg_input;

typedef char
    the_board_marks_samples_as_the_library_does[(BOARD_NO_SAMPLE == COSEN_NO_SAMPLE) ? 1 : -1];

/* The rails are not declared. An amplifier of high gain clips the peaks of VF, which must still be
 * sensed, and a lead that stays at a rail is flat, and so counts as off. */
void ecg_input_configure(cosen_config_t *config, const program_t *program)
{
    cosen_config_add_ecg(config, BOARD_SAMPLE_HZ,
                         (NV_A_CODE + (program->gain / 2U)) / program->gain);
    config->lead = &ecg_input.lead;
    ecg_input.lead_off = false;
}

/* Each strip has its own scale, on which its levels span a byte. */
void ecg_input_log(void)
{
    const cosen_history_t *history = &ecg_input.lead.history;
    const uint32_t first = (history->ticks > STRIP_TICKS) ? (history->ticks - STRIP_TICKS) : 0U;
    const uint32_t count = history->ticks - first;
    uint32_t least_uv = UINT16_MAX;
    uint32_t most_uv = 0U;

    if (!store_make_sure_of_room(BOARD_AREA_EVENTS, 1U + STRIP_RECORDS + SPARED_RECORDS)) {
        return;
    }
    for (uint32_t i = 0U; i < count; i++) {
        const uint32_t level_uv = cosen_history_at(history, first + i);

        least_uv = (level_uv < least_uv) ? level_uv : least_uv;
        most_uv = (level_uv > most_uv) ? level_uv : most_uv;
    }

    const uint32_t step_uv = ((most_uv - least_uv) / UINT8_MAX) + 1U;
    const strip_record_t strip = {{
        .start_ms = (int64_t)first * ECG_TICK_MS,
        .step_ms = ECG_TICK_MS,
        .step_uv = step_uv,
        .count = count,
    }};

    store_add(RECORD_STRIP, strip.fields);
    for (uint32_t done = 0U; done < count; done += LEVELS_A_RECORD) {
        int64_t quads[RECORD_FIELDS] = {0};

        for (uint32_t i = 0U; (i < LEVELS_A_RECORD) && ((done + i) < count); i++) {
            const uint32_t above_uv = cosen_history_at(history, first + done + i) - least_uv;

            quads[i / 4U] += ((above_uv + (step_uv / 2U)) / step_uv) << (8U * (i % 4U));
        }
        store_add(RECORD_LEVELS, quads);
    }
}
