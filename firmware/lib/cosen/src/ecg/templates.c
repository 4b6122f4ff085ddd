/* The template bank. Each complex joins the nearest of a few running means or founds a new one, as
 * in a Holter analyser's clustering. The template that is common, narrow and not followed by a
 * compensatory pause is elected the normal one. */
#include "../math/compile_time.h"
#include "morphology_parts.h"

#define SHIFT_MS 5U      /* how far sensing may misplace the middle of a complex */
#define NOISE_SIZE 64U   /* 8 uV a point: complexes that differ by less are alike */
#define SAME_ODDNESS 20U /* a complex this near its template has nothing to teach it */
#define EARLIEST_MS 48
#define SHAPE_BEATS 8     /* a template's shape follows this many of its beats */
#define HABIT_BEATS 4     /* and its timing this many */
#define SHARE_SHIFT 7U    /* a share is that of the last 128 beats */
#define ONE_BEAT_Q15 255U /* so that a share stays under 1 */

/* A template that so many beats in a row have joined below 100 bpm is the normal one, however wide
 * it is: that is a bundle branch block or a change of posture. */
#define RHYTHM_BEATS 12U

/* In the election, a template may be 8 times rarer for each octave that it is narrower, and 4 times
 * for each octave that its pauses are shorter. The normal template has half an octave's start. */
#define WIDTH_VOTES 3
#define PAUSE_VOTES 2
#define INCUMBENT_VOTES (OCTAVE / 2)

void cosen_points_read(const cosen_history_t *history, uint32_t start_ms, uint32_t count,
                       int16_t *levels)
{
    /* 1-2-1 smoothing, which takes out mains hum, and interpolation between ticks. A tick stands
     * for its middle, and the smoothing reaches one tick back. */
    const uint32_t from_ms = start_ms - (COSEN_TICK_MS + (COSEN_TICK_MS / 2U));
    const uint32_t late = from_ms % COSEN_TICK_MS;
    uint32_t tick = from_ms / COSEN_TICK_MS;
    uint32_t first = cosen_history_at(history, tick);
    uint32_t second = cosen_history_at(history, tick + 1U);

    LOOP_BOUND(COSEN_OUTLINE_POINTS);
    for (uint32_t i = 0U; i < count; i++) {
        const uint32_t third = cosen_history_at(history, tick + 2U);
        const uint32_t fourth = cosen_history_at(history, tick + 3U);
        const uint32_t sum = ((COSEN_TICK_MS - late) * (first + (2U * second) + third)) +
                             (late * (second + (2U * third) + fourth));
        const uint32_t level = (sum >> 6U) & 0x7FFFU;

        levels[i] = (int16_t)level;
        first = third;
        second = fourth;
        tick += POINT_MS / COSEN_TICK_MS;
    }
}

/* The first of `count` slopes about a middle lies this long before it. */
static uint32_t reach_ms(uint32_t count)
{
    return (count * COSEN_TICK_MS) / 2U;
}

bool cosen_slopes_are_held(const cosen_history_t *history, uint32_t time_ms, uint32_t count)
{
    /* Modulo 2^32. The last beat of a recording can lie beyond the history's end. */
    const uint32_t age_ms = (history->ticks * COSEN_TICK_MS) - time_ms;

    return (age_ms >= (reach_ms(count) + (3U * COSEN_TICK_MS))) &&
           (age_ms < ((COSEN_HISTORY_TICKS / 2U) * COSEN_TICK_MS));
}

void cosen_slopes_read(const cosen_history_t *history, uint32_t time_ms, uint32_t count,
                       int16_t *slopes)
{
    /* The weights 1 2 0 -2 -1 answer most near 20 Hz, and little to mains. Two neighbouring slopes
     * are interpolated, so that it does not matter where in its tick a complex lies. */
    const uint32_t from_ms =
        time_ms - (reach_ms(count) + (2U * COSEN_TICK_MS) + (COSEN_TICK_MS / 2U));
    const int32_t late = (int32_t)(uint8_t)(from_ms % COSEN_TICK_MS);
    const uint32_t tick = from_ms / COSEN_TICK_MS;
    int32_t a = (int32_t)cosen_history_at(history, tick + 1U);
    int32_t b = (int32_t)cosen_history_at(history, tick + 2U);
    int32_t c = (int32_t)cosen_history_at(history, tick + 3U);
    int32_t d = (int32_t)cosen_history_at(history, tick + 4U);
    int32_t before = (d - (int32_t)cosen_history_at(history, tick)) + (2 * (c - a));

    LOOP_BOUND(MOST_SLOPES);
    for (uint32_t i = 0U; i < count; i++) {
        const int32_t e = (int32_t)cosen_history_at(history, tick + i + 5U);
        const int32_t after = (e - a) + (2 * (d - b));
        const int32_t slope = ((8 * before) + (late * (after - before))) / 64;

        slopes[i] = (int16_t)slope;
        before = after;
        a = b;
        b = c;
        c = d;
        d = e;
    }
}

