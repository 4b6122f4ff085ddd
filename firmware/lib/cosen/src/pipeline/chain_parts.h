/* What the files of the chain share. Private to this folder. */
#ifndef COSEN_CHAIN_PARTS_H
#define COSEN_CHAIN_PARTS_H

#include "cosen/internal/chain.h"

/* chain_alerts.c */

bool cosen_chain_is_alert(const cosen_chain_t *chain, cosen_alert_kind_t kind);

/* Begins or ends an alert, and tells the listener if that is a change. */
void cosen_chain_alert(cosen_chain_t *chain, cosen_alert_kind_t kind, bool active,
                       uint64_t time_ms);

/* Begins the AF alert if the open episode has lasted long enough. */
void cosen_chain_watch_af(cosen_chain_t *chain);

/* Begins the asystole alert if there has been no activity for long enough. */
void cosen_chain_watch_silence(cosen_chain_t *chain, uint32_t since_beat_ms);

/* Says that the lead moved, or a beat came, so long after the last beat. */
void cosen_chain_end_silence(cosen_chain_t *chain, uint32_t since_beat_ms);

/* chain.c */

/* The time from the start of the interval under way to a reading of the input's clock. It never
 * runs backwards. */
uint32_t cosen_chain_since_ms(const cosen_chain_t *chain, uint32_t clock_ms);

/* Lets time pass in the stages, and decides nothing of an asystole. */
void cosen_chain_pass(cosen_chain_t *chain, uint32_t since_beat_ms);

/* Counts the silence so far, if it is so long that a difference of the input's clock could wrap. */
void cosen_chain_cut_silence(cosen_chain_t *chain);

/* Without the setting `continuous`, time begins at the first beat. */
bool cosen_chain_counts_time(const cosen_chain_t *chain);

/* Takes an interval. `beat` is NULL if it came with no waveform. */
void cosen_chain_take(cosen_chain_t *chain, uint32_t interval_ms, bool noisy,
                      const cosen_sensed_t *beat);

/* Takes a beat that closes no interval. */
void cosen_chain_first_beat(cosen_chain_t *chain, uint32_t clock_ms);

#endif
