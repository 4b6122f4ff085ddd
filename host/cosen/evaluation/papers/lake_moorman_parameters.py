"""Lake and Moorman's reasons for m = 1, N = 12, a minimum count of 5 and r = 30 ms, on afdb.

The library has only m = 1 and a flexible r, so the alternatives are counted here.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util import metrics
from cosen.errors import require
from cosen.evaluation.papers.drawing import GUIDE
from cosen.evaluation.papers.model import Figure, Findings, Plot, Shelf, in_rhythm, pooled
from cosen.methods.windows import Profile, sliding
from cosen.native.methods import LIMITS_MS

Blocks = NDArray[np.int16]
Floats = NDArray[np.float64]

AF = ("AFIB", "AFL")
SHORTEST_MS, LONGEST_MS = LIMITS_MS
LENGTHS = (8, 12, 16, 25, 50)
TEMPLATE_LENGTHS = (1, 2, 3)
MIN_COUNTS = (*range(1, 11), 12, 15, 20, 25, 30, 40)
TOLERANCES_MS = tuple(range(2, 100, 4))  # midway between afdb's steps of 4 ms
_LAGS = range(11)


def blocks(shelf: Shelf, length: int) -> tuple[Blocks, NDArray[np.bool_]]:
    """afdb's back-to-back blocks that hold no gap, and whether each holds an AF beat."""
    rows, labels = [], []
    for recording in shelf.labelled("afdb"):
        whole = len(recording.intervals_ms) // length * length
        x = recording.intervals_ms[:whole].reshape(-1, length)
        kept = ((x >= SHORTEST_MS) & (x <= LONGEST_MS)).all(axis=1)
        rows.append(x[kept].astype(np.int16))
        in_af = in_rhythm(recording, *AF)[:whole].reshape(-1, length)
        labels.append(np.asarray(in_af[kept].any(axis=1)))
    return pooled(rows, labels)


def distances(x: Blocks, m: int) -> tuple[Blocks, Blocks]:
    """For each block and pair of templates, the largest difference over m values and m + 1."""
    i, j = np.triu_indices(x.shape[1] - m, 1)
    shorter = np.abs(x[:, i] - x[:, j])
    for k in range(1, m):
        shorter = np.maximum(shorter, np.abs(x[:, i + k] - x[:, j + k]))
    return shorter, np.maximum(shorter, np.abs(x[:, i + m] - x[:, j + m]))


def cosen_with(x: Blocks, m: int) -> Floats:
    """`holter12`'s COSEn for any template length."""
    shorter, longer = distances(x, m)
    r = np.maximum(np.partition(longer, 4, axis=1)[:, 4] + 1, 30)
    a, b = ((d < r[:, None]).sum(axis=1) for d in (longer, shorter))
    return np.asarray(np.log(b / a * 2 * r / x.mean(axis=1)))


def _match_probability(pairs: tuple[Blocks, Blocks], r: Any) -> Floats:
    """A / B at a fixed r; 0 where nothing matches."""
    b, a = ((d < r).sum(axis=1) for d in pairs)
    return np.asarray(a / np.maximum(b, 1))


def _library(x: Blocks, **profile: Any) -> Floats:
    return sliding(x.ravel(), Profile(x.shape[1], **profile), step=x.shape[1]).value


def _autocorrelation(x: Blocks) -> list[float]:
    """The mean over the blocks that vary."""
    centred = x - x.mean(axis=1, keepdims=True)
    centred = centred[centred.any(axis=1)]
    power = (centred**2).sum(axis=1)
    sums = [(centred[:, lag:] * centred[:, : x.shape[1] - lag]).sum(axis=1) for lag in _LAGS]
    return [metrics.share((total / power).sum(), len(power)) for total in sums]


