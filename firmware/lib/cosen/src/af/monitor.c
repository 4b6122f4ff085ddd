/* The monitor's network, and its place behind the detector interface.
 *
 * The work is spread over four beats of a block to keep the worst beat short: the verdict on the
 * oldest block at the first, the head of the newest at the second, the context at the fourth, and
 * the evidence at the last. */
#include "cosen/monitor.h"

#include "../math/compile_time.h"
#include "../math/packed_layer.h"
#include "monitor_model.h"

#define HEAD_BEAT 2U
#define CONTEXT_BEAT 4U

STATIC_ASSERT(a_head_holds_one_group, MEMBER_LENGTH(cosen_monitor_block_t, head) == PACKED_WORDS);
STATIC_ASSERT(the_evidence_is_one_group, COSEN_MONITOR_CHANNELS == PACKED_UNITS);
STATIC_ASSERT(the_units_are_whole_groups, (COSEN_MONITOR_UNITS % PACKED_UNITS) == 0U);
STATIC_ASSERT(the_slots_give_the_promised_delay,
              (COSEN_MONITOR_SLOTS * COSEN_MONITOR_BLOCK) == COSEN_MONITOR_DELAY);
STATIC_ASSERT(the_ring_holds_all_that_waits, COSEN_MONITOR_DELAY < COSEN_RING_CAPACITY);

/* Adds a block's evidence to what is carried past it. The limit is what lets a rhythm change. */
OUT_OF_LINE static void carry(uint8_t *restrict carried, const uint8_t *restrict evidence)
{
    UNROLL(8)
    for (uint32_t i = 0U; i < COSEN_MONITOR_CHANNELS; i++) {
        const int32_t limit = (int32_t)cosen_monitor_weights.limit[i];
        int32_t sum = ((int32_t)carried[i] + (int32_t)evidence[i]) - (2 * (int32_t)MONITOR_ZERO);

        sum = (sum < limit) ? sum : limit;
        sum = (sum > -limit) ? sum : -limit;
        sum += (int32_t)MONITOR_ZERO;
        carried[i] = (uint8_t)sum;
    }
}

static void carry_nothing(uint8_t *carried)
{
    for (uint32_t i = 0U; i < COSEN_MONITOR_CHANNELS; i++) {
        carried[i] = MONITOR_ZERO;
    }
}

static cosen_monitor_block_t *waiting_block(cosen_monitor_t *monitor, uint32_t index)
{
    return &monitor->block[(monitor->oldest + index) % COSEN_MONITOR_SLOTS];
}

static void start_run(cosen_monitor_t *monitor, uint16_t first_ms)
{
    cosen_monitor_templates_start(&monitor->templates, first_ms);
    carry_nothing(monitor->carried);
    monitor->draining = false;
    for (uint32_t i = 0U; i < COSEN_MONITOR_UNITS; i++) {
        monitor->pooled[i / 2U] = 0U;
        monitor->previous[i] = 0U;
    }
}

static void take_beat(cosen_monitor_t *monitor, uint16_t interval_ms)
{
    const monitor_weights_t *weights = &cosen_monitor_weights;
    uint8_t features[MONITOR_BEAT_FEATURES];

    cosen_monitor_templates_beat(&monitor->templates, interval_ms, features);
    for (uint32_t g = 0U; g < MONITOR_GROUPS; g++) {
        uint32_t sums[PACKED_WORDS];

        packed_sums(sums, weights->beat_bias[g].word, weights->beat[g], features,
                    MONITOR_BEAT_FEATURES);
        UNROLL(4)
        for (uint32_t i = 0U; i < PACKED_WORDS; i++) {
            monitor->pooled[(g * PACKED_WORDS) + i] += packed_relu(sums[i]);
        }
    }
}

/* Brings the average of the earlier blocks up to date. */
static void weigh_context(cosen_monitor_t *monitor)
{
    const monitor_weights_t *weights = &cosen_monitor_weights;
    const uint32_t age = monitor->age;
    const uint32_t shift = monitor_smoothing((age > 0U) ? (age - 1U) : 0U);
    const uint32_t kept = ((uint32_t)1U << shift) - 1U;
    uint8_t inputs[COSEN_MONITOR_UNITS];

    for (uint32_t i = 0U; i < COSEN_MONITOR_UNITS; i++) {
        const uint32_t mean_q3 =
            ((monitor->context_q3[i] * kept) + (8U * (uint32_t)monitor->previous[i])) >> shift;

        monitor->context_q3[i] = (uint16_t)mean_q3;
        inputs[i] = (uint8_t)(mean_q3 >> 3U);
    }
    for (uint32_t g = 0U; g < MONITOR_GROUPS; g++) {
        packed_sums(&monitor->context_sums[g * PACKED_WORDS], weights->block_bias[g].word,
                    weights->context[g], inputs, COSEN_MONITOR_UNITS);
    }
}

