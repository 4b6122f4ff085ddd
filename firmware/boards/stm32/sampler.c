/* Takes the ECG's samples while the core sleeps.
 *
 * Each match of TIM2's channel 1 starts a conversion, and makes one DMA channel load the time of
 * the next match from `triggers`. So the samples keep the crystal's time, although 4 ms is no whole
 * number of its ticks. Another channel writes the results into `buffer`, and interrupts each time
 * it has filled one half. The handler then queues that half and plans as many more triggers. */
#include "registers.h"

#define BLOCKS (SAMPLER_SAMPLES / BOARD_SAMPLE_BLOCK)
#define SAMPLE_Q12 ((1000u / BOARD_SAMPLE_HZ) << 12u)
#define SAMPLE_TICKS (SAMPLE_Q12 / TICK_Q12)
#define BLOCK_TICKS (BOARD_SAMPLE_BLOCK * SAMPLE_Q12 / TICK_Q12)
#define BLOCK_REST_Q12 (BOARD_SAMPLE_BLOCK * SAMPLE_Q12 % TICK_Q12)
#define CONVERSION_TICKS 4u /* twice the slowest conversion */
#define START_TICKS 8u      /* longer than it takes to plan the triggers and start the DMA */

static volatile sample_block_t buffer[BLOCKS];
static volatile uint32_t triggers[BLOCKS][BOARD_SAMPLE_BLOCK]; /* each is the next sample's time */

static struct {
    uint32_t oldest;          /* the block of `buffer` that is to be queued next */
    uint32_t ticks, rest_q12; /* the time of the first block that is not planned yet */
    uint32_t missing;         /* a bit for each sample of the oldest block */
    bool lead_off, on, promptly;
} sampler;

INLINE void step_a_block(void)
{
    sampler.ticks += BLOCK_TICKS;
    sampler.rest_q12 += BLOCK_REST_Q12;
    if (sampler.rest_q12 >= TICK_Q12) {
        sampler.rest_q12 -= TICK_Q12;
        sampler.ticks++;
    }
}

INLINE void plan(volatile uint32_t *times)
{
    uint32_t ticks = sampler.ticks;

#pragma GCC unroll 8
    for (uint32_t i = 0u; i < BOARD_SAMPLE_BLOCK - 1u; i++) {
        ticks += SAMPLE_TICKS;
        times[i] = ticks;
    }
    step_a_block();
    times[BOARD_SAMPLE_BLOCK - 1u] = sampler.ticks;
}

INLINE uint32_t missing_now(void)
{
    return sampler.lead_off ? UINT8_MAX : 0u;
}

HANDLER uint32_t collect_samples(void)
{
    if (!sampler.on) {
        return 0u;
    }

    const uint32_t next = (SAMPLER_SAMPLES - SAMPLES_TO_GO) % SAMPLER_SAMPLES;

    while (sampler.oldest != next / BOARD_SAMPLE_BLOCK) {
        queue_samples(&buffer[sampler.oldest], (uint8_t)sampler.missing);
        plan(triggers[sampler.oldest]);
        sampler.missing = missing_now();
        sampler.oldest = (sampler.oldest + 1u) % BLOCKS;
    }
    if (sampler.promptly) {
        TIM2_CCR4 = triggers[sampler.oldest][BOARD_SAMPLE_BLOCK - 2u] + CONVERSION_TICKS;
    }
    return next % BOARD_SAMPLE_BLOCK;
}

HANDLER void read_lead_off_pins(void)
{
    const uint32_t taken = BIT(collect_samples()) - 1u;

    sampler.lead_off = (GPIOA_IDR & LEAD_OFF_PINS) != 0u;
    sampler.missing = (sampler.missing & taken) | (missing_now() & ~taken);
}

/* Call it with interrupts off, and with the first sample's time START_TICKS ahead or more. */
static void run(void)
{
    TIM2_CCR1 = sampler.ticks;
    for (uint32_t block = 0u; block < BLOCKS; block++) {
        plan(triggers[block]);
    }
    driver_start_dma(buffer, triggers);
    sampler.oldest = 0u;
    sampler.on = true;
    read_lead_off_pins();
    TIM2_DIER |= TIM_DIER_CC1DE;
    TIM2_CR2 = TIM_TRGO_OC1;
}

uint32_t driver_start_sampling(void)
{
    static bool adc_runs;

    if (!adc_runs) {
        adc_runs = true;
        driver_start_adc();
    }
    interrupts_off();
    const uint32_t now_ms = driver_now_ms();
    sampler.ticks = TIM2_CNT + START_TICKS;
    sampler.rest_q12 = 0u;
    run();
    interrupts_on();
    return now_ms;
}

void driver_stop_sampling(void)
{
    interrupts_off();
    sampler.on = false;
    sampler.promptly = false;
    TIM2_CR2 = 0u;
    TIM2_DIER &= ~(TIM_DIER_CC1DE | TIM_DIER_CC4IE);
    interrupts_on();
    pause_us(100u); /* for a conversion that is under way */
}

void board_sample_promptly(bool promptly)
{
    if (promptly != sampler.promptly) {
        interrupts_off();
        sampler.promptly = promptly;
        (void)collect_samples();
        TIM2_DIER = (TIM2_DIER & ~TIM_DIER_CC4IE) | (promptly ? TIM_DIER_CC4IE : 0u);
        interrupts_on();
    }
}

/* The triggers run out if the handler is held up for 64 ms, as by a debugger, or if the DMA fails.
 */
void restart_stalled_sampler(void)
{
    const uint32_t now_ticks = TIM2_CNT;

    if (!sampler.on || (int32_t)(now_ticks - TIM2_CCR1) <= (int32_t)SAMPLE_TICKS) {
        return;
    }
    driver_stop_sampling();
    interrupts_off();
    for (uint32_t block = 0u; block < BLOCKS; block++) {
        queue_lost_samples();
    }
    while ((int32_t)(sampler.ticks - TIM2_CNT) < (int32_t)START_TICKS) {
        queue_lost_samples();
        step_a_block();
    }
    run();
    interrupts_on();
}