static int16_t read_t_wave(const cosen_history_t *history, uint32_t time_ms)
{
    const uint32_t tick = time_ms / COSEN_TICK_MS;
    int32_t sum = 0;

    for (uint32_t i = 0U; i < 4U; i++) {
        sum += (int32_t)cosen_history_at(history, tick + 21U + (3U * i)) -
               (int32_t)cosen_history_at(history, (tick - 13U) + i);
    }
    return (int16_t)(sum / 8);
}

static void read_outline(const cosen_history_t *history, uint32_t time_ms, cosen_outline_t *outline)
{
    int32_t mean = 0;
    uint32_t size = 0U;

    cosen_points_read(history, time_ms - COMPLEX_BEFORE_MS, COSEN_OUTLINE_POINTS, outline->level);
    for (uint32_t i = 0U; i < COSEN_OUTLINE_POINTS; i++) {
        mean += outline->level[i];
    }
    mean /= (int32_t)COSEN_OUTLINE_POINTS;
    for (uint32_t i = 0U; i < COSEN_OUTLINE_POINTS; i++) {
        const int32_t level = (int32_t)outline->level[i] - mean;

        outline->level[i] = (int16_t)level;
        size += abs_i32(level);
    }
    outline->size = size;
    outline->t_wave = read_t_wave(history, time_ms);
}

/* 0 for equal complexes, about 180 for unrelated ones, and at most 255. */
static uint32_t distance(const cosen_outline_t *a, const cosen_outline_t *b)
{
    uint32_t difference = 0U;

    for (uint32_t i = 0U; i < COSEN_OUTLINE_POINTS; i++) {
        difference += abs_i32((int32_t)a->level[i] - (int32_t)b->level[i]);
    }
    return (256U * difference) / (a->size + b->size + NOISE_SIZE);
}

int32_t cosen_outline_width(const cosen_outline_t *outline)
{
    uint32_t steps = NOISE_SIZE;

    for (uint32_t i = 1U; i < COSEN_OUTLINE_POINTS; i++) {
        steps += abs_i32((int32_t)outline->level[i] - (int32_t)outline->level[i - 1U]);
    }
    return cosen_log2_q8(outline->size + NOISE_SIZE) - cosen_log2_q8(steps);
}

uint32_t cosen_outline_steps_apart(const cosen_outline_t *a, const cosen_outline_t *b)
{
    uint32_t difference = 0U;
    uint32_t steps = NOISE_SIZE;

    for (uint32_t i = 1U; i < COSEN_OUTLINE_POINTS; i++) {
        const int32_t step_a = (int32_t)a->level[i] - (int32_t)a->level[i - 1U];
        const int32_t step_b = (int32_t)b->level[i] - (int32_t)b->level[i - 1U];

        difference += abs_i32(step_a - step_b);
        steps += abs_i32(step_a) + abs_i32(step_b);
    }
    return (256U * difference) / steps;
}

/* The centre of the squared slope within 80 ms of `time_ms`. Sensing can put the middle of a wide
 * complex on either of its flanks, and this is steadier. */
