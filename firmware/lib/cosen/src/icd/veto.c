#include "cosen/veto.h"

#include "../math/compile_time.h"
#include "cosen/comparators.h"
#include "cosen/internal/thresholds.h"
#include "cosen/rate.h"

/* Fast means 133 bpm or more. The tests for VT start early in a tachycardia and the veto late, so
 * that they have had their turn before anything is withheld. Both stop together, or AF that eases
 * would be shocked for easing. */
#define FAST_MS 450U
#define FAST_SPAN 24U
#define WATCHED_FROM 8U
#define ESTABLISHED_FROM 18U

/* The onset test compares the newest 12 intervals with those that are 16 beats old or more, which
 * an onset has not reached yet. Each is cut short, so that a missed beat cannot pass for slowing.
 */
#define RECENT_SPAN 12U
#define BASELINE_AGE 16U
#define RECENT_LIMIT_MS 600U
#define BASELINE_LIMIT_MS 1200U

/* Mean grades of COSEn, in thousandths. Fast AF lies near 3, VT and sinus rhythm near 0. */
#define GRADE_MILLI 1000U
#define AF_LIKE_MILLI 3000U
#define FIRST_PRIOR_MILLI 2250U

/* The latch opens an eighth above where it closes. */
#define HYSTERESIS_PERMILLE 125U
/* Longer than one long interval can lift the recent mean. */
#define CALM_BEATS 16U

/* No veto until the slower running mean has had one time constant. */
#define LEARNING_BEATS 64U
#define SLOW_STRIDE 4U

/* AF that starts fast would stay latched for hours. By this many AF-like beats without a veto,
 * a VT in the zone has been treated several times over, so learning may resume. */
#define DOUBT_BEATS 256U

/* VF with waves missed is as irregular as AF, and seems no faster. Two things give it away. The
 * waves that are sensed in a row are closer than the AV node conducts; they grow rarer as VF gets
 * finer, so a burst of them is remembered for about a minute. And sensing drops out for longer than
 * fast AF ever pauses. */
#define VF_WAVE_MS 265U
#define VF_WAVES 4U
#define WARY_BEATS 200U
#define DROPOUT_OVER_MS 900U
#define DROPOUTS 2U

STATIC_ASSERT(the_ring_holds_what_the_veto_reads,
              (FAST_SPAN <= COSEN_RING_CAPACITY) && (BASELINE_AGE < COSEN_RING_CAPACITY));
STATIC_ASSERT(recent_mean_q4_is_exact,
              (RECENT_SPAN == 12U) && ((RECENT_SPAN * RECENT_LIMIT_MS) < 8192U));

static void forget_window(cosen_veto_t *veto)
{
    veto->estimate.r_half_ms = 0U;
    veto->estimate.sum_ms = 0U;
    veto->estimate.a = 0U;
    veto->estimate.b = 0U;
    veto->estimate.length = 0U;
    veto->estimate.is_af = false;
    veto->stability_ms = 0U;
    veto->scatter_ms = 0U;
    veto->recent_q4 = 0U;
}

void cosen_veto_init(cosen_veto_t *veto)
{
    forget_window(veto);
    veto->baseline_q4 = 0U;
    /* Only evidence closes the latch, but little is needed against an AF that was never seen. */
    veto->entropy_milli = AF_LIKE_MILLI;
    veto->prior_q3 = 8U * FIRST_PRIOR_MILLI;
    veto->grade = AF_LIKE_MILLI / GRADE_MILLI;
    veto->doubt = 0U;
    veto->seen = 0U;
    veto->calm = 0U;
    veto->latch = (uint8_t)COSEN_REASON_AF;
    veto->established = 0U;
    veto->wary = 0U;
    veto->fast_bits = 0U;
}

