/* Goes on from the snapshot in a file, if there is one, takes 32-bit samples from standard input,
 * and saves the snapshot again. */
#include <stdio.h>

#include "cosen/cosen.h"

static void on_span(void *context, cosen_span_t span)
{
    (void)context;
    printf("span %d %d\n", span.label, span.count);
}

static void on_icd(void *context, const cosen_icd_event_t *event)
{
    (void)context;
    printf("event %d %d at %ld\n", event->kind, event->reason, (long)event->time_ms);
}

int main(int argc, char **argv)
{
    static const cosen_listener_t listener = {.on_span = on_span, .on_icd = on_icd};
    static cosen_pipeline_t pipeline;
    static uint8_t snapshot[COSEN_SNAPSHOT_MAX_BYTES];
    FILE *file = fopen(argv[argc - 1], "rb");
    cosen_config_t config;
    int32_t sample;

    cosen_config_init(&config);
    cosen_config_add_ecg(&config, 250U, 1000U);
    cosen_config_add_therapy(&config);
    (void)cosen_pipeline_init(&pipeline, &config, &listener);
    if (file != NULL) {
        const size_t length = fread(snapshot, 1U, sizeof(snapshot), file);

        fclose(file);
        if (cosen_snapshot_restore(&pipeline, snapshot, (uint32_t)length) != COSEN_OK) {
            return 1;
        }
    }
    while (fread(&sample, sizeof(sample), 1U, stdin) == 1U) {
        cosen_pipeline_samples(&pipeline, &sample, 1U);
    }
    (void)cosen_snapshot_save(&pipeline, snapshot, sizeof(snapshot));
    file = fopen(argv[argc - 1], "wb");
    fwrite(snapshot, 1U, cosen_snapshot_bytes(&pipeline), file);
    return fclose(file);
}
