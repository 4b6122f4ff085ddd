/* The ADC, the DMA and the lead-off pins, for ../stm32/sampler.c. */
#include "registers.h"

HANDLER void on_samples(void)
{
    DMA2_LIFCR = DMA_STREAM0_FLAGS;
    (void)collect_samples();
}

HANDLER void on_lead_off(void)
{
    EXTI_PR = LEAD_OFF_PINS;
    read_lead_off_pins();
}

/* 12 bits, as after reset. The longest sampling time, 60 us, suits a source of high impedance. */
void driver_start_adc(void)
{
    RCC_AHB1ENR |= RCC_AHB1ENR_DMA1EN | RCC_AHB1ENR_DMA2EN;
    RCC_APB2ENR |= RCC_APB2ENR_ADC1EN;
    (void)RCC_APB2ENR;
    finish_writes();
    ADC1_SMPR2 = ADC_SAMPLETIME_480CYCLES << (3u * ECG_CHANNEL);
    ADC1_SQR1 = 0u; /* one conversion */
    ADC1_SQR3 = ECG_CHANNEL;
    ADC1_CR2 = ADC_CR2_ADON | ADC_EXTERNALTRIGCONV_T2_TRGO | ADC_CR2_EXTEN_0;
    pause_us(ADC_STAB_DELAY_US);
    irq_enable(DMA2_Stream0_IRQn);

    EXTI_RTSR |= LEAD_OFF_PINS;
    EXTI_FTSR |= LEAD_OFF_PINS;
    EXTI_IMR |= LEAD_OFF_PINS;
    irq_enable(EXTI9_5_IRQn);
}

static void stop_stream(uint32_t stream)
{
    DMA_SxCR(stream) &= ~DMA_SxCR_EN;
    while ((DMA_SxCR(stream) & DMA_SxCR_EN) != 0u) {
    }
}

static void start_circle(uint32_t stream, uint32_t mode, const volatile uint32_t *peripheral,
                         const volatile void *memory)
{
    DMA_SxPAR(stream) = (uint32_t)peripheral;
    DMA_SxM0AR(stream) = (uint32_t)memory;
    DMA_SxNDTR(stream) = SAMPLER_SAMPLES;
    DMA_SxCR(stream) = mode | DMA_SxCR_CIRC | DMA_SxCR_MINC;
    DMA_SxCR(stream) |= DMA_SxCR_EN;
}

void driver_start_dma(volatile void *codes, const volatile void *triggers)
{
    ADC1_CR2 &= ~(ADC_CR2_DMA | ADC_CR2_DDS);
    stop_stream(DMA2_Stream0);
    stop_stream(DMA1_Stream5);
    /* Stopping a stream sets a flag, and none may be set when it starts. */
    DMA2_LIFCR = DMA_STREAM0_FLAGS;
    DMA1_HIFCR = DMA_STREAM5_FLAGS;
    start_circle(DMA2_Stream0, DMA_SxCR_PSIZE_0 | DMA_SxCR_MSIZE_0 | DMA_SxCR_HTIE | DMA_SxCR_TCIE,
                 &ADC1_DR, codes);
    start_circle(DMA1_Stream5, DMA_CHANNEL_3 | DMA_SxCR_PSIZE_1 | DMA_SxCR_MSIZE_1 | DMA_SxCR_DIR_0,
                 &TIM2_CCR1, triggers);
    ADC1_SR = 0u; /* after an overrun the ADC makes no requests */
    ADC1_CR2 |= ADC_CR2_DMA | ADC_CR2_DDS;
}
