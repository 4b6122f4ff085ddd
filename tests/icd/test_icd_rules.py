"""The three veto rules, and each clause of the context rule."""

import numpy as np
import pytest
from cosen.native import ffi, lib
from cosen.reference.veto import Reason
from icd_bench import Bench, af, fast_af, sinus, steady, wild

PAPER_AF = [335, 335, 345, 320, 395, 325, 315, 330, 285]
PAPER_VT = [315, 330, 320, 350, 360, 330, 335, 345, 335]


def last(*parts, **changes):
    return Bench(**changes).play(*parts).reasons[-1]


def test_the_paper_rule_tells_apart_the_published_windows():
    assert last(PAPER_AF, rule="paper") == Reason.AF
    assert last(PAPER_VT, rule="paper") == Reason.REGULAR
    assert last(PAPER_AF[1:], rule="paper") == Reason.HISTORY


def test_stability_must_exceed_30_ms():
    assert last(PAPER_AF, rule="stability") == Reason.REGULAR
    assert last([*PAPER_AF[:2], 346, *PAPER_AF[3:]], rule="stability") == Reason.AF


@pytest.mark.parametrize(
    ("window", "reason"),
    [
        ([260, 500, 250, 400, 200, 600, 230, 350, 180], Reason.CEILING),  # by the median
        ([261, 500, 250, 400, 200, 600, 230, 350, 180], Reason.AF),
        ([300, 150, 270, 200, 330, 280, 170, 360, 280], Reason.CEILING),  # by the mean
        ([301, 150, 270, 200, 330, 280, 170, 360, 280], Reason.AF),
    ],
)
def test_the_ceiling_overrides_a_rule(window, reason):
    bench = Bench(rule="stability").play(window)
    assert (bench.rule_reasons[-1], bench.reasons[-1]) == (Reason.AF, reason)


def test_af_that_speeds_up_gradually_is_vetoed_at_every_beat():
    assert set(Bench().play(fast_af()).reasons[-250:]) == {Reason.AF}


def test_it_needs_64_intervals_of_history():
    reasons = Bench().play(wild(65)).reasons
    assert (set(reasons[:64]), reasons[64]) == ({Reason.HISTORY}, Reason.AF)


def test_slow_af_has_nothing_to_veto():
    assert set(Bench().play(af(700, 300)).reasons[64:]) == {Reason.UNESTABLISHED}


@pytest.mark.parametrize(
    ("before", "onset", "reason"),
    [
        (sinus(), [], Reason.NO_AF_BEFORE),
        (np.linspace(800, 340, 300), [], Reason.NO_AF_BEFORE),  # sinus tachycardia
        (af(750, 200), [], Reason.SUDDEN),
        (fast_af(), steady(340, 30), Reason.REGULAR),
        (fast_af(), [250, 200, 230, 255, 210], Reason.CEILING),
    ],
)
def test_each_sign_of_vt_latches(before, onset, reason):
    reasons = Bench().play(before, onset, wild(16)).reasons
    assert reasons[-1] == reason
    assert Reason.AF not in reasons[len(before) + len(onset) :]


@pytest.mark.parametrize("before", [sinus(), af(750, 200)], ids=["sinus", "af"])
def test_the_latch_holds_for_at_least_256_beats_of_a_rhythm_like_af(before):
    like_af = np.random.default_rng(0).integers(265, 480, 900)
    reasons = Bench().play(before, like_af).reasons[len(before) :]
    assert 256 < reasons.index(Reason.AF) < 900


def test_the_latch_holds_for_as_long_as_a_vt_is_regular():
    vt = np.random.default_rng(0).normal(300, 10, 5000)
    assert Reason.AF not in Bench().play(af(600, 200), vt).rule_reasons[200:]


@pytest.mark.parametrize("interruption", [[3000], [20_000], [50], steady(600, 3)], ids=str)
def test_missed_beats_and_gaps_do_not_open_the_latch(interruption):
    parts = [part for seed in range(6) for part in (wild(30, seed), interruption)]
    assert Reason.AF not in Bench().play(af(700, 200), *parts).reasons[200:]


def test_the_latch_opens_16_beats_after_the_rate_is_back():
    bench = Bench().play(fast_af(), steady(340, 30), wild(60))
    assert bench.reasons[-60:].index(Reason.AF) in range(16 + 4, 16 + 20)


def test_a_burst_of_vf_waves_forbids_the_veto_for_200_beats():
    def after(waves):
        burst = np.ravel([[250, *wild(4, seed)] for seed in range(waves)])[:-4]
        return Bench().play(fast_af(), burst, wild(200))

    assert after(4).reasons[-202:] == [Reason.AF, *[Reason.UNDERSENSED] * 200, Reason.AF]
    assert set(after(3).reasons[-220:]) == {Reason.AF}


@pytest.mark.parametrize(("pause_ms", "reason"), [(900, Reason.AF), (901, Reason.UNDERSENSED)])
def test_two_dropouts_in_24_intervals_forbid_the_veto(pause_ms, reason):
    assert last(fast_af(), [pause_ms], wild(22), [pause_ms]) == reason
    assert last(fast_af(), [pause_ms], wild(23), [pause_ms]) == Reason.AF


def test_the_latch_opens_when_the_tachycardia_is_over():
    assert last(af(750, 200), wild(40), af(750, 24)) == Reason.UNESTABLISHED


@pytest.mark.parametrize(
    ("pattern", "scatter_ms"),
    [([280, 340], 0), ([300, 300, 320, 320], 20), ([300] * 11 + [900], 10)],
)
def test_scatter_ignores_alternans_and_most_of_a_missed_beat(pattern, scatter_ms):
    veto = Bench().play(np.tile(pattern, 20)).icd.veto
    assert (veto.scatter_ms, veto.stability_ms) == (scatter_ms, 0)


def test_a_higher_onset_percent_vetoes_less():
    vetoes = [Bench(onset_percent=p).play(fast_af()).reasons.count(Reason.AF) for p in (80, 150)]
    assert vetoes[0] > 200 > vetoes[1]


def test_slow_rhythms_are_estimated_every_fourth_beat():
    bench = Bench().play(sinus())
    estimated = [bench.play([800]).icd.veto.estimate.a > 0 for _ in range(8)]
    assert estimated == [True, False, False, False] * 2


@pytest.mark.parametrize(
    ("rule", "damage"),
    [(lib.COSEN_RULE_COUNT, {}), (0, {"run": 81}), (1, {"count": 81}), (2, {"next": 80})],
)
def test_an_unknown_rule_or_a_broken_ring_is_a_fault(rule, damage):
    bench = Bench().play(fast_af())
    for name, value in damage.items():
        setattr(bench.ring, name, value)
    veto = ffi.addressof(bench.icd, "veto")
    assert lib.cosen_veto_judge(veto, bench.ring, rule, False, 100) == Reason.FAULT


def test_rate_measures_cover_what_the_ring_holds():
    ring = Bench().play([500, 300, 400]).ring
    assert [lib.cosen_rate_count(ring, span, 400) for span in (0, 1, 2, 200)] == [0, 1, 2, 2]
    assert [lib.cosen_rate_sum_ms(ring, span, 450) for span in (0, 2, 200)] == [0, 700, 1150]


def test_noise_is_not_learnt_as_af():
    bench = Bench().play(af(480, 200)).play(af(480, 100), noisy=True).play(wild(30))
    assert bench.reasons[-1] != Reason.AF
    assert bench.icd.veto.prior_q3 < Bench().play(af(480, 200)).icd.veto.prior_q3
