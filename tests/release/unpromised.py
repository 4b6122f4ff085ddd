"""The parts of the records that today's tree need not match, each with its reason.

A key is a regular expression for the start of a fault as the guard prints it, after the surface's
name. Keep each as narrow as its reason. None may cover a result that comes of intervals alone.
"""

import re

_PRIVATE_TYPES = (
    "cosen_(peak|usual|envelope|slow_wave|noise|silence"  # sense.h and silence.h
    "|outline|family|p_wave|labeller"  # labeller.h
    "|ecg_opinion|ecg_opinion_piece|ecg_opinion_calls|flutter|rhythm"  # rhythm.h
    "|monitor_lag|monitor_templates|monitor_block|monitor|slider|trend)_t"
)
_PRIVATE_SIZES = (
    r"COSEN_(ENVELOPE_\w+|USUAL_\w+|OUTLINE_POINTS|P_POINTS|FAMILIES|LABELLER_FEATURES"
    r"|OPINION_\w+|FLUTTER_\w+|MONITOR_(LAGS|UNITS|CHANNELS|SLOTS))"
)
_INNER_TYPES = (
    "cosen_(peak|usual|slow_wave|outline|family|p_wave|ecg_opinion(_piece|_calls)?|flutter"
    "|monitor_(lag|block))_t"
)

PRIVATE = {
    rf"c/types/{_PRIVATE_TYPES}(/| has lost)": "Its header calls its fields private.",
    r"c/types/cosen_findings_t(/| has lost)": "All is private but what program.c reads.",
    rf"(c/types|headers/\w+\.h)/{_INNER_TYPES} ": "Only private fields have this type.",
    rf"(c/names|headers/\w+\.h)/{_PRIVATE_SIZES} ": "It is the size of a private field.",
    r"python/cosen\.reference\.\w+/[A-Z][A-Z_0-9]+ ": "It is a constant of a model, not a call.",
}

#: Results that a release got wrong, or that better sensing has changed.
CORRECTED = {
    r"python/cosen\.cycles\.power/Part: the default of (run_ua_per_mhz|sleep_ua|wake_us) ": (
        "They were of a sleep mode that the firmware cannot use, and overstated the battery's life."
    ),
    r"c/names/COSEN_PACER_(UNHEARD|LEAD_HYSTERESIS)_MS was": (
        "Both follow the lag of sensing, which has grown by removing pacing spikes."
    ),
    r"json_ecg/analyze/warnings has lost": "The drawn lead is no longer taken for a noisy one.",
    r"json_ecg/trial/programmings/0/first_over_this/\w+/\w+_interval was .* and is None": (
        "An interval with no width claimed a certainty that resampling cannot give."
    ),
}


def is_promised(surface, fault):
    return not any(re.match(pattern, surface + fault) for pattern in PRIVATE | CORRECTED)
