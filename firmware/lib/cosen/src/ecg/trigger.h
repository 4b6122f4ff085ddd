/* Private to this folder. */
#ifndef COSEN_TRIGGER_H
#define COSEN_TRIGGER_H

#include "cosen/internal/evidence.h"

void cosen_trigger_init(cosen_trigger_t *trigger, uint16_t zone_ms);

/* Takes each beat that closes an interval. */
void cosen_trigger_beat(cosen_trigger_t *trigger, const cosen_sensed_t *beat);

/* Call it once a second. */
void cosen_trigger_second(cosen_trigger_t *trigger, const cosen_history_t *history);

#endif
