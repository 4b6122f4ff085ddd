#include "live/outlook.h"

#include <stddef.h>

#include "board.h"
#include "cosen/rate.h"
#include "live/ecg_input.h"
#include "live/live.h"
#include "live/pacing.h"

#define UNCONNECTED_MS 3000U /* with no beat, if the session has had none at all */
#define ERASE_MARGIN_MS 5U   /* for the check and the header that follow an erase */
#define SHORT_ERASE_MS 50U   /* a longer one waits for the end of a tachycardia */
#define TWO_BLOCKS_MS (2U * BOARD_SAMPLE_BLOCK * 1000U / BOARD_SAMPLE_HZ)
#define BEATS_IN_TWO_BLOCKS 2U

/* The fewest beats that could bring a detection. Some seconds after the classifier first finds VF,
 * the waveform detects by itself. */
static uint32_t beats_to_detect(const cosen_device_t *device)
{
    if (live_hears_ecg() && (ecg_input.lead.evidence.vf_s > 0U)) {
        return 1U;
    }

    const cosen_zones_t *zones = &device->icd.zones;
    const uint32_t fast =
        cosen_rate_count(&device->ring, device->config->icd->detect_window, zones->treat_ms);
    /* While a zone's delay runs, any beat may end it. */
    const uint32_t needed = (zones->counting != 0U) ? 0U : zones->least_count;

    return (needed > fast) ? (needed - fast) : 1U;
}

/* The least time from a detection to its therapy. A burst needs no charge. */
static uint32_t therapy_delay_ms(const cosen_device_t *device)
{
    const cosen_icd_config_t *config = device->config->icd;
    const cosen_atp_t *atp = &device->icd.atp;
    const bool may_burst = (device->icd.phase == COSEN_ICD_MONITORING)
                               ? (config->atp_bursts > 0U)
                               : (atp->bursts < atp->allowed);

    return may_burst ? 0U : config->charge_ms;
}

/* The least time in which a shock or a burst could fall due, if beats came as fast as blanking
 * allows. */
static uint32_t soonest_therapy_ms(void)
{
    const cosen_device_t *device = &live.pipeline.device;

    if (device->config->icd == NULL) {
        return UINT32_MAX;
    }

    const uint32_t fastest_ms =
        live_hears_ecg() ? PROGRAM_MIN_BLANKING_MS : store.program.blanking_ms;
    const uint32_t late_ms = live_hears_ecg() ? (COSEN_SENSE_MAX_DELAY_MS + TWO_BLOCKS_MS) : 0U;
    uint32_t due_ms = therapy_delay_ms(device);

    if (device->icd.phase == COSEN_ICD_MONITORING) {
        due_ms += (beats_to_detect(device) - 1U) * fastest_ms;
    } else if ((device->icd.phase == COSEN_ICD_CHARGING) ||
               (board_flash.erase_ms > SHORT_ERASE_MS)) {
        due_ms = 0U;
    }
    return (due_ms > late_ms) ? (due_ms - late_ms) : 0U;
}

bool outlook_allows_erase(void)
{
    const uint32_t busy_ms = board_flash.erase_ms + (board_flash.erase_ms / 16U) + ERASE_MARGIN_MS;
    const uint32_t since_ms = live_since_beat_ms();

    if (live.shocking || !pacing_can_wait(busy_ms)) {
        return false;
    }
    if (!live_hears_ecg() && (live.beats > 0U) &&
        ((since_ms + busy_ms) <= store.program.blanking_ms)) {
        return true; /* it ends before any edge can count */
    }

    /* A board that halts would time an edge late, so it waits until beats have stopped. */
    const uint32_t quiet_ms = (live.beats > 0U) ? UNATTENDED_MS : UNCONNECTED_MS;

    return (board_flash.senses_while_erasing || (since_ms >= quiet_ms)) &&
           (soonest_therapy_ms() > busy_ms);
}

bool outlook_is_urgent(void)
{
    const cosen_pipeline_t *pipeline = &live.pipeline;
    const cosen_device_t *device = &pipeline->device;

    if (device->config->icd == NULL) {
        return false;
    }
    if (cosen_pipeline_idle_ms(pipeline, pipeline->pacing.now_ms) <= TWO_BLOCKS_MS) {
        return true;
    }
    if (device->icd.phase != COSEN_ICD_MONITORING) {
        return device->icd.phase != COSEN_ICD_EXHAUSTED;
    }
    /* Sensing reports late, so beats that are a whole delay apart can come in the same blocks. */
    return (therapy_delay_ms(device) <= (COSEN_SENSE_MAX_DELAY_MS + TWO_BLOCKS_MS)) &&
           (beats_to_detect(device) <= BEATS_IN_TWO_BLOCKS);
}
