/* What the sources of morphology share. Not part of the public interface. */
#ifndef COSEN_MORPHOLOGY_PARTS_H
#define COSEN_MORPHOLOGY_PARTS_H

#include <stdbool.h>
#include <stdint.h>

#include "../math/compile_time.h"
#include "../math/network.h"
#include "cosen/internal/envelope.h"
#include "cosen/labeller.h"
#include "cosen/sense.h"
#include "cosen/shape.h"

#define POINT_MS 16U
/* A complex runs from 104 ms before its middle to 136 ms after, into the ST segment. */
#define COMPLEX_BEFORE_MS 104U
/* The P wave is sought 240-64 ms before the middle of a narrow complex. */
#define P_BEFORE_MS 240U
/* The lead that a beat needs on either side, with room for smoothing and for a shift. */
#define NEEDED_BEFORE_MS 280U
#define NEEDED_AFTER_MS 264U

/* Oddness up to which a complex is plainly the normal one, and up to which it joins a template. */
#define PLAIN_ODDNESS 36U
#define MEMBER_ODDNESS 64U

#define KNOWN_SHARE_Q15 700U     /* three beats: fewer make no template */
#define SETTLED_BEATS 7U         /* clean ones, after which a template can be trusted in noise */
#define TACHYCARDIA_MS 600U      /* 100 bpm */
#define TACHYCARDIA_OCTAVES 2360 /* cosen_log2_q8 of that */
/* A PVC is interpolated if the intervals on either side of it are this much shorter than the sinus
 * cycle, which is 35%. The next sinus beat then seems early, but is on time. */
#define INTERPOLATED_GAIN 160
#define MOST_SLOPES 28U

/* Where a complex belongs. */
typedef struct {
    cosen_outline_t outline;
    uint32_t time_ms;  /* of its middle, where it fits the normal template best */
    uint32_t oddness;  /* from the normal template */
    uint32_t distance; /* from the nearest, on the same scale */
    uint32_t nearest;
} sorting_t;

/* What the bank made of a beat. */
typedef struct {
    uint32_t middle_ms; /* the time at which the complex lines up with the templates */
    bool normal;        /* it is clean, and joined the normal template, which is known */
    bool recurs;        /* it is plainly like one of the templates, which has settled */
} placing_t;

extern const network_t cosen_labeller_network;

/* `count` points, at most COSEN_OUTLINE_POINTS, from `start_ms` on. Each is 0 to 32767. */
void cosen_points_read(const cosen_history_t *history, uint32_t start_ms, uint32_t count,
                       int16_t *levels);

/* `count` slopes about `time_ms`, at most MOST_SLOPES: the change over 16 ms in steps of 2 uV,
 * every 8 ms. The first function says whether the history holds them. */
bool cosen_slopes_are_held(const cosen_history_t *history, uint32_t time_ms, uint32_t count);
void cosen_slopes_read(const cosen_history_t *history, uint32_t time_ms, uint32_t count,
                       int16_t *slopes);

/* The logarithm of a complex's size over that of its steps, which grows with its width. */
int32_t cosen_outline_width(const cosen_outline_t *outline);

/* As oddness, but between the steps of two complexes, which a moving baseline changes less. */
uint32_t cosen_outline_steps_apart(const cosen_outline_t *a, const cosen_outline_t *b);

/* Reads the complex whose middle is at `time_ms`, and finds its nearest template. */
void cosen_bank_sort(const cosen_bank_t *bank, const cosen_history_t *history, uint32_t time_ms,
                     sorting_t *sorting);

/* Puts it in that template or founds one, which becomes bank->last. */
void cosen_bank_join(cosen_bank_t *bank, const cosen_history_t *history, const sorting_t *sorting,
                     const cosen_sensed_t *beat, int32_t timing);

/* Decides afresh which template is the normal one. */
void cosen_bank_elect(cosen_bank_t *bank);

/* Sorts a beat into the bank, and fills in `beat_class`, `oddness`, `p_match` and `p_size`. If
 * `found` is not NULL it is what sensing said of the beat, whose noise flag may then be cleared. */
void cosen_labeller_label(cosen_labeller_t *labeller, const cosen_history_t *history,
                          const cosen_beat_t *found, cosen_sensed_t *beat, placing_t *placing);

/* Compares a complex with the reference template, as cosen_shape_beat describes. True if it is time
 * for a new reference, which the caller then offers to cosen_reference_adopt. */
bool cosen_reference_beat(cosen_shape_t *shape, const cosen_history_t *history,
                          const placing_t *placing, cosen_sensed_t *beat);
void cosen_reference_adopt(cosen_shape_t *shape, const cosen_complex_t *candidate);

/* silence.c: from the lowest to the highest of tick `last` and the `before` ticks before it. */
uint32_t cosen_history_swing_uv(const cosen_history_t *history, uint32_t last, uint32_t before);

/* paced.c: whether a wide pacing spike begins the beat that was sensed at `time_ms`. */
bool cosen_paced_shows(const cosen_history_t *history, uint32_t time_ms);

/* premature.c: relabels a normal beat that is premature. It must see every labelled beat, with the
 * logarithm of its interval, before that becomes labeller->last_interval. */
void cosen_premature_label(cosen_labeller_t *labeller, int32_t interval, cosen_sensed_t *beat);

/* premature.c: whether no P wave recurs and the intervals are irregular. */
bool cosen_is_like_af(const cosen_labeller_t *labeller);

/* flag_review.c: each must see every labelled beat once it has joined the bank, and may clear its
 * noise flag. The first does so where the bank knows the complexes at both ends of the interval.
 * The second does so where the interval is probably right, which is good enough for the AF detector
 * but not for calling a beat premature, so it comes after that. */
void cosen_flag_clear_known(cosen_labeller_t *labeller, const sorting_t *sorting,
                            const cosen_beat_t *found, cosen_sensed_t *beat);
void cosen_flag_clear_likely(cosen_labeller_t *labeller, const sorting_t *sorting,
                             const cosen_beat_t *found, cosen_sensed_t *beat);

/* Fills in `p_match` and `p_size`. Only a beat that `teaches` changes the running mean. */
void cosen_p_wave_measure(cosen_p_wave_t *p_wave, const cosen_history_t *history, uint32_t time_ms,
                          bool teaches, cosen_sensed_t *beat);

#endif