static uint32_t centre_near(const cosen_history_t *history, uint32_t time_ms)
{
    const uint32_t reach = 10U;
    const uint32_t first = (time_ms / COSEN_TICK_MS) - reach;
    int32_t before = (int32_t)cosen_history_at(history, first - 1U);
    int32_t here = (int32_t)cosen_history_at(history, first);
    uint32_t energy = 1U;
    uint32_t moment = reach;

    for (uint32_t i = 0U; i <= (2U * reach); i++) {
        const int32_t after = (int32_t)cosen_history_at(history, first + i + 1U);
        /* Over 16 ms, which leaves little hum. In steps of 4 uV, up to 4 mV. */
        const uint32_t rise = abs_i32(after - before) / 4U;
        const uint32_t slope = (rise < 1000U) ? rise : 1000U;
        const uint32_t square = slope * slope;

        energy += square;
        moment += square * i;
        before = here;
        here = after;
    }
    return (first * COSEN_TICK_MS) + (COSEN_TICK_MS / 2U) + ((moment * COSEN_TICK_MS) / energy);
}

static void try_at(const cosen_outline_t *normal, const cosen_history_t *history, uint32_t time_ms,
                   sorting_t *sorting)
{
    cosen_outline_t outline;
    uint32_t oddness;

    read_outline(history, time_ms, &outline);
    oddness = distance(&outline, normal);
    if (oddness < sorting->oddness) {
        sorting->outline = outline;
        sorting->time_ms = time_ms;
        sorting->oddness = oddness;
        sorting->distance = oddness;
    }
}

void cosen_bank_sort(const cosen_bank_t *bank, const cosen_history_t *history, uint32_t time_ms,
                     sorting_t *sorting)
{
    const cosen_outline_t *normal = &bank->templates[bank->normal].outline;
    const uint32_t latest_ms = (history->ticks * COSEN_TICK_MS) - NEEDED_AFTER_MS;
    uint32_t centre_ms = centre_near(history, time_ms);

    if (((centre_ms - time_ms) + 12U) > 24U) {
        centre_ms = centre_near(history, centre_ms);
    }
    /* A fast beat is reported so soon that a later centre would need ticks that are yet to come. */
    if ((centre_ms - latest_ms) < 0x80000000U) {
        centre_ms = latest_ms;
    }
    sorting->time_ms = centre_ms;
    read_outline(history, centre_ms, &sorting->outline);
    sorting->oddness = distance(&sorting->outline, normal);
    sorting->distance = sorting->oddness;
    sorting->nearest = bank->normal;
    if (sorting->oddness > PLAIN_ODDNESS) {
        try_at(normal, history, centre_ms - SHIFT_MS, sorting);
        try_at(normal, history, centre_ms + SHIFT_MS, sorting);
    }
    if (sorting->oddness > PLAIN_ODDNESS) {
        for (uint32_t k = 0U; k < COSEN_TEMPLATES; k++) {
            if ((k != bank->normal) && (bank->templates[k].share_q15 != 0U)) {
                const uint32_t difference =
                    distance(&sorting->outline, &bank->templates[k].outline);

                if (difference < sorting->distance) {
                    sorting->distance = difference;
                    sorting->nearest = k;
                }
            }
        }
    }
}

/* The template that makes room for a new one. The first beat of all founds the normal template. */
static uint32_t rarest(const cosen_bank_t *bank)
{
    uint32_t found = bank->normal;
    uint32_t least_q15 = (bank->templates[found].share_q15 == 0U) ? 0U : UINT32_MAX;

    for (uint32_t k = 0U; k < COSEN_TEMPLATES; k++) {
        if ((k != bank->normal) && (bank->templates[k].share_q15 < least_q15)) {
            least_q15 = bank->templates[k].share_q15;
            found = k;
        }
    }
    return found;
}

/* A wide complex would reach into the P wave's window, and recur there even in AF. Its squared
 * slope has a variance of over 500 ms^2 about its middle, and it begins 1 ms sooner for each 24
 * more. */
static uint16_t early_ms(const cosen_outline_t *outline)
{
    const uint32_t middle = 7U;
    uint32_t energy = 1U;
    uint32_t moment = 0U;
    uint32_t variance; /* in units of 8 ms^2 */

    for (uint32_t i = 2U; i <= 12U; i++) {
        const uint32_t rise = abs_i32((int32_t)outline->level[i] - outline->level[i - 1U]) / 2U;
        const uint32_t slope = (rise < 1000U) ? rise : 1000U;
        const uint32_t far = (i > middle) ? (i - middle) : (middle - i);

        energy += slope * slope;
        moment += slope * slope * far * far;
    }
    variance = ((32U * moment) / energy) & 0xFFFFU;
    return (uint16_t)clamp(((int32_t)variance - 62) / 3, 0, EARLIEST_MS);
}

