/* Commands that run intervals or ECG samples from the link through a pipeline of their own. It
 * shares nothing with the live device, and reaches neither the flash nor a pin. See commands.h for
 * the signatures. */
#ifndef REPLAY_H
#define REPLAY_H

#include <stdbool.h>

const char *replay_beats(const char *line, bool typed);
const char *replay_packed(const char *line, bool typed);
const char *replay_lead(const char *line, bool typed);
const char *replay_sensed(const char *line, bool typed);
const char *replay_samples(const char *line, bool typed);
const char *replay_counts(const char *line, bool typed);
const char *replay_cycles(const char *line, bool typed);
const char *replay_start(const char *line, bool typed);
const char *replay_set(const char *line, bool typed);
void replay_get(bool typed);
void replay_status(bool typed);
void replay_finish(bool typed);

#endif