/* Rounding down lets each running mean pass its largest input by less than its time constant. */
static bool makes_sense(const cosen_veto_t *veto, const cosen_ring_t *ring)
{
    return (veto->baseline_q4 < (16U * (BASELINE_LIMIT_MS + 1U))) &&
           (veto->entropy_milli < ((COSEN_TOP_GRADE * GRADE_MILLI) + 8U)) &&
           (veto->prior_q3 < ((8U * COSEN_TOP_GRADE * GRADE_MILLI) + 64U)) &&
           (veto->doubt <= DOUBT_BEATS) && (veto->grade <= COSEN_TOP_GRADE) &&
           (veto->seen < (LEARNING_BEATS + SLOW_STRIDE)) && (veto->calm < CALM_BEATS) &&
           (veto->established <= 1U) && (veto->latch <= (uint8_t)COSEN_REASON_SUDDEN) &&
           (ring->run <= ring->count) && (ring->count <= COSEN_RING_CAPACITY) &&
           (ring->next < COSEN_RING_CAPACITY);
}

static bool estimate(cosen_veto_t *veto, const cosen_ring_t *ring)
{
    uint16_t window_ms[COSEN_VETO_WINDOW];
    const bool usable = cosen_ring_window(ring, COSEN_VETO_WINDOW, window_ms);

    if (usable) {
        cosen_estimate(&cosen_icd9, window_ms, &veto->estimate);
    }
    return usable;
}

/* How many of 0.075, 0.15, 0.3 and 0.6 e^COSEn reaches. With 9 intervals both sides stay below
 * 2^29. */
static uint8_t grade_of(const cosen_estimate_t *of)
{
    const uint32_t scaled = 120U * (uint32_t)of->b * of->r_half_ms; /* 120 = 9 / 0.075 */
    const uint32_t unit = of->a * of->sum_ms;
    uint32_t grade = 0U;

    for (uint32_t i = 0U; i < COSEN_TOP_GRADE; i++) {
        grade += (scaled >= (unit << i)) ? 1U : 0U;
    }
    return (uint8_t)grade;
}

/* 16 sum / 12, rounded down, for a core with no divider. It is exact for sums below 8192. */
static uint16_t recent_mean_q4(uint32_t sum_ms)
{
    return (uint16_t)((sum_ms * 21846U) >> 14U);
}

static void measure_recent(cosen_veto_t *veto, const cosen_ring_t *ring)
{
    uint16_t window_ms[RECENT_SPAN + 2U];
    uint32_t scatter_ms = 0U;
    uint32_t sum_ms = 0U;

    (void)cosen_ring_window(ring, RECENT_SPAN + 2U, window_ms);
    for (uint32_t i = 0U; i < RECENT_SPAN; i++) {
        const uint32_t older_ms = window_ms[i];
        const uint32_t newer_ms = window_ms[i + 2U];
        const uint32_t step_ms =
            (newer_ms > older_ms) ? (newer_ms - older_ms) : (older_ms - newer_ms);

        scatter_ms += (step_ms < COSEN_SCATTER_LIMIT_MS) ? step_ms : COSEN_SCATTER_LIMIT_MS;
        sum_ms += (newer_ms < RECENT_LIMIT_MS) ? newer_ms : RECENT_LIMIT_MS;
    }
    veto->scatter_ms = (uint16_t)(recent_mean_q4(scatter_ms) / 16U);
    veto->recent_q4 = recent_mean_q4(sum_ms);
}

/* Whether the recent mean is at least `permille` of the baseline, less what is excused. */
static bool reaches(const cosen_veto_t *veto, uint32_t permille)
{
    const uint32_t excused = ((uint32_t)veto->entropy_milli / 16U) +
                             (COSEN_SCATTER_PERMILLE * (uint32_t)veto->scatter_ms);

    return ((1000U * (uint32_t)veto->recent_q4) + (excused * veto->baseline_q4)) >=
           (permille * veto->baseline_q4);
}

/* The first sign of a ventricular rhythm, or COSEN_REASON_AF if there is none. */
static cosen_reason_t sign_of_vt(const cosen_veto_t *veto, bool above_ceiling, uint32_t permille)
{
    cosen_reason_t sign;

    if (above_ceiling) {
        sign = COSEN_REASON_CEILING;
    } else if (veto->prior_q3 < (8U * COSEN_AF_BEFORE_FROM_MILLI)) {
        sign = COSEN_REASON_NO_AF_BEFORE;
    } else if (veto->entropy_milli < COSEN_REGULAR_BELOW_MILLI) {
        sign = COSEN_REASON_REGULAR;
    } else if (!reaches(veto, permille)) {
        sign = COSEN_REASON_SUDDEN;
    } else {
        sign = COSEN_REASON_AF;
    }
    return sign;
}

