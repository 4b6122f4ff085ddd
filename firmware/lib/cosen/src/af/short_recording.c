#include "cosen/brief.h"

#include "cosen/logarithm.h"
#include "cosen/monitor.h"

#define LEAST_ANALYSED_MS 5000U
#define ONE_Q12 4096

/* Fitted on cinc2017: the strength that favours neither side, and the log-odds for each e-fold. */
#define NEUTRAL_STRENGTH_PERCENT 45U
#define LOG_ODDS_PER_FOLD 5

/* The mean score that P waves of this strength outweigh. One fold counts at most, so that a plainly
 * regular rhythm is not AF merely for lack of P waves. */
static int32_t weight_of(uint32_t strength_q12)
{
    int32_t folds_q12 = cosen_ln_q12((uint64_t)strength_q12 * 100U,
                                     (uint64_t)NEUTRAL_STRENGTH_PERCENT * (uint64_t)ONE_Q12);

    if (folds_q12 > ONE_Q12) {
        folds_q12 = ONE_Q12;
    }
    if (folds_q12 < -ONE_Q12) {
        folds_q12 = -ONE_Q12;
    }
    return LOG_ODDS_PER_FOLD * (COSEN_MONITOR_SCORE_ONE / ONE_Q12) * folds_q12;
}

cosen_brief_verdict_t cosen_brief_verdict(const cosen_brief_t *brief)
{
    const uint64_t quarter_ms =
        (brief->elapsed_ms / 4U) + (((brief->elapsed_ms % 4U) + 3U) / 4U); /* rounded up */
    cosen_brief_verdict_t verdict = COSEN_BRIEF_REFUSED;

    if ((brief->analysed_ms >= LEAST_ANALYSED_MS) && (brief->analysed_ms >= quarter_ms)) {
        bool is_af = brief->af_ms > (brief->analysed_ms / 2U);

        if ((brief->scored != 0U) && (brief->p_strength_q12 != 0U)) {
            const int64_t weight = weight_of(brief->p_strength_q12);

            is_af = brief->score_sum > (weight * (int64_t)brief->scored);
        }
        verdict = is_af ? COSEN_BRIEF_AF : COSEN_BRIEF_NOT_AF;
    }
    return verdict;
}
