/* Runs one job through the pipeline on an AVR, and prints each row in hexadecimal on the UART.
 *
 * The job is in flash, as 32-bit words unless it says otherwise: a value for each setting; a
 * sampling rate, or 0 for intervals; a count; and the 16-bit samples, which get an offset here, or
 * the intervals with the noise flag in their top bit. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
#include <stddef.h>

#include "cosen.h"

#define NOISY 0x80000000UL
#define BLOCK_SAMPLES 50U
#define OFFSET_UV 300000L

extern const uint8_t job[] PROGMEM;

static const uint8_t *unread = job;
static cosen_pipeline_t pipeline;
static cosen_recorder_t recorder;
static cosen_slider_t holter12;
static cosen_slider_t icd9;
/* The models take half of an AVR's RAM, so there is no room for both. */
static union {
    cosen_lead_t lead;
    cosen_trend_t trend;
} state;

static void read_job(void *to, size_t bytes)
{
    memcpy_P(to, unread, bytes);
    unread += bytes;
}

static uint32_t read_word(void)
{
    uint32_t word;

    read_job(&word, sizeof(word));
    return word;
}

/* simavr takes each byte at once, so there is no need to wait for the UART. */
static void print_hex(const void *value, uint8_t size, char after)
{
    const uint8_t *bytes = value;

    while ((size > 1U) && (bytes[size - 1U] == 0U)) {
        size--;
    }
    while (size-- > 0U) {
        UDR0 = (uint8_t) "0123456789abcdef"[bytes[size] >> 4];
        UDR0 = (uint8_t) "0123456789abcdef"[bytes[size] & 15U];
    }
    UDR0 = (uint8_t)after;
}

/* A field a line, since simavr breaks long lines. */
static void print_row(void *context, cosen_row_kind_t kind, const int64_t *fields, uint32_t count)
{
    (void)context;
    for (uint8_t i = 0U; i < count; i++) {
        print_hex(&kind, 1U, '=');
        print_hex(&fields[i], sizeof(fields[i]), '\n');
    }
}

static void run_intervals(uint32_t count)
{
    while (count-- > 0U) {
        const uint32_t word = read_word();
        const uint32_t interval_ms = word & ~NOISY;
        const uint8_t noisy = (word & NOISY) != 0U;

        cosen_pipeline_intervals(&pipeline, &interval_ms, &noisy, 1U);
    }
}

static void run_samples(uint32_t count)
{
    while (count > 0U) {
        const uint8_t part = (uint8_t)((count < BLOCK_SAMPLES) ? count : BLOCK_SAMPLES);
        static int32_t counts[BLOCK_SAMPLES];

        for (uint8_t i = 0U; i < part; i++) {
            int16_t sample_uv;

            read_job(&sample_uv, sizeof(sample_uv));
            counts[i] = (sample_uv == INT16_MIN) ? COSEN_NO_SAMPLE : (sample_uv + OFFSET_UV);
        }
        cosen_pipeline_samples(&pipeline, counts, part);
        count -= part;
    }
}

static cosen_status_t start(void)
{
    cosen_recorder_config_t output = {.sink = print_row, .holter12 = &holter12, .icd9 = &icd9};
    cosen_config_t config;

    cosen_settings_init(&config.settings);
    for (uint32_t i = 0U; cosen_setting_at(i) != NULL; i++) {
        (void)cosen_settings_set(&config.settings, cosen_setting_at(i), (int32_t)read_word());
    }
    cosen_config_from_settings(&config, &config.settings);

    const uint16_t fs_hz = (uint16_t)read_word();

    if (fs_hz == 0U) {
        output.trend = &state.trend;
    } else {
        cosen_config_add_ecg(&config, fs_hz, 1000U);
        config.lead = &state.lead;
    }
    return cosen_recorder_start(&recorder, &output, &pipeline, &config);
}

int main(void)
{
    UCSR0B = _BV(TXEN0);
    if (start() == COSEN_OK) { /* if not, no rows come, and the comparison fails */
        ((pipeline.config.ecg == NULL) ? run_intervals : run_samples)(read_word());
        cosen_recorder_finish(&recorder, &pipeline);
    }
    cli(); /* simavr ends at a sleep that nothing can wake */
    sleep_enable();
    sleep_cpu();
    return 0;
}