static bool is_latched(const cosen_veto_t *veto)
{
    return veto->latch != (uint8_t)COSEN_REASON_AF;
}

/* One sign closes the latch. It opens after a run of beats that pass with room to spare. */
static void move_latch(cosen_veto_t *veto, bool above_ceiling, uint32_t permille)
{
    const cosen_reason_t sign = sign_of_vt(veto, above_ceiling, permille);

    if (!is_latched(veto)) {
        veto->latch = (uint8_t)sign;
        veto->calm = 0U;
    } else if ((sign != COSEN_REASON_AF) || !reaches(veto, permille + HYSTERESIS_PERMILLE)) {
        veto->calm = 0U;
    } else if (veto->calm < (CALM_BEATS - 1U)) {
        veto->calm++;
    } else {
        veto->latch = (uint8_t)COSEN_REASON_AF;
    }
}

/* The rhythm before is frozen while the latch is closed, or a VT would become its own context. */
static void learn(cosen_veto_t *veto, const cosen_ring_t *ring)
{
    if (!is_latched(veto)) {
        veto->doubt = 0U;
    } else if ((veto->doubt < DOUBT_BEATS) && (veto->entropy_milli >= AF_LIKE_MILLI)) {
        veto->doubt++;
    } else if ((veto->doubt < DOUBT_BEATS) && (veto->doubt > 0U)) {
        veto->doubt--;
    } else {
        /* It stays at either end. */
    }
    if (!is_latched(veto) || (veto->doubt == DOUBT_BEATS)) {
        const uint32_t left_ms = cosen_ring_back(ring, BASELINE_AGE);
        const uint32_t baseline = veto->baseline_q4;
        const uint32_t prior = veto->prior_q3;

        veto->baseline_q4 =
            (uint16_t)((baseline - (baseline / 16U)) +
                       ((left_ms < BASELINE_LIMIT_MS) ? left_ms : BASELINE_LIMIT_MS));
        veto->prior_q3 = (uint16_t)((prior - (prior / 64U)) + ((GRADE_MILLI / 8U) * veto->grade));
    }
}

static void watch_for_vf_waves(cosen_veto_t *veto, const cosen_ring_t *ring)
{
    if ((cosen_ring_newest(ring) <= VF_WAVE_MS) &&
        (cosen_rate_count(ring, FAST_SPAN, VF_WAVE_MS) >= VF_WAVES)) {
        veto->wary = WARY_BEATS;
    } else if (veto->wary != 0U) {
        veto->wary--;
    } else {
        /* There has been no burst of late. */
    }
}

static bool may_be_undersensed(const cosen_veto_t *veto, const cosen_ring_t *ring)
{
    return (veto->wary != 0U) ||
           (cosen_rate_count(ring, FAST_SPAN, DROPOUT_OVER_MS) <= (FAST_SPAN - DROPOUTS));
}

/* Adds up the bits in pairs, then in nibbles, then in bytes. */
static uint32_t bits_set(uint32_t bits)
{
    const uint32_t pairs = bits - ((bits >> 1U) & 0x55555555U);
    const uint32_t nibbles = (pairs & 0x33333333U) + ((pairs >> 2U) & 0x33333333U);

    return (((nibbles + (nibbles >> 4U)) & 0x0F0F0F0FU) * 0x01010101U) >> 24U;
}

/* How many of the newest FAST_SPAN intervals are fast. Every beat asks, so a bit is kept for each;
 * until all of those have been seen, the ring is asked. */
