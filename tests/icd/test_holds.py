"""What the ICD does with the waveform's evidence, whatever that evidence is."""

import math

import numpy as np
import pytest
from cosen import icd, reference
from cosen.native import lib
from cosen.native.sensed import SENSED
from cosen.native.settings import resolve
from cosen.reference.icd import HOLDS, OVERSENSING, Evidence
from cosen.reference.veto import Reason, above_ceiling
from cosen.targets.native import NativeTarget
from hypothesis import given, settings
from hypothesis import strategies as st
from icd_bench import any_settings, fast_af, histories, sinus, steady

many = settings(max_examples=150)
seeds = st.integers(0, 2**32)
pasts = histories() | histories().map(lambda x: np.concatenate([x, fast_af(60)]))
HOLDING = [Evidence.NOISE, Evidence.DOUBLE, Evidence.OWN_SHAPE, Evidence.NARROW]


def records(evidence):
    found = np.zeros(len(evidence), SENSED)
    found["evidence"] = evidence
    return found


def any_stream(x, seed):
    """Any records for these intervals: a first beat, reports in the long ones, and an end."""
    rng = np.random.default_rng(seed)
    beats_ms = rng.integers(1, 9000) + np.cumsum([0, *x])
    reports_ms = np.setdiff1d(np.arange(500, beats_ms[-1] + 15_000, 1024), beats_ms)
    since_ms = reports_ms - np.append(0, beats_ms)[np.searchsorted(beats_ms, reports_ms)]
    times_ms = np.union1d(beats_ms, reports_ms[since_ms > 600])
    stream, is_beat = records(any_evidence(len(times_ms), seed)), np.isin(times_ms, beats_ms)

    def runs(values):
        return np.repeat(rng.choice(values, len(stream)), rng.choice([1, 5, 30], len(stream)))[
            : len(stream)
        ]

    stream["time_ms"], stream["report"] = times_ms, runs([1, 2, 3]) * ~is_beat
    stream["interval_ms"][is_beat] = [0, *x]
    stream["confirmed"], stream["vf_s"] = runs([0, 1, 1]), runs([0, 0, 0, 2, 9])
    stream["evidence"][stream["vf_s"] > 0] = Evidence.VF
    stream["report"][-1] = lib.COSEN_REPORT_END
    return stream


def any_evidence(count, seed):
    """Runs of each kind, and of one that no release knows."""
    rng = np.random.default_rng(seed)
    return np.repeat(rng.integers(0, 9, count), rng.choice([1, 3, 20, 90], count))[:count]


def run(x, evidence, **changes):
    return NativeTarget().run(x, {"trace": 1} | changes, sensed=records(evidence))


def story(*parts, **changes):
    """Each part is intervals and the evidence on all of them."""
    x = np.concatenate([intervals for intervals, _ in parts])
    evidence = np.concatenate([np.full(len(intervals), said) for intervals, said in parts])
    return [(e.kind, e.reason) for e in icd.events(run(x, evidence, **changes))]


def test_the_numbers_of_the_evidence_agree():
    assert all(getattr(lib, f"COSEN_EVIDENCE_{e.name}") == e for e in Evidence)
    assert tuple(reason.name.lower() for reason in HOLDS) == icd.HOLDS


@settings(max_examples=80)
@given(pasts, any_settings, st.integers(0, 2), st.sampled_from(["all", "doubt"]), seeds)
def test_the_reference_agrees_on_any_records(x, changes, bursts, timeout_for, seed):
    x = np.clip(x, 1, 40_000)
    x[np.random.default_rng(seed).random(len(x)) < 0.01] = 14_000
    program = resolve(changes | {"trace": 1, "atp_bursts": bursts, "timeout_for": timeout_for})
    stream = any_stream(x, seed)
    ours, theirs = (
        NativeTarget().run(x, program, sensed=stream),
        reference.run(x, program, None, stream),
    )
    for kind in ("icd", "veto", "burst", "stored", "sensed", "alert", "finding", "burden"):
        mine = ours[kind].tolist()
        other = list(
            zip(*(theirs[kind][name].tolist() for name in ours[kind].dtype.names), strict=True)
        )
        in_order = sorted if kind in ("alert", "finding") else list
        assert in_order(mine) == in_order(other), kind


