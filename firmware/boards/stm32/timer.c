/* Everything that is timed. TIM2 counts freely at about 32 kHz, and is the clock. Its channel 2
 * times the pace pulse, and sampler.c has channels 1 and 4. SysTick rings the alarm. The handlers
 * run from RAM, where the Cortex-M0+ has no division, so time is kept in 1/4096 ms, of which a tick
 * is a whole number. */
#include "registers.h"

#define Q 12u
#define TICK_HZ ((1000u << Q) / TICK_Q12)
#define LONGEST_TICK_Q12 128u /* a power of two */
#define SAFE_TICKS 2u         /* a match that is set nearer than this could have passed already */

static struct {
    uint32_t ticks, ms, rest_q12; /* the newest reading */
    uint32_t alarm_ticks;         /* the count at the last alarm */
    bool stalled;                 /* that alarm found it unchanged */
    bool unchecked;               /* the clock and the sampler, since that alarm */
    bool external, crystal_failed;
    bool stay_fast; /* until the next alarm */
} clock;

static void set_source(bool external)
{
    const uint32_t ticks = TIM2_CNT;

    clock.external = external;
    clock.stay_fast = true; /* the alarm under way was set for the other source */
    TIM2_SMCR = external ? TIM_SMCR_ECE : 0u;
    TIM2_PSC = external ? 0u : (CLOCK_HZ + TICK_HZ / 2u) / TICK_HZ - 1u;
    TIM2_EGR = TIM_EGR_UG; /* the prescaler loads only on an update, which clears the count */
    TIM2_CNT = ticks;
}

void start_timer(void)
{
    TIM2_ARR = UINT32_MAX;
    set_source(driver_crystal_is_ready());
    TIM2_CR1 = TIM_CR1_CEN;
    irq_enable(TIM2_IRQn);

    board_alarm(1000u);
    SYST_CSR = SYST_CSR_CLKSOURCE | SYST_CSR_TICKINT | SYST_CSR_ENABLE;
}

bool timer_is_external(void)
{
    return clock.external;
}

bool timer_allows_slow_clock(void)
{
    return clock.external && !clock.stay_fast;
}

HANDLER void timer_keep_fast_clock(void)
{
    clock.stay_fast = true;
}

/* The alarm calls this every second, so the product cannot overflow. */
HANDLER uint32_t driver_now_ms(void)
{
    const uint32_t ticks = TIM2_CNT;
    const uint32_t passed_q12 = clock.rest_q12 + (ticks - clock.ticks) * TICK_Q12;

    clock.ticks = ticks;
    clock.ms += passed_q12 >> Q;
    clock.rest_q12 = passed_q12 % BIT(Q);
    return clock.ms;
}

/* A crystal takes seconds to start, and nothing waits for it. One that has stopped still says that
 * it is ready, so it gets no second try. */
static void check_clock(void)
{
    interrupts_off();
    clock.unchecked = false;
    clock.crystal_failed = clock.crystal_failed || (clock.external && clock.stalled);
    if (clock.external ? clock.crystal_failed
                       : (!clock.crystal_failed && driver_crystal_is_ready())) {
        set_source(!clock.external);
    }
    interrupts_on();
}

uint32_t board_now_ms(void)
{
    if (clock.unchecked) {
        check_clock();
        restart_stalled_sampler();
    }
    interrupts_off();
    const uint32_t now_ms = driver_now_ms();
    interrupts_on();
    return now_ms;
}

/* SysTick counts the core's clock, so a second is fewer counts on a board that sleeps slowly. The
 * alarm then comes early if the core is kept awake, which does no harm. */
HANDLER void on_alarm(void)
{
    SYST_RVR = (clock.external ? SLEEP_CLOCK_HZ : CLOCK_HZ) - 1u;
    SYST_CVR = 0u;
    (void)driver_now_ms();
    clock.stalled = clock.ticks == clock.alarm_ticks;
    clock.alarm_ticks = clock.ticks;
    clock.unchecked = true;
    clock.stay_fast = false;
    queue_alarm();
}

void board_alarm(uint32_t in_ms)
{
    interrupts_off();
    SYST_RVR = in_ms * CYCLES_PER_MS - 1u;
    SYST_CVR = 0u;
    clock.stay_fast = true;
    interrupts_on();
}

/* At 32,768 Hz this comes up to 2% early, and pace_on_timer then asks for the rest. */
HANDLER void driver_pace_timer(uint32_t in_ms)
{
    TIM2_SR = ~TIM_SR_CC2IF;
    if (in_ms > 0u) {
        TIM2_CCR2 = clock.ticks + ((in_ms << Q) - clock.rest_q12) / LONGEST_TICK_Q12 + SAFE_TICKS;
    }
    TIM2_DIER = (TIM2_DIER & ~TIM_DIER_CC2IE) | (in_ms > 0u ? TIM_DIER_CC2IE : 0u);
}

/* Neither call does anything before its time, so it does not matter which channel has matched. */
HANDLER void on_timer(void)
{
    TIM2_SR = ~TIM_SR_CC4IF;
    pace_on_timer();
    (void)collect_samples();
}
