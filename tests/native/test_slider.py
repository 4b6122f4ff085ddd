"""The sliding form, the side-by-side form and the table of pairs, against the float reference."""

import cosen
import numpy as np
import pytest
from cosen.methods.windows import c_profile
from cosen.native import ffi, lib
from cosen.reference import entropy as reference
from hypothesis import given, settings
from hypothesis import strategies as st

FAR_MS = 8191  # the shortest interval that the table cannot hold
WIDEST = (1, 65535)
FIELDS = ("r_ms", "a", "b", "is_af")


def slid(x, profile):
    """r, A, B and the verdict of each window, from a slider; None if it refuses the profile."""
    slider, e = ffi.new("cosen_slider_t *"), ffi.new("cosen_estimate_t *")
    if lib.cosen_slider_init(slider, c_profile(profile)) != lib.COSEN_OK:
        return None
    whole = (interval for interval in x.tolist() if lib.cosen_slider_push(slider, interval, e))
    return np.array([(e.r_half_ms / 2, e.a, e.b, e.is_af) for _ in whole]).T


def assert_agrees(x, fields):
    theirs = reference.estimate(reference.windows(x, fields[0]), reference.Profile(*fields))
    expected = np.array([getattr(theirs, name) for name in FIELDS])
    for step in (1, 2):  # windows side by side, and a table for each
        ours = cosen.sliding(x, cosen.Profile(*fields), step=step, limits_ms=WIDEST)
        assert np.array_equal([getattr(ours, name) for name in FIELDS], expected[:, ::step])
    if (rows := slid(x, cosen.Profile(*fields))) is None:
        assert fields[0] > 12 or fields[-1] >= 0
    else:
        assert np.array_equal(rows, expected)


def wandering(rng, count):
    """Stretches of every spread, so that r jumps both ways, and some intervals around FAR_MS."""
    spread = np.repeat(rng.choice([1, 3, 10, 40, 300, 3000, FAR_MS - 1], count // 10), 10)
    x = 1 + (rng.random(count) * spread).astype(int)
    long = rng.random(count) < 0.01
    x[long] = rng.choice([FAR_MS - 1, FAR_MS, FAR_MS + 1, 32768, 65535], long.sum())
    return x


@pytest.mark.parametrize("name", reference.PRESETS)
def test_presets_agree_while_r_jumps(name):
    assert_agrees(wandering(np.random.default_rng(1), 100_000), tuple(reference.PRESETS[name]))


@settings(max_examples=150)
@given(
    length=st.integers(5, 13),
    first=st.integers(1, 200) | st.sampled_from([2 * FAR_MS, 65535]),
    step=st.integers(1, 200) | st.sampled_from([2 * FAR_MS, 32769, 65535]),
    milli=st.integers(-8000, 100) | st.integers(-2000, 0),
    seed=st.integers(0, 1000),
)
def test_every_profile_that_slides_agrees(length, first, step, milli, seed):
    x = wandering(np.random.default_rng(seed), 600)
    assert_agrees(x, (length, first / 2, step / 2, 5, milli / 1000))


@pytest.mark.parametrize("name", reference.PRESETS)
def test_the_presets_quotients_are_right(name):
    p = c_profile(name)
    assert p.steps_q15 == 2**15 // p.step_r_half_ms
    assert p.threshold_q32 == 2**32 * p.threshold_num // p.threshold_den


def test_a_restart_waits_for_a_whole_new_window():
    slider, e = ffi.new("cosen_slider_t *"), ffi.new("cosen_estimate_t *")
    assert lib.cosen_slider_init(slider, c_profile("icd9")) == lib.COSEN_OK
    rng = np.random.default_rng(2)
    for count in rng.integers(0, 25, 300):
        run = wandering(rng, 30)[:count].tolist()
        for n, interval_ms in enumerate(run, 1):
            assert lib.cosen_slider_push(slider, interval_ms, e) == (n >= 9)
            if n >= 9:
                alone = cosen.estimate(run[n - 9 : n])
                assert (e.r_half_ms / 2, e.a, e.b) == (alone.r_ms, alone.a, alone.b)
                assert (lib.cosen_value_q12(e), e.is_af) == (alone.value_q12, alone.is_af)
        lib.cosen_slider_restart(slider)


@pytest.mark.parametrize("change", [{"length": 13}, {"min_matches": 4}, {"threshold": 0}])
def test_other_profiles_are_refused(change):
    slider = ffi.new("cosen_slider_t *")
    assert (
        lib.cosen_slider_init(slider, c_profile(cosen.Profile(**change))) == lib.COSEN_ERROR_RANGE
    )
