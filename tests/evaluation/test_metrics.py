import math

import numpy as np
import pytest
from cosen._util import metrics
from cosen._util.metrics import Confusion, CutPoint, Roc
from cosen.errors import InputError
from scipy import stats
from sklearn import metrics as oracle


def tied_scores(seed, size=500, shift=1.0):
    rng = np.random.default_rng(seed)
    truth = rng.random(size) < 0.3
    return truth, np.round(rng.normal(size=size) + shift * truth, 1)


def test_confusion_counts_and_pools():
    counts = Confusion.of([1, 1, 1, 0, 0, 0, 0], [1, 1, 0, 1, 1, 1, 0])
    assert counts == Confusion(tp=2, fp=3, fn=1, tn=1)
    assert (counts.sensitivity, counts.specificity) == (2 / 3, 1 / 4)
    assert (counts.ppv, counts.npv, counts.accuracy) == (2 / 5, 1 / 2, 3 / 7)
    assert sum([counts, counts], Confusion()) == Confusion(4, 6, 2, 2)


def test_a_share_of_nothing_is_nan():
    assert math.isnan(Confusion(tn=5).sensitivity)
    assert math.isnan(metrics.roc_area([0, 0], [1, 2]))
    assert math.isnan(metrics.roc_area([], []))
    assert math.isnan(metrics.roc([1, 1], [1, 2]).youden().threshold)


def test_lengths_must_agree():
    with pytest.raises(InputError, match="2 reference labels cannot score 1"):
        Confusion.of([1, 0], [1])


@pytest.mark.parametrize("seed", range(3))
def test_roc_equals_scikit_learn(seed):
    truth, score = tied_scores(seed)
    curve = metrics.roc(truth, score)
    false_rate, true_rate, _ = oracle.roc_curve(truth, score, drop_intermediate=False)
    assert curve.area == pytest.approx(oracle.roc_auc_score(truth, score))
    assert curve.sensitivity[::-1] == pytest.approx(true_rate)
    assert 1 - curve.specificity[::-1] == pytest.approx(false_rate)
    halves = [metrics.roc(truth[i::2], score[i::2]) for i in range(2)]
    assert Roc.pooled(halves).area == pytest.approx(curve.area)


def test_roc_leaves_out_nan_and_ranks_infinity():
    assert metrics.roc_area([0, 1, 0, 1], [-np.inf, np.inf, np.nan, 0]) == 1


def test_cut_points():
    curve = metrics.roc([0, 0, 1, 0, 1, 1, 0, 1], [1, 2, 3, 4, 5, 6, 6, 8])
    assert curve.at_sensitivity(1) == CutPoint(3, 1, 0.5)
    assert curve.at_sensitivity(0.7) == CutPoint(5, 0.75, 0.75)
    assert curve.at_specificity(1) == CutPoint(8, 0.25, 1)
    assert metrics.roc([0, 0, 1, 0, 1, 1, 1], range(7)).youden() == CutPoint(4, 0.75, 1)


@pytest.mark.parametrize(("hits", "total"), [(0, 91), (12, 91), (91, 91), (1, 2)])
def test_exact_interval_equals_scipy(hits, total):
    expected = stats.binomtest(hits, total).proportion_ci()
    assert metrics.exact_interval(hits, total) == pytest.approx(tuple(expected))


def test_subject_interval_follows_the_spread_between_subjects_not_the_beats():
    shares = np.random.default_rng(1).uniform(0.5, 1, 100)
    low, high = metrics.subject_interval(shares * 1e6, np.full(100, 1e6))
    assert (low + high) / 2 == pytest.approx(shares.mean(), abs=0.002)
    assert high - low == pytest.approx(2 * 1.96 * shares.std() / 10, rel=0.1)
    assert np.isnan(metrics.subject_interval([5, 0], [9, 0])).all()


def test_area_interval_equals_a_plain_bootstrap():
    subjects = [tied_scores(seed, 100, shift=seed / 5) for seed in range(12)]
    rng = np.random.default_rng(2)
    areas = [
        metrics.roc_area(*np.hstack([subjects[i] for i in rng.integers(12, size=12)]))
        for _ in range(1000)
    ]
    interval = metrics.area_interval([metrics.roc(*subject) for subject in subjects])
    assert interval == pytest.approx(np.quantile(areas, [0.025, 0.975]), abs=0.015)
