"""Lake and Moorman 2011: COSEn's operating point, and the burden from one block an hour.

As in the paper, flutter counts as AF, and so does a block that holds one AF beat.
"""

import math
from typing import Any

import numpy as np

from cosen._util import metrics
from cosen.analysis import analyze
from cosen.evaluation.papers import lake_moorman_parameters as parameters
from cosen.evaluation.papers.drawing import GUIDE, roc_curves
from cosen.evaluation.papers.model import Figure, Findings, Paper, Plot, Shelf, Study, in_rhythm
from cosen.methods.windows import Profile, sliding

DIAGNOSIS_BURDEN = 0.1


def operating_point(shelf: Shelf) -> Findings:
    blocks, is_af = parameters.blocks(shelf, 12)
    estimates = sliding(blocks.ravel(), "holter12", step=12)
    counts, curve = (
        metrics.Confusion.of(is_af, estimates.is_af),
        metrics.roc(is_af, estimates.value),
    )
    balanced = float(np.quantile(estimates.value, 1 - is_af.mean()))

    def draw(histogram: Any, roc: Any) -> None:
        bins = np.arange(-3, 1.5, 0.05)
        for name, chosen, line in ("AF or flutter", is_af, "-"), ("Other", ~is_af, "--"):
            histogram.hist(estimates.value[chosen], bins, histtype="step", label=name, ls=line)
        histogram.axvline(Profile().threshold, **GUIDE)
        histogram.set(title="afdb, blocks of 12", xlabel="COSEn", ylabel="Blocks")
        roc_curves(roc, "ROC curve and operating point", {"COSEn": curve})
        roc.plot(100 - 100 * counts.specificity, 100 * counts.sensitivity, "o", label="Ours")
        roc.plot(6, 91, "k+", markersize=12, label="Published")

    return Findings(
        [
            Figure("sensitivity", "Se, %", 100 * counts.sensitivity, 91, 0.5, 1),
            Figure("specificity", "Sp, %", 100 * counts.specificity, 94, 0.5, 1),
            Figure("burden", "Blocks called AF, %", 100 * estimates.is_af.mean(), 43, 0.5, 1),
            Figure("threshold", "Threshold that gives the true burden", balanced, -1.4, 0.05),
            Figure("area", "ROC area", curve.area, digits=3),
        ],
        [Plot("operating-point", 1, 2, draw)],
    )


def hourly_burden(shelf: Shelf) -> Findings:
    """The paper's 940 Holters are private. Its text gives Sp 98%, but its table 717 of 796."""
    burdens = {}
    for name in shelf.present("afdb", "ltafdb", "nsrdb"):
        pairs = []
        for recording in shelf[name] if name == "nsrdb" else shelf.labelled(name):
            x = recording.intervals_ms
            hourly = analyze(x, "holter12", mode="hourly").af_burden
            beating = x * (x <= parameters.LONGEST_MS)
            if hourly is not None:
                af_ms = beating[in_rhythm(recording, *parameters.AF)].sum()
                pairs.append((af_ms / beating.sum(), hourly))
        burdens[name] = np.reshape(pairs, (-1, 2)).T
    true, hourly_all = np.concatenate(list(burdens.values()), axis=1)
    counts = metrics.Confusion.of(true >= DIAGNOSIS_BURDEN, hourly_all >= DIAGNOSIS_BURDEN)

    def draw(panel: Any) -> None:
        for (name, pair), marker in zip(burdens.items(), "os^", strict=False):
            panel.plot(*100 * pair, marker, label=name, alpha=0.7, clip_on=False)
        panel.plot([0, 100], [0, 100], **GUIDE)
        panel.axvline(100 * DIAGNOSIS_BURDEN, **GUIDE)
        panel.axhline(100 * DIAGNOSIS_BURDEN, **GUIDE)
        panel.set(title="Burden, and the 10% diagnosis", xlim=(-2, 102), ylim=(-2, 102))
        panel.set(xlabel="True burden, %", ylabel="From one block an hour, %")

    return Findings(
        [
            *(
                Figure(f"hourly_{name}", f"Correlation, {name}", _correlation(pair), 0.88)
                for name, pair in burdens.items()
                if name != "nsrdb"
            ),
            Figure("diagnosis_se", "10% diagnosis: Se, %", 100 * counts.sensitivity, 91, digits=1),
            Figure("diagnosis_sp", "10% diagnosis: Sp, %", 100 * counts.specificity, 90, digits=1),
            Figure("diagnosis_ppv", "10% diagnosis: PPV, %", 100 * counts.ppv, 63, digits=1),
            Figure("diagnosis_npv", "10% diagnosis: NPV, %", 100 * counts.npv, 98, digits=1),
            *(
                Figure(
                    f"diagnosis_false_{name}",
                    f"False diagnoses in {np.sum(t < DIAGNOSIS_BURDEN)} of {name} under 10%",
                    np.sum((t < DIAGNOSIS_BURDEN) & (hourly >= DIAGNOSIS_BURDEN)),
                    digits=0,
                )
                for name, (t, hourly) in burdens.items()
            ),
        ],
        [Plot("hourly-burden", 1, 1, draw)],
    )


def _correlation(pair: Any) -> float:
    varies = pair.size and np.ptp(pair, axis=1).all()
    return float(np.corrcoef(pair)[0, 1]) if varies else math.nan


PAPER = Paper(
    "lake-moorman",
    "Lake and Moorman 2011: COSEn on 12 beats",
    [
        Study("Operating point", operating_point),
        Study("Hourly against true burden", hourly_burden),
        Study("Template length and block length", parameters.lengths),
        Study("Minimum count and tolerance", parameters.tolerances),
    ],
)
