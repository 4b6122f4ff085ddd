/* Gives each frame of conditioned samples to the later stages, and makes the lead's records. All
 * their work is done at the end of a frame, so how the samples were cut cannot change it. */
#include "cosen/lead.h"

#include <stddef.h>

#include "../math/compile_time.h"
#include "../math/unsigned.h"
#include "cosen/internal/morphology.h"

/* While there is no beat, the lead reports about once a second from the second second on. */
#define REPORT_FRAMES COSEN_SECOND_FRAMES
#define FIRST_REPORT_MS 1500U
/* From the lowest level to the highest. P waves and ordinary wander stay below it. */
#define STILL_UV 400U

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
    lead->quiet_frames = 0U;
    lead->conditioner.interrupted = false;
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

/* Reports that the lead has come off or is back, and about once a second that there is no beat. */
static inline void watch_silence(cosen_lead_t *lead)
{
    const bool off = cosen_noise_is_flat(&lead->sense.noise);

    if (off != (lead->report.report == (uint8_t)COSEN_REPORT_LEAD_OFF)) {
        lead->conditioner.interrupted = true;
        prepare_report(lead, off);
    } else if (lead->quiet_frames < (REPORT_FRAMES - 1U)) {
        lead->quiet_frames++;
    } else if ((cosen_sense_heard_ms(&lead->sense) - lead->beat.time_ms) >= FIRST_REPORT_MS) {
        prepare_report(lead, off);
    } else {
        /* There is no news. */
    }
}

/* True if the frame brings a beat. */
static OUT_OF_LINE bool take_frame(cosen_lead_t *lead)
{
    const bool found = cosen_sense_frame(&lead->sense, &lead->conditioner.frame, &lead->history,
                                         &lead->labeller.bank);

    if (found) {
        describe(lead);
    }
    cosen_evidence_frame(&lead->evidence, lead->model, &lead->history);
    watch_silence(lead);
    return found;
}

const cosen_sensed_t *cosen_lead_record(cosen_lead_t *lead, cosen_counts_t *block)
{
    const cosen_sensed_t *record = NULL;

    LOOP_BOUND(2); /* A block of 32 ms lies in at most two frames. */
    while (!lead->report_waits && (block->count > 0U)) {
        const bool complete = cosen_conditioner_gather(&lead->conditioner, block);

        CALL_BOUND_TOTAL(1);
        if (complete && take_frame(lead)) {
            record = &lead->beat;
            break;
        }
    }
    if ((record == NULL) && lead->report_waits) {
        lead->report_waits = false;
        record = &lead->report;
    }
    return record;
}

const cosen_sensed_t *cosen_lead_last_record(cosen_lead_t *lead)
{
    const cosen_sensed_t *record = &lead->report;

    if (lead->report_waits) {
        lead->report_waits = false;
    } else {
        if (lead->report.report != (uint8_t)COSEN_REPORT_END) {
            lead->report =
                (cosen_sensed_t){.time_ms = cosen_conditioner_end_ms(&lead->conditioner)};
            lead->report.report = (uint8_t)COSEN_REPORT_END;
            cosen_sense_part_frame(&lead->sense, &lead->conditioner.frame,
                                   lead->conditioner.gathered);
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