static void measure_outline(cosen_template_t *entry)
{
    entry->width = (int16_t)cosen_outline_width(&entry->outline);
    entry->early_ms = early_ms(&entry->outline);
}

static void follow_outline(cosen_template_t *entry, const cosen_outline_t *outline)
{
    uint32_t size = 0U;

    for (uint32_t i = 0U; i < COSEN_OUTLINE_POINTS; i++) {
        const int32_t level =
            moved_towards(entry->outline.level[i], outline->level[i], SHAPE_BEATS);

        entry->outline.level[i] = (int16_t)level;
        size += abs_i32(level);
    }
    entry->outline.size = size;
    measure_outline(entry);
}

/* A young template is the plain mean of its beats. */
static void follow_slopes(cosen_template_t *entry, const cosen_history_t *history, uint32_t time_ms)
{
    int16_t slopes[COSEN_TEMPLATE_SLOPES];
    const int32_t beats = (int32_t)entry->clean_beats + 1;

    cosen_slopes_read(history, time_ms, COSEN_TEMPLATE_SLOPES, slopes);
    for (uint32_t i = 0U; i < COSEN_TEMPLATE_SLOPES; i++) {
        entry->slope[i] = (int16_t)moved_towards(entry->slope[i], slopes[i], beats);
    }
}

void cosen_bank_join(cosen_bank_t *bank, const cosen_history_t *history, const sorting_t *sorting,
                     const cosen_sensed_t *beat, int32_t timing)
{
    const bool founds =
        (sorting->distance > MEMBER_ODDNESS) || (bank->templates[sorting->nearest].share_q15 == 0U);
    const bool differs = sorting->distance > SAME_ODDNESS;
    const uint32_t index = founds ? rarest(bank) : sorting->nearest;
    cosen_template_t *entry = &bank->templates[index];

    if (founds) {
        entry->outline = sorting->outline;
        measure_outline(entry);
        entry->share_q15 = 0U;
        entry->clean_beats = 0U;
        entry->timing = (int16_t)timing;
        entry->pause = 0;
    } else {
        if (differs) {
            follow_outline(entry, &sorting->outline);
        }
        entry->outline.t_wave =
            (int16_t)moved_towards(entry->outline.t_wave, sorting->outline.t_wave, SHAPE_BEATS);
        entry->timing = (int16_t)moved_towards(entry->timing, timing, HABIT_BEATS);
    }
    if (founds || (!beat->noisy && (differs || (entry->clean_beats < SETTLED_BEATS)))) {
        follow_slopes(entry, history, sorting->time_ms);
        if (!beat->noisy && (entry->clean_beats < SETTLED_BEATS)) {
            entry->clean_beats++;
        }
    }
    for (uint32_t k = 0U; k < COSEN_TEMPLATES; k++) {
        const uint32_t share_q15 = bank->templates[k].share_q15;
        const uint32_t gained_q15 = (k == index) ? ONE_BEAT_Q15 : 0U;

        bank->templates[k].share_q15 =
            (uint16_t)((share_q15 - (share_q15 >> SHARE_SHIFT)) + gained_q15);
    }
    const bool goes_on = !founds && (index == bank->last) && (beat->interval_ms >= TACHYCARDIA_MS);

    bank->streak = goes_on ? (uint8_t)min_u32(bank->streak + 1U, RHYTHM_BEATS) : 0U;
    bank->last = (uint8_t)index;
}

static int32_t votes(const cosen_template_t *entry)
{
    return cosen_log2_q8(entry->share_q15) - (WIDTH_VOTES * (int32_t)entry->width) -
           (PAUSE_VOTES * (int32_t)entry->pause);
}

void cosen_bank_elect(cosen_bank_t *bank)
{
    const cosen_template_t *last = &bank->templates[bank->last];

    /* Only the template that has just gained a beat can challenge, from its second beat on. */
    if ((bank->last != bank->normal) && (last->share_q15 > ONE_BEAT_Q15) &&
        ((bank->streak == RHYTHM_BEATS) ||
         (votes(last) > (votes(&bank->templates[bank->normal]) + INCUMBENT_VOTES)))) {
        bank->normal = bank->last;
    }
}
