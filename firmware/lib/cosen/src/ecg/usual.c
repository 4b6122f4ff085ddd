/* The two complexes that a lead shows most, such as the normal and an ectopic one, by which beats
 * are told from noise. They are kept as second differences: a moving electrode gives mostly low
 * frequencies, and that evens them out. They follow whatever the lead shows, VT too, so they say
 * nothing of the rhythm: that is the template of shape.h. */
#include "../math/dot.h"
#include "../math/unsigned.h"
#include "sense_parts.h"

#define LARGEST 255U /* what a sketch is scaled to, so that a sum of products stays below 2^20 */
#define SHIFTS ((2U * COSEN_SKETCH_SPARE) + 1U)

/* A clean beat that is so alike is averaged in, and gains its complex one trust. Any other costs
 * the less trusted complex one, and replaces it when none is left. */
#define SAME_FROM 52U
#define KNOWN_FROM 3U
#define MOST_TRUST 32U

typedef struct {
    uint32_t likeness;
    uint32_t shift;
    uint32_t which;
} match_t;

void cosen_usual_init(cosen_usual_t *usual)
{
    for (uint32_t k = 0U; k < COSEN_USUAL_COMPLEXES; k++) {
        usual->trust[k] = 0U;
        usual->energy[k] = 0U;
        for (uint32_t i = 0U; i < COSEN_USUAL_TICKS; i++) {
            usual->bend[k][i] = 0;
        }
    }
}

static void scale(const cosen_sketch_t *sketch, int16_t bend[COSEN_SKETCH_TICKS])
{
    uint32_t largest = 1U;

    for (uint32_t i = 0U; i < COSEN_SKETCH_TICKS; i++) {
        largest = max_u32(largest, abs_i32(sketch->bend_uv[i]));
    }

    const uint32_t gain_q13 = ((uint32_t)LARGEST << 13U) / largest;

    for (uint32_t i = 0U; i < COSEN_SKETCH_TICKS; i++) {
        const uint32_t size = ((abs_i32(sketch->bend_uv[i]) * gain_q13) >> 13U) & LARGEST;

        bend[i] = (int16_t)((sketch->bend_uv[i] < 0) ? -(int32_t)size : (int32_t)size);
    }
}

/* A sixteenth of the sum of products, or 0 if that is negative. */
static uint32_t product_of(const int16_t *a, const int16_t *b)
{
    const int32_t sum = cosen_dot(a, b, COSEN_USUAL_TICKS);

    return (sum > 0) ? ((uint32_t)sum >> 4U) : 0U;
}

/* The best match among the complexes of at least `trust`. Noise moves a peak, so each complex is
 * tried at several shifts. A first one that is the same spares the second. */
static match_t nearest(const cosen_usual_t *usual, const int16_t bend[COSEN_SKETCH_TICKS],
                       uint32_t trust)
{
    const uint32_t first = (usual->trust[1] > usual->trust[0]) ? 1U : 0U;
    match_t best = {0U, COSEN_SKETCH_SPARE, first};

    for (uint32_t n = 0U; n < COSEN_USUAL_COMPLEXES; n++) {
        const uint32_t k = first ^ n;

        if ((usual->trust[k] >= trust) && (best.likeness < SAME_FROM)) {
            uint32_t most = 0U;
            uint32_t shift = 0U;

            for (uint32_t i = 0U; i < SHIFTS; i++) {
                const uint32_t product = product_of(usual->bend[k], &bend[i]);

                if (product > most) {
                    most = product;
                    shift = i;
                }
            }

            const uint32_t energies = usual->energy[k] * product_of(&bend[shift], &bend[shift]);
            const uint32_t likeness = (most * most) / ((energies / COSEN_ALL_ALIKE) + 1U);

            if (likeness > best.likeness) {
                best.likeness = min_u32(likeness, COSEN_ALL_ALIKE);
                best.shift = shift;
                best.which = k;
            }
        }
    }
    return best;
}

uint32_t cosen_usual_likeness(const cosen_usual_t *usual, const cosen_sketch_t *sketch)
{
    uint32_t likeness = COSEN_ALL_ALIKE;

    if (max_u32(usual->trust[0], usual->trust[1]) >= KNOWN_FROM) {
        int16_t bend[COSEN_SKETCH_TICKS];

        scale(sketch, bend);
        likeness = nearest(usual, bend, KNOWN_FROM).likeness;
    }
    return likeness;
}

/* Moves a complex `quarters` of the way to `bend`. */
static void move_to(cosen_usual_t *usual, uint32_t which, const int16_t *bend, int32_t quarters)
{
    int16_t *own = usual->bend[which];

    for (uint32_t i = 0U; i < COSEN_USUAL_TICKS; i++) {
        own[i] = (int16_t)((((4 - quarters) * own[i]) + (quarters * bend[i])) / 4);
    }
    usual->energy[which] = (uint16_t)product_of(own, own);
}

void cosen_usual_learn(cosen_usual_t *usual, const cosen_sketch_t *sketch)
{
    const uint32_t weaker = (usual->trust[1] < usual->trust[0]) ? 1U : 0U;
    int16_t bend[COSEN_SKETCH_TICKS];

    scale(sketch, bend);

    const match_t match = nearest(usual, bend, 1U);

    if (match.likeness >= SAME_FROM) {
        move_to(usual, match.which, &bend[match.shift], 1);
        usual->trust[match.which] = (uint8_t)min_u32(usual->trust[match.which] + 1U, MOST_TRUST);
    } else if (usual->trust[weaker] > 1U) {
        usual->trust[weaker]--;
    } else {
        move_to(usual, weaker, &bend[COSEN_SKETCH_SPARE], 4);
        usual->trust[weaker] = 1U;
    }
}

bool cosen_usual_settled(const cosen_usual_t *usual)
{
    return max_u32(usual->trust[0], usual->trust[1]) >= MOST_TRUST;
}
