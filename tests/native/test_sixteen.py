"""The sixteen-beat classifier against its float reference, and the exactness of its thresholds."""

import math

import cosen
import numpy as np
import pytest
from cosen import sixteen
from cosen.evaluation import datasets
from cosen.methods.sixteen import RULES, Pattern
from cosen.native import ffi, lib, methods
from cosen.reference import sixteen as reference
from hypothesis import example, given
from strategies import rough_recording, windows

WIDEST = (1, 65535)


def alternating(short, long):
    """A window that alternates between the two once it is trimmed."""
    return [200, 200, *[short, long] * 6, 2900, 2900]


def assert_agrees(x, limits_ms=(100, 3000)):
    usable = (x >= limits_ms[0]) & (x <= limits_ms[1])
    for rule in RULES:
        expected = reference.patterns(x.astype(np.float64), usable, rule)
        assert np.array_equal(sixteen.classify(x, rule, limits_ms=limits_ms), expected)


@given(windows(16))
@example(alternating(770, 830))  # RMSSD / mean is exactly 0.075
@example(alternating(1981, 2019))  # and 0.019
@example([776, 824] * 8)  # differences of exactly r
@example([1, 65535] * 8)
def test_any_window_agrees_with_the_reference(window):
    assert_agrees(np.array(window), WIDEST)
    got = sixteen.statistics(window, limits_ms=WIDEST)
    row = np.array([window], np.float64)
    assert got.rmssd[7] == pytest.approx(reference.rmssd(row)[0], rel=1e-12)
    assert got.sampen[7] == reference.sampen(row)[0]
    assert got.shannon[7] == pytest.approx(reference.shannon(row)[0], abs=6 / 2**20)


@pytest.mark.parametrize("seed", range(4))
def test_gaps_agree_with_the_reference(seed):
    assert_agrees(rough_recording(seed))


@pytest.mark.parametrize("name", ["afdb", "chf2db"])
def test_a_recording_agrees_with_the_reference(data, name):
    data(name)
    assert_agrees(cosen.read(datasets.records(name)[2]).intervals_ms[:40_000])


def test_a_statistic_on_its_threshold_counts():
    assert sixteen.classify(alternating(770, 830))[7] == Pattern.AF
    assert sixteen.classify(alternating(771, 829))[7] == Pattern.SINUS
    assert sixteen.classify(alternating(1981, 2019))[7] == Pattern.LOW_VARIABILITY
    assert sixteen.classify(alternating(1980, 2020))[7] == Pattern.SINUS


def test_two_ectopic_beats_do_not_make_af():
    window = [800, 810, 500, 1100, 795, 805, 790, 800, 480, 1120, 810, 800, 790, 805, 795, 800]
    assert sixteen.classify(window)[7] == Pattern.LOW_VARIABILITY


@pytest.mark.parametrize("rule", ["sampen16", "combined16"])
def test_every_pair_of_counts_gets_the_exact_sampen_verdict(rule):
    alone = ffi.new("cosen_sixteen_rule_t *", methods.SIXTEEN[rule][0])
    alone.use = lib.COSEN_SIXTEEN_USE_SAMPEN
    af_from, low_to = reference.RULES[rule]["sampen"]
    for b in range(106):
        for a in range(b + 1):
            value = math.log(b / a) if a else math.inf
            got = lib.cosen_sixteen_classify(
                alone, ffi.new("cosen_sixteen_measures_t *", {"a": a, "b": b})
            )
            assert (got == Pattern.AF) == (value >= af_from)
            assert (got == Pattern.LOW_VARIABILITY) == (value <= low_to)


def partitions(total, largest):
    if total == 0:
        yield ()
    for first in range(min(total, largest), 0, -1):
        yield from ((first, *rest) for rest in partitions(total - first, first))


def test_every_histogram_gets_the_exact_shannon_verdict():
    for counts in (p for total in range(12) for p in partitions(total, total)):
        binned = [700 + 10 * k for k, count in enumerate(counts) for _ in range(count)]
        row = [200, 200, *binned, *[860] * (12 - len(binned)), 2000, 2000]
        exact = sum(c / 12 * math.log(12 / c) for c in counts) / math.log(16)
        assert sixteen.statistics(row).shannon[7] == pytest.approx(exact, abs=6 / 2**20)
        assert min(abs(exact - threshold) for threshold in (0.620, 0.515, 0.474)) > 6 / 2**20


def test_the_ends_of_a_run_are_unjudged():
    judged = sixteen.classify([800] * 20 + [5000] + [800] * 16) != Pattern.UNJUDGED
    assert np.flatnonzero(judged).tolist() == [7, 8, 9, 10, 11, 28]
    assert not sixteen.classify([800] * 15).any()
    assert len(sixteen.classify([])) == 0


def test_an_unknown_rule_lists_the_choices():
    with pytest.raises(cosen.InputError, match="rmssd16, sampen16"):
        sixteen.classify([800] * 16, "rmssd")