static void close_block(cosen_monitor_t *monitor)
{
    const monitor_weights_t *weights = &cosen_monitor_weights;
    cosen_monitor_block_t *block = waiting_block(monitor, monitor->waiting);
    uint8_t inputs[MONITOR_BLOCK_INPUTS];
    uint8_t units[COSEN_MONITOR_UNITS];

    for (uint32_t i = 0U; i < (COSEN_MONITOR_UNITS / 2U); i++) {
        const uint32_t means = monitor->pooled[i] / COSEN_MONITOR_BLOCK;

        inputs[2U * i] = (uint8_t)means;
        inputs[(2U * i) + 1U] = (uint8_t)(means >> 16U);
        monitor->previous[2U * i] = (uint8_t)means;
        monitor->previous[(2U * i) + 1U] = (uint8_t)(means >> 16U);
        monitor->pooled[i] = 0U;
    }
    cosen_monitor_templates_block(&monitor->templates, monitor->age, &inputs[COSEN_MONITOR_UNITS]);
    for (uint32_t g = 0U; g < MONITOR_GROUPS; g++) {
        packed_dense_relu(&units[g * PACKED_UNITS], &monitor->context_sums[g * PACKED_WORDS],
                          weights->block[g], inputs, MONITOR_BLOCK_INPUTS);
    }
    packed_dense_relu(block->evidence, weights->evidence_bias.word, weights->evidence, units,
                      COSEN_MONITOR_UNITS);
    monitor->filled = 0U;
    monitor->waiting++;
    if (monitor->age < MONITOR_OLDEST_AGE) {
        monitor->age++;
    }
}

/* Weighs the newest whole block's evidence, and that of the blocks before it. */
static void start_head(cosen_monitor_t *monitor)
{
    const monitor_weights_t *weights = &cosen_monitor_weights;
    cosen_monitor_block_t *block = waiting_block(monitor, (uint32_t)monitor->waiting - 1U);

    packed_sums(block->head, weights->head_bias.word, weights->head_own, block->evidence,
                COSEN_MONITOR_CHANNELS);
    packed_sums(block->head, block->head, weights->head_earlier, monitor->carried,
                COSEN_MONITOR_CHANNELS);
    carry(monitor->carried, block->evidence);
}

/* Eight terms of 8 by 16 bits and the bias stay under 2^27. */
static int32_t score(const cosen_monitor_block_t *block, const uint8_t *later)
{
    const monitor_weights_t *weights = &cosen_monitor_weights;
    uint32_t sums[PACKED_WORDS];
    int32_t total = weights->score_bias;

    packed_sums(sums, block->head, weights->head_later, later, COSEN_MONITOR_CHANNELS);
    for (uint32_t i = 0U; i < PACKED_WORDS; i++) {
        const uint16_t low = (uint16_t)sums[i];
        const uint16_t high = (uint16_t)(sums[i] >> 16U);

        if ((low > PACKED_SUM_ZERO) || (i == 0U)) { /* unit 0 is linear */
            total += weights->score[2U * i] * ((int32_t)low - (int32_t)PACKED_SUM_ZERO);
        }
        if (high > PACKED_SUM_ZERO) {
            total += weights->score[(2U * i) + 1U] * ((int32_t)high - (int32_t)PACKED_SUM_ZERO);
        }
    }
    return total;
}

/* Carries the evidence back from the newest block, and scores the oldest `count`. */
static void score_oldest(cosen_monitor_t *monitor, uint32_t count)
{
    uint8_t later[COSEN_MONITOR_CHANNELS];

    carry_nothing(later);
    LOOP_BOUND(COSEN_MONITOR_SLOTS);
    for (uint32_t left = monitor->waiting; left > 0U; left--) {
        cosen_monitor_block_t *block = waiting_block(monitor, left - 1U);

        if (left <= count) {
            block->score = score(block, later);
        }
        if (left > 1U) {
            carry(later, block->evidence);
        }
    }
}

