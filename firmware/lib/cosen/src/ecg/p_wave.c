/* Measures the P wave as what recurs before the beats. In AF nothing does. */
#include "morphology_parts.h"

#define MEAN_BEATS 8U
#define LARGEST 500 /* 1 mV: more is no P wave */
#define NOISE_SIZE_Q3                                                                              \
    96U                    /* 2 uV a point, so that a flat line counts as one where nothing recurs \
                            */
#define NOISE_OCTAVES 1686 /* cosen_log2_q8 of that */

/* The lead before a beat, less the parabola that fits it best. That takes out the baseline and
 * the end of the T wave before. */
static void read_wave(const cosen_history_t *history, uint32_t time_ms, int16_t *wave_q3)
{
    /* The orthogonal polynomials on 12 points, and 2^19 over the sums of their squares. */
    static const int8_t line[COSEN_P_POINTS] = {-11, -9, -7, -5, -3, -1, 1, 3, 5, 7, 9, 11};
    static const int8_t bow[COSEN_P_POINTS] = {55, 25, 1, -17, -29, -35, -35, -29, -17, 1, 25, 55};
    const int32_t per_point_q19 = 43691;
    const int32_t per_line_q19 = 917;
    const int32_t per_bow_q19 = 44;
    int16_t levels[COSEN_P_POINTS];
    int32_t mean = 0;
    int32_t slope = 0;
    int32_t curve = 0;
    int32_t middle;

    cosen_points_read(history, time_ms - P_BEFORE_MS, COSEN_P_POINTS, levels);
    middle = levels[COSEN_P_POINTS / 2U];
    for (uint32_t i = 0U; i < COSEN_P_POINTS; i++) {
        const int32_t level = clamp((int32_t)levels[i] - middle, -LARGEST, LARGEST);

        wave_q3[i] = (int16_t)(8 * level);
        mean += level;
        slope += level * line[i];
        curve += level * bow[i];
    }
    mean *= per_point_q19;
    slope *= per_line_q19;
    curve *= per_bow_q19;
    /* The line is odd about the middle, and the bow even. */
    UNROLL(6)
    for (uint32_t i = 0U; i < (COSEN_P_POINTS / 2U); i++) {
        const uint32_t mirror = (COSEN_P_POINTS - 1U) - i;
        const int32_t even = mean + (curve * bow[i]);
        const int32_t odd = slope * line[i];

        wave_q3[i] = (int16_t)((int32_t)wave_q3[i] - ((even + odd) / 65536));
        wave_q3[mirror] = (int16_t)((int32_t)wave_q3[mirror] - ((even - odd) / 65536));
    }
}

/* Moves the mean towards a wave. One that is far from it counts for less, so that an artefact does
 * not linger. */
static void learn(cosen_p_wave_t *p_wave, const int16_t *wave_q3, uint32_t apart_q3)
{
    static const uint16_t one_over_q8[MEAN_BEATS] = {256U, 128U, 85U, 64U, 51U, 43U, 37U, 32U};
    const uint32_t reach_q3 = (3U * (p_wave->size_q3 + NOISE_SIZE_Q3)) / 2U;
    uint32_t gain_q8 = one_over_q8[p_wave->beats % MEAN_BEATS];
    uint32_t size_q3 = 0U;

    if ((p_wave->beats > 0U) && (apart_q3 > reach_q3)) {
        gain_q8 = ((gain_q8 * reach_q3) / apart_q3) & 0xFFU;
    }
    if (p_wave->beats < (MEAN_BEATS - 1U)) {
        p_wave->beats++;
    }
    for (uint32_t i = 0U; i < COSEN_P_POINTS; i++) {
        int32_t mean_q3 = p_wave->level_q3[i];

        mean_q3 += (((int32_t)wave_q3[i] - mean_q3) * (int32_t)gain_q8) / 256;
        p_wave->level_q3[i] = (int16_t)mean_q3;
        size_q3 += abs_i32(mean_q3);
    }
    p_wave->size_q3 = size_q3;
}

void cosen_p_wave_measure(cosen_p_wave_t *p_wave, const cosen_history_t *history, uint32_t time_ms,
                          bool teaches, cosen_sensed_t *beat)
{
    int16_t wave_q3[COSEN_P_POINTS];
    uint32_t together_q3 = NOISE_SIZE_Q3;
    uint32_t apart_q3 = NOISE_SIZE_Q3;

    read_wave(history, time_ms, wave_q3);
    for (uint32_t i = 0U; i < COSEN_P_POINTS; i++) {
        together_q3 += abs_i32((int32_t)wave_q3[i] + (int32_t)p_wave->level_q3[i]);
        apart_q3 += abs_i32((int32_t)wave_q3[i] - (int32_t)p_wave->level_q3[i]);
    }
    if (p_wave->beats > 0U) {
        const int32_t size = cosen_log2_q8(together_q3);
        const int32_t match = COSEN_P_UNRELATED + ((size - cosen_log2_q8(apart_q3)) / 8);

        beat->p_match = (uint8_t)clamp(match, 1, 255);
        beat->p_size = as_feature((size - NOISE_OCTAVES) / 16);
    }
    if (teaches) {
        learn(p_wave, wave_q3, apart_q3);
    }
}
