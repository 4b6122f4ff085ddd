/* The pace pin: the pipeline's pulses on the board's timer, and backup pacing in the flash log. */
#ifndef PACING_H
#define PACING_H

#include <stdbool.h>
#include <stdint.h>

/* The listener's on_pulse. */
void pacing_give_pulse(void *context, uint32_t pulse_ms, bool in_burst);

/* For beats on the pin: wakes the device when the pipeline may have to order the next pulse. */
void pacing_set_alarm(uint32_t now_ms);

/* Logs backup pulses once they have stopped, and every hour while they go on. */
void pacing_keep_house(void);

/* Whether the main loop may be held up for so long. */
bool pacing_can_wait(uint32_t busy_ms);

/* Ends a session: logs the backup pulses so far, and drops a pulse that is still to come. */
void pacing_finish(void);

#endif
