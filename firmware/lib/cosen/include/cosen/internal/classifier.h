/* The rhythm classifier: a small convolutional network on the lead's waveform, which needs no
 * sensed beats. docs/evidence/classifier.md is the model card.
 *
 * It gives a verdict every 1.024 s on the last 4 s. No verdict depends on the lead's offset or
 * polarity at all, and gain matters only where the lead is under about 0.2 mV peak to peak.
 *
 * Nothing here can fail. The state holds no pointer, and belongs to one context. */
#ifndef COSEN_CLASSIFIER_H
#define COSEN_CLASSIFIER_H

#include <stdbool.h>
#include <stdint.h>

#include "cosen/history.h"
#include "cosen/internal/layer.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The first two are shockable. */
typedef enum {
    COSEN_CLASS_VF_OR_POLYMORPHIC = 0, /* VF, flutter, torsades de pointes, bidirectional VT */
    COSEN_CLASS_MONOMORPHIC_VT,        /* wide, organised and faster than about 130 bpm */
    COSEN_CLASS_NARROW_TACHYCARDIA,    /* SVT, AF or sinus rhythm, faster than about 130 bpm */
    COSEN_CLASS_SLOW_RHYTHM,           /* any slower organised rhythm, even a slow VT */
    COSEN_CLASS_NOISE,                 /* artefact, with or without a rhythm under it */
    COSEN_CLASS_NO_HEARTBEAT           /* a flat line, or P waves alone */
} cosen_class_t;

#define COSEN_CLASSES 6U
/* Sets of classes have bit 1 << class for each member. */
#define COSEN_SHOCKABLE_CLASSES 3U

#define COSEN_CLASSIFIER_HOP 16U     /* the samples that one step takes */
#define COSEN_CLASSIFIER_PERIOD 128U /* the samples from one verdict to the next */

/* These sizes follow the model. */
#define COSEN_CLASSIFIER_LAYERS 6U
#define COSEN_CLASSIFIER_GAIN_HOPS 16U
#define COSEN_CLASSIFIER_COLUMN_VALUES 204U
#define COSEN_CLASSIFIER_CHANNELS 16U
#define COSEN_CLASSIFIER_POOLED 32U
#define COSEN_CLASSIFIER_POOLS 3U

typedef struct {
    cosen_layer_t layer[COSEN_CLASSIFIER_LAYERS];
} cosen_classifier_model_t;

/* The weights that were trained on all patients. */
extern const cosen_classifier_model_t cosen_classifier_model;

typedef struct {
    /* The newest verdict, in eighths of a natural logarithm. Read these freely. */
    int8_t logits[COSEN_CLASSES]; /* 0 for the likeliest class, and down to -127 for the others */
    int8_t shockable;             /* the log-odds of the first two classes against the rest */

    uint8_t hops;    /* taken since the start, up to COSEN_CLASSIFIER_GAIN_HOPS */
    uint8_t phase;   /* hops taken in this period */
    uint8_t periods; /* completed since the start, up to COSEN_CLASSIFIER_POOLS */
    uint32_t next;   /* the oldest sample of the history that the next hop reads */
    uint32_t hop_size[COSEN_CLASSIFIER_GAIN_HOPS]; /* each hop's summed magnitude, newest last */
    int16_t even[COSEN_CLASSIFIER_COLUMN_VALUES];  /* each convolution's newest input columns */
    int16_t odd[COSEN_CLASSIFIER_COLUMN_VALUES];
    /* For each of the last periods, the mean and then the maximum of each channel. */
    int16_t pool[COSEN_CLASSIFIER_POOLS][COSEN_CLASSIFIER_POOLED];
} cosen_classifier_t;

/* Begins at the oldest samples that the history holds. The verdict is all 0 until the first. */
void cosen_classifier_start(cosen_classifier_t *classifier, const cosen_history_t *history);

/* Does a bounded piece of work if the history has enough new samples, and returns true if that
 * gave a new verdict. Call it after each frame of 4 samples: it then catches up at four times the
 * pace of the lead, and the first verdict comes at the 32nd call. Calling it more often is
 * harmless. If it was left so long that the history has moved on, it starts again. */
bool cosen_classifier_step(cosen_classifier_t *classifier, const cosen_classifier_model_t *model,
                           const cosen_history_t *history);

/* The log-odds of a set of classes against the rest, within +-127, from COSEN_CLASSES logits in
 * the same units. */
int8_t cosen_classifier_log_odds(const int8_t *logits, uint32_t classes);

#ifdef __cplusplus
}
#endif

#endif