/* Gives out the oldest blocks, up to `scored` of them, for as long as their verdicts agree. */
static cosen_span_t tell(cosen_monitor_t *monitor, uint32_t scored)
{
    const bool is_af = waiting_block(monitor, 0U)->score > 0;
    uint32_t blocks = 1U;
    cosen_span_t span;

    LOOP_BOUND_TOTAL(COSEN_MONITOR_SLOTS); /* Each block is told once. */
    while ((blocks < scored) && ((waiting_block(monitor, blocks)->score > 0) == is_af)) {
        blocks++;
    }
    monitor->told = monitor->oldest;
    monitor->told_blocks = (uint8_t)blocks;
    monitor->oldest = (uint8_t)((monitor->oldest + blocks) % COSEN_MONITOR_SLOTS);
    monitor->waiting = (uint8_t)(monitor->waiting - blocks);
    span.count = (uint8_t)(blocks * COSEN_MONITOR_BLOCK);
    span.label = (uint8_t)(is_af ? COSEN_LABEL_AF : COSEN_LABEL_NOT_AF);
    return span;
}

static cosen_span_t monitor_push(void *state, const cosen_ring_t *ring)
{
    cosen_monitor_t *monitor = state;
    cosen_span_t span = {0U, (uint8_t)COSEN_LABEL_UNJUDGED};
    uint16_t interval_ms = cosen_ring_newest(ring);

    if (interval_ms > MONITOR_LONGEST_MS) {
        interval_ms = MONITOR_LONGEST_MS;
    }
    if ((monitor->age == 0U) && (monitor->filled == 0U)) {
        start_run(monitor, interval_ms);
    }
    take_beat(monitor, interval_ms);
    monitor->filled++;
    if (monitor->waiting >= COSEN_MONITOR_SLOTS) {
        score_oldest(monitor, 1U);
        span = tell(monitor, 1U);
    } else if ((monitor->filled == HEAD_BEAT) && (monitor->waiting > 0U)) {
        start_head(monitor);
    } else if (monitor->filled == CONTEXT_BEAT) {
        weigh_context(monitor);
    } else if (monitor->filled >= COSEN_MONITOR_BLOCK) {
        close_block(monitor);
    } else {
        /* Nothing is due at this beat. */
    }
    return span;
}

cosen_span_t cosen_monitor_push_block(cosen_monitor_t *monitor)
{
    cosen_span_t span = {0U, (uint8_t)COSEN_LABEL_UNJUDGED};

    if (monitor->age == 0U) {
        carry_nothing(monitor->carried);
    }
    if (monitor->waiting >= COSEN_MONITOR_SLOTS) {
        score_oldest(monitor, 1U);
        span = tell(monitor, 1U);
    }
    if (monitor->waiting > 0U) {
        start_head(monitor);
    }
    weigh_context(monitor);
    close_block(monitor);
    return span;
}

static cosen_span_t monitor_drain(void *state, const cosen_ring_t *ring)
{
    cosen_monitor_t *monitor = state;
    cosen_span_t span = {0U, (uint8_t)COSEN_LABEL_UNJUDGED};

    (void)ring;
    if (!monitor->draining && (monitor->waiting > 0U)) {
        if (monitor->filled < HEAD_BEAT) {
            CALL_BOUND_TOTAL(1);
            start_head(monitor);
        }
        CALL_BOUND_TOTAL(1);
        score_oldest(monitor, monitor->waiting);
    }
    monitor->draining = true; /* until the next run starts */
    if (monitor->waiting == 0U) {
        monitor->filled = 0U;
        monitor->age = 0U;
    } else {
        span = tell(monitor, monitor->waiting);
        if (monitor->waiting == 0U) { /* the open block shares the last verdict */
            span.count = (uint8_t)(span.count + monitor->filled);
        }
    }
    return span;
}

cosen_detector_t cosen_monitor_init(cosen_monitor_t *monitor)
{
    const cosen_detector_t detector = {monitor_push, monitor_drain, monitor};

    *monitor = (cosen_monitor_t){.told_blocks = 1U};
    return detector;
}

int32_t cosen_monitor_score(const cosen_monitor_t *monitor, uint32_t index)
{
    uint32_t block = index / COSEN_MONITOR_BLOCK;

    if (block >= monitor->told_blocks) {
        block = (uint32_t)monitor->told_blocks - 1U;
    }
    return monitor->block[(monitor->told + block) % COSEN_MONITOR_SLOTS].score;
}
