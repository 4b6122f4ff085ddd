#include "cosen/trend.h"

#include "cosen/logarithm.h"

#include "../math/compile_time.h"

#define NEARLY_A_WINDOW_MS 540000U
#define MILLI_Q56 72057594037928LL
#define LN_2048_Q44 0x79FE707A603FULL

const cosen_trend_config_t cosen_trend_defaults = {400U, 2U};

/* The values that match one interval: low <= x <= low + width. A gap's 0 is never among them. */
typedef struct {
    uint32_t low_ms;
    uint32_t width_ms;
} band_t;

static band_t band_around(uint32_t centre_ms, uint32_t r_ms)
{
    const uint32_t low_ms = (centre_ms > r_ms) ? (centre_ms - r_ms) : 1U;
    const band_t band = {low_ms, (centre_ms + r_ms) - low_ms};

    return band;
}

static void product_init(cosen_trend_product_t *product)
{
    product->mantissa = 1U;
    product->exponent = 0U;
    product->templates = 0U;
}

/* One logarithm of a product replaces one for each template. A step loses at most 2^-41. */
static void multiply(cosen_trend_product_t *product, uint32_t matches)
{
    product->mantissa *= matches; /* below 2^52 x 2^11 */
    if ((product->mantissa >> 52U) != 0U) {
        product->mantissa >>= 11U;
        product->exponent++;
    }
    product->templates++;
}

/* -phi in Q44: ln(templates) less the mean logarithm of the counts, plus 1 to keep it positive. */
static uint64_t minus_phi_q44(const cosen_trend_product_t *product)
{
    const uint32_t templates = (product->templates > 0U) ? product->templates : 1U;
    const uint64_t sum_q44 =
        ((uint64_t)cosen_ln_q56(product->mantissa, 1U) >> 12U) + (product->exponent * LN_2048_Q44);

    return ((1ULL << 44U) + ((uint64_t)cosen_ln_q56(templates, 1U) >> 12U)) - (sum_q44 / templates);
}

/* Compares the template at `row` with all of the closed window, which has `slots` before its 0. */
static void count_row(cosen_trend_t *trend, uint32_t row, uint32_t slots)
{
    const uint16_t *x_ms = trend->slot_ms;
    const band_t first = band_around(x_ms[row], trend->pending.r_ms);
    const band_t second = band_around(x_ms[row + 1U], trend->pending.r_ms);
    const band_t third = band_around(x_ms[row + 2U], trend->pending.r_ms);
    uint32_t shorter = 0U;
    uint32_t ended = 0U; /* of the shorter matches, those with no next interval */
    uint32_t longer = 0U;

    LOOP_BOUND(COSEN_TREND_CAPACITY);
    for (uint32_t j = 0U; (j + 1U) < slots; j++) {
        if (((x_ms[j] - first.low_ms) <= first.width_ms) &&
            ((x_ms[j + 1U] - second.low_ms) <= second.width_ms)) {
            shorter++;
            if ((x_ms[j + 2U] - third.low_ms) <= third.width_ms) {
                longer++;
            } else if (x_ms[j + 2U] == 0U) {
                ended++;
            } else {
                /* The match stops here. */
            }
        }
    }
    multiply(&trend->shorter, shorter);
    if (x_ms[row + 2U] != 0U) {
        multiply(&trend->longer, longer);
        /* Without the self-match. Each pair is met twice. */
        trend->pending.b += (shorter - ended) - 1U;
        trend->pending.a += longer - 1U;
    }
}