static uint32_t count_fast(cosen_veto_t *veto, const cosen_ring_t *ring)
{
    const uint32_t newest = (cosen_ring_newest(ring) <= FAST_MS) ? 1U : 0U;

    veto->fast_bits = ((veto->fast_bits << 1U) | newest) & (((uint32_t)1U << FAST_SPAN) - 1U);
    return (veto->seen < FAST_SPAN) ? cosen_rate_count(ring, FAST_SPAN, FAST_MS)
                                    : bits_set(veto->fast_bits);
}

static cosen_reason_t judge_context(cosen_veto_t *veto, const cosen_ring_t *ring,
                                    bool above_ceiling, uint32_t onset_permille)
{
    const uint32_t fast = count_fast(veto, ring);
    const bool watched = fast >= WATCHED_FROM;
    const uint32_t seen = veto->seen;
    const uint32_t entropy = veto->entropy_milli;
    cosen_reason_t reason;

    veto->seen =
        (uint8_t)((seen < ((LEARNING_BEATS + SLOW_STRIDE) - 1U)) ? (seen + 1U) : LEARNING_BEATS);
    if (!watched || (fast >= ESTABLISHED_FROM)) {
        veto->established = watched ? 1U : 0U;
    }
    if ((seen >= COSEN_VETO_WINDOW) && (ring->run < COSEN_VETO_WINDOW)) {
        veto->grade = 0U; /* noise and gaps are no evidence of AF */
    } else if (watched || ((seen % SLOW_STRIDE) == 0U) || (cosen_ring_newest(ring) <= FAST_MS)) {
        if (estimate(veto, ring)) {
            veto->grade = grade_of(&veto->estimate);
        }
    } else {
        /* The last grade stands in. */
    }
    veto->entropy_milli =
        (uint16_t)((entropy - (entropy / 8U)) + ((GRADE_MILLI / 8U) * veto->grade));

    if (seen < BASELINE_AGE) {
        veto->baseline_q4 = (uint16_t)cosen_rate_sum_ms(ring, BASELINE_AGE, BASELINE_LIMIT_MS);
    } else {
        if (watched) {
            measure_recent(veto, ring);
            move_latch(veto, above_ceiling, onset_permille);
        } else {
            veto->latch = (uint8_t)COSEN_REASON_AF;
        }
        learn(veto, ring);
    }
    watch_for_vf_waves(veto, ring);

    if (is_latched(veto)) {
        reason = (cosen_reason_t)veto->latch;
    } else if ((seen < LEARNING_BEATS) || (ring->run < COSEN_VETO_WINDOW)) {
        reason = COSEN_REASON_HISTORY;
    } else if (veto->established == 0U) {
        reason = COSEN_REASON_UNESTABLISHED;
    } else if (may_be_undersensed(veto, ring)) {
        reason = COSEN_REASON_UNDERSENSED;
    } else {
        reason = COSEN_REASON_AF;
    }
    return reason;
}

cosen_reason_t cosen_veto_judge(cosen_veto_t *veto, const cosen_ring_t *ring, uint8_t rule,
                                bool above_ceiling, uint8_t onset_percent)
{
    cosen_reason_t reason = COSEN_REASON_HISTORY;

    forget_window(veto);
    if ((rule >= (uint8_t)COSEN_RULE_COUNT) || !makes_sense(veto, ring)) {
        cosen_veto_init(veto);
        reason = COSEN_REASON_FAULT;
    } else if (rule == (uint8_t)COSEN_RULE_CONTEXT) {
        reason = judge_context(veto, ring, above_ceiling, 10U * (uint32_t)onset_percent);
    } else if (rule == (uint8_t)COSEN_RULE_PAPER) {
        if (estimate(veto, ring)) {
            reason = veto->estimate.is_af ? COSEN_REASON_AF : COSEN_REASON_REGULAR;
        }
    } else {
        uint16_t window_ms[COSEN_VETO_WINDOW];

        if (cosen_ring_window(ring, COSEN_VETO_WINDOW, window_ms)) {
            veto->stability_ms = cosen_stability_ms(window_ms, COSEN_VETO_WINDOW);
            reason = (veto->stability_ms > COSEN_STABILITY_LIMIT_MS) ? COSEN_REASON_AF
                                                                     : COSEN_REASON_REGULAR;
        }
    }
    return reason;
}
