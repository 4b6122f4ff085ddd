/* A snapshot is five little-endian words, and then the pipeline's state less its addresses:
 * the magic, the CRC-32 of all that follows it, the length, the version, and a fingerprint of the
 * configuration and the layout. Restoring keeps the addresses that initialising has just set. */
#include "cosen/snapshot.h"

#include <stddef.h>

#include "cosen/crc.h"

#define MAGIC 0x70616E73U /* "snap" */
#define MAGIC_AT 0U
#define CRC_AT 4U
#define LENGTH_AT 8U
#define VERSION_AT 12U
#define FINGERPRINT_AT 16U
#define STATE_AT 20U

/* A stretch of the state, from its first byte up to its last. */
typedef struct {
    uint16_t start;
    uint16_t end;
} stretch_t;

#define AT(member) ((uint16_t)offsetof(cosen_pipeline_t, member))
#define AFTER(member) ((uint16_t)(AT(member) + sizeof(((cosen_pipeline_t *)NULL)->member)))
#define IN_LEAD(member) ((uint16_t)offsetof(cosen_lead_t, member))
#define AFTER_IN_LEAD(member) ((uint16_t)(IN_LEAD(member) + sizeof(((cosen_lead_t *)NULL)->member)))
#define COUNT(table) ((uint32_t)(sizeof(table) / sizeof((table)[0])))

/* Bytes go out of the state if `out` is set, and into it if `in` is. They are counted anyway. */
typedef struct {
    uint8_t *out;
    const uint8_t *in;
    uint32_t at;
} transfer_t;

static void move(transfer_t *transfer, void *state, const stretch_t *stretches, uint32_t count)
{
    uint8_t *bytes = state;

    for (uint32_t s = 0U; s < count; s++) {
        for (uint32_t i = stretches[s].start; i < stretches[s].end; i++) {
            if (transfer->out != NULL) {
                transfer->out[transfer->at] = bytes[i];
            }
            if (transfer->in != NULL) {
                bytes[i] = transfer->in[transfer->at];
            }
            transfer->at++;
        }
    }
}

/* Moves all of the state that lies between the addresses. */
static void move_state(transfer_t *transfer, cosen_pipeline_t *pipeline)
{
    static const stretch_t always[] = {
        {AFTER(chain.relay), AFTER(chain)},
        {AT(device), AT(device.config)},
        {AFTER(device.detector), AT(device.icd.config)},
        {AFTER(device.icd.context), AT(device.icd.discriminator)},
        {AT(findings), AT(findings.listener)},
        {AFTER(findings.listener), AFTER(findings)},
        {AT(pacing), AT(pacing.pacer.config)},
        {AFTER(pacing.pacer.config), AFTER(pacing)},
    };
    static const stretch_t monitor[] = {
        {AT(detector), AT(detector.rhythm.ecg_calls)},
        {AFTER(detector.rhythm.ecg_calls), AT(detector.rhythm.first_opinion)},
        {AFTER(detector.rhythm.first_opinion), AFTER(detector.rhythm)},
    };
    /* Each of the papers' detectors begins with the address of its parameters. */
    static const stretch_t paper[] = {{AFTER(detector.blocks.profile), AFTER(detector)}};
    static const stretch_t lead[] = {
        {0U, IN_LEAD(waveform.model)},
        {AFTER_IN_LEAD(waveform.model), IN_LEAD(model)},
    };

    move(transfer, pipeline, always, COUNT(always));
    if (pipeline->chain.links.rhythm != NULL) {
        move(transfer, pipeline, monitor, COUNT(monitor));
    } else {
        move(transfer, pipeline, paper, COUNT(paper));
    }
    if (pipeline->config.lead != NULL) {
        move(transfer, pipeline->config.lead, lead, COUNT(lead));
    }
}

static uint32_t word_at(const uint8_t *snapshot, uint32_t at)
{
    uint32_t word = 0U;

    for (uint32_t i = 0U; i < 4U; i++) {
        word |= (uint32_t)snapshot[at + i] << (8U * i);
    }
    return word;
}

