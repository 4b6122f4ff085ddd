#include "commands/words.h"

#include "cosen/rows.h"
#include "link/reply.h"
#include "live/ecg_input.h"
#include "live/live.h"

/* Each names the values of an enum from 0, between commas. */
#define LABELS "not AF,AF,no verdict,gap"
#define CAUSES "power-up,a reset,a watchdog reset,a change of settings"
#define PHASES "monitoring,detected,withholding,charging,redetecting,exhausted"
#define KINDS "detect,veto,charge,shock,abort,redetect,limit,end,burst,monitor"
#define ALERTS "AF,asystole,lead off,lead noise"
#define ZONES "VT,VF,slow VT"
#define FINDINGS "VF,ventricular,fast,slow,pause"
#define REASONS                                                                                    \
    "history,AF,fault,ceiling,timeout,regular,no AF before,sudden,unestablished,rate,after shock," \
    "confirmed,unconfirmed,slowed,shock limit,after charge,undersensed,after burst,faster,"        \
    "charging,VF waveform,noise,double,own shape,narrow,VT waveform,mismatch,sustained "           \
    "VF,gradual,rate only,custom withholds,custom passes,mean rate"

/* Writes `before`, and then the value's name, or its number if it has none. */
static void name(const char *before, const char *names, int64_t value)
{
    uint32_t to_pass = (uint32_t)value;

    reply_text(before);
    for (; (to_pass > 0U) && (*names != '\0'); names++) {
        to_pass -= (*names == ',') ? 1U : 0U;
    }
    if (*names == '\0') {
        reply_number(value);
    }
    for (; (*names != ',') && (*names != '\0'); names++) {
        reply_char(*names);
    }
}

static void number(const char *before, int64_t value)
{
    reply_text(before);
    reply_number(value);
}

void words_label(uint32_t label)
{
    name("", LABELS, label);
}

static void decision(int64_t kind, int64_t zone, int64_t reason)
{
    name("# ", KINDS, kind);
    name(" in the ", ZONES, zone);
    name(" zone: ", REASONS, reason);
    reply_char('\n');
}

static void alert(int64_t kind, int64_t active)
{
    name((active != 0) ? "# alert: " : "# ended: ", ALERTS, kind);
    reply_char('\n');
}

void words_status(void)
{
    number("# session ", store.session);
    name(", since ", CAUSES, live.cause);
    reply_text(!live_hears_ecg()    ? "; input: the pin"
               : ecg_input.lead_off ? "; input: ECG, lead off"
                                    : "; input: ECG");
    number("\n# beats: ", live.beats);
    name("; rhythm: ", LABELS, live_label());
    name("; ICD: ", PHASES, live_phase());
    number("; shocks: ", live.shocks);
    reply_char('\n');
    for (cosen_alert_kind_t kind = 0; kind < COSEN_ALERT_KINDS; kind++) {
        if (cosen_pipeline_alert(&live.pipeline, kind)) {
            alert(kind, 1);
        }
    }
}

void words_row(cosen_row_kind_t kind, const int64_t *fields)
{
    if (kind == COSEN_ROW_ICD) {
        decision(fields[COSEN_FIELD(icd, kind)], fields[COSEN_FIELD(icd, zone)],
                 fields[COSEN_FIELD(icd, reason)]);
    } else if (kind == COSEN_ROW_LABELS) {
        name("# ", LABELS, fields[COSEN_FIELD(labels, label)]);
        number("; intervals: ", fields[COSEN_FIELD(labels, count)]);
        reply_char('\n');
    } else if (kind == COSEN_ROW_ALERT) {
        alert(fields[COSEN_FIELD(alert, kind)], fields[COSEN_FIELD(alert, active)]);
    } else if (kind == COSEN_ROW_FINDING) {
        name("# found: ", FINDINGS, fields[COSEN_FIELD(finding, kind)]);
        reply_char('\n');
    }
}

void words_record(uint32_t kind, const int64_t *fields)
{
    if (kind == RECORD_THERAPY) {
        decision(fields[RECORD_FIELD(therapy, kind)], fields[RECORD_FIELD(therapy, zone)],
                 fields[RECORD_FIELD(therapy, reason)]);
    } else if (kind == RECORD_START) {
        name("# after ", CAUSES, fields[RECORD_FIELD(start, cause)]);
        reply_char('\n');
    } else if (kind == RECORD_ALERT) {
        alert(fields[RECORD_FIELD(alert, kind)], fields[RECORD_FIELD(alert, active)]);
    } else if (kind == RECORD_FINDING) {
        name("# found: ", FINDINGS, fields[RECORD_FIELD(finding, kind)]);
        reply_char('\n');
    }
}
