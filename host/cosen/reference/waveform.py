"""A second implementation of waveform.h, which weighs the VF test and the shapes.

It takes the VF test for a whole lead first and then the evidence, where the library does both at
each beat.
"""

import numpy as np

from cosen.reference import vf_test
from cosen.reference.icd import Evidence
from cosen.reference.labeller import Found
from cosen.reference.morphology import NO_TEMPLATE, Morphology
from cosen.reference.veto import Flags, trailing_sum
from cosen.reference.vf_test import WINDOW_TICKS, Integers

VF_FROM = 20


def _running_scores(ticks: Integers, known: Integers, fast: Flags) -> tuple[Integers, ...]:
    """At each beat: the running score, the running `slower`, and whether the lead is unlike VF."""
    tested = trailing_sum(fast, 8) >= 3
    due, states, tick = [], [(0, 0, False)], WINDOW_TICKS
    while (beat := int(np.searchsorted(known, tick))) < len(known):
        (score, slower, unlike), found = states[-1], (0, 0)
        if tested[beat]:
            row = vf_test.measures(ticks[None, known[beat] - WINDOW_TICKS : known[beat]])
            found = vf_test.scores(row)[0], row[0, vf_test.SLOWER] - 128
        score, slower = int((score + found[0]) / 2), int((slower + found[1]) / 2)
        states.append((score, slower, score < (4 * tested[beat] if unlike else -8)))
        due.append(beat)
        tick = known[beat] + (500 if score >= 32 else 250)
    return tuple(np.array(states, np.int64)[np.searchsorted(due, np.arange(len(known)), "right")].T)


def describe(
    ticks: Integers,
    rest: int,
    times_ms: Integers,
    known_ticks: Integers,
    shapes: dict[str, Integers] | None = None,
) -> dict[str, Integers]:
    """The fields of each beat's record that tell of its shape and of VF. The lead lay at `rest`
    before its first tick, and `known_ticks` had passed when each beat was reported. `shapes` is
    `Morphology.columns`, if that has been worked out."""
    intervals_ms = np.diff(times_ms, prepend=times_ms[:1])
    fast = (intervals_ms > 0) & (intervals_ms < 450)
    score, slower, unlike = _running_scores(ticks, known_ticks, fast)
    if shapes is None:
        morphology = Morphology(ticks, rest)
        for time_ms, interval_ms, known in np.c_[times_ms, intervals_ms, known_ticks].tolist():
            morphology.take(Found(time_ms, interval_ms), known)
        shapes = morphology.columns
    match, width_ms, matches, steady = (
        shapes[name] for name in ("match_percent", "width_ms", "matches", "steady")
    )

    far = score < -16
    complexes = (steady >= 6) & ~(far & (width_ms > 110))
    narrow = ((unlike > 0) & (width_ms <= 110)) | ((width_ms <= 80) & (score < 0))
    rules = [
        (score >= VF_FROM, Evidence.VF),
        (intervals_ms > 600, Evidence.NONE),
        ((unlike > 0) & (slower >= 24), Evidence.DOUBLE),
        ((unlike > 0) & ~complexes, Evidence.NOISE),
        ((matches >= 3) & (score < 8), Evidence.OWN_SHAPE),
        ((match == NO_TEMPLATE) & complexes & narrow, Evidence.NARROW),
    ]
    return {
        "evidence": np.select([rule[0] for rule in rules], [int(rule[1]) for rule in rules]),
        "match_percent": match,
        "width_ms": width_ms,
        "matches": matches,
        "steady": steady,
        "vf_score": score,
        "slower": slower,
    }
