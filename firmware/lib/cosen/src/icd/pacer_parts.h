/* Private to the library. */
#ifndef COSEN_PACER_PARTS_H
#define COSEN_PACER_PARTS_H

#include <stdint.h>

/* How far back from now there may be a beat that a lead has not reported. The silence is 0 until
 * there has been a beat, and a heart may have none to give. */
static inline uint32_t cosen_pacer_unheard_ms(uint32_t beat_ms, uint32_t silence_ms,
                                              uint32_t now_ms)
{
    const uint32_t heard_ms = beat_ms + silence_ms;

    return (heard_ms != 0U) ? (now_ms - heard_ms) : 0U;
}

#endif
