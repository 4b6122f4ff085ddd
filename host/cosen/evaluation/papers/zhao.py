"""Zhao et al. 2018: Entropy_AF and its comparators on afdb.

Windows lie back to back inside one rhythm episode, after intervals over 2 s are removed. Flutter
and junctional rhythm count as not AF.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util import metrics
from cosen._util.intervals import as_intervals
from cosen.evaluation.papers.drawing import roc_curves
from cosen.evaluation.papers.model import (
    Figure,
    Findings,
    Paper,
    Plot,
    Shelf,
    Study,
    in_rhythm,
    pooled,
)
from cosen.methods import entropy
from cosen.methods.windows import Profile, sliding
from cosen.native import methods
from cosen.reference import entropy_af as reference

Rows = NDArray[np.int64]
Floats = NDArray[np.float64]

LONGEST_MS = 2000
NAMES = {
    "entropy_af": "Entropy_AF",
    "nfen": "NFEn",
    "cosen": "COSEn",
    "fuzzymen": "FuzzyMEn",
    "sampen": "SampEn",
}
AREAS = {30: (98.15, 95.27, 91.86, 79.24, 74.68), 12: (94.46, 92.72, 91.12, 64.30, 54.73)}
FITTED = ("entropy_af",)  # its m, n, w and r were found by matching these areas
WINDOWS = {30: (17_247, 23_237), 12: (43_307, 58_311)}
CUT_POINTS = {30: (0.76, 96.47, 92.59), 12: (0.04, 94.17, 84.63)}  # with their Se and Sp


def windows(shelf: Shelf, length: int, *, edited: bool = False) -> tuple[Rows, NDArray[np.bool_]]:
    """One window a row, and whether it is AF. `edited` removes ectopic intervals first."""
    rows, labels = [], []
    for recording in shelf.labelled("afdb"):
        x, rhythm = recording.intervals_ms, np.asarray(recording.rhythm)
        kept = (x <= LONGEST_MS) & (rhythm != "") & ~(edited & entropy.ectopic(x))
        for episode in np.split(np.arange(len(x)), np.flatnonzero(rhythm[1:] != rhythm[:-1]) + 1):
            index = episode[kept[episode]]
            index = index[: len(index) // length * length].reshape(-1, length)
            rows.append(x[index])
            labels.append(rhythm[index[:, 0]] == "AFIB")
    return pooled(rows, labels)


def _scores(x: Rows) -> dict[str, Floats]:
    length = x.shape[1]
    sampen = np.array([entropy.sample(row) for row in x])
    return {
        "entropy_af": entropy.entropy_af(x),
        "nfen": entropy.normalized_fuzzy(x),
        "cosen": sliding(x.ravel(), Profile(length), step=length, limits_ms=(1, LONGEST_MS)).value,
        "fuzzymen": entropy.fuzzy_measure(x),
        # The paper's accuracies imply that it left out the windows where SampEn is undefined.
        "sampen": np.where(np.isfinite(sampen), sampen, np.nan),
    }


def areas(length: int, shelf: Shelf) -> Findings:
    x, is_af = windows(shelf, length)
    scores = _scores(x)
    curves = {key: metrics.roc(is_af, score) for key, score in scores.items()}
    cut, (their_cut, se, sp) = curves["entropy_af"].youden(), CUT_POINTS[length]
    edited, edited_is_af = windows(shelf, length, edited=True)
    edited_area = 100 * metrics.roc_area(edited_is_af, entropy.entropy_af(edited))
    rounded_area = 100 * metrics.roc_area(is_af, entropy.entropy_af(x, resolution_ms=8))
    af_count, other_count = WINDOWS[length]
    figures = [
        Figure("af_windows", "AF windows", is_af.sum(), af_count, af_count / 100, 0),
        Figure("other_windows", "Other windows", (~is_af).sum(), other_count, other_count / 100, 0),
        *(
            Figure(key, f"{name}: ROC area, %", 100 * curves[key].area, area, 0.3, 2, key in FITTED)
            for (key, name), area in zip(NAMES.items(), AREAS[length], strict=True)
        ),
        Figure("cut", "Entropy_AF: Youden's cut-point", cut.threshold, their_cut, 0.05),
        Figure("se", "Entropy_AF: Se there, %", 100 * cut.sensitivity, se, 1),
        Figure("sp", "Entropy_AF: Sp there, %", 100 * cut.specificity, sp, 1),
        Figure("edited", "Entropy_AF without ectopic intervals: ROC area, %", edited_area),
        Figure("rounded", "Entropy_AF at 8 ms resolution: ROC area, %", rounded_area),
    ]

    def draw(roc: Any, scatter: Any) -> None:
        roc_curves(roc, f"afdb, {length} beats", {NAMES[key]: c for key, c in curves.items()})
        every = max(len(x) // 5000, 1)
        for name, chosen, marker in ("AF", is_af, "."), ("Other", ~is_af, "+"):
            points = x[chosen].mean(axis=1)[::every], scores["entropy_af"][chosen][::every]
            scatter.plot(*points, marker, markersize=3, alpha=0.5, label=name)
        scatter.axhline(cut.threshold, color="0.3", linewidth=0.8)
        scatter.set(title="The cut-point", xlabel="Mean interval, ms", ylabel="Entropy_AF")

    return Findings(
        [replace(figure, key=f"{figure.key}_{length}") for figure in figures],
        [Plot(f"{length}-beats", 1, 2, draw)],
    )


def detectors(shelf: Shelf) -> Findings:
    """Where the device's thresholds come from, and what its integer arithmetic changes."""
    figures = []
    for data in shelf.present("ltafdb", "afdb"):
        for name, config in reference.PRESETS.items():
            curves, differing, error = [], 0, 0.0
            for recording in shelf.labelled(data):
                x = as_intervals(recording.intervals_ms)
                usable, marked = methods.within(x, methods.LIMITS_MS), ~in_rhythm(recording, "")
                got = methods.score(x, usable, name)
                curves.append(metrics.roc(in_rhythm(recording, "AFIB")[marked], got[marked]))
                if data == "afdb":
                    exact = reference.values(x.astype(np.float64), usable, config)
                    differing += int(((got > config.threshold) != (exact > config.threshold)).sum())
                    error = max(error, float(np.nan_to_num(np.abs(got - exact)).max(initial=0)))
            curve, key = metrics.Roc.pooled(curves), name.replace("-", "_")
            if data == "ltafdb":
                title = f"{name}: Youden's cut-point on ltafdb"
                figures.append(Figure(f"{key}_cut", title, curve.youden().threshold, digits=3))
            else:
                figures += [
                    Figure(f"{key}_area", f"{name}: ROC area per beat, afdb, %", 100 * curve.area),
                    Figure(f"{key}_error", f"{name}: largest error, afdb", error, digits=7),
                    Figure(f"{key}_differ", f"{name}: labels unlike float's", differing, digits=0),
                ]
    return Findings(figures)


PAPER = Paper(
    "zhao",
    "Zhao et al. 2018: Entropy_AF",
    [
        Study("30 beats", partial(areas, 30)),
        Study("12 beats", partial(areas, 12)),
        Study("The integer detectors", detectors),
    ],
)
