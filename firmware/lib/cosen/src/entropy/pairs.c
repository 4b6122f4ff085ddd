/* Each loop here fits the eight registers that a Cortex-M0 computes with. The comments that
 * start with @ tell Frama-C to follow a loop step by step. */
#include "pairs.h"

#include "../math/compile_time.h"

#define EACH_HALF 0x00010001U
#define MATCH_BIT 13U

STATIC_ASSERT(distances_lie_below_the_match_bit, (FAR_MS + 1U) == ((uint32_t)1U << MATCH_BIT));
STATIC_ASSERT(no_pair_is_far_in_each_half, NO_PAIR == (FAR_MS * EACH_HALF));
STATIC_ASSERT(least_t_keeps_every_match, TABLE_MATCHES == 5U);

typedef struct {
    uint32_t first;
    uint32_t second;
    uint32_t third;
    uint32_t fourth;
    uint32_t fifth;
} least_t;

uint32_t cosen_pairs_fill(uint32_t *pairs, const uint16_t *x, uint32_t length)
{
    const uint32_t count = ((length - 1U) * (length - 2U)) / 2U;
    const uint16_t *last = &x[length - 1U];
    uint32_t *pair = pairs;

    pairs[count] = NO_PAIR;
    pairs[count + 1U] = NO_PAIR;
    pairs[count + 2U] = NO_PAIR;
    /* Along one lag, each pair's second distance is the next pair's first. */
    /*@ loop unroll 12; */
    for (const uint16_t *start = &x[1]; start != last; start++) {
        const uint16_t *earlier = x;
        const uint16_t *later = start;
        uint32_t first = distance_ms(*earlier, *later);

        /*@ loop unroll 12; */
        do {
            earlier++;
            later++;

            const uint32_t second = distance_ms(*earlier, *later);

            *pair = pair_of(first, second);
            pair++;
            first = second;
        } while (later != last);
    }
    return count;
}

static inline void keep_least(least_t *least, uint32_t pair)
{
    if (pair < least->fifth) {
        if (pair < least->third) {
            least->fifth = least->fourth;
            least->fourth = least->third;
            if (pair < least->first) {
                least->third = least->second;
                least->second = least->first;
                least->first = pair;
            } else if (pair < least->second) {
                least->third = least->second;
                least->second = pair;
            } else {
                least->third = pair;
            }
        } else if (pair < least->fourth) {
            least->fifth = least->fourth;
            least->fourth = pair;
        } else {
            least->fifth = pair;
        }
    }
}

uint32_t cosen_pairs_fifth(const uint32_t *pairs, uint32_t count, uint32_t ceiling)
{
    least_t least = {ceiling, ceiling, ceiling, ceiling, ceiling};
    const uint32_t *pair = pairs;

    /*@ loop unroll 28; */
    do {
        keep_least(&least, pair[0]);
        keep_least(&least, pair[1]);
        pair = &pair[2];
    } while (pair < &pairs[count]);
    return least.fifth;
}

/* MATCH_BIT in each half that is too small to borrow it from the gauge. */
static inline uint32_t matching(uint32_t gauge, uint32_t pair)
{
    return (gauge - pair) & (EACH_HALF << MATCH_BIT);
}

uint32_t cosen_pairs_count(const uint32_t *pairs, uint32_t count, uint32_t limit)
{
    const uint32_t gauge = (FAR_MS + limit) * EACH_HALF;
    const uint32_t *pair = pairs;
    uint32_t matches = 0U;

    /*@ loop unroll 14; */
    do {
        matches += (matching(gauge, pair[0]) + matching(gauge, pair[1]) + matching(gauge, pair[2]) +
                    matching(gauge, pair[3])) >>
                   MATCH_BIT;
        pair = &pair[4];
    } while (pair < &pairs[count]);
    return matches;
}

uint32_t cosen_grid_above(const cosen_profile_t *profile, uint32_t distance)
{
    const uint32_t half_ms = 2U * distance;
    const uint32_t step = profile->step_r_half_ms;
    uint32_t r_half_ms = profile->first_r_half_ms;

    if (half_ms >= r_half_ms) {
        /* A Cortex-M0 cannot divide. The reciprocal is rounded down, so a few steps remain. */
        r_half_ms += (((half_ms - r_half_ms) * profile->steps_q15) >> 15U) * step;
        LOOP_BOUND(5);
        do {
            r_half_ms += step;
        } while (r_half_ms <= half_ms);
    }
    return r_half_ms;
}

void cosen_pairs_judge(cosen_estimate_t *estimate, const cosen_profile_t *profile, uint32_t a,
                       uint32_t b)
{
    /* Below 2^28 and 2^26. */
    const uint32_t num = b * profile->length * estimate->r_half_ms;
    const uint32_t den = a * estimate->sum_ms;

    estimate->a = (uint16_t)a;
    estimate->b = (uint16_t)b;
    estimate->length = profile->length;

    /* The numerator at the threshold lies from `level` to less than 4 above it. Only there are the
     * cross products needed, and they then differ by less than 2^31, so their lower words tell. */
    const uint32_t level = upper_word(den, profile->threshold_q32);

    if ((num - level) > 3U) {
        estimate->is_af = num > level;
    } else {
        estimate->is_af =
            ((den * profile->threshold_num) - (num * profile->threshold_den)) >= 0x80000000U;
    }
}
