#include "commands/commands.h"

#include <stddef.h>

#include "board.h"
#include "commands/live_commands.h"
#include "commands/replay.h"
#include "commands/watch.h"
#include "cosen/cosen.h"
#include "cosen/trace.h"
#include "link/reply.h"
#include "link/tokens.h"

static void print_layouts(bool typed)
{
    (void)typed;
    for (uint32_t kind = 0U; cosen_row_layout(kind) != NULL; kind++) {
        reply_text(cosen_row_layout(kind));
        reply_char('\n');
    }
}

/* The platform's builder defines it. It is part of the version's word, since hosts of earlier
 * releases accept no other word in this line. */
#ifndef BUILD_SUFFIX
#define BUILD_SUFFIX ""
#endif

static void print_version(bool typed)
{
    (void)typed;
    reply_text("cosen " COSEN_VERSION BUILD_SUFFIX " protocol ");
    reply_number(PROTOCOL_VERSION);
    reply_text(" board ");
    reply_text(board_name());
    reply_char('\n');
}

static const char *print_help(const char *line, bool typed);

/* The list has the first line of each one's help. Those without help are for programs. */
static const struct {
    const char *name;
    const char *help;
    const char *(*with_values)(const char *line, bool typed);
    void (*alone)(bool typed);
} commands[] = {
    {"beats",
     " MS ...: replay intervals; the word may be left out\n"
     "Each is the whole ms between two beats, as in 800 810 790. The replay has\n"
     "its own state, and reaches neither the flash nor a pin.",
     replay_beats, NULL},
    {"status",
     ": the replay's burden so far\n"
     "Of elapsed_ms, analysed_ms were judged and af_ms were AF; gap_ms were not usable.",
     NULL, replay_status},
    {"finish",
     ": end the replay, report, and start afresh\n"
     "Gives the labels that waited, the open episode, the last hour and the burden.",
     NULL, replay_finish},
    {"get",
     ": the replay's settings and their ranges\n"
     "Each line is NAME=VALUE LEAST..MOST, and the names of the values from 0, if any.",
     NULL, replay_get},
    {"set",
     " NAME=VALUE ...: change them and start afresh (try trace=1)\n"
     "As in set detector=icd9 vt_ms=330. The live device's settings stay as they are.",
     replay_set, NULL},
    {"start",
     " VALUE ...: start afresh with the defaults, or values in order\n"
     "The order is that of get.",
     replay_start, NULL},
    {"cycles",
     " MS ...: replay intervals and give the cycles of each\n"
     "Only the Cortex-M4 has the counter.",
     replay_cycles, NULL},
    {"packed", NULL, replay_packed, NULL},
    {"sensed", NULL, replay_sensed, NULL},
    {"lead", NULL, replay_lead, NULL},
    {"samples", NULL, replay_samples, NULL},
    {"counts", NULL, replay_counts, NULL},
    {"live",
     ": the state of the live device\n"
     "It senses on the pin or the ECG input from reset on, whatever is typed here.",
     NULL, live_print_status},
    {"stored",
     ": its settings\n"
     "Listed as by get. Change them with the program: cosen device set NAME=VALUE.",
     NULL, live_print_settings},
    {"store", NULL, live_store_settings, NULL},
    {"log",
     " hours|events [SLOT]: a page of its flash log\n"
     "Ask again from next until it reaches end, or run: cosen device log.",
     live_print_log, NULL},
    {"watch", NULL, watch_print, NULL},
    {"layouts",
     ": the fields of each kind of row\n"
     "A replay answers in these rows.",
     NULL, print_layouts},
    {"hello",
     ": the versions\n"
     "Of the firmware and the protocol, and the board's name.",
     NULL, print_version},
    {"help", " [COMMAND]: this list, or more on one of them\nAs in help set.", print_help, NULL},
};

#define NOT_TYPED "that command needs a checksum: send it with the cosen program"

static const char *no_command(token_t name)
{
    return token_refusal("no command", name, "; help lists them");
}

static const char *print_help(const char *line, bool typed)
{
    const token_t wanted = token_next(&line);
    const char end = (wanted.length == 0U) ? '\n' : '\0';

    (void)typed;
    if (token_is(wanted, "bye")) {
        reply_text("bye: end a program's connection, so that lines can be typed again\n");
        return NULL;
    }
    for (uint32_t i = 0U; i < COUNT(commands); i++) {
        const bool chosen = token_is(wanted, commands[i].name);

        if ((commands[i].help != NULL) && (chosen || (wanted.length == 0U))) {
            reply_text(commands[i].name);
            for (const char *help = commands[i].help; *help != end; help++) {
                reply_char(*help);
            }
            reply_char('\n');
        }
        if (chosen) {
            return (commands[i].help != NULL) ? NULL : NOT_TYPED;
        }
    }
    return (wanted.length == 0U) ? NULL : no_command(wanted);
}

void commands_init(void)
{
    (void)replay_start("", true);
    print_version(true);
}

const char *commands_run(const char *line, bool typed)
{
    const char *rest = line;
    const token_t name = token_next(&rest);

    for (uint32_t i = 0U; i < COUNT(commands); i++) {
        if (token_is(name, commands[i].name)) {
            if (typed && (commands[i].help == NULL)) {
                return NOT_TYPED;
            }
            if (commands[i].with_values != NULL) {
                return commands[i].with_values(rest, typed);
            }
            if (token_next(&rest).length > 0U) {
                return "that command takes no values";
            }
            commands[i].alone(typed);
            return NULL;
        }
    }

    const char first = (name.length > 0U) ? name.text[0] : '0';
    const bool numeral = ((first >= '0') && (first <= '9')) || (first == '-') || (first == '+');

    return numeral ? replay_beats(line, typed) : no_command(name);
}