@many
@given(pasts, any_settings, seeds)
def test_the_guards_bound_every_hold(x, changes, seed):
    x = np.maximum(x, 1)
    evidence = any_evidence(len(x), seed)
    reason = run(x, evidence, **changes)["veto"]["reason"]
    alone = run(x, evidence, waveform=0, **changes)["veto"]["reason"]
    held = np.isin(reason, HOLDS)
    assert not held[np.isin(evidence, [Evidence.VF, Evidence.VT, Evidence.MISMATCH])].any()
    assert not held[alone == Reason.TIMEOUT].any()
    assert np.isin(
        reason[held & above_ceiling(x, resolve(changes)["ceiling_ms"])], OVERSENSING
    ).all()
    assert (np.isin(evidence, HOLDING) | (alone == Reason.AF))[held].all()


@many
@given(pasts, any_settings)
def test_no_evidence_is_the_same_as_intervals_alone(x, changes):
    x = np.maximum(x, 1)
    alone = NativeTarget().run(x, changes)["icd"]
    assert np.array_equal(run(x, np.zeros(len(x)), **changes)["icd"], alone)
    assert np.array_equal(run(x, any_evidence(len(x), 0), waveform=0, **changes)["icd"], alone)


@many
@given(pasts, any_settings, st.sampled_from(HOLDING), seeds)
def test_the_time_out_ends_every_hold_that_is_not_confirmed(past, changes, evidence, seed):
    program, past = resolve(changes), np.maximum(past, 1)
    shortest_ms = program["vt_ms"] * 2 // 3
    waits_ms = 1000 * program["timeout_s"] + 2 * program["charge_ms"] + lib.COSEN_ICD_HOLD_MS
    count = 2 * lib.COSEN_RING_CAPACITY + math.ceil(waits_ms / shortest_ms)
    x = [*past, *np.random.default_rng(seed).integers(shortest_ms, program["vt_ms"] + 1, count)]
    events = icd.events(run(x, np.full(len(x), evidence), **changes))
    assert events[-1].kind == "limit" or any(
        e.kind == "shock" and e.beat >= len(past) for e in events
    )


@pytest.mark.parametrize("evidence", HOLDING)
def test_each_hold_names_itself_and_lifts_at_once(evidence):
    parts = (sinus(), 0), (steady(300, 60), evidence), (steady(300, 18), Evidence.NONE)
    assert story(*parts) == [
        ("detect", "rate"),
        ("veto", evidence.name.lower()),
        ("charge", "no_af_before"),
        ("shock", "confirmed"),
    ]


def test_a_waveform_like_vf_cancels_the_veto_for_af():
    af = fast_af()
    assert story((af, 0))[-1] == ("veto", "af")
    assert ("charge", "vf_waveform") in story((af[:-40], 0), (af[-40:], Evidence.VF))


@pytest.mark.parametrize("evidence", HOLDING)
def test_a_hold_that_begins_in_the_charge_dumps_it(evidence):
    found = story((sinus(), 0), (steady(300, 35), 0), (steady(300, 60), evidence))
    assert found[2:] == [("abort", "unconfirmed"), ("veto", evidence.name.lower())]


@pytest.mark.parametrize("evidence", HOLDING)
def test_after_a_shock_only_oversensing_holds(evidence):
    found = story((sinus(), 0), (steady(300, 48), 0), (steady(300, 14), evidence))
    held = evidence in (Evidence.NOISE, Evidence.DOUBLE)
    last = ("veto", evidence.name.lower()) if held else ("charge", "after_shock")
    assert found[2:] == [("shock", "confirmed"), ("redetect", "rate"), last]


def held_for_ten_minutes(evidence, confirmed, interval_ms=300, **changes):
    x = np.concatenate([sinus(), steady(interval_ms, 2000)])
    sensed = records(np.full(len(x), evidence))
    sensed["confirmed"] = np.resize(confirmed, len(x))
    events = icd.events(NativeTarget().run(x, changes, sensed=sensed))
    return not any(event.kind == "shock" for event in events)


