/* windows.c and the library's side-by-side COSEn once more, under other names: see vectors.h. */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
#pragma GCC target("avx512bw,avx512dq,avx512vl,prefer-vector-width=512")
#endif

#define batch_estimate batch_estimate_avx512
#define batch_compare avx512_compare
#define cosen_estimate_series avx512_estimate_series
#define cosen_value_series_q12 avx512_value_series_q12
#define cosen_ln_lanes_q12 avx512_ln_lanes_q12

#include "../src/entropy/side_by_side.c"
#include "../src/math/logarithm_lanes.c"
#include "windows.c"