/* Follows the descent of SampEn, comparing the ratios b / a themselves. */
static bool is_falling(cosen_trend_t *trend, const cosen_trend_result_t *now)
{
    const bool fell = (trend->last_a > 0U) && (now->index == (trend->last_index + 1U)) &&
                      (((uint64_t)now->b * trend->last_a) < ((uint64_t)trend->last_b * now->a));
    bool falling = false;

    if (!fell) {
        trend->falls = 0U;
        trend->peak_a = now->a;
        trend->peak_b = now->b;
    } else {
        if (trend->falls < UINT8_MAX) {
            trend->falls++;
        }
        if (trend->falls >= trend->config->falls) {
            const int64_t fall_q56 =
                cosen_ln_q56((uint64_t)trend->peak_b * now->a, (uint64_t)trend->peak_a * now->b);

            falling = fall_q56 >= ((int64_t)trend->config->fall_milli * MILLI_Q56);
        }
    }
    trend->last_index = now->index;
    trend->last_a = now->a;
    trend->last_b = now->b;
    return falling;
}

/* Gives the closed window's result, if it has one, and its slots to the open window. */
static bool conclude(cosen_trend_t *trend, cosen_trend_result_t *result)
{
    const uint32_t from = (uint32_t)trend->closed_slots + 1U;
    const bool defined = trend->pending.a > 0U;

    LOOP_BOUND(COSEN_TREND_CAPACITY);
    for (uint32_t i = 0U; (i < trend->filled) && ((from + i) < COSEN_TREND_SLOTS); i++) {
        trend->slot_ms[i] = trend->slot_ms[from + i];
    }
    trend->closed_slots = 0U;
    if (defined) {
        /* A bias of 16 keeps ApEn positive, and half a unit of Q12 makes the shift round. */
        const uint64_t biased_q44 =
            ((1ULL << 48U) + (1ULL << 31U) + minus_phi_q44(&trend->longer)) -
            minus_phi_q44(&trend->shorter);
        const uint32_t biased_q12 = (uint32_t)(biased_q44 >> 32U) & 0x1FFFFU;

        *result = trend->pending;
        result->a /= 2U;
        result->b /= 2U;
        result->apen_q12 = (int32_t)biased_q12 - 0x10000;
        result->sampen_q12 = cosen_ln_q12(result->b, result->a);
        result->falling = is_falling(trend, result);
    }
    return defined;
}

/* Counts the closed window's next COSEN_TREND_ROWS templates. */
static void count_rows(cosen_trend_t *trend)
{
    const uint32_t slots = trend->closed_slots;
    const uint32_t stop = (uint32_t)trend->next_row + COSEN_TREND_ROWS;

    if (slots <= COSEN_TREND_CAPACITY) {
        LOOP_BOUND(COSEN_TREND_ROWS);
        for (uint32_t row = trend->next_row; (row < stop) && ((row + 1U) < slots); row++) {
            if ((trend->slot_ms[row] != 0U) && (trend->slot_ms[row + 1U] != 0U)) {
                count_row(trend, row, slots);
            }
        }
    }
    trend->next_row = (uint16_t)stop;
}

/* One beat's share of the counting. Returns true with a result. */
static bool work(cosen_trend_t *trend, cosen_trend_result_t *result)
{
    bool done = false;

    if (trend->closed_slots > 0U) {
        count_rows(trend);
        if (trend->next_row >= trend->closed_slots) {
            done = conclude(trend, result);
        }
    }
    return done;
}

/* 0.2 SD rounded down: the largest r with (5 r n)^2 <= n sum(x^2) - sum(x)^2. */
static uint16_t tolerance_ms(const cosen_trend_t *trend)
{
    const uint64_t spread =
        (trend->squares_ms2 * trend->usable) - ((uint64_t)trend->sum_ms * trend->sum_ms);
    uint32_t r_ms = 0U;

    for (uint32_t bit = 0x1000U; bit > 0U; bit >>= 1U) { /* SD < 2^15, so r < 2^13 */
        const uint32_t root = 5U * (r_ms + bit) * trend->usable;

        if (((uint64_t)root * root) <= spread) {
            r_ms += bit;
        }
    }
    return (uint16_t)r_ms;
}

