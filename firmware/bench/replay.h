/* A pipeline that the host starts and feeds. It either gathers its rows in memory for the host to
 * read, or keeps none, so that its cycles can be counted. */
#ifndef REPLAY_H
#define REPLAY_H

#include "cosen/recorder.h"

extern cosen_pipeline_t replay_pipeline;
extern cosen_trend_t replay_trend;

/* Starts the pipeline and a recorder, with a value for each setting by index. It takes samples in
 * microvolts at `fs_hz`, or intervals if that is 0. The rows of kind k gather from
 * tables[k * capacity]. */
cosen_status_t replay_start(const int32_t *values, uint32_t fs_hz, int64_t *tables,
                            uint32_t capacity);

/* The same as a live device runs it: with pacing, and with no listener. The settings `trend` and
 * `trace` are the recorder's work, so they bring one in, whose rows go nowhere. */
cosen_status_t replay_start_live(const int32_t *values, uint32_t fs_hz);

#endif
