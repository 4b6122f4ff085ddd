"""Scores of yes-or-no verdicts and of continuous scores, with their confidence intervals.

Shares run from 0 to 1. A share of nothing is NaN.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.errors import InputError, require

RESAMPLES = 2000
_BOOTSTRAP_BINS = 2048


def share(part: float, whole: float) -> float:
    """part / whole, or NaN if there is no whole."""
    return float(part / whole) if whole else math.nan


@dataclass(frozen=True)
class Confusion:
    """True and false positives and negatives. Add them to pool records."""

    tp: int = 0
    fp: int = 0
    fn: int = 0
    tn: int = 0

    @classmethod
    def of(cls, truth: ArrayLike, predicted: ArrayLike) -> Confusion:
        """Count two bool arrays of one length."""
        called = np.asarray(predicted, dtype=np.bool_)
        true = _labels_for(called, truth)
        tp = int(np.count_nonzero(true & called))
        fp, fn = int(np.count_nonzero(called)) - tp, int(np.count_nonzero(true)) - tp
        return cls(tp, fp, fn, true.size - tp - fp - fn)

    def __add__(self, other: Confusion) -> Confusion:
        return Confusion(
            self.tp + other.tp, self.fp + other.fp, self.fn + other.fn, self.tn + other.tn
        )

    @property
    def total(self) -> int:
        return self.tp + self.fp + self.fn + self.tn

    @property
    def sensitivity(self) -> float:
        return share(self.tp, self.tp + self.fn)

    @property
    def specificity(self) -> float:
        return share(self.tn, self.tn + self.fp)

    @property
    def ppv(self) -> float:
        return share(self.tp, self.tp + self.fp)

    @property
    def npv(self) -> float:
        return share(self.tn, self.tn + self.fn)

    @property
    def accuracy(self) -> float:
        return share(self.tp + self.tn, self.total)


@dataclass(frozen=True)
class CutPoint:
    """What calling every score >= `threshold` positive gives."""

    threshold: float
    sensitivity: float
    specificity: float


@dataclass(frozen=True, eq=False)
class Roc:
    """How many positives and negatives have each distinct score, in rising order of score."""

    scores: NDArray[np.float64]
    positives: NDArray[np.int64]
    negatives: NDArray[np.int64]

    @classmethod
    def pooled(cls, curves: Sequence[Roc]) -> Roc:
        """The curve of several records taken together."""
        return _tally(
            np.concatenate([curve.scores for curve in curves]),
            np.concatenate([curve.positives for curve in curves]),
            np.concatenate([curve.negatives for curve in curves]),
        )

    @property
    def defined(self) -> bool:
        """Whether both classes occur."""
        return bool(self.positives.any() and self.negatives.any())

    @property
    def area(self) -> float:
        """The chance that a positive scores above a negative; a tie counts half."""
        return float(_area(self.positives, self.negatives))

    @cached_property
    def sensitivity(self) -> NDArray[np.float64]:
        """Se with each score as the threshold, and last with one above them all."""
        return 1 - _share_below(self.positives)

    @cached_property
    def specificity(self) -> NDArray[np.float64]:
        """Sp at the same thresholds."""
        return _share_below(self.negatives)

    def youden(self) -> CutPoint:
        """The cut-point with the largest Se + Sp."""
        return self._best(self.sensitivity + self.specificity)

    def at_sensitivity(self, least: float) -> CutPoint:
        """The most specific cut-point that has at least this Se."""
        return self._best(np.where(self.sensitivity >= least - 1e-12, self.specificity, -1))

    def at_specificity(self, least: float) -> CutPoint:
        """The most sensitive cut-point that has at least this Sp."""
        return self._best(np.where(self.specificity >= least - 1e-12, self.sensitivity, -1))

    def _best(self, merit: NDArray[np.floating]) -> CutPoint:
        if not self.defined:
            return CutPoint(math.nan, math.nan, math.nan)
        tied = np.flatnonzero(merit == merit.max())
        i = tied[np.argmax(self.sensitivity[tied] + self.specificity[tied])]
        threshold = float(self.scores[i]) if i < len(self.scores) else math.inf
        return CutPoint(threshold, float(self.sensitivity[i]), float(self.specificity[i]))


def roc(truth: ArrayLike, score: ArrayLike) -> Roc:
    """The ROC curve of a score that is higher for positives. NaN scores are left out."""
    values = np.asarray(score, dtype=np.float64)
    true = _labels_for(values, truth)
    known = ~np.isnan(values)
    high, positives = np.unique(values[known & true], return_counts=True)
    low, negatives = np.unique(values[known & ~true], return_counts=True)
    return _tally(
        np.concatenate((high, low)),
        np.pad(positives, (0, len(low))),
        np.pad(negatives, (len(high), 0)),
    )


def roc_area(truth: ArrayLike, score: ArrayLike) -> float:
    """The area under `roc(truth, score)`."""
    return roc(truth, score).area


def exact_interval(hits: int, total: int, level: float = 0.95) -> tuple[float, float]:
    """The two-sided Clopper-Pearson interval of a share of independent trials."""
    if not 0 <= hits <= total:
        raise InputError(f"{hits} of {total} is not a share")
    quantile = require("scipy.special", extra="evaluate").betaincinv
    tail = (1 - level) / 2
    return (
        float(quantile(hits, total - hits + 1, tail)) if hits else 0.0,
        float(quantile(hits + 1, total - hits, 1 - tail)) if hits < total else 1.0,
    )


def subject_interval(
    hits: ArrayLike, totals: ArrayLike, level: float = 0.95
) -> tuple[float, float]:
    """The interval of sum(hits) / sum(totals), given one pair for each subject.

    One person's beats are not independent, so this resamples whole subjects: a seeded percentile
    bootstrap. It is NaN if fewer than two subjects contribute, and has no width if every subject
    has the same share: use `exact_interval` on a count of subjects there.
    """
    parts, wholes = np.asarray(hits, dtype=np.float64), np.asarray(totals, dtype=np.float64)
    if np.count_nonzero(wholes) < 2:
        return math.nan, math.nan
    draws = _draws(len(wholes))
    with np.errstate(invalid="ignore"):
        return _percentiles(draws @ parts / (draws @ wholes), level)


def area_interval(subjects: Sequence[Roc], level: float = 0.95) -> tuple[float, float]:
    """The same bootstrap for the pooled ROC area, with scores in 2,048 bins of equal count."""
    if min(sum(c.positives.any() for c in subjects), sum(c.negatives.any() for c in subjects)) < 2:
        return math.nan, math.nan
    pooled = Roc.pooled(subjects)
    rank = np.cumsum(pooled.positives + pooled.negatives)
    edges = pooled.scores[np.searchsorted(rank, np.linspace(0, rank[-1], _BOOTSTRAP_BINS))]
    counts = np.zeros((2, len(subjects), _BOOTSTRAP_BINS))
    for i, curve in enumerate(subjects):
        bins = np.searchsorted(edges, curve.scores)
        counts[0, i] = np.bincount(bins, curve.positives, _BOOTSTRAP_BINS)
        counts[1, i] = np.bincount(bins, curve.negatives, _BOOTSTRAP_BINS)
    positives, negatives = _draws(len(subjects)) @ counts
    return _percentiles(_area(positives, negatives), level)


def _labels_for(results: NDArray[np.generic], truth: ArrayLike) -> NDArray[np.bool_]:
    true = np.asarray(truth, dtype=np.bool_)
    if true.shape != results.shape:
        raise InputError(f"{true.size} reference labels cannot score {results.size} results")
    return true


def _tally(
    scores: NDArray[np.float64], positives: NDArray[np.integer], negatives: NDArray[np.integer]
) -> Roc:
    distinct, index = np.unique(scores, return_inverse=True)
    return Roc(
        distinct,
        np.bincount(index, positives, len(distinct)).astype(np.int64),
        np.bincount(index, negatives, len(distinct)).astype(np.int64),
    )


def _share_below(counts: NDArray[np.int64]) -> NDArray[np.float64]:
    below = np.concatenate(([0.0], np.cumsum(counts, dtype=np.float64)))
    below /= below[-1] or math.nan
    return below


def _area(positives: NDArray[np.number], negatives: NDArray[np.number]) -> NDArray[np.float64]:
    """The area along the last axis."""
    wins = np.sum(positives * (np.cumsum(negatives, axis=-1) - negatives / 2), axis=-1)
    with np.errstate(invalid="ignore"):
        return np.asarray(wins / positives.sum(axis=-1) / negatives.sum(axis=-1), dtype=np.float64)


def _draws(subjects: int) -> NDArray[np.float64]:
    """How often each resample holds each subject."""
    chances = np.full(subjects, 1 / subjects)
    return np.random.default_rng(0).multinomial(subjects, chances, RESAMPLES).astype(np.float64)


def _percentiles(values: NDArray[np.floating], level: float) -> tuple[float, float]:
    low, high = np.nanquantile(values, [(1 - level) / 2, (1 + level) / 2])
    return float(low), float(high)
