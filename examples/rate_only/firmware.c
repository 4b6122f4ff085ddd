/* A deliberately simple ICD that decides by rate alone, for an STM32F401 at 16 MHz. It uses nothing
 * of cosen. The ECG is on PA0 (ADC channel 0), the shock output on PA1 and the pace output on PA6.
 * It has run only in Renode. rate_only.py is the same device in Python. */
#include <stdbool.h>
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define RCC_AHB1ENR REGISTER(0x40023830U)
#define RCC_APB2ENR REGISTER(0x40023844U)
#define GPIOA_MODER REGISTER(0x40020000U)
#define GPIOA_ODR REGISTER(0x40020014U)
#define ADC_CR2 REGISTER(0x40012008U)
#define ADC_SQR1 REGISTER(0x4001202CU)
#define ADC_DR REGISTER(0x4001204CU)
#define SYSTICK_CTRL REGISTER(0xE000E010U)
#define SYSTICK_LOAD REGISTER(0xE000E014U)
#define SYSTICK_VALUE REGISTER(0xE000E018U)

#define ADC_ON 1U
#define ADC_START (1U << 30)
#define SHOCK_PIN (1U << 1)
#define PACE_PIN (1U << 6)

#define SAMPLE_MS 4U
#define SLOPE_SAMPLES 4U    /* a beat is a change over 16 ms that passes the threshold */
#define LEAST_THRESHOLD 25U /* 0.1 mV in ADC codes, at a gain of 200 */
#define REFRACTORY_MS 180U
#define DETECT_COUNT 18
#define DETECT_WINDOW 24U
#define BURST_FROM_MS 250U
#define BURST_PULSES 8U
#define BURST_PERCENT 88U
#define CHARGE_MS 5000U
#define BLANKING_MS 1000U /* after the last pulse or a shock */

/* The harness programs the device by writing this word, which device.toml names. */
const volatile uint32_t programmed_vt_ms __attribute__((section(".settings"))) = 320U;

typedef struct {
    uint32_t now_ms, beat_ms, blanked_until_ms;
    uint32_t recent[SLOPE_SAMPLES];
    uint32_t threshold_q8;
    uint32_t fast;      /* a bit for each recent interval */
    uint32_t intervals; /* since the last detection */
    bool has_paced;
    uint32_t therapy_pin, therapies_left, therapy_ms, gap_ms;
} icd_t;

/* The interval that this sample closes, or 0 if it is no beat. */
static uint32_t sense(icd_t *icd, uint32_t code)
{
    uint32_t *oldest = &icd->recent[(icd->now_ms / SAMPLE_MS) % SLOPE_SAMPLES];
    const uint32_t slope = (code > *oldest) ? (code - *oldest) : (*oldest - code);
    const uint32_t interval_ms = icd->now_ms - icd->beat_ms;

    *oldest = code;
    icd->threshold_q8 -= icd->threshold_q8 / 128U;
    if (icd->now_ms < icd->blanked_until_ms) {
        return 0U;
    }
    const bool is_beat = (slope > LEAST_THRESHOLD) && ((slope * 256U) > icd->threshold_q8);
    if ((slope * 192U) > icd->threshold_q8) {
        icd->threshold_q8 = slope * 192U;
    }
    if (!is_beat || (interval_ms < REFRACTORY_MS)) {
        return 0U;
    }
    icd->beat_ms = icd->now_ms;
    return interval_ms;
}

static void plan(icd_t *icd, uint32_t pin, uint32_t count, uint32_t gap_ms)
{
    icd->therapy_pin = pin;
    icd->therapies_left = count;
    icd->gap_ms = gap_ms;
    icd->therapy_ms = icd->now_ms + gap_ms;
}

/* 18 fast intervals of 24 bring one burst of pacing, and after that shocks. */
static void count(icd_t *icd, uint32_t interval_ms)
{
    icd->fast = ((icd->fast << 1) | (interval_ms <= programmed_vt_ms)) % (1U << DETECT_WINDOW);
    icd->intervals++;
    if ((icd->intervals >= DETECT_WINDOW) && (icd->fast == 0U)) {
        icd->has_paced = false; /* the episode is over */
    }
    if (__builtin_popcount(icd->fast) < DETECT_COUNT) {
        return;
    }
    icd->fast = 0U;
    icd->intervals = 0U;
    if ((interval_ms >= BURST_FROM_MS) && !icd->has_paced) {
        plan(icd, PACE_PIN, BURST_PULSES, interval_ms * BURST_PERCENT / 100U);
        icd->has_paced = true;
    } else {
        plan(icd, SHOCK_PIN, 1U, CHARGE_MS);
    }
}

/* Takes one sample, and returns the output pins that are to be high until the next. */
static uint32_t step(icd_t *icd, uint32_t code)
{
    icd->now_ms += SAMPLE_MS;
    const uint32_t interval_ms = sense(icd, code);

    if ((icd->therapies_left > 0U) && (icd->now_ms >= icd->therapy_ms)) {
        icd->therapies_left--;
        icd->therapy_ms += icd->gap_ms;
        icd->blanked_until_ms = icd->now_ms + BLANKING_MS;
        return icd->therapy_pin;
    }
    if ((interval_ms > 0U) && (icd->therapies_left == 0U)) {
        count(icd, interval_ms);
    }
    return 0U;
}

/* There are no variables outside the stack, so nothing has to be set up before this. */
void reset(void)
{
    icd_t icd = {.blanked_until_ms = 2U * SLOPE_SAMPLES * SAMPLE_MS};

    RCC_AHB1ENR |= 1U;
    RCC_APB2ENR |= 1U << 8;
    GPIOA_MODER |= 3U | (1U << 2) | (1U << 12); /* PA0 is analog, and PA1 and PA6 are outputs */
    ADC_SQR1 = 0U;                              /* one conversion, of channel 0 */
    ADC_CR2 = ADC_ON;
    SYSTICK_LOAD = (16000U * SAMPLE_MS) - 1U;
    SYSTICK_VALUE = 0U;
    SYSTICK_CTRL = 7U;
    for (;;) {
        ADC_CR2 = ADC_ON | ADC_START;
        __asm__ volatile("wfi"); /* until the next tick, long before which the conversion ends */
        GPIOA_ODR = step(&icd, ADC_DR);
    }
}

static void tick(void)
{
}

extern uint32_t stack_top;

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void);
    void (*faults_and_calls[13])(void);
    void (*tick)(void);
} vectors = {.stack = &stack_top, .reset = reset, .tick = tick};
