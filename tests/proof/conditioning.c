/* The entry point for conditioning: any front end that passes its check, and any counts. The loop
 * never ends, so it covers any number of frames. */
#include "cosen/internal/conditioning.h"
#include "any.h"
#include "cosen/sense.h"

void prove_conditioning(void)
{
    cosen_front_end_t front_end;
    cosen_conditioner_t conditioner;
    int32_t counts[COSEN_SENSE_FRAME_SAMPLES];

    SCRAMBLE(front_end);
    SCRAMBLE(counts);
    /* The check makes this true, in a relation that Eva does not keep. */
    front_end.low_rail = Frama_C_interval(INT32_MIN, INT32_MAX - 1);
    front_end.high_rail = Frama_C_interval(INT32_MIN + 1, INT32_MAX);
    if (cosen_front_end_check(&front_end) != COSEN_OK) {
        return;
    }
    cosen_conditioner_init(&conditioner, &front_end);
    //@ slevel 0;
    for (;;) {
        cosen_counts_t block = {counts, ANY(0U, COSEN_SENSE_FRAME_SAMPLES)};

        (void)cosen_conditioner_gather(&conditioner, &block);
    }
}
