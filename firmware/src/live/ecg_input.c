#include "live/ecg_input.h"

#include <stddef.h>

#include "live/pacing.h"
#include "live/store.h"

#define SAMPLE_MS (1000U / BOARD_SAMPLE_HZ)
#define Q 12U
#define FULL_SCALE_UV (BOARD_ADC_MV * 1000U)
#define STEP_Q12 ((uint32_t)(((uint64_t)FULL_SCALE_UV << Q) / BOARD_ADC_TOP)) /* at a gain of 1 */

#define LEVELS_A_RECORD (4U * RECORD_FIELDS) /* a byte each */
#define STRIP_RECORDS (COSEN_HISTORY_TICKS / LEVELS_A_RECORD)
#define STRIP_TICKS (STRIP_RECORDS * LEVELS_A_RECORD)
#define SPARED_RECORDS 12U /* a shock with its intervals, and the decisions around it */

ecg_input_t ecg_input;

uint32_t ecg_input_start(const program_t *program)
{
    const cosen_sense_config_t config = {BOARD_SAMPLE_HZ, cosen_sense_defaults.sensitivity_uv, 0U};

    (void)cosen_lead_init(&ecg_input.lead, &config);
    ecg_input.step_q12 = STEP_Q12 / program->gain;
    ecg_input.zero_uv = -(int32_t)((program->offset_mv * 1000U) / program->gain);
    ecg_input.block.count = 0U;
    ecg_input.lead_off = false;
    ecg_input.first_clock_ms = board_sample(program->input == INPUT_ECG);
    ecg_input.clock_ms = ecg_input.first_clock_ms;
    return ecg_input.clock_ms;
}

static int16_t microvolts(uint32_t code)
{
    const int32_t uv = ecg_input.zero_uv + (int32_t)((code * ecg_input.step_q12) >> Q);

    if (code == BOARD_NO_SAMPLE) {
        return COSEN_SENSE_MISSING;
    }
    return (int16_t)((uv > INT16_MAX) ? INT16_MAX : ((uv < -INT16_MAX) ? -INT16_MAX : uv));
}

static bool next_block(void)
{
    uint16_t codes[BOARD_SAMPLE_BLOCK];

    if (!board_samples(codes)) {
        return false;
    }
    for (uint32_t i = 0U; i < BOARD_SAMPLE_BLOCK; i++) {
        ecg_input.samples_uv[i] = microvolts(codes[i]);
    }
    ecg_input.lead_off = codes[BOARD_SAMPLE_BLOCK - 1U] == BOARD_NO_SAMPLE;
    ecg_input.block.next_uv = ecg_input.samples_uv;
    ecg_input.block.count = BOARD_SAMPLE_BLOCK;
    ecg_input.clock_ms += BOARD_SAMPLE_BLOCK * SAMPLE_MS;
    return true;
}

/* One sample, since the pacer may blank the next. */
static bool take_between_pulses(cosen_samples_t *block)
{
    const int16_t sample_uv =
        pacing_sample(ecg_input.clock_ms - (block->count * SAMPLE_MS), *block->next_uv);
    cosen_samples_t one = {&sample_uv, 1U};

    block->next_uv++;
    block->count--;
    if (cosen_lead_next(&ecg_input.lead, &one)) {
        cosen_pacer_sensed(&pacing.pacer, &ecg_input.lead.beat);
        return true;
    }
    pacing_poll_lead(&ecg_input.lead);
    return false;
}

const cosen_sensed_t *ecg_input_beat(void)
{
    cosen_samples_t *block = &ecg_input.block;
    const bool paces = pacing_is_programmed();

    if (paces) {
        /* The last call may have left before asking, so that the device could have its beat. */
        pacing_poll_lead(&ecg_input.lead);
    }
    while ((block->count > 0U) || next_block()) {
        if (paces ? take_between_pulses(block) : cosen_lead_next(&ecg_input.lead, block)) {
            return &ecg_input.lead.beat;
        }
    }
    return NULL;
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
