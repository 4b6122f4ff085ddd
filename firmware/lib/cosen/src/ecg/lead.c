/* Gathers conditioned samples into frames of 32 ms, and gives each frame to the later stages. All
 * their work is done at the end of a frame, so how the samples were cut cannot change it. */
#include "cosen/lead.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "cosen/internal/morphology.h"

#define FRAME_MS (COSEN_FRAME_TICKS * COSEN_TICK_MS)
/* While there is no beat, the lead reports about once a second from the second second on. */
#define REPORT_FRAMES COSEN_SECOND_FRAMES
#define FIRST_REPORT_MS 1500U
#define STILL_UV                                                                                   \
    400U /* from the lowest to the highest; P waves and ordinary wander stay below it */

static OUT_OF_LINE void choose_frame_length(cosen_lead_t *lead)
{
    const uint32_t needed = (COSEN_FRAME_TICKS * (uint32_t)lead->fs_hz) - lead->frame_spill;
    uint32_t length = lead->frame_length;

    /* It is within one of the last length, which saves a Cortex-M0 from dividing. */
    length += ((length * COSEN_TICK_HZ) < needed) ? 1U : 0U;
    length -= (((length - 1U) * COSEN_TICK_HZ) >= needed) ? 1U : 0U;
    lead->frame_length = (uint8_t)length;
    lead->frame_spill = (uint8_t)((length * COSEN_TICK_HZ) - needed);
}

cosen_status_t cosen_lead_start(cosen_lead_t *lead, const cosen_front_end_t *front_end,
                                const cosen_sense_config_t *config)
{
    cosen_sense_config_t sensing = *config;
    cosen_status_t status = cosen_front_end_check(front_end);

    sensing.fs_hz = front_end->fs_hz;
    if (status == COSEN_OK) {
        status = cosen_sense_init(&lead->sense, &sensing);
    }
    if (status == COSEN_OK) {
        static const cosen_sensed_t none = {.time_ms = 0U};

        lead->beat = none;
        cosen_silence_init(&lead->silence);
        lead->waveform = (cosen_waveform_t){.model = NULL};
        cosen_evidence_init(&lead->evidence, config->zone_ms);
        lead->model = &cosen_classifier_model;
        cosen_morphology_init(&lead->labeller, &lead->waveform.shape, config->zone_ms);
        lead->history.ticks = 0U;
        for (uint32_t i = 0U; i < COSEN_HISTORY_TICKS; i++) {
            lead->history.level_uv[i] = lead->sense.envelope.plain_uv[0];
        }
        lead->report = none;
        lead->report_waits = false;
        lead->ended = false;
        lead->quiet_frames = 0U;
        lead->fs_hz = front_end->fs_hz;
        lead->frame_length = (uint8_t)((COSEN_FRAME_TICKS * (uint32_t)lead->fs_hz) / COSEN_TICK_HZ);
        lead->frame_spill = 0U;
        lead->frame_start_ms = 0U;
        lead->gathered = 0U;
        choose_frame_length(lead);
        lead->frames_vary = lead->frame_spill != 0U;
        cosen_conditioner_init(&lead->conditioner, front_end);
    }
    return status;
}

/* Fills in the record of the beat that sensing has just reported. */
static OUT_OF_LINE void describe(cosen_lead_t *lead)
{
    cosen_sensed_t *beat = &lead->beat;

    beat->time_ms = lead->sense.beat.time_ms;
    beat->interval_ms = lead->sense.beat.interval_ms;
    beat->noisy = lead->sense.beat.noisy;
    cosen_silence_beat(&lead->silence, &lead->history, beat);
    cosen_morphology_beat(&lead->labeller, &lead->waveform.shape, &lead->history, &lead->sense.beat,
                          beat);
    cosen_evidence_beat(&lead->evidence, beat);
    if (beat->evidence == (uint8_t)COSEN_EVIDENCE_VF) {
        cosen_morphology_unlabel(beat);
    }
}

/* Whether the lead has hardly moved since the report before. */
static bool is_still(const cosen_history_t *history)
{
    uint32_t low_uv = UINT16_MAX;
    uint32_t high_uv = 0U;

    for (uint32_t age = 1U; age <= (REPORT_FRAMES * COSEN_FRAME_TICKS); age++) {
        const uint32_t level_uv = cosen_history_at(history, history->ticks - age);

        low_uv = min_u32(low_uv, level_uv);
        high_uv = max_u32(high_uv, level_uv);
    }
    return (high_uv - low_uv) <= STILL_UV;
}

