/* The template bank: the few QRS morphologies that a lead shows, and which of them is normal.
 *
 * It is the one place where shapes are learnt. QRS detection uses it as a matched filter in noise,
 * the beat labeller measures each beat against it, and the ICD's reference template (shape.h) is
 * taken from it. No promise covers this header. */
#ifndef COSEN_INTERNAL_TEMPLATES_H
#define COSEN_INTERNAL_TEMPLATES_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define COSEN_TEMPLATES 4U
#define COSEN_OUTLINE_POINTS 16U
#define COSEN_TEMPLATE_SLOPES 24U

/* A complex from 104 ms before its middle into the ST segment. Levels are in steps of 2 uV. */
typedef struct {
    int16_t level[COSEN_OUTLINE_POINTS]; /* 16 ms apart, about their mean */
    int16_t t_wave;                      /* the lead 170-240 ms after it, above the lead before */
    uint32_t size;                       /* the sum of their magnitudes */
} cosen_outline_t;

/* The running mean of beats that are alike. Widths and timings are logarithms, with 256 to the
 * octave. */
typedef struct {
    cosen_outline_t outline;
    int16_t slope[COSEN_TEMPLATE_SLOPES]; /* the change over 16 ms, every 8 ms about its middle */
    uint16_t share_q15;                   /* of the recent beats; 0 in a template that is unused */
    uint16_t early_ms;                    /* how much sooner than a narrow complex it begins */
    int16_t width;
    int16_t timing;      /* the RR intervals before its beats, over the normal RR interval */
    int16_t pause;       /* the RR intervals after its beats, over those before */
    uint8_t clean_beats; /* those in `slope` that were not flagged as noisy, up to 7 */
} cosen_template_t;

/* All zeros is an empty bank. */
typedef struct {
    uint8_t normal; /* the index of the normal template */
    uint8_t last;   /* and of the one that the newest beat joined */
    uint8_t streak; /* the beats in a row below 100 bpm that have joined that one, saturating */
    cosen_template_t templates[COSEN_TEMPLATES];
} cosen_bank_t;

#ifdef __cplusplus
}
#endif

#endif
