/* The rhythm classifier, as a stream.
 *
 * A hop of 16 samples loses its baseline and is scaled by the lead's recent size. It then passes
 * through four strided convolutions, each of which keeps only the columns that its kernel spans.
 * The last one's channels are pooled over each period, and two dense layers turn the pools of three
 * periods into a verdict. With the 1 s that the convolutions span, that is a window of 4 s. */
#include "cosen/internal/classifier.h"

#include "../math/compile_time.h"
#include "../math/network.h"

#define BASELINE_SAMPLES 64U /* the baseline is their mean, about the sample in their middle */
#define HOP_SPAN (BASELINE_SAMPLES + COSEN_CLASSIFIER_HOP)
#define START_MARGIN 16U /* so that the oldest samples outlast the wait for the first step */

/* The lead is scaled so that its mean magnitude becomes UNIT. One under the floor stays smaller,
 * which is how the network tells a flat line. Sizes are in quarters of a microvolt. */
#define UNIT 128
#define LARGEST_INPUT (10 * UNIT)
#define FLOOR_Q2 128U

#define CONVOLUTIONS 4U
#define FIRST_STRIDE 4U
#define HOPS_A_PERIOD (COSEN_CLASSIFIER_PERIOD / COSEN_CLASSIFIER_HOP)
#define COLUMNS_A_PERIOD 4 /* of the last convolution */
#define MOST_HIDDEN_UNITS 32U
#define MOST_LOG_ODDS 127

/* Where each convolution's input columns end in `even` and `odd`. They begin at the last end. */
#define END_OF_SAMPLES 12U
#define END_OF_FIRST (END_OF_SAMPLES + (4U * 8U))
#define END_OF_SECOND (END_OF_FIRST + (4U * COSEN_CLASSIFIER_CHANNELS))
#define END_OF_THIRD (END_OF_SECOND + (6U * COSEN_CLASSIFIER_CHANNELS))

STATIC_ASSERT(the_columns_fill_their_arrays, END_OF_THIRD == COSEN_CLASSIFIER_COLUMN_VALUES);
STATIC_ASSERT(two_pools_a_channel, COSEN_CLASSIFIER_POOLED == (2U * COSEN_CLASSIFIER_CHANNELS));

void cosen_classifier_start(cosen_classifier_t *classifier, const cosen_history_t *history)
{
    *classifier = (cosen_classifier_t){.next = history->ticks - COSEN_HISTORY_TICKS + START_MARGIN};
}

/* The next hop less its baseline, in quarters of a microvolt. Gives its summed magnitude. */
static uint32_t remove_baseline(const cosen_history_t *history, uint32_t first, int32_t *hop_q2)
{
    int32_t sum_uv = 0;
    uint32_t size_q2 = 0U;

    for (uint32_t i = 0U; i < BASELINE_SAMPLES; i++) {
        sum_uv += (int32_t)cosen_history_at(history, first + i);
    }
    for (uint32_t i = 0U; i < COSEN_CLASSIFIER_HOP; i++) {
        const int32_t middle_uv = cosen_history_at(history, first + i + (BASELINE_SAMPLES / 2U));

        hop_q2[i] = (((int32_t)BASELINE_SAMPLES * middle_uv) - sum_uv) / 16;
        size_q2 += abs_i32(hop_q2[i]);
        sum_uv += (int32_t)cosen_history_at(history, first + i + BASELINE_SAMPLES);
        sum_uv -= (int32_t)cosen_history_at(history, first + i);
    }
    return size_q2;
}

/* Takes in a hop's size, and gives the mean magnitude of the last 2 s, or the floor. */
static int32_t follow_size(cosen_classifier_t *classifier, uint32_t size_q2)
{
    uint32_t total_q2 = size_q2;

    for (uint32_t i = 1U; i < COSEN_CLASSIFIER_GAIN_HOPS; i++) {
        total_q2 += classifier->hop_size[i];
        classifier->hop_size[i - 1U] = classifier->hop_size[i];
    }
    classifier->hop_size[COSEN_CLASSIFIER_GAIN_HOPS - 1U] = size_q2;

    const uint32_t hops = min_u32((uint32_t)classifier->hops + 1U, COSEN_CLASSIFIER_GAIN_HOPS);

    classifier->hops = (uint8_t)hops;
    return (int32_t)max_u32(total_q2 / (COSEN_CLASSIFIER_HOP * hops), FLOOR_Q2);
}

