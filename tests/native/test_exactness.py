"""Proof that the presets' verdicts are exact, and the precision of the integer logarithm."""

import math
from decimal import Decimal, localcontext
from fractions import Fraction

import cosen
import numpy as np
import pytest
from cosen.methods.windows import c_profile
from cosen.native import lib, pointer

PRESETS = [("holter12", Fraction("-1.4")), ("icd9", Fraction("-1.2"))]


def exp_bounds(t):
    """Rationals on both sides of e^t for |t| <= 8: Taylor's sum, and Lagrange's remainder."""
    total = sum(t**k / math.factorial(k) for k in range(100))
    remainder = 3**8 * abs(t) ** 100 / math.factorial(100)
    return total - remainder, total + remainder


def ln(num, den):
    with localcontext(prec=50):
        return Fraction((Decimal(num) / Decimal(den)).ln())


def ln_in_lanes(nums, dens):
    lanes = lib.COSEN_LN_LANES
    shape = (-(-len(nums) // lanes), lanes)
    nums, dens = (np.resize(np.array(terms, np.uint64), shape) for terms in (nums, dens))
    found = np.empty(shape, np.int32)
    for rows in zip(nums, dens, found, strict=True):
        lib.cosen_ln_lanes_q12(*map(pointer, rows))
    return found.ravel().tolist()


@pytest.mark.parametrize(("name", "threshold"), PRESETS)
def test_no_window_falls_between_the_fraction_and_the_threshold(name, threshold):
    """The library tests P/Q > p/q, where the definition tests P/Q > e^t, with Q = A x sum.

    Let c/d be p/q's right neighbour: cq - pd = 1. Any fraction strictly between neighbours has a
    denominator of at least q + d. If that exceeds every Q, and p/q < e^t < c/d, the tests agree.
    """
    profile = c_profile(name)
    n, p, q = profile.length, profile.threshold_num, profile.threshold_den
    pairs = (n - 1) * (n - 2) // 2
    largest_q = pairs * n * 65535
    d = largest_q - (largest_q + pow(p, -1, q)) % q
    c = (1 + p * d) // q
    low, high = exp_bounds(threshold)

    assert c * q - p * d == 1
    assert q + d > largest_q
    assert Fraction(p, q) < low < high < Fraction(c, d)
    largest_p = pairs * n * (2 * 65535 + profile.step_r_half_ms)
    assert max(largest_p * q, largest_q * p) < 2**64


@pytest.mark.parametrize(("name", "threshold"), PRESETS)
def test_the_windows_nearest_the_threshold_get_the_right_verdict(name, threshold):
    """Adding a constant to a window moves only its sum, so it can be slid across the threshold."""
    low, high = exp_bounds(threshold)
    n, rng, seen = c_profile(name).length, np.random.default_rng(3), []
    for spread in np.geomspace(40, 20_000, 1500).astype(int):
        shape = rng.integers(1, spread, n)
        e = cosen.estimate(shape, name)
        numerator = e.b * int(2 * e.r_ms) * n
        shift = int((numerator / (e.a * float(low)) - shape.sum()) // n)
        for window in (shape + shift, shape + shift + 1):
            if window.min() >= 1 and window.max() <= 65535:
                ratio = Fraction(numerator, e.a * int(window.sum()))
                assert not low <= ratio <= high
                seen.append(cosen.estimate(window, name).is_af)
                assert seen[-1] == (ratio > high)
    assert min(seen.count(True), seen.count(False)) > 500


@pytest.mark.parametrize("milli", [-8000, -2500, -1400, -1200, -1, 1, 693, 8000])
def test_a_custom_threshold_is_a_close_fraction(milli):
    profile = c_profile(cosen.Profile(threshold=milli / 1000))
    p, q = profile.threshold_num, profile.threshold_den
    assert max(p, q) < 2**29
    # As in the proof above, to within the logarithm's error.
    d = -pow(p, -1, q) % q
    c = (1 + p * d) // q
    steps = min((2**29 - 1 - d) // q, (2**29 - 1 - c) // p)
    c, d = c + steps * p, d + steps * q
    assert ln(p, q) - Fraction(1, 2**52) < Fraction(milli, 1000) < ln(c, d) + Fraction(1, 2**52)


def test_the_fine_logarithm_keeps_its_bound():
    rng = np.random.default_rng(4)
    terms = [1, 2, 3, 2**32 - 1, 2**32, 2**63, 2**64 - 1]
    terms += [int(rng.integers(2**63)) >> int(rng.integers(63)) or 1 for _ in range(3000)]
    for num, den in zip(terms, rng.permutation(np.array(terms, object)), strict=True):
        assert abs(lib.cosen_ln_q56(num, den) - ln(num, den) * 2**56) < 2**4
        assert lib.cosen_ln_q12(num, den) == round(ln(num, den) * 4096)


def test_the_logarithm_rounds_right_next_to_a_tie():
    rng, closest = np.random.default_rng(5), 1
    for unit in rng.integers(-5 * 4096, 2 * 4096, 500).tolist():
        with localcontext(prec=50):
            tie = Fraction((Decimal(2 * unit + 1) / 8192).exp())
        for bits in (10, 12, 14, 18, 22):
            ratio = tie.limit_denominator(2**bits)
            exact = ln(ratio.numerator, ratio.denominator) * 4096
            distance = abs(exact % 1 - Fraction(1, 2)) / 4096
            if distance > Fraction(1, 2**52):
                closest = min(closest, distance)
                assert lib.cosen_ln_q12(ratio.numerator, ratio.denominator) == round(exact)
                assert ln_in_lanes([ratio.numerator], [ratio.denominator])[0] == round(exact)
    assert closest < Fraction(1, 2**48)


def test_logarithms_side_by_side_equal_those_taken_alone():
    rng = np.random.default_rng(6)
    edges = [0, *(2**bits + more for bits in range(1, 64) for more in (-1, 0)), 2**64 - 1]
    words = (rng.integers(2**32, size=(32_000, 2)) >> rng.integers(32, size=(32_000, 2))).tolist()
    nums, dens = zip(*[(num, den) for num in edges for den in edges], *words, strict=True)
    assert ln_in_lanes(nums, dens) == list(map(lib.cosen_ln_q12, nums, dens))