@pytest.mark.parametrize("evidence", HOLDING)
def test_the_time_out_ends_a_hold_unless_it_is_confirmed_most_of_the_time(evidence):
    assert held_for_ten_minutes(evidence, [True])
    assert held_for_ten_minutes(evidence, [True] * 30 + [False] * 20)
    assert not held_for_ten_minutes(evidence, [True] * 10 + [False] * 40)
    assert not held_for_ten_minutes(evidence, [True], timeout_for="all")


@pytest.mark.parametrize("evidence", [Evidence.OWN_SHAPE, Evidence.NARROW])
def test_a_rate_that_stays_above_the_svt_limit_is_treated_however_sure_the_waveform(evidence):
    assert not held_for_ten_minutes(evidence, [True], 250)


@pytest.mark.parametrize(
    ("evidence", "reason"), [(Evidence.VT, "vt_waveform"), (Evidence.MISMATCH, "mismatch")]
)
def test_vt_or_a_mismatch_cancels_the_veto_for_af(evidence, reason):
    af = fast_af()
    assert ("charge", reason) in story((af[:-40], 0), (af[-40:], evidence))


def seen_as_vf(x, confirmed=True):
    sensed = records(np.full(len(x), Evidence.VF))
    sensed["vf_s"], sensed["confirmed"] = np.clip(np.cumsum(x) // 1024 - 9, 0, 255), confirmed
    return [(e.kind, e.reason) for e in icd.events(NativeTarget().run(x, sensed=sensed))]


@given(st.integers(322, 900), seeds)
def test_the_waveform_never_treats_regular_beats_that_are_slower_than_the_zone(cycle_ms, seed):
    assert seen_as_vf(cycle_ms + np.random.default_rng(seed).integers(0, 30, 200)) == []


def test_undersensed_vf_is_treated_only_while_it_goes_on():
    x = np.random.default_rng(0).integers(2, 6, 60) * 190
    assert seen_as_vf(x)[:4] == [
        ("detect", "sustained_vf"),
        ("charge", "vf_waveform"),
        ("shock", "confirmed"),
        ("redetect", "sustained_vf"),
    ]
    assert seen_as_vf(x, confirmed=False) == []


def test_vf_that_is_not_sensed_is_detected_during_the_vt_zones_delay():
    x = np.array([800] * 20 + [300] * 40)
    beats_ms = np.cumsum([1000, *x])
    stream = records(np.zeros(len(beats_ms) + 12))
    beats, reports = stream[: len(beats_ms)], stream[len(beats_ms) :]
    beats["time_ms"], beats["interval_ms"] = beats_ms, [0, *x]
    reports["time_ms"] = beats_ms[-1] + 1024 * np.arange(1, 13)
    reports["report"], reports["evidence"] = lib.COSEN_REPORT_ACTIVE, Evidence.VF
    reports["vf_s"], reports["confirmed"] = np.arange(1, 13), True
    first, *_ = icd.events(NativeTarget().run(x, {"vt_delay_ms": 60_000}, sensed=stream))
    assert (first.kind, first.reason) == ("detect", "sustained_vf")


@pytest.mark.parametrize("evidence", [Evidence.VT, Evidence.MISMATCH])
def test_a_vt_whose_sensed_time_hops_is_counted_by_pairs(evidence):
    hopping, slower = np.tile([210, 410], 40), np.tile([240, 410], 40)
    found = story((sinus(), 0), (hopping, evidence))
    assert [found[0], found[2]] == [("detect", "mean_rate"), ("shock", "confirmed")]
    assert story((sinus(), 0), (hopping[:30], evidence)) == []
    assert story((sinus(), 0), (slower, evidence)) == []
    assert story((sinus(), 0), (hopping, Evidence.OWN_SHAPE)) == []
    assert story((sinus(), 0), (hopping, evidence), vt_delay_ms=60_000) == []
    assert story((sinus(), 0), (hopping, evidence), rule="none") == []
