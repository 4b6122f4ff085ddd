/* The library's monitor once more, under other names: see vectors.h. */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
#pragma GCC target("avx2")
#endif

#define cosen_monitor_series batch_monitor_series_avx2
#define cosen_monitor_init avx2_monitor_init
#define cosen_monitor_score avx2_monitor_score
#define cosen_monitor_push_block avx2_monitor_push_block
#define cosen_monitor_templates_start avx2_monitor_templates_start
#define cosen_monitor_templates_beat avx2_monitor_templates_beat
#define cosen_monitor_templates_block avx2_monitor_templates_block

#include "../src/af/monitor.c"
#include "../src/af/monitor_series.c"
#include "../src/af/monitor_templates.c"