static void open_window(cosen_trend_t *trend)
{
    trend->squares_ms2 = 0U;
    trend->sum_ms = 0U;
    trend->filled = 0U;
    trend->usable = 0U;
}

/* A window with LEAST intervals has had the beats to count its predecessor, so it lies at slot 0.
 */
static void close_window(cosen_trend_t *trend)
{
    if ((trend->usable >= COSEN_TREND_LEAST) && (trend->filled <= COSEN_TREND_CAPACITY)) {
        trend->slot_ms[trend->filled] = 0U;
        trend->closed_slots = trend->filled;
        trend->next_row = 0U;
        product_init(&trend->shorter);
        product_init(&trend->longer);
        trend->pending.index = trend->index;
        trend->pending.a = 0U;
        trend->pending.b = 0U;
        trend->pending.intervals = trend->usable;
        trend->pending.r_ms = tolerance_ms(trend);
    }
    open_window(trend);
}

static void store(cosen_trend_t *trend, uint32_t value_ms)
{
    const uint32_t first = (trend->closed_slots > 0U) ? ((uint32_t)trend->closed_slots + 1U) : 0U;
    const uint32_t slot = first + trend->filled;

    if ((trend->filled < COSEN_TREND_CAPACITY) && (slot < COSEN_TREND_SLOTS)) {
        const uint32_t square_ms2 = value_ms * value_ms;

        trend->slot_ms[slot] = (uint16_t)value_ms;
        trend->filled++;
        trend->sum_ms += value_ms;
        trend->squares_ms2 += square_ms2;
        if (value_ms > 0U) {
            trend->usable++;
        }
    }
}

void cosen_trend_init(cosen_trend_t *trend, const cosen_trend_config_t *config)
{
    const cosen_trend_result_t none = {0U, 0U, 0U, 0, 0, 0U, 0U, false};

    for (uint32_t i = 0U; i < COSEN_TREND_SLOTS; i++) {
        trend->slot_ms[i] = 0U;
    }
    open_window(trend);
    product_init(&trend->shorter);
    product_init(&trend->longer);
    trend->index = 0U;
    trend->elapsed_ms = 0U;
    trend->closed_slots = 0U;
    trend->next_row = 0U;
    trend->pending = none;
    trend->last_index = 0U;
    trend->last_a = 0U;
    trend->last_b = 0U;
    trend->peak_a = 0U;
    trend->peak_b = 0U;
    trend->falls = 0U;
    trend->config = config;
}

bool cosen_trend_beat(cosen_trend_t *trend, uint32_t interval_ms, bool usable,
                      cosen_trend_result_t *result)
{
    const bool done = work(trend, result);
    const uint32_t left_ms = COSEN_TREND_WINDOW_MS - trend->elapsed_ms;

    store(trend, (usable && (interval_ms <= UINT16_MAX)) ? interval_ms : 0U);
    if (interval_ms < left_ms) {
        trend->elapsed_ms += interval_ms;
    } else {
        close_window(trend);
        trend->index += 1U + ((interval_ms - left_ms) / COSEN_TREND_WINDOW_MS);
        trend->elapsed_ms = (interval_ms - left_ms) % COSEN_TREND_WINDOW_MS;
    }
    return done;
}

bool cosen_trend_wind_down(cosen_trend_t *trend)
{
    /* While a window is being counted, the open one has too few intervals for a result. */
    if ((trend->closed_slots == 0U) && (trend->elapsed_ms >= NEARLY_A_WINDOW_MS)) {
        close_window(trend);
    }
    const bool more = ((uint32_t)trend->next_row + COSEN_TREND_ROWS) < trend->closed_slots;

    if (more) {
        count_rows(trend);
    }
    return more;
}

bool cosen_trend_finish(cosen_trend_t *trend, cosen_trend_result_t *result)
{
    LOOP_BOUND(COSEN_TREND_LEAST);
    while (cosen_trend_wind_down(trend)) {
    }
    return work(trend, result);
}