static OUT_OF_LINE void prepare_report(cosen_lead_t *lead, bool off)
{
    cosen_report_t report = COSEN_REPORT_ACTIVE;

    cosen_evidence_report(&lead->evidence, &lead->report);
    if (off) {
        report = COSEN_REPORT_LEAD_OFF;
    } else if (!lead->conditioner.interrupted && !lead->report.confirmed &&
               (cosen_evidence_is_asystole(&lead->evidence) || is_still(&lead->history))) {
        report = COSEN_REPORT_STILL;
    } else {
        /* It may hide beats. */
    }
    lead->report.time_ms = cosen_sense_heard_ms(&lead->sense);
    lead->report.report = (uint8_t)report;
    lead->report_waits = true;
    lead->quiet_frames = 0U;
    lead->conditioner.interrupted = false;
}

/* Gives sensing the samples that were gathered. True if they bring a beat. */
static inline bool sense_gathered(cosen_lead_t *lead)
{
    cosen_samples_t frame = {lead->frame_uv, lead->gathered};

    if (lead->conditioner.spiked) {
        lead->conditioner.spiked = false;
        cosen_sense_spike_removed(&lead->sense);
    }

    const bool found =
        cosen_sense_next_matched(&lead->sense, &frame, &lead->history, &lead->labeller.bank);

    if (found) {
        describe(lead);
        lead->quiet_frames = 0U;
        lead->conditioner.interrupted = false;
    }
    return found;
}

static OUT_OF_LINE bool end_frame(cosen_lead_t *lead)
{
    const bool found = sense_gathered(lead);
    const bool off = cosen_sense_is_flat(&lead->sense);

    cosen_evidence_frame(&lead->evidence, lead->model, &lead->history);
    cosen_conditioner_end_frame(&lead->conditioner);
    lead->frame_start_ms += FRAME_MS;
    lead->gathered = 0U;
    if (lead->frames_vary) {
        choose_frame_length(lead);
    }
    if (lead->quiet_frames < REPORT_FRAMES) {
        lead->quiet_frames++;
    }
    if (off != (lead->report.report == (uint8_t)COSEN_REPORT_LEAD_OFF)) {
        lead->conditioner.interrupted = true;
        prepare_report(lead, off);
    } else if ((lead->quiet_frames == REPORT_FRAMES) &&
               ((cosen_sense_heard_ms(&lead->sense) - lead->beat.time_ms) >= FIRST_REPORT_MS)) {
        prepare_report(lead, off);
    } else {
        /* There is no news. */
    }
    return found;
}

const cosen_sensed_t *cosen_lead_record(cosen_lead_t *lead, cosen_counts_t *block)
{
    const cosen_sensed_t *record = NULL;

    LOOP_BOUND(2); /* A block of 32 ms lies in at most two frames. */
    while ((record == NULL) && (lead->report_waits || (block->count > 0U))) {
        if (lead->report_waits) {
            lead->report_waits = false;
            record = &lead->report;
        } else {
            const uint32_t count =
                min_u32(block->count, (uint32_t)lead->frame_length - lead->gathered);

            cosen_conditioner_run(&lead->conditioner, block->next, count,
                                  &lead->frame_uv[lead->gathered]);
            block->next = &block->next[count];
            block->count -= count;
            lead->gathered = (uint8_t)(lead->gathered + count);
            CALL_BOUND_TOTAL(1);
            if ((lead->gathered == lead->frame_length) && end_frame(lead)) {
                record = &lead->beat;
            }
        }
    }
    return record;
}

/* The time just after the newest sample. */
static uint32_t end_ms(const cosen_lead_t *lead)
{
    const uint32_t frame_parts = COSEN_FRAME_TICKS * (uint32_t)lead->fs_hz;
    const uint32_t lacking = (uint32_t)lead->frame_length - lead->gathered;
    const uint32_t parts = (frame_parts + lead->frame_spill) - (lacking * COSEN_TICK_HZ);

    return lead->frame_start_ms + ((parts * FRAME_MS) / frame_parts);
}

const cosen_sensed_t *cosen_lead_last_record(cosen_lead_t *lead)
{
    const cosen_sensed_t *record = &lead->report;

    if (lead->report_waits) {
        lead->report_waits = false;
    } else {
        if (lead->report.report != (uint8_t)COSEN_REPORT_END) {
            lead->report = (cosen_sensed_t){.time_ms = end_ms(lead)};
            lead->report.report = (uint8_t)COSEN_REPORT_END;
            (void)sense_gathered(lead); /* less than a frame, which brings no beat */
        }
        if (cosen_sense_finish_matched(&lead->sense, &lead->labeller.bank)) {
            describe(lead);
            record = &lead->beat;
        } else if (!lead->ended) {
            lead->ended = true;
        } else {
            record = NULL;
        }
    }
    return record;
}

uint32_t cosen_lead_silence_ms(const cosen_lead_t *lead)
{
    return cosen_sense_silence_ms(&lead->sense);
}
