#include "cosen/detectors.h"

bool cosen_detector_judges_blocks(cosen_detector_id_t id)
{
    return id <= COSEN_DETECTOR_CUSTOM;
}

bool cosen_detector_is_sixteen(cosen_detector_id_t id)
{
    return (id >= COSEN_DETECTOR_RMSSD16) && (id <= COSEN_DETECTOR_COMBINED16);
}

cosen_detector_t cosen_detector_init(cosen_detector_state_t *state, cosen_detector_id_t id,
                                     const cosen_profile_t *custom)
{
    cosen_detector_t detector;

    switch (id) {
    case COSEN_DETECTOR_HOLTER12:
        detector = cosen_blocks_init(&state->blocks, &cosen_holter12);
        break;
    case COSEN_DETECTOR_ICD9:
        detector = cosen_blocks_init(&state->blocks, &cosen_icd9);
        break;
    case COSEN_DETECTOR_CUSTOM:
        detector = cosen_blocks_init(&state->blocks, custom);
        break;
    case COSEN_DETECTOR_RMSSD16:
        detector = cosen_sixteen_init(&state->sixteen, &cosen_rmssd16);
        break;
    case COSEN_DETECTOR_SAMPEN16:
        detector = cosen_sixteen_init(&state->sixteen, &cosen_sampen16);
        break;
    case COSEN_DETECTOR_SHANNON16:
        detector = cosen_sixteen_init(&state->sixteen, &cosen_shannon16);
        break;
    case COSEN_DETECTOR_COMBINED16:
        detector = cosen_sixteen_init(&state->sixteen, &cosen_combined16);
        break;
    case COSEN_DETECTOR_ENTROPY_AF:
        detector = cosen_entropy_af_init(&state->entropy_af, &cosen_entropy_af30);
        break;
    case COSEN_DETECTOR_ENTROPY_AF_EDITED:
        detector = cosen_entropy_af_init(&state->entropy_af, &cosen_entropy_af30_edited);
        break;
    default:
        detector = cosen_monitor_init(&state->monitor);
        break;
    }
    return detector;
}