/* Drops the oldest `count` of the values from `first` to `end`, and leaves room at the end. */
static void slide(cosen_classifier_t *classifier, uint32_t first, uint32_t end, uint32_t count)
{
    for (uint32_t i = first + count; i < end; i++) {
        classifier->even[i - count] = classifier->even[i];
        classifier->odd[i - count] = classifier->odd[i];
    }
}

/* Gives the next convolution, whose inputs lie from `middle` to `end`, one more column. */
static void convolve(cosen_classifier_t *classifier, const cosen_layer_t *layer, uint32_t first,
                     uint32_t middle, uint32_t end)
{
    const uint32_t newest = end - layer->units;

    slide(classifier, middle, end, layer->units);
    cosen_mirrored_relu(layer, &classifier->even[first], &classifier->odd[first],
                        &classifier->even[newest], &classifier->odd[newest]);
}

/* The first three convolutions, whose strides of 4, 2 and 2 make one column of a hop. */
static void convolve_hop(cosen_classifier_t *classifier, const cosen_layer_t *layers,
                         const int32_t *hop_q2, int32_t level_q2)
{
    for (uint32_t column = 0U; column < (COSEN_CLASSIFIER_HOP / FIRST_STRIDE); column++) {
        slide(classifier, 0U, END_OF_SAMPLES, FIRST_STRIDE);
        for (uint32_t i = 0U; i < FIRST_STRIDE; i++) {
            const int32_t scaled = (hop_q2[(column * FIRST_STRIDE) + i] * UNIT) / level_q2;
            const int32_t input = clamp(scaled, -LARGEST_INPUT, LARGEST_INPUT);

            classifier->even[(END_OF_SAMPLES - FIRST_STRIDE) + i] = (int16_t)abs_i32(input);
            classifier->odd[(END_OF_SAMPLES - FIRST_STRIDE) + i] = (int16_t)input;
        }
        convolve(classifier, &layers[0], 0U, END_OF_SAMPLES, END_OF_FIRST);
        if ((column % 2U) == 1U) {
            convolve(classifier, &layers[1], END_OF_SAMPLES, END_OF_FIRST, END_OF_SECOND);
        }
    }
    convolve(classifier, &layers[2], END_OF_FIRST, END_OF_SECOND, END_OF_THIRD);
}

/* The last convolution. Only its even outputs are pooled, so polarity leaves no trace. */
static void pool_column(cosen_classifier_t *classifier, const cosen_layer_t *layer)
{
    int16_t *means = classifier->pool[COSEN_CLASSIFIER_POOLS - 1U];
    int16_t *peaks = &means[COSEN_CLASSIFIER_CHANNELS];
    int16_t even[COSEN_CLASSIFIER_CHANNELS] = {0};
    int16_t odd[COSEN_CLASSIFIER_CHANNELS] = {0};

    cosen_mirrored_relu(layer, &classifier->even[END_OF_SECOND], &classifier->odd[END_OF_SECOND],
                        even, odd);
    for (uint32_t i = 0U; i < COSEN_CLASSIFIER_CHANNELS; i++) {
        means[i] = (int16_t)(means[i] + (even[i] / COLUMNS_A_PERIOD));
        peaks[i] = (even[i] > peaks[i]) ? even[i] : peaks[i];
    }
}

/* Joins the periods' pools into the window's, and makes room for the next period's. */
static void close_period(cosen_classifier_t *classifier, int16_t *pooled)
{
    for (uint32_t i = 0U; i < COSEN_CLASSIFIER_POOLED; i++) {
        const int32_t oldest = classifier->pool[0][i];
        const int32_t middle = classifier->pool[1][i];
        const int32_t newest = classifier->pool[2][i];
        const int32_t mean = (oldest + middle + newest) / (int32_t)COSEN_CLASSIFIER_POOLS;
        const int32_t peak = clamp(oldest, (middle > newest) ? middle : newest, INT16_MAX);

        pooled[i] = (int16_t)((i < COSEN_CLASSIFIER_CHANNELS) ? mean : peak);
        classifier->pool[0][i] = (int16_t)middle;
        classifier->pool[1][i] = (int16_t)newest;
        classifier->pool[2][i] = 0;
    }
}

