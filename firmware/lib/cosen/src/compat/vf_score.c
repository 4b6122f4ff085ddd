#include "cosen/vf_test.h"

#define MIDDLE 128
/* A unit saturates here, so that no weights can overflow the sum. */
#define MOST_ACTIVE_Q6 4095

static int32_t activity_q6(const cosen_vf_unit_t *unit, const uint8_t measures[COSEN_VF_MEASURES])
{
    int32_t sum_q10 = 16 * (int32_t)unit->bias_q6;

    for (uint32_t i = 0U; i < (uint32_t)COSEN_VF_MEASURES; i++) {
        sum_q10 += (int32_t)unit->weight_q10[i] * ((int32_t)measures[i] - MIDDLE);
    }

    const int32_t active_q6 = (sum_q10 > 0) ? (sum_q10 / 16) : 0;

    return (active_q6 < MOST_ACTIVE_Q6) ? active_q6 : MOST_ACTIVE_Q6;
}

int8_t cosen_vf_score(const cosen_vf_model_t *model, const uint8_t measures[COSEN_VF_MEASURES])
{
    int32_t sum_q12 = 0;

    for (uint32_t i = 0U; i < COSEN_VF_UNITS; i++) {
        sum_q12 += (int32_t)model->units[i].output_q6 * activity_q6(&model->units[i], measures);
    }

    const int32_t score = model->bias_q3 + (sum_q12 / 512);
    const int32_t capped = (score < COSEN_VF_SCORE_LIMIT) ? score : COSEN_VF_SCORE_LIMIT;

    return (int8_t)((capped > -COSEN_VF_SCORE_LIMIT) ? capped : -COSEN_VF_SCORE_LIMIT);
}
