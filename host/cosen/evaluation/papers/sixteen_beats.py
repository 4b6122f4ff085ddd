"""The sixteen-beat paper: the statistics by group, and the classes' accuracy.

Its accuracies show that it weighs AF, heart failure and sinus rhythm equally, so a specificity
here is the mean over the two other groups.
"""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util import metrics
from cosen.evaluation import datasets
from cosen.evaluation.papers.drawing import GUIDE, roc_curves
from cosen.evaluation.papers.model import Figure, Findings, Paper, Plot, Shelf, Study, in_rhythm
from cosen.methods import sixteen
from cosen.reference.sixteen import RULES

GROUPS = {"afdb": "AF", "nsrdb": "sinus", "chf2db": "NYHA I-III", "chfdb": "NYHA III-IV"}
LEFT_OUT = ("04936", "05091", "chf02", "chf06", "chf207", "chf213", "chf214", "chf221")
STATISTICS = {"rmssd": "RMSSD / mean", "sampen": "SampEn", "shannon": "Shannon"}
MEDIANS = {  # in the order of GROUPS
    "rmssd": (0.1858, 0.0297, 0.0137, 0.0102),
    "sampen": (1.8971, 0.4055, 0.0488, 0.0),
    "shannon": (0.6808, 0.5818, 0.3247, 0.4151),
}
SPREADS = {  # interquartile ranges
    "rmssd": (0.1090, 0.0221, 0.0096, 0.0056),
    "sampen": (0.9808, 0.4305, 0.2144, 0.0783),
    "shannon": (0.0991, 0.1722, 0.2398, 0.1824),
}
RATES = {  # Se and Sp for AF, then for heart failure, in %
    "rmssd": (95.22, 96.49, 77.75, 90.12),
    "sampen": (93.80, 96.84, 77.18, 89.57),
    "shannon": (83.36, 77.38, 75.83, 87.90),
}
MILD_SENSITIVITY = {"rmssd": 73.12, "sampen": 71.34, "shannon": 79.59}
SEVERE_SENSITIVITY = {"rmssd": 91.13, "sampen": 89.02, "shannon": 67.76}
COMBINED_ACCURACY = (96.48, 85.54)

_FITTED = ("sampen", "shannon")  # their conventions were chosen to give the published medians
_NO_GAPS = (1, 65535)
_CHFDB_RECORDS = 15
_POINTS = 1.0
_EVERY_NTH = 17  # of the windows, in a plot


def _series(shelf: Shelf, name: str) -> Iterator[tuple[NDArray[np.int64], NDArray[np.bool_]]]:
    """Each record's intervals, and which of them belong to the group.

    The statistics have no unit, so a 128 Hz set is given in eighths of a sample. Whole ms would
    split equal intervals by 1 ms, which the histogram notices.
    """
    used = 0
    for recording in shelf.labelled(name) if name == "afdb" else shelf[name]:
        if not recording.name.startswith(LEFT_OUT):
            x = recording.intervals_ms
            if name in ("nsrdb", "chf2db"):
                x = 8 * np.maximum(np.rint(x * 0.128), 1).astype(np.int64)
            used += 1
            yield x, in_rhythm(recording, "AFIB") if name == "afdb" else x > 0
    shelf.used[name] = used


def _statistics(shelf: Shelf, name: str) -> dict[str, NDArray[np.float32]]:
    parts: dict[str, list[NDArray[Any]]] = {key: [np.empty(0, np.float32)] for key in STATISTICS}
    for x, member in _series(shelf, name):
        found = sixteen.statistics(x, limits_ms=_NO_GAPS)
        for key, values in parts.items():
            values.append(getattr(found, key)[member & ~np.isnan(found.rmssd)].astype(np.float32))
    return {key: np.concatenate(values) for key, values in parts.items()}


def _all_here(name: str) -> bool:
    return name != "chfdb" or len(datasets.records(name)) >= _CHFDB_RECORDS


def distributions(shelf: Shelf) -> Findings:
    found = {name: _statistics(shelf, name) for name in shelf.present(*GROUPS)}
    found = {name: values for name, values in found.items() if len(values["rmssd"])}
    quartiles = {
        (name, key): np.quantile(values[key], [0.25, 0.5, 0.75], method="lower").tolist()
        for name, values in found.items()
        for key in STATISTICS
    }
    published = {(name, key): MEDIANS[key][list(GROUPS).index(name)] for name, key in quartiles}
    figures = []
    for key, name in product(STATISTICS, found):
        low, middle, high = quartiles[name, key]
        for kind, ours, theirs in (
            ("median", middle, published[name, key]),
            ("IQR", high - low, SPREADS[key][list(GROUPS).index(name)]),
        ):
            title = f"{STATISTICS[key]}, {GROUPS[name]}: {kind}"
            within = 0.03 * theirs if _all_here(name) else None
            label, fitted = f"{kind.lower()}_{key}_{name}", kind == "median" and key in _FITTED
            figures.append(Figure(label, title, ours, theirs, within, 4, fitted))

    def draw(*panels: Any) -> None:
        for panel, (key, title) in zip(panels, STATISTICS.items(), strict=True):
            low, middle, high = np.reshape([quartiles[name, key] for name in found], (-1, 3)).T
            groups = [GROUPS[name] for name in found]
            spread = middle - low, high - middle
            panel.errorbar(groups, middle, spread, fmt="o", capsize=5, label="Median and quartiles")
            theirs = [published[name, key] for name in found]
            panel.plot(groups, theirs, "k+", markersize=14, label="Published median")
            for threshold in RULES[f"{key}16"][key]:
                panel.axhline(threshold, **GUIDE)
            panel.set(title=f"{title}, and its two thresholds")
            panel.margins(x=0.15)

    return Findings(figures, [Plot("statistics", 1, 3, draw)])