static void put_word(uint8_t *snapshot, uint32_t at, uint32_t word)
{
    for (uint32_t i = 0U; i < 4U; i++) {
        snapshot[at + i] = (uint8_t)(word >> (8U * i));
    }
}

static uint32_t crc_of(uint32_t before, const void *data, uint32_t count)
{
    const uint8_t *bytes = data;
    uint32_t crc = before;

    for (uint32_t i = 0U; i < count; i++) {
        crc = cosen_crc32(crc, bytes[i]);
    }
    return crc;
}

/* The values are taken as they lie in memory, so that the byte order counts too. */
static uint32_t fingerprint(const cosen_config_t *config)
{
    const uint32_t input[] = {
        (uint32_t)sizeof(void *),
        config->front_end.fs_hz,
        config->front_end.nv_per_count,
        (uint32_t)config->front_end.low_rail,
        (uint32_t)config->front_end.high_rail,
        (config->pacing != NULL) ? 1U : 0U,
    };
    uint32_t crc = crc_of(0U, input, sizeof(input));

    for (uint32_t i = 0U; cosen_setting_at(i) != NULL; i++) {
        const int32_t value = cosen_settings_get(&config->settings, cosen_setting_at(i));

        crc = crc_of(crc, &value, sizeof(value));
    }
    return crc;
}

/* Moves the state out, or with NULL only measures it. It does not change the pipeline. */
static uint32_t write_state(const cosen_pipeline_t *pipeline, uint8_t *snapshot)
{
    transfer_t transfer = {snapshot, NULL, STATE_AT};

    move_state(&transfer, pipeline->chain.links.owner);
    return transfer.at;
}

uint32_t cosen_snapshot_bytes(const cosen_pipeline_t *pipeline)
{
    return write_state(pipeline, NULL);
}

cosen_status_t cosen_snapshot_save(const cosen_pipeline_t *pipeline, uint8_t *snapshot,
                                   uint32_t room)
{
    const uint32_t length = cosen_snapshot_bytes(pipeline);

    if (length <= room) {
        (void)write_state(pipeline, snapshot);
        put_word(snapshot, MAGIC_AT, MAGIC);
        put_word(snapshot, LENGTH_AT, length);
        put_word(snapshot, VERSION_AT, COSEN_SNAPSHOT_VERSION);
        put_word(snapshot, FINGERPRINT_AT, fingerprint(&pipeline->config));
        put_word(snapshot, CRC_AT, crc_of(0U, &snapshot[LENGTH_AT], length - LENGTH_AT));
    }
    return (length <= room) ? COSEN_OK : COSEN_ERROR_RANGE;
}

static bool is_whole(const uint8_t *snapshot, uint32_t room)
{
    const uint32_t length = (room >= STATE_AT) ? word_at(snapshot, LENGTH_AT) : 0U;

    return (length >= STATE_AT) && (length <= room) && (word_at(snapshot, MAGIC_AT) == MAGIC) &&
           (word_at(snapshot, CRC_AT) == crc_of(0U, &snapshot[LENGTH_AT], length - LENGTH_AT));
}

cosen_status_t cosen_snapshot_restore(cosen_pipeline_t *pipeline, const uint8_t *snapshot,
                                      uint32_t length)
{
    cosen_status_t status = COSEN_OK;

    if (!is_whole(snapshot, length)) {
        status = COSEN_ERROR_STORAGE;
    } else if (word_at(snapshot, VERSION_AT) != COSEN_SNAPSHOT_VERSION) {
        status = COSEN_ERROR_UNKNOWN;
    } else if ((word_at(snapshot, LENGTH_AT) != cosen_snapshot_bytes(pipeline)) ||
               (word_at(snapshot, FINGERPRINT_AT) != fingerprint(&pipeline->config))) {
        status = COSEN_ERROR_CONFLICT;
    } else {
        transfer_t transfer = {NULL, snapshot, STATE_AT};

        move_state(&transfer, pipeline);
        if (pipeline->chain.links.rhythm != NULL) {
            cosen_rhythm_expect_ecg(pipeline->chain.links.rhythm); /* its run may have records */
        }
    }
    return status;
}
