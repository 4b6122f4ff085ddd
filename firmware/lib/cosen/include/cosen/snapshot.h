/* Saves a pipeline's state, so that it can go on after a reset or in a new build of the program.
 *
 * A snapshot holds no address. It does hold the state as this version of the format lays it out on
 * this kind of processor, so it is refused by another kind. A pipeline that is restored gives
 * exactly what the saved one would have given. Its time has stood still meanwhile: to count the
 * outage, feed it as missing samples or as a wait. A recorder (recorder.h) is not saved. */
#ifndef COSEN_SNAPSHOT_H
#define COSEN_SNAPSHOT_H

#include <stdint.h>

#include "cosen/pipeline.h"
#include "cosen/status.h"

#ifdef __cplusplus
extern "C" {
#endif

#define COSEN_SNAPSHOT_VERSION 1U
/* No snapshot is longer. */
#define COSEN_SNAPSHOT_MAX_BYTES (sizeof(cosen_pipeline_t) + sizeof(cosen_lead_t))

/* The length of this pipeline's snapshots, which does not change while it runs. */
uint32_t cosen_snapshot_bytes(const cosen_pipeline_t *pipeline);

/* Writes a snapshot. Fails with COSEN_ERROR_RANGE, and writes nothing, if `room` is too small. */
cosen_status_t cosen_snapshot_save(const cosen_pipeline_t *pipeline, uint8_t *snapshot,
                                   uint32_t room);

/* Restores a pipeline that has been initialised with the configuration of the saved one. It fails,
 * and leaves the pipeline as it was, with COSEN_ERROR_STORAGE if the snapshot is damaged, cut
 * short or no snapshot at all; COSEN_ERROR_UNKNOWN if it has a version that this library does not
 * know; and COSEN_ERROR_CONFLICT if it was saved with another configuration or layout. */
cosen_status_t cosen_snapshot_restore(cosen_pipeline_t *pipeline, const uint8_t *snapshot,
                                      uint32_t length);

#ifdef __cplusplus
}
#endif

#endif
