/* The thresholds that several sources share, and those that a report quotes when it explains a
 * decision of the ICD. */
#ifndef COSEN_INTERNAL_THRESHOLDS_H
#define COSEN_INTERNAL_THRESHOLDS_H

/* The context rule grades COSEn from 0 to this. Mean grades are in thousandths. */
#define COSEN_TOP_GRADE 4U
#define COSEN_REGULAR_BELOW_MILLI 1000U
#define COSEN_AF_BEFORE_FROM_MILLI 2000U

/* Irregularity excuses shorter intervals: a sixteenth for each grade, and 0.5% for each ms of
 * scatter. Scatter compares an interval with the one two before, so alternans has none, and cuts
 * each difference short, so a missed beat adds little. */
#define COSEN_SCATTER_PERMILLE 5U
#define COSEN_SCATTER_LIMIT_MS 60U

/* The classifier's score for VT or VF, in eighths of a natural logarithm of the odds: from where
 * that is the evidence, and below where the rhythm is taken for neither. */
#define COSEN_SCORE_VT_FROM 16
#define COSEN_SCORE_BENIGN_BELOW -8

/* The complexes are steady, or monomorphic, if this many of the last 8 repeat a recent one. */
#define COSEN_STEADY_BEATS 6U

/* A VT with so short a cycle, which is 200 bpm, is ventricular flutter and counts with VF. */
#define COSEN_VENTRICULAR_FLUTTER_MS 300U

#endif
