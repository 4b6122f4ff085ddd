"""Integer Entropy_AF against its float reference: exact counts, and the bound on the rest."""

import math

import numpy as np
import pytest
from cosen import entropy
from cosen._util.intervals import as_intervals
from cosen.native import ffi, lib, methods
from cosen.reference import entropy_af as reference
from cosen.reference import fuzzy
from hypothesis import given
from hypothesis import strategies as st
from strategies import rough_recording, windows

BOUND = lib.COSEN_ENTROPY_AF_ERROR_MICRO / 1e6


def estimate(window, shift, threshold_milli=0):
    config = ffi.new("cosen_entropy_af_config_t *", [threshold_milli, len(window), shift])
    result = ffi.new("cosen_entropy_af_result_t *")
    lib.cosen_entropy_af_estimate(config, window, result)
    return result


@given(st.integers(3, 64).flatmap(windows), st.integers(0, 7), st.integers(-3000, 3000))
def test_any_window_is_within_the_bound(window, shift, threshold_milli):
    got = estimate(window, shift, threshold_milli)
    exact = fuzzy.entropy_af(np.array([window], np.float64), resolution_ms=2**shift)[0]
    assert math.log(got.num / got.den) == pytest.approx(exact, abs=BOUND)
    assert got.is_af == (exact > threshold_milli / 1000) or (
        abs(exact - threshold_milli / 1000) < BOUND
    )
    sizes = np.floor(np.abs(np.subtract.outer(window, window)) / 2**shift + 0.5)
    assert got.ties == np.triu(sizes[:-1, :-1] == sizes[1:, 1:], 1).sum()


def test_the_bound_holds_for_each_pair_and_so_for_every_window():
    """A window's sum is that of similarity + 1/(N - 2) over its pairs, so their worst bounds it."""
    pairs = [(p, p - 1) for p in range(1, 65535)]
    pairs += [(p, p - apart) for p in (997, 65534) for apart in range(2, p, 7)]
    worst = 0.0
    for p, q in pairs:
        window = [1, 1 + p, 1 + p - q]
        got = estimate(window, 0).den / sum(window) / 2**21 - 1
        exact = math.exp(-20 * ((p - q) / (p + q)) ** 0.125)
        worst = max(worst, (abs(got - exact) + 2**-22) / (exact + 1 / 62))
    assert BOUND / 4 < worst < BOUND * (1 - BOUND)


def compare(x, name):
    """The values' largest difference, and how many verdicts differ."""
    usable, config = (x >= 100) & (x <= 3000), reference.PRESETS[name]
    got = methods.score(as_intervals(x), usable, name)
    expected = reference.values(x.astype(np.float64), usable, config)
    assert np.array_equal(np.isnan(got), np.isnan(expected))
    differing = (got > methods.ENTROPY_AF[name].threshold_milli / 1000) != (
        expected > config.threshold
    )
    return np.nanmax(np.abs(got - expected)), differing.sum()


@pytest.mark.parametrize("name", reference.PRESETS)
def test_blocks_and_gaps_agree_with_the_reference(name):
    for seed in range(4):
        error, differing = compare(rough_recording(seed), name)
        assert error < BOUND
        assert differing == 0


@given(windows(14))
def test_the_ectopic_rule_agrees_with_the_reference(window):
    assert np.array_equal(entropy.ectopic(window), reference.ectopic(np.array(window, np.float64)))


def test_a_block_fills_within_the_ring_however_many_are_ectopic():
    x = np.array([800, 800, 500, 800, 1100] * 60)
    config = ffi.new("cosen_entropy_af_config_t *", [0, 64, 3, True])
    got, usable = np.full(len(x), np.nan), np.ones(len(x), np.bool_)
    lib.batch_entropy_af(
        config, x.tolist(), usable.tolist(), len(x), ffi.from_buffer("double[]", got)
    )
    expected = reference.values(x.astype(np.float64), usable, reference.Config(64, 8, 0, True))
    assert got == pytest.approx(expected, abs=BOUND, nan_ok=True)
    assert np.isfinite(got).sum() == 3 * 79


def test_the_resolution_makes_the_value_independent_of_the_clock():
    times = np.cumsum(np.random.default_rng(0).normal(700, 130, 6001))
    rows = [np.diff(np.rint(times / tick) * tick).reshape(-1, 30) for tick in (1, 4, 1000 / 128)]
    assert np.ptp([entropy.entropy_af(r).mean() for r in rows]) > 0.4
    assert np.ptp([entropy.entropy_af(r, resolution_ms=8).mean() for r in rows]) < 0.06
