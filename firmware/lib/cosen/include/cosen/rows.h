/* The fields of each kind of row in trace.h. This table is their only definition: the layout text,
 * and through it Python's columns, come from it. Rows and fields are only ever appended.
 *
 * Fill a row by name:  const cosen_stored_row_t row = {{.beat = 7, .interval_ms = 300}};
 * Read one in a sink:  fields[COSEN_FIELD(stored, interval_ms)] */
#ifndef COSEN_ROWS_H
#define COSEN_ROWS_H

#include <stddef.h>
#include <stdint.h>

#include "cosen/trace.h"

/* clang-format off */
#define COSEN_WINDOW_FIELDS(F) F(beat) F(r_half_ms) F(a) F(b) F(value_q12) F(is_af)

/* ROW(kind, name, fields), with F(name) for each field in the order that it is sent. */
#define COSEN_ROWS(ROW, F)                                                                         \
    ROW(COSEN_ROW_LABELS, labels, F(label) F(count))                                               \
    ROW(COSEN_ROW_HOUR, hour, F(index) F(elapsed_ms) F(af_ms) F(analysed_ms) F(gap_ms))            \
    ROW(COSEN_ROW_EPISODE, episode, F(start_ms) F(duration_ms) F(af_ms))                           \
    ROW(COSEN_ROW_BURDEN, burden,                                                                  \
        F(intervals) F(elapsed_ms) F(af_ms) F(analysed_ms) F(gap_ms)                               \
        F(day_af_ms) F(day_analysed_ms) F(day_gap_ms)                                              \
        F(hour_af_ms) F(hour_analysed_ms) F(hour_gap_ms))                                          \
    ROW(COSEN_ROW_HOLTER12, holter12, COSEN_WINDOW_FIELDS(F))                                      \
    ROW(COSEN_ROW_ICD9, icd9, COSEN_WINDOW_FIELDS(F))                                              \
    ROW(COSEN_ROW_COMPARATORS, comparators,                                                        \
        F(beat) F(stability_ms) F(unstable) F(variable) F(slow))                                   \
    ROW(COSEN_ROW_CUSTOM, custom, COSEN_WINDOW_FIELDS(F))                                          \
    ROW(COSEN_ROW_ICD, icd,                                                                        \
        F(time_ms) F(beat) F(kind) F(reason) F(zone) F(fast_count) F(shocks)                       \
        F(r_half_ms) F(a) F(b) F(sum_ms) F(stability_ms) F(recent_ms) F(baseline_ms)               \
        F(entropy_milli) F(prior_milli) F(between_beats))                                          \
    ROW(COSEN_ROW_STORED, stored, F(beat) F(interval_ms))                                          \
    ROW(COSEN_ROW_VETO, veto, F(beat) F(reason) F(rule_reason))                                    \
    ROW(COSEN_ROW_SIXTEEN, sixteen, F(beat) F(pattern))                                            \
    ROW(COSEN_ROW_TREND, trend,                                                                    \
        F(index) F(intervals) F(r_ms) F(a) F(b) F(apen_q12) F(sampen_q12) F(falling))              \
    ROW(COSEN_ROW_FINDING, finding, F(kind) F(start_ms) F(duration_ms) F(beats))                   \
    ROW(COSEN_ROW_RATES, rates,                                                                    \
        F(index) F(beats) F(beats_ms) F(slowest_ms) F(slowest_end_ms) F(fastest_ms)                \
        F(fastest_end_ms) F(watched) F(ventricular) F(couplets) F(supraventricular) F(paced))      \
    ROW(COSEN_ROW_AF_RATE, af_rate, F(from_bpm) F(beats))                                          \
    ROW(COSEN_ROW_BURST, burst, F(beat) F(number) F(cycle_ms) F(pulses))                           \
    ROW(COSEN_ROW_SENSED, sensed,                                                                  \
        F(beat) F(time_ms) F(interval_ms) F(noisy) F(evidence) F(match_percent) F(width_ms)        \
        F(beat_class) F(oddness) F(p_match) F(p_size) F(matches) F(steady) F(vf_score) F(slower)   \
        F(may_hide_beats) F(confirmed) F(vf_s))                                                    \
    ROW(COSEN_ROW_ALERT, alert, F(time_ms) F(kind) F(active))                                      \
    ROW(COSEN_ROW_LEAD_IN, lead_in, F(duration_ms))                                                \
    ROW(COSEN_ROW_PULSE, pulse, F(time_ms) F(in_burst))                                            \
    ROW(COSEN_ROW_REPORT, report, F(time_ms) F(report) F(evidence) F(vf_score) F(confirmed) F(vf_s))
/* clang-format on */

/* The place of a field among those that a sink is given. */
#define COSEN_FIELD(name, field) (offsetof(cosen_##name##_fields_t, field) / sizeof(int64_t))

/* For each row, cosen_NAME_row_t: filled through `named`, and sent as `fields`. */
#define COSEN_ROW_MEMBER(field) int64_t field;
#define COSEN_ROW_TYPE(kind, name, members)                                                        \
    typedef struct {                                                                               \
        members                                                                                    \
    } cosen_##name##_fields_t;                                                                     \
    typedef union {                                                                                \
        cosen_##name##_fields_t named;                                                             \
        int64_t fields[sizeof(cosen_##name##_fields_t) / sizeof(int64_t)];                         \
    } cosen_##name##_row_t;

COSEN_ROWS(COSEN_ROW_TYPE, COSEN_ROW_MEMBER)

#endif