static void give_verdict(cosen_classifier_t *classifier, const cosen_layer_t *dense,
                         const int16_t *pooled)
{
    int16_t hidden[MOST_HIDDEN_UNITS] = {0};
    int32_t sums[COSEN_CLASSES];
    int32_t highest = -INT32_MAX;

    cosen_dense_relu(&dense[0], pooled, hidden);
    for (uint32_t i = 0U; i < COSEN_CLASSES; i++) {
        sums[i] = cosen_unit_sum(&dense[1], i, hidden);
        highest = (sums[i] > highest) ? sums[i] : highest;
    }
    for (uint32_t i = 0U; i < COSEN_CLASSES; i++) {
        const uint32_t gap = (uint32_t)highest - (uint32_t)sums[i];
        const uint32_t half = ((uint32_t)1U << dense[1].shift) / 2U;
        const uint32_t below = min_u32((gap + half) >> dense[1].shift, (uint32_t)MOST_LOG_ODDS);

        classifier->logits[i] = (int8_t)(-(int32_t)below);
    }
    classifier->shockable = cosen_classifier_log_odds(classifier->logits, COSEN_SHOCKABLE_CLASSES);
}

bool cosen_classifier_step(cosen_classifier_t *classifier, const cosen_classifier_model_t *model,
                           const cosen_history_t *history)
{
    const uint32_t unread = history->ticks - classifier->next;
    bool has_verdict = false;

    if (unread > COSEN_HISTORY_TICKS) {
        cosen_classifier_start(classifier, history);
    } else if (unread >= HOP_SPAN) {
        int32_t hop_q2[COSEN_CLASSIFIER_HOP];
        const uint32_t size_q2 = remove_baseline(history, classifier->next, hop_q2);

        convolve_hop(classifier, model->layer, hop_q2, follow_size(classifier, size_q2));
        classifier->next += COSEN_CLASSIFIER_HOP;
        classifier->phase = (uint8_t)(((uint32_t)classifier->phase + 1U) % HOPS_A_PERIOD);
        if ((classifier->phase % 2U) == 0U) {
            pool_column(classifier, &model->layer[CONVOLUTIONS - 1U]);
        }
        if (classifier->phase == 0U) {
            int16_t pooled[COSEN_CLASSIFIER_POOLED];

            close_period(classifier, pooled);
            /* The first period only fills the convolutions, and no verdict pools it. */
            has_verdict = classifier->periods >= COSEN_CLASSIFIER_POOLS;
            if (has_verdict) {
                give_verdict(classifier, &model->layer[CONVOLUTIONS], pooled);
            } else {
                classifier->periods++;
            }
        }
    } else {
        /* It has caught up with the lead. */
    }
    return has_verdict;
}

/* 8 ln(exp(a / 8) + exp(b / 8)), to the nearest whole number. */
static int32_t log_sum(int32_t a, int32_t b)
{
    /* What the smaller adds to the larger, by their difference. */
    static const uint8_t added[] = {6U, 5U, 5U, 4U, 4U, 3U, 3U, 3U, 3U, 2U, 2U, 2U,
                                    2U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 0U};

    return ((a > b) ? a : b) + (int32_t)added[min_u32(abs_i32(a - b), sizeof(added) - 1U)];
}

int8_t cosen_classifier_log_odds(const int8_t *logits, uint32_t classes)
{
    const int32_t impossible = -4 * MOST_LOG_ODDS;
    int32_t inside = impossible;
    int32_t outside = impossible;

    for (uint32_t i = 0U; i < COSEN_CLASSES; i++) {
        if (((classes >> i) & 1U) != 0U) {
            inside = log_sum(inside, logits[i]);
        } else {
            outside = log_sum(outside, logits[i]);
        }
    }
    return (int8_t)clamp(inside - outside, -MOST_LOG_ODDS, MOST_LOG_ODDS);
}
