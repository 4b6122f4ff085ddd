/* The sense amplifier's way in: samples, gaps in them, and the end of a recording. sense_rules.c
 * makes the decisions. */
#include "cosen/sense.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "cosen/internal/morphology.h"
#include "sense_parts.h"
#include "sense_thresholds.h"

/* A gap so short cannot hide a complex. One so long ends in a step, or in the tail of a pulse. */
#define HARMLESS_GAP_MS 12U
#define DEAFENING_GAP_MS 160U
/* A step has passed through the filters after so many frames, and the last complex of a recording
 * after so many. */
#define STEP_FRAMES 8U
#define TAIL_FRAMES 7U
/* From a level this near the middle, a frame of steps that are no edges stays in range. */
#define SAFE_UV (32767U - ((COSEN_SENSE_FRAME_SAMPLES + 1U) * COSEN_SPIKE_EDGE_UV))

STATIC_ASSERT(a_frame_has_no_more_samples,
              COSEN_SENSE_FRAME_SAMPLES >=
                  (COSEN_FRAME_TICKS * (COSEN_SENSE_MAX_HZ / COSEN_TICK_HZ)));
STATIC_ASSERT(a_frame_lies_whole_in_the_history, (COSEN_HISTORY_TICKS % COSEN_FRAME_TICKS) == 0U);

const cosen_sense_config_t cosen_sense_defaults = {250U, 50U, 0U};

cosen_status_t cosen_sense_init(cosen_sense_t *sense, const cosen_sense_config_t *config)
{
    const bool valid = (config->fs_hz >= COSEN_SENSE_MIN_HZ) &&
                       (config->fs_hz <= COSEN_SENSE_MAX_HZ) && (config->sensitivity_uv != 0U);

    if (valid) {
        sense->beat = (cosen_beat_t){.time_ms = 0U};
        sense->spike_frames = UINT8_MAX;
        sense->discards = 0U;
        /* Until a peak can stem from the first sample. */
        sense->deaf_frames = COSEN_ENVELOPE_DELAY_TICKS / COSEN_FRAME_TICKS;
        sense->tail_frames = 0U;
        sense->hold_ticks = 0U;
        sense->bias_uv = 0U;
        sense->level_uv = COSEN_ENVELOPE_REST_UV;
        sense->before_uv = COSEN_ENVELOPE_REST_UV;
        sense->spike = (cosen_spike_t){.samples = 0U};
        sense->gap = 0U;
        sense->artefact = 0U;
        sense->artefact_height = 0U;
        sense->least_height = (uint32_t)COSEN_ENVELOPE_PER_UV * config->sensitivity_uv;
        sense->signal_level = (uint32_t)COSEN_ENVELOPE_PER_UV * FIRST_SIGNAL_UV;
        sense->noise_level = 0U;
        sense->noise_peak = 0U;
        sense->mean_rr_q4 = 16U * FIRST_PERIOD_TICKS;
        cosen_peak_init(&sense->held);
        cosen_peak_init(&sense->last);
        cosen_noise_init(&sense->noise);
        cosen_envelope_init(&sense->envelope, config->fs_hz);
    }
    return valid ? COSEN_OK : COSEN_ERROR_RANGE;
}

static uint32_t gap_times_1000(const cosen_sense_t *sense)
{
    return 1000U * (uint32_t)sense->gap;
}

/* Takes a sample of any kind: missing, the first or the first after a gap, steep, or out of range.
 */
static OUT_OF_LINE void take_any(cosen_sense_t *sense, int32_t sample_uv)
{
    const uint32_t fs_hz = sense->envelope.fs_hz;
    const uint16_t last_uv = sense->level_uv;

    if (sample_uv == COSEN_SENSE_MISSING) {
        sense->gap = (uint16_t)min_u32((uint32_t)sense->gap + 1U, COSEN_SENSE_MAX_HZ);
        if (gap_times_1000(sense) > (HARMLESS_GAP_MS * fs_hz)) {
            cosen_noise_missing(&sense->noise);
        }
    } else {
        if (sense->bias_uv == 0U) {
            sense->bias_uv = (uint16_t)((int32_t)COSEN_ENVELOPE_REST_UV - sample_uv);
        } else if (gap_times_1000(sense) >= (DEAFENING_GAP_MS * fs_hz)) {
            sense->deaf_frames = STEP_FRAMES;
        } else {
            /* It follows on from the level before. */
        }

        const int32_t level_uv = sample_uv + (int32_t)sense->bias_uv;

        sense->level_uv = (uint16_t)((level_uv > 0) ? min_u32((uint32_t)level_uv, UINT16_MAX) : 0U);
        sense->gap = 0U;
    }
    if (cosen_spike_watch(&sense->spike, &sense->envelope, sense->before_uv, last_uv,
                          sense->level_uv)) {
        sense->spike_frames = 0U;
    }
    sense->before_uv = last_uv;
    cosen_resample_one(&sense->envelope, sense->level_uv);
}

static inline void note_taken(cosen_sense_t *sense, const int16_t *samples_uv, uint32_t taken)
{
    const uint32_t bias_uv = sense->bias_uv;

    sense->before_uv =
        (taken > 1U) ? (uint16_t)((uint32_t)samples_uv[taken - 2U] + bias_uv) : sense->level_uv;
    sense->level_uv = (uint16_t)((uint32_t)samples_uv[taken - 1U] + bias_uv);
}

