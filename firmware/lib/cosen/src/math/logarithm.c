#include "cosen/logarithm.h"

#include "compile_time.h"
#include "logarithm_steps.h"

/* ln x in Q24. */
static uint32_t coarse_ln(uint64_t x)
{
    uint32_t m = (uint32_t)(x >> 32U);
    uint32_t low = (uint32_t)x;
    uint32_t bits = 64U; /* x is m 2^bits */

    if (m == 0U) {
        m = (low != 0U) ? low : 1U;
        low = 0U;
        bits = 32U;
    }
    for (uint32_t step = 16U; step > 0U; step >>= 1U) {
        if ((m >> (32U - step)) == 0U) {
            m = (m << step) | (low >> (32U - step));
            low <<= step;
            bits -= step;
        }
    }
    return scaled_ln(m, bits);
}

/* ln x in Q56. */
static int64_t fine_ln(uint64_t x)
{
    /* Rounded up by 0.32 of a unit, which over 63 halvings is 5 units of Q56. */
    const uint64_t ln2_q58 = (ln_factor_q64[0] >> 6U) + 1U;
    uint64_t m = (x != 0U) ? x : 1U;
    uint64_t scale_q58 = 64U * ln2_q58;
    uint64_t lost_q64 = 0U;

    LOOP_BOUND(63);
    while ((m >> 63U) == 0U) {
        m <<= 1U;
        scale_q58 -= ln2_q58;
    }
    for (uint32_t k = 1U; k <= FINE_STEPS; k++) {
        const uint64_t grown = m + (m >> k);

        if ((grown >> 63U) != 0U) { /* it did not wrap */
            m = grown;
            lost_q64 += ln_factor_q64[k];
        }
    }

    const uint64_t rest_q64 = 0U - m; /* 1 - m */
    const uint32_t rest_q34 = (uint32_t)(rest_q64 >> 30U);
    const uint32_t half_square_q64 = (rest_q34 * rest_q34) >> 5U;
    const uint64_t scale_q56 = scale_q58 >> 2U;
    const uint64_t lost_q56 = (lost_q64 + rest_q64 + half_square_q64) >> 8U;

    return (int64_t)scale_q56 - (int64_t)lost_q56;
}

int64_t cosen_ln_q56(uint64_t num, uint64_t den)
{
    return fine_ln(num) - fine_ln(den);
}

int32_t cosen_ln_q12(uint64_t num, uint64_t den)
{
    const uint32_t coarse_q24 = (BIAS_Q24 + coarse_ln(num)) - coarse_ln(den);
    uint32_t biased_q12 = coarse_q24 >> 12U;

    if (is_doubtful(coarse_q24)) {
        biased_q12 =
            (uint32_t)((((uint64_t)BIAS_Q24 << 32U) + (uint64_t)cosen_ln_q56(num, den)) >> 44U);
    }
    return (int32_t)biased_q12 - BIAS_Q12;
}
