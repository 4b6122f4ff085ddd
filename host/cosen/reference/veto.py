"""A second implementation of the three veto rules in docs/guide/icd.md, without the guards.

COSEn comes from the float reference. The rest repeats the library's integer steps and constants.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosen.reference import entropy, labels
from cosen.reference.entropy import Floats

Flags = NDArray[np.bool_]


class Reason(IntEnum):
    HISTORY = 0
    AF = 1
    FAULT = 2
    CEILING = 3
    TIMEOUT = 4
    REGULAR = 5
    NO_AF_BEFORE = 6
    SUDDEN = 7
    UNESTABLISHED = 8
    RATE = 9
    AFTER_SHOCK = 10
    CONFIRMED = 11
    UNCONFIRMED = 12
    SLOWED = 13
    SHOCK_LIMIT = 14
    AFTER_CHARGE = 15
    UNDERSENSED = 16
    AFTER_BURST = 17
    FASTER = 18
    CHARGING = 19
    VF_WAVEFORM = 20
    NOISE = 21
    DOUBLE = 22
    OWN_SHAPE = 23
    NARROW = 24
    VT_WAVEFORM = 25
    MISMATCH = 26
    SUSTAINED_VF = 27
    GRADUAL = 28
    RATE_ONLY = 29
    CUSTOM_WITHHOLDS = 30
    CUSTOM_PASSES = 31
    MEAN_RATE = 32


VALUES = (
    *("r_half_ms", "a", "b", "sum_ms", "stability_ms"),
    *("recent_ms", "baseline_ms", "entropy_milli", "prior_milli"),
)

# A window's COSEn is the logarithm of a ratio with terms below 2^25, so nothing but a tie comes
# this close to the edge of a grade.
_GRADE_EDGES = np.log([0.075, 0.15, 0.3, 0.6]) - 1e-12


class Verdicts(NamedTuple):
    """For each interval, the rule's reason and each of `VALUES`; 0 where the rule needs none."""

    reason: NDArray[np.int64]
    values: dict[str, Floats]


def trailing_sum(values: Floats | Flags, span: int) -> Floats:
    """The sum of each value and the `span` - 1 before it, as far as there are any."""
    total = np.cumsum(values, dtype=np.float64)
    return total - np.concatenate([np.zeros(span), total])[: len(total)]


def above_ceiling(x: Floats, ceiling_ms: float) -> Flags:
    """Whether the median or the mean of the newest 9 intervals is at most `ceiling_ms`."""
    by_mean = (trailing_sum(x, 9) / 9 <= ceiling_ms) & (np.arange(len(x)) >= 8)
    return (trailing_sum(x <= ceiling_ms, 9) >= 5) | by_mean


def judge(x: Floats, usable: Flags, rule: str, too_fast: Flags, onset_percent: int) -> Verdicts:
    """One rule's verdict at every interval, from that interval and those before it."""
    values = {name: np.zeros(len(x)) for name in VALUES}
    reason = np.full(len(x), Reason.HISTORY, np.int64)
    whole = labels.whole_windows(usable, 9) + 8
    if rule == "stability":
        compared = entropy.compare(entropy.windows(x, 9)[whole - 8])
        values["stability_ms"][whole] = compared.stability_ms
        reason[whole] = np.where(compared.unstable, Reason.AF, Reason.REGULAR)
    elif rule == "paper":
        reason[whole] = np.where(_estimate(x, whole, values).is_af, Reason.AF, Reason.REGULAR)
    else:
        fast = trailing_sum(x <= 450, 24)
        beats = np.arange(len(x))
        last_high, last_low = (
            np.maximum.accumulate(np.where(flags, beats, -1)) for flags in (fast >= 18, fast < 8)
        )
        reason[whole] = np.where((last_high > last_low)[whole], Reason.AF, Reason.UNESTABLISHED)
        reason[(reason == Reason.AF) & _undersensed(x)] = Reason.UNDERSENSED
        reason[:64] = Reason.HISTORY
        latch = _context(x, whole, fast >= 8, too_fast, onset_percent, values)
        reason = np.where(latch == Reason.AF, reason, latch)
    return Verdicts(reason, values)


