/* The ADC, the DMA and the lead-off pins, for ../stm32/sampler.c. */
#include "registers.h"

#define ADC_STEP_MS 2u
#define CALIBRATIONS 8u /* whose mean is used, as in ST's driver */

HANDLER void on_samples(void)
{
    DMA1_IFCR = DMA_IFCR_CGIF1;
    (void)collect_samples();
}

HANDLER void on_lead_off(void)
{
    EXTI_RPR1 = LEAD_OFF_PINS;
    EXTI_FPR1 = LEAD_OFF_PINS;
    read_lead_off_pins();
}

/* The ADC must be disabled, and make no DMA requests. */
static uint32_t calibrate(void)
{
    uint32_t sum = 0u;

    for (uint32_t i = 0u; i < CALIBRATIONS; i++) {
        ADC1_CR = ADC_CR_ADVREGEN | ADC_CR_ADCAL;
        (void)await_bits(&ADC1_CR, ADC_CR_ADCAL, 0u, ADC_STEP_MS);
        sum += ADC1_CALFACT;
    }
    return sum / CALIBRATIONS;
}

/* 12 bits, as after reset. A conversion takes 7 us, and 52 us during sleep. */
void driver_start_adc(void)
{
    RCC_AHBENR |= RCC_AHBENR_DMA1EN;
    RCC_APBENR2 |= RCC_APBENR2_ADCEN;
    (void)RCC_APBENR2;
    finish_writes();
    /* LFTRIG is required when the ADC idles for over 100 us between conversions. */
    ADC1_CFGR2 = ADC_CFGR2_CKMODE_0 | ADC_CFGR2_LFTRIG;
    ADC1_SMPR = ADC_SAMPLETIME_39CYCLES_5;
    ADC1_CR = ADC_CR_ADVREGEN;
    pause_us(LL_ADC_DELAY_INTERNAL_REGUL_STAB_US);

    const uint32_t factor = calibrate();

    ADC1_CFGR1 = ADC_CFGR1_DMAEN | ADC_CFGR1_DMACFG | ADC_CFGR1_EXTSEL_1 | ADC_CFGR1_EXTEN_0 |
                 ADC_CFGR1_OVRMOD;
    pause_us(1u); /* two of the ADC's cycles */
    ADC1_CR = ADC_CR_ADVREGEN | ADC_CR_ADEN;
    (void)await_bits(&ADC1_ISR, ADC_ISR_ADRDY, ADC_ISR_ADRDY, ADC_STEP_MS);
    ADC1_CALFACT = factor;
    ADC1_CHSELR = BIT(ECG_CHANNEL);
    (void)await_bits(&ADC1_ISR, ADC_ISR_CCRDY, ADC_ISR_CCRDY, ADC_STEP_MS);
    ADC1_CR = ADC_CR_ADVREGEN | ADC_CR_ADSTART;

    DMAMUX1_CCR(ADC_DMA) = LL_DMAMUX_REQ_ADC1;
    DMAMUX1_CCR(TIMER_DMA) = LL_DMAMUX_REQ_TIM2_CH1;
    irq_enable(DMA1_Channel1_IRQn);

    EXTI_RTSR1 |= LEAD_OFF_PINS;
    EXTI_FTSR1 |= LEAD_OFF_PINS;
    EXTI_IMR1 |= LEAD_OFF_PINS;
    irq_enable(EXTI4_15_IRQn);
}

static void start_circle(uint32_t channel, uint32_t mode, const volatile uint32_t *peripheral,
                         const volatile void *memory)
{
    DMA1_CCR(channel) = 0u; /* the others can be written only while it is disabled */
    DMA1_CPAR(channel) = (uint32_t)peripheral;
    DMA1_CMAR(channel) = (uint32_t)memory;
    DMA1_CNDTR(channel) = SAMPLER_SAMPLES;
    DMA1_CCR(channel) = mode | DMA_CCR_CIRC | DMA_CCR_MINC;
    DMA1_CCR(channel) |= DMA_CCR_EN;
}

void driver_start_dma(volatile void *codes, const volatile void *triggers)
{
    /* Reading a result that was left behind ends its request, which would shift every sample. */
    (void)ADC1_DR;
    ADC1_ISR = ADC_ISR_OVR;
    DMA1_IFCR = DMA_IFCR_CGIF1;
    start_circle(ADC_DMA, DMA_CCR_PSIZE_0 | DMA_CCR_MSIZE_0 | DMA_CCR_HTIE | DMA_CCR_TCIE, &ADC1_DR,
                 codes);
    start_circle(TIMER_DMA, DMA_CCR_PSIZE_1 | DMA_CCR_MSIZE_1 | DMA_CCR_DIR, &TIM2_CCR1, triggers);
}