def lengths(shelf: Shelf) -> Findings:
    by_m: dict[int, list[float]] = {}
    by_measure: dict[str, list[float]] = {"COSEn": [], "SampEn, r = 0.2 SD": [], "SD / mean": []}
    for length in LENGTHS:
        x, is_af = blocks(shelf, length)
        by_m[length] = [metrics.roc_area(is_af, cosen_with(x, m)) for m in TEMPLATE_LENGTHS]
        sd = x.std(axis=1, ddof=1)
        probability = _match_probability(distances(x, 1), 0.2 * sd[:, None])
        scores = _library(x), -probability, sd / x.mean(axis=1)
        for areas, score in zip(by_measure.values(), scores, strict=True):
            areas.append(metrics.roc_area(is_af, score))
    correlations = {
        "AF or flutter": _autocorrelation(x[is_af]),
        "Other": _autocorrelation(x[~is_af]),
    }

    def draw(lags: Any, templates: Any, measures: Any) -> None:
        for name, values in correlations.items():
            lags.plot(_LAGS, values, marker="o", label=name)
        lags.axhline(0, **GUIDE)
        lags.set(title="Blocks of 50", xlabel="Lag, beats", ylabel="Mean autocorrelation")
        for length, areas in by_m.items():
            templates.plot(TEMPLATE_LENGTHS, areas, marker="o", label=f"N = {length}")
        templates.set(title="Template length", xlabel="m", ylabel="ROC area")
        templates.set_xticks(TEMPLATE_LENGTHS)
        for name, areas in by_measure.items():
            measures.plot(LENGTHS, areas, marker="o", label=name)
        measures.set(title="Block length", xlabel="N", ylabel="ROC area", xticks=LENGTHS)

    first_best = sum(areas[0] == max(areas) for areas in by_m.values())
    at_12 = [areas[LENGTHS.index(12)] for areas in by_measure.values()]
    return Findings(
        [
            Figure("lag_af", "Autocorrelation at lag 1, AF", correlations["AF or flutter"][1]),
            Figure("lag_other", "Autocorrelation at lag 1, other", correlations["Other"][1]),
            Figure("m_best", "Of 5 block lengths, those where m = 1 is best", first_best, 5, 0, 0),
            *(
                Figure(f"area_{length}", f"ROC area, N = {length}", area, digits=3)
                for length, area in zip(LENGTHS, by_measure["COSEn"], strict=True)
            ),
            Figure("area_sampen", "ROC area of SampEn at 0.2 SD, N = 12", at_12[1], digits=3),
            Figure("area_variation", "ROC area of SD / mean, N = 12", at_12[2], digits=3),
        ],
        [Plot("lengths", 1, 3, draw)],
    )


def _rate_weight(x: Blocks, is_af: NDArray[np.bool_]) -> float:
    """The logistic coefficient of ln(mean interval) over that of the quadratic entropy."""
    log_mean = np.log(x.mean(axis=1))
    regression = require("sklearn.linear_model", extra="evaluate").LogisticRegression(C=1e6)
    entropy, rate = regression.fit(np.c_[_library(x) + log_mean, log_mean], is_af).coef_[0]
    return float(rate / entropy)


def tolerances(shelf: Shelf) -> Findings:
    x, is_af = blocks(shelf, 12)
    by_count = {
        first: [_library(x, first_r_ms=first, min_matches=count) for count in MIN_COUNTS]
        for first in (30, 1)
    }
    areas = {first: [metrics.roc_area(is_af, v) for v in by] for first, by in by_count.items()}
    pairs = distances(x, 1)
    probabilities = [_match_probability(pairs, r) for r in TOLERANCES_MS]
    by_r = {
        "ROC area": [metrics.roc_area(is_af, -p) for p in probabilities],
        "Mean A / B": [p.mean() for p in probabilities],
        "Share with A = 0": [(p == 0).mean() for p in probabilities],
        "Share with A = B": [(p == 1).mean() for p in probabilities],
    }
    balance = np.abs(np.subtract(by_r["Share with A = 0"], by_r["Share with A = B"]))

    def draw(counts: Any, spread: Any, fixed: Any) -> None:
        for first, values in areas.items():
            counts.plot(MIN_COUNTS, values, marker=".", label=f"r from {first} ms")
        counts.axvline(5, **GUIDE)
        counts.set(title="Minimum count", xlabel="Least A", ylabel="ROC area")
        for name, chosen in ("AF or flutter", is_af), ("Other", ~is_af):
            quartiles = [np.percentile(v[chosen], [25, 50, 75]) for v in by_count[30]]
            low, middle, high = np.transpose(quartiles)
            (line,) = spread.plot(MIN_COUNTS, middle, label=name)
            spread.fill_between(MIN_COUNTS, low, high, color=line.get_color(), alpha=0.2, lw=0)
        spread.set(title="Median and quartiles", xlabel="Least A", ylabel="COSEn")
        for name, values in by_r.items():
            fixed.plot(TOLERANCES_MS, values, label=name)
        fixed.axvline(30, **GUIDE)
        fixed.set(title="A fixed tolerance", xlabel="r, ms", ylim=(0, 1))

    best = {first: MIN_COUNTS[int(np.argmax(values))] for first, values in areas.items()}
    crossing, at_30 = TOLERANCES_MS[int(balance.argmin())], TOLERANCES_MS.index(30)
    return Findings(
        [
            Figure("count_best", "Best minimum count, r from 30 ms", best[30], 5, 2, 0),
            Figure("count_best_free", "Best minimum count, r from 1 ms", best[1], 5, 2, 0),
            Figure("r_balance", "r at which A = 0 is as common as A = B, ms", crossing, 30, 4, 0),
            Figure("r_mean", "Mean A / B at 30 ms", by_r["Mean A / B"][at_30], 0.5, 0.1),
            Figure("rate_weight", "Fitted weight of ln(mean)", _rate_weight(x, is_af), -1, 0.25),
        ],
        [Plot("tolerances", 1, 3, draw)],
    )
