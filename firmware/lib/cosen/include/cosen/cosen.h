/* cosen: AF detection and an ICD simulator, from one ECG lead or RR intervals, in integers.
 *
 * C99, freestanding: no floating point, heap, I/O, mutable globals or recursion. The caller owns
 * all state, and no pointer may be NULL unless its header says so. Start at pipeline.h. */
#ifndef COSEN_COSEN_H
#define COSEN_COSEN_H

#include "cosen/blocks.h"
#include "cosen/brief.h"
#include "cosen/comparators.h"
#include "cosen/device.h"
#include "cosen/entropy.h"
#include "cosen/entropy_af.h"
#include "cosen/findings.h"
#include "cosen/hrv.h"
#include "cosen/icd.h"
#include "cosen/lead.h"
#include "cosen/monitor.h"
#include "cosen/pacer.h"
#include "cosen/pipeline.h"
#include "cosen/recorder.h"
#include "cosen/rhythm.h"
#include "cosen/sense.h"
#include "cosen/series.h"
#include "cosen/sixteen.h"
#include "cosen/slider.h"
#include "cosen/snapshot.h"
#include "cosen/trend.h"

#define COSEN_VERSION "0.3.0"

#endif
