/* What defines the monitor's features, beat by beat (monitor_templates.c) and side by side
 * (monitor_series.c). The weights were trained on these values: to change one is to train again. */
#ifndef COSEN_MONITOR_FEATURES_H
#define COSEN_MONITOR_FEATURES_H

#include "monitor_model.h"

#define BEAT_LENGTHS 14U /* features that are a length in ms, as a share of the mean interval */
#define COUNTS 4U        /* features that count lags */
#define LAG_WORDS (COSEN_MONITOR_LAGS / 2U)

/* These spread a count of lags, and a block's age, over the range of a feature. */
#define COUNT_SCALE 5U
#define AGE_SCALE 16U

/* The mean interval is that of the newest 8, so that it follows a change of rate within a block. */
#define MEAN_BEATS 8U
/* The table of gains has an entry for each 32 ms of that mean. A gain is 32,000 over the mean, so
 * dropping 7 bits of a length times the gain leaves its share of the mean in 250ths. */
#define GAIN_STEP_MS 32U
#define SHARE_SHIFT 7U

/* Two intervals match within a sixteenth (6%) of the mean, and 8 ms more: one sample of a recorder
 * at 128 Hz, whose rounding must not pass for irregularity. */
#define TOLERANCE_DIVISOR 16U
#define COARSE_CLOCK_MS 8U

#endif