/* Takes at least one sample, and none beyond the end of a frame. Gives the number. */
static uint32_t take(cosen_sense_t *sense, const int16_t *samples_uv, uint32_t count)
{
    const int32_t last_uv = (int32_t)sense->level_uv - (int32_t)sense->bias_uv;
    uint32_t taken = 0U;

    if (((sense->gap | sense->spike.samples) == 0U) && (abs_i32(last_uv) < SAFE_UV) &&
        (abs_diff(sense->level_uv, COSEN_ENVELOPE_REST_UV) < SAFE_UV)) {
        taken = cosen_resample_smooth(&sense->envelope, samples_uv, count, last_uv, sense->bias_uv);
    }
    if (taken != 0U) {
        note_taken(sense, samples_uv, taken);
    } else {
        take_any(sense, samples_uv[0]);
        taken = 1U;
    }
    return taken;
}

/* The ticks in whole frames. All but the last four have been filtered. */
static uint32_t framed_ticks(const cosen_sense_t *sense)
{
    return sense->envelope.tick & ~((uint32_t)COSEN_FRAME_TICKS - 1U);
}

static inline bool run_frame(cosen_sense_t *sense, cosen_history_t *history,
                             const cosen_bank_t *bank)
{
    cosen_envelope_frame(&sense->envelope, history);
    return cosen_sense_decide(sense, bank);
}

/* Takes up to `count` samples, and none beyond the end of a frame. Gives the number. */
static OUT_OF_LINE uint32_t take_in_frame(cosen_sense_t *sense, const int16_t *samples_uv,
                                          uint32_t count)
{
    const uint32_t first = framed_ticks(sense);
    uint32_t taken = 0U;

    LOOP_BOUND_TOTAL(COSEN_SENSE_FRAME_SAMPLES);
    while ((taken < count) && (framed_ticks(sense) == first)) {
        taken += take(sense, &samples_uv[taken], count - taken);
    }
    return taken;
}

OUT_OF_LINE void cosen_sense_part_frame(cosen_sense_t *sense, cosen_frame_t *frame, uint32_t count)
{
    if (frame->spiked) {
        frame->spiked = false;
        sense->spike_frames = 0U;
    }
    (void)take_in_frame(sense, frame->samples_uv, count);
}

/* Conditioning makes the first sample 0, so the levels of a gentle frame are in range. */
bool cosen_sense_frame(cosen_sense_t *sense, cosen_frame_t *frame, cosen_history_t *history,
                       const cosen_bank_t *bank)
{
    if (frame->gentle && (sense->spike.samples == 0U)) {
        note_taken(sense, frame->samples_uv, COSEN_PAIRS_SAMPLES);
        cosen_resample_pairs(&sense->envelope, frame->samples_uv, sense->bias_uv);
    } else {
        cosen_sense_part_frame(sense, frame, COSEN_SENSE_FRAME_SAMPLES);
    }
    return run_frame(sense, history, bank);
}

bool cosen_sense_next(cosen_sense_t *sense, cosen_samples_t *block, cosen_history_t *history)
{
    bool found = false;

    while (!found && (block->count > 0U)) {
        const uint32_t first = framed_ticks(sense);
        const uint32_t taken = take_in_frame(sense, block->next_uv, block->count);

        block->next_uv = &block->next_uv[taken];
        block->count -= taken;
        if (framed_ticks(sense) != first) {
            found = run_frame(sense, history, NULL);
        }
    }
    return found;
}

bool cosen_sense_sample(cosen_sense_t *sense, int16_t sample_uv)
{
    const uint32_t first = framed_ticks(sense);

    take_any(sense, sample_uv);
    return (framed_ticks(sense) != first) ? run_frame(sense, NULL, NULL) : false;
}

bool cosen_sense_finish_matched(cosen_sense_t *sense, const cosen_bank_t *bank)
{
    bool found = false;

    /* The last level is kept up until the filters have emptied. */
    for (uint32_t i = 0U; (i < (TAIL_FRAMES * COSEN_SENSE_FRAME_SAMPLES)) && !found &&
                          (sense->tail_frames < TAIL_FRAMES);
         i++) {
        const uint32_t first = framed_ticks(sense);

        cosen_resample_one(&sense->envelope, sense->level_uv);
        if (framed_ticks(sense) != first) {
            found = run_frame(sense, NULL, bank);
            sense->tail_frames++;
        }
    }
    /* A weak peak whose wait was cut short is more likely a P wave than a beat. */
    if (!found && (sense->held.height != 0U) && sense->held.sure) {
        cosen_sense_release(sense);
        found = true;
    }
    return found;
}

bool cosen_sense_finish(cosen_sense_t *sense)
{
    return cosen_sense_finish_matched(sense, NULL);
}

/* No beat that is still to be reported has its peak before this tick. */
static uint32_t open_tick(const cosen_sense_t *sense)
{
    return (sense->held.height != 0U) ? sense->held.tick : framed_ticks(sense);
}

uint32_t cosen_sense_silence_ms(const cosen_sense_t *sense)
{
    const uint32_t ticks = open_tick(sense) - sense->last.tick;

    /* One tick less, for where in its tick each peak lies. */
    return (sense->last.height != 0U) ? ((max_u32(ticks, 1U) - 1U) * COSEN_TICK_MS) : 0U;
}

uint32_t cosen_sense_heard_ms(const cosen_sense_t *sense)
{
    const uint32_t tick = open_tick(sense);
    const bool starting = (sense->last.height == 0U) && (tick < COSEN_ENVELOPE_DELAY_TICKS);

    return starting ? 0U : ((tick - COSEN_ENVELOPE_DELAY_TICKS) * COSEN_TICK_MS);
}
