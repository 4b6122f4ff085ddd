/* Tells QRS complexes from noise by their correlation with the bank's templates, such
 * as the normal complex and a PVC. It compares second differences: a moving electrode gives mostly
 * low frequencies, and differencing whitens them. */
#include <stddef.h>

#include "../math/dot.h"
#include "morphology_parts.h"
#include "sense_parts.h"

#define LARGEST 255U /* what both are scaled to, so that a sum of products stays below 2^20 */
#define LENGTH (COSEN_CURVATURE_TICKS - (2U * COSEN_CURVATURE_SPARE))
#define FIRST_SLOPE 4U  /* of a template, so that its middle meets the peak's */
#define PLAIN_MATCH 52U /* a match this good spares the others */

static void scale(const int32_t *values, uint32_t count, int16_t *scaled)
{
    uint32_t largest = 1U;

    LOOP_BOUND(COSEN_CURVATURE_TICKS);
    for (uint32_t i = 0U; i < count; i++) {
        largest = max_u32(largest, abs_i32(values[i]));
    }

    const uint32_t gain_q13 = ((uint32_t)LARGEST << 13U) / largest;

    LOOP_BOUND(COSEN_CURVATURE_TICKS);
    for (uint32_t i = 0U; i < count; i++) {
        const uint32_t size = ((abs_i32(values[i]) * gain_q13) >> 13U) & LARGEST;

        scaled[i] = (int16_t)((values[i] < 0) ? -(int32_t)size : (int32_t)size);
    }
}

/* A sixteenth of the sum of products, or 0 if that is negative. */
static uint32_t product_of(const int16_t *a, const int16_t *b)
{
    const int32_t sum = cosen_dot(a, b, LENGTH);

    return (sum > 0) ? ((uint32_t)sum >> 4U) : 0U;
}

/* Noise moves a peak, so the template is tried at several shifts. */
static uint32_t likeness_to(const cosen_template_t *known, const int16_t *peak)
{
    int32_t differences[LENGTH];
    int16_t kernel[LENGTH];
    uint32_t most = 0U;
    uint32_t shift = 0U;

    for (uint32_t i = 0U; i < LENGTH; i++) {
        differences[i] =
            (int32_t)known->slope[FIRST_SLOPE + i + 1U] - (int32_t)known->slope[FIRST_SLOPE + i];
    }
    scale(differences, LENGTH, kernel);
    for (uint32_t i = 0U; i <= (2U * COSEN_CURVATURE_SPARE); i++) {
        const uint32_t product = product_of(kernel, &peak[i]);

        if (product > most) {
            most = product;
            shift = i;
        }
    }

    const uint32_t energies = product_of(kernel, kernel) * product_of(&peak[shift], &peak[shift]);

    return min_u32((most * most) / ((energies / COSEN_ALL_ALIKE) + 1U), COSEN_ALL_ALIKE);
}

uint32_t cosen_bank_likeness(const cosen_bank_t *bank, const cosen_curvature_t *curvature)
{
    uint32_t likeness = COSEN_ALL_ALIKE;

    if ((bank != NULL) && (bank->templates[bank->normal].share_q15 >= KNOWN_SHARE_Q15)) {
        int16_t peak[COSEN_CURVATURE_TICKS];

        scale(curvature->at_uv, COSEN_CURVATURE_TICKS, peak);
        likeness = likeness_to(&bank->templates[bank->normal], peak);
        for (uint32_t k = 0U; k < COSEN_TEMPLATES; k++) {
            const cosen_template_t *other = &bank->templates[k];

            if ((k != bank->normal) && (likeness < PLAIN_MATCH) &&
                (other->clean_beats == SETTLED_BEATS)) {
                likeness = max_u32(likeness, likeness_to(other, peak));
            }
        }
    }
    return likeness;
}