def _class_counts(shelf: Shelf, name: str, rule: str) -> NDArray[np.int64]:
    counts = np.zeros(len(sixteen.Pattern), np.int64)
    for x, member in _series(shelf, name):
        counts += np.bincount(sixteen.classify(x, rule, limits_ms=_NO_GAPS)[member], minlength=4)
    counts[sixteen.Pattern.UNJUDGED] = 0
    return counts


def _percent(counts: NDArray[np.int64], pattern: sixteen.Pattern) -> float:
    return 100 * metrics.share(counts[pattern], counts.sum())


def _rates(counts: dict[str, NDArray[np.int64]]) -> tuple[float, float, float, float]:
    """Se and Sp for AF, then for heart failure."""
    af, sinus, failure = counts["afdb"], counts["nsrdb"], counts["chf2db"] + counts.get("chfdb", 0)
    as_af = partial(_percent, pattern=sixteen.Pattern.AF)
    as_low = partial(_percent, pattern=sixteen.Pattern.LOW_VARIABILITY)
    af_sp, low_sp = (
        100 - (as_af(sinus) + as_af(failure)) / 2,
        100 - (as_low(sinus) + as_low(af)) / 2,
    )
    return as_af(af), af_sp, as_low(failure), low_sp


def classes(shelf: Shelf) -> Findings:
    for name in "afdb", "nsrdb", "chf2db":
        shelf.present(name)
    names = shelf.present(*GROUPS)
    pooled = _POINTS if "chfdb" in names and _all_here("chfdb") else None
    figures = []
    for key, title in STATISTICS.items():
        counts = {name: _class_counts(shelf, name, f"{key}16") for name in names}
        af_se, af_sp, low_se, low_sp = zip(_rates(counts), RATES[key], strict=True)
        low = {name: _percent(c, sixteen.Pattern.LOW_VARIABILITY) for name, c in counts.items()}
        mild = low["chf2db"], MILD_SENSITIVITY[key]
        figures += [
            Figure(f"{key}_af_se", f"{title}, AF: Se, %", *af_se, _POINTS),
            Figure(f"{key}_af_sp", f"{title}, AF: Sp, %", *af_sp, _POINTS),
            Figure(f"{key}_low_se", f"{title}, heart failure: Se, %", *low_se, pooled),
            Figure(f"{key}_low_sp", f"{title}, heart failure: Sp, %", *low_sp, _POINTS),
            Figure(f"{key}_mild", f"{title}, NYHA I-III: Se, %", *mild, _POINTS),
        ]
        if "chfdb" in names:
            severe = low["chfdb"], SEVERE_SENSITIVITY[key]
            figures.append(Figure(f"{key}_severe", f"{title}, NYHA III-IV: Se, %", *severe, pooled))
    rates = _rates({name: _class_counts(shelf, name, "combined16") for name in names})
    for_af = (rates[0] + 2 * rates[1]) / 3, COMBINED_ACCURACY[0]
    for_low = (rates[2] + 2 * rates[3]) / 3, COMBINED_ACCURACY[1]
    figures += [
        Figure("combined_af", "All three, AF: accuracy, %", *for_af, _POINTS),
        Figure("combined_low", "All three, heart failure: accuracy, %", *for_low, pooled),
    ]

    def draw(for_af: Any, for_failure: Any) -> None:
        found = {name: _statistics(shelf, name) for name in names}
        group = np.concatenate(
            [np.full(len(found[name]["rmssd"]), name)[::_EVERY_NTH] for name in names]
        )
        values = {
            title: np.concatenate([found[name][key][::_EVERY_NTH] for name in names])
            for key, title in STATISTICS.items()
        }
        is_af, failing = group == "afdb", np.char.startswith(group, "chf")
        curves = {title: metrics.roc(is_af, v) for title, v in values.items()}
        roc_curves(for_af, "AF against the rest, pooled", curves)
        curves = {title: metrics.roc(failing, -v) for title, v in values.items()}
        roc_curves(for_failure, "Heart failure against the rest, pooled", curves)

    return Findings(figures, [Plot("roc", 1, 2, draw)])


PAPER = Paper(
    "sixteen",
    "Sixteen beats: AF, heart failure or sinus rhythm",
    [Study("Distributions", distributions), Study("Classes at the published thresholds", classes)],
)