def _undersensed(x: Floats) -> Flags:
    """Whether a burst of VF waves ended within 200 beats, or sensing has dropped out twice."""
    bursts = (x <= 265) & (trailing_sum(x <= 265, 24) >= 4)
    return (trailing_sum(bursts, 200) > 0) | (trailing_sum(x > 900, 24) >= 2)


def _estimate(x: Floats, beats: NDArray[np.intp], values: dict[str, Floats]) -> entropy.Estimates:
    windows = entropy.windows(x, 9)[beats - 8]
    e = entropy.estimate(windows, entropy.PRESETS["icd9"])
    values["r_half_ms"][beats], values["sum_ms"][beats] = 2 * e.r_ms, windows.sum(axis=1)
    values["a"][beats], values["b"][beats] = e.a, e.b
    return e


def _context(
    x: Floats,
    whole: NDArray[np.intp],
    watched: Flags,
    too_fast: Flags,
    onset_percent: int,
    values: dict[str, Floats],
) -> NDArray[np.int64]:
    """The sign of VT that holds the latch at each interval, or AF where it is open."""
    graded = whole[watched[whole] | (x[whole] <= 450) | (whole % 4 == 0)]
    beats = np.arange(len(x))
    given = np.where((beats >= 9) & ~np.isin(beats, whole), 0, -1)  # -1: the last grade stands
    given[:1] = 3
    given[graded] = np.searchsorted(_GRADE_EDGES, _estimate(x, graded, values).value)
    grade = given[np.maximum.accumulate(np.where(given >= 0, beats, 0))]
    recent = np.where(watched, 16 * trailing_sum(np.minimum(x, 600), 12) // 12 / 16, 0.0)
    steps = np.concatenate([[0, 0], np.minimum(np.abs(x[2:] - x[:-2]), 60)])[: len(x)]
    scatter = np.where(watched, trailing_sum(steps, 12) // 12, 0.0)
    recent[:16] = scatter[:16] = 0.0
    cut = np.minimum(x, 1200).tolist()

    # Each running mean gives up a share of itself, rounded down to its last place: 1/16 ms, and a
    # thousandth and an eight-thousandth of a grade. All are exact in floating point.
    baseline, current, prior = 0.0, 3000.0, 2250.0
    latch, calm, doubt = Reason.AF, 0, 0
    rows = []
    inputs = zip(*(a.tolist() for a in (grade, recent, scatter, watched, too_fast)), strict=True)
    for beat, (newest_grade, mean, scatter_ms, watching, ceiling) in enumerate(inputs):
        current += 125 * newest_grade - current // 8
        if beat < 16:
            baseline += cut[beat] / 16
            rows.append((latch, baseline, current, prior))
            continue
        needed_permille = 10 * onset_percent - current // 16 - 5 * scatter_ms
        if not watching:
            latch = Reason.AF
        else:
            signs = (
                (Reason.CEILING, ceiling),
                (Reason.NO_AF_BEFORE, prior < 2000),
                (Reason.REGULAR, current < 1000),
                (Reason.SUDDEN, 1000 * mean < needed_permille * baseline),
            )
            sign = next((reason for reason, present in signs if present), Reason.AF)
            clear = sign == Reason.AF and 1000 * mean >= (needed_permille + 125) * baseline
            calm = calm + 1 if clear and latch != Reason.AF else 0
            if latch == Reason.AF or calm == 16:
                latch = sign
        if latch == Reason.AF:
            doubt = 0
        elif doubt < 256:
            doubt = doubt + 1 if current >= 3000 else max(doubt - 1, 0)
        if latch == Reason.AF or doubt == 256:
            baseline += (cut[beat - 16] - baseline // 1) / 16
            prior += (125 * newest_grade - prior // 8) / 8
        rows.append((latch, baseline, current, prior))

    columns = np.floor(np.array(rows, np.float64).reshape(-1, 4).T)
    values["recent_ms"], values["stability_ms"] = np.floor(recent), scatter
    values["baseline_ms"], values["entropy_milli"], values["prior_milli"] = columns[1:]
    return np.asarray(columns[0], np.int64)
