"""The ICD's state machine, one behaviour at a time."""

import numpy as np
import pytest
from cosen.native import ffi, lib
from cosen.reference.icd import Kind
from cosen.reference.veto import Reason
from icd_bench import DEFAULTS, RULES, Bench, af, config, fast_af, sinus, steady, wild


def beats(bench, kind):
    return [event["beat"] for event in bench.of(kind)]


@pytest.mark.parametrize("rule", RULES)
def test_vt_is_detected_at_30_and_shocked_after_the_charge(rule):
    bench = Bench(rule=rule).play(sinus(), steady(300, 50), sinus(12))
    assert bench.story == "detect charge shock end"
    assert [event["beat"] for event in bench.events] == [129, 129, 146, 161]
    assert bench.events[2]["time_ms"] == sinus().sum() + 47 * 300


@pytest.mark.parametrize(("interval_ms", "story"), [(320, "detect charge"), (321, "")])
def test_the_zone_includes_its_limit(interval_ms, story):
    assert Bench().play(sinus(), steady(interval_ms, 31)).story == story


def test_29_of_40_is_not_detected():
    assert Bench().play(sinus(), np.tile([300] * 29 + [700] * 11, 10)).story == ""


def test_the_vf_zone_has_its_own_count():
    vf, vt = (Bench(vf_count=12).play(sinus(), steady(ms, 30)).events[0] for ms in (240, 241))
    assert (vf["beat"], vf["zone"]) == (111, lib.COSEN_ZONE_VF)
    assert (vt["beat"], vt["zone"]) == (129, lib.COSEN_ZONE_VT)


@pytest.mark.parametrize("lasted", range(30, 47))
@pytest.mark.parametrize("after_ms", [400, 800, 1500])
def test_a_rhythm_that_stops_during_the_charge_gets_no_shock(lasted, after_ms):
    bench = Bench().play(sinus(), steady(300, lasted), steady(after_ms, 30))
    assert bench.story == "detect charge abort end"


def test_a_couplet_does_not_confirm():
    bench = Bench().play(sinus(), steady(300, 32), sinus(6), [300, 300], sinus(20))
    assert bench.story == "detect charge abort end"


def test_a_vt_that_resumes_is_charged_for_again():
    bench = Bench().play(sinus(), steady(300, 31), steady(1000, 11), steady(300, 22))
    assert bench.story == "detect charge abort charge shock"


def test_asystole_dumps_the_charge_on_time_and_keeps_the_episode():
    bench = Bench().play(sinus(), steady(300, 30))
    lib.cosen_icd_wait(bench.icd, 10_000)
    assert bench.icd.phase == lib.COSEN_ICD_CHARGING
    for silence_ms in (10_001, 20_000):
        lib.cosen_icd_wait(bench.icd, silence_ms)
    assert bench.story == "detect charge abort"
    assert bench.events[2]["time_ms"] == bench.events[1]["time_ms"] + 10_000
    assert bench.play([60_000], steady(300, 20)).story == "detect charge abort charge shock"


def test_beats_before_a_pause_do_not_confirm():
    bench = Bench().play(sinus(), steady(300, 35), [4000, 300, 300])
    assert bench.story == "detect charge"
    assert bench.play([300]).story == "detect charge shock"


@pytest.mark.parametrize("missed_ms", [440, 1500, 3500, 70_000])
def test_long_intervals_do_not_clear_the_count(missed_ms):
    bench = Bench().play(sinus(), steady(220, 25), steady(missed_ms, 5), steady(220, 5))
    assert beats(bench, Kind.DETECT) == [134]


def test_missing_every_third_beat_does_not_clear_a_detection():
    bench = Bench().play(sinus(), steady(220, 30), np.tile([440, 220], 60))
    assert bench.story == "detect charge shock"
    assert bench.icd.phase == lib.COSEN_ICD_REDETECTING


def test_noise_and_artefacts_count_as_rate_and_are_never_vetoed():
    assert "charge shock" in Bench().play(fast_af(0)).play(wild(80), noisy=True).story
    assert "charge shock" in Bench().play(sinus(), np.tile([60, 250], 40)).story


def test_redetection_counts_from_the_shock_and_stops_at_the_limit():
    bench = Bench(max_shocks=2).play(sinus(), steady(300, 400), sinus(12), steady(300, 50))
    first = "detect charge shock redetect charge shock redetect limit end"
    assert bench.story.startswith(first + " detect charge shock")
    assert beats(bench, Kind.REDETECT)[0] == beats(bench, Kind.SHOCK)[0] + 12
    assert [event["shocks"] for event in bench.of(Kind.SHOCK)] == [1, 2, 1]


def test_an_episode_ends_when_few_fast_intervals_remain():
    bench = Bench().play(sinus(), steady(300, 47), np.tile([800] * 9 + [300], 6))
    assert bench.story == "detect charge shock end"
    assert bench.events[-1]["fast_count"] == 7


def test_fast_af_is_spared():
    assert Bench().play(fast_af(), sinus(12)).story == "detect veto end"


def test_af_that_eases_is_not_shocked_for_easing():
    eased = np.where(np.arange(60) % 2, wild(60, seed=2), af(560, 60))
    assert Bench().play(fast_af(), eased, af(700, 20)).story == "detect veto end"


def test_a_rate_below_the_context_rules_reach_is_treated():
    bench = Bench(vt_ms=550).play(af(600, 200), np.random.default_rng(0).integers(460, 551, 42))
    assert bench.story.startswith("detect charge shock")
    assert bench.events[1]["reason"] == Reason.UNESTABLISHED


def test_the_veto_is_judged_again_at_every_beat():
    bench = Bench().play(fast_af(), steady(290, 45))
    assert bench.story.startswith("detect veto charge shock")
    assert beats(bench, Kind.CHARGE)[0] < len(fast_af()) + 20


def test_the_time_out_ends_the_veto_and_nothing_is_vetoed_after_a_shock():
    bench = Bench(timeout_s=20).play(fast_af())
    detect, _, charge, _, _, again = bench.events[:6]
    assert (charge["reason"], again["reason"]) == (Reason.TIMEOUT, Reason.AFTER_SHOCK)
    assert 20_000 <= charge["time_ms"] - detect["time_ms"] < 21_000
    assert bench.rule_reasons[again["beat"]] == Reason.AF


def test_the_record_holds_the_intervals_that_led_to_the_detection():
    x = np.concatenate([sinus(), steady(230, 60), sinus(30)])
    bench = Bench().play(x)
    record, detect, end = bench.icd.record, bench.events[0], bench.events[-1]
    assert list(record.interval_ms) == x[50:130].tolist()
    assert (record.count, record.shocks, record.start_ms) == (80, 1, detect["time_ms"])
    assert (record.zone, record.reason) == (lib.COSEN_ZONE_VF, Reason.CEILING)
    assert record.duration_ms == end["time_ms"] - detect["time_ms"]
    assert Bench().play(steady(300, 30)).icd.record.count == 30


def test_the_clock_outlasts_32_bits_and_the_counters_saturate():
    bench = Bench().play(steady(300, 30), steady(2**32 - 1, 2), steady(300, 3))
    assert bench.icd.record.duration_ms == bench.icd.sustained_ms == 2**32 - 1
    assert bench.events[-1]["time_ms"] == 33 * 300 + 2 * (2**32 - 1)


def test_it_runs_without_a_listener():
    bench = Bench()
    lib.cosen_icd_init(bench.icd, bench.config, ffi.NULL, ffi.NULL)
    assert bench.play(steady(300, 50)).icd.record.shocks == 1


@pytest.mark.parametrize(
    "damage",
    [
        {"phase": 6},
        {"phase": lib.COSEN_ICD_EXHAUSTED},
        {"record.shocks": 7},
        {"armed_ms": 10_001},
        {"veto.baseline_q4": 20_000},
        {"veto.entropy_milli": 4008},
        {"veto.prior_q3": 33_000},
        {"veto.doubt": 257},
        {"veto.grade": 5},
        {"veto.seen": 68},
        {"veto.calm": 16},
        {"veto.latch": 8},
        {"veto.established": 2},
    ],
    ids=str,
)
def test_a_state_that_makes_no_sense_lets_therapy_through(damage):
    bench = Bench().play(fast_af())
    assert bench.story == "detect veto"
    for path, value in damage.items():
        *owner, name = path.split(".")
        setattr(getattr(bench.icd, owner[0]) if owner else bench.icd, name, value)
    bench.play(wild(25, seed=1))
    assert bench.reasons[-25] == bench.events[2]["reason"] == Reason.FAULT
    assert bench.story == "detect veto charge shock"


RANGES = {name: (6, 80) for name in DEFAULTS if name.endswith(("_count", "_window"))} | {
    "vt_ms": (260, 600),
    "vf_ms": (150, 600),
    "ceiling_ms": (260, 600),
    "charge_ms": (0, 30_000),
    "timeout_s": (1, 3600),
    "max_shocks": (1, 16),
    "rule": (0, 5),
    "onset_percent": (80, 150),
    "atp_bursts": (0, 8),
    "atp_pulses": (0, 15),
    "atp_percent": (0, 97),
    "backup_ms": (0, 2000),
    "post_shock_ms": (0, 2000),
    "timeout_for": (0, 1),
    "slow_vt_ms": (0, 600),
    "slow_vt_count": (0, 80),
    "stability_ms": (0, 200),
    "sudden_percent": (0, 99),
}
for zone in ("slow_vt", "vt", "vf"):
    RANGES |= {f"{zone}_delay_ms": (0, 600_000), f"{zone}_therapy": (0, 2)}
    RANGES |= {f"{zone}_discriminators": (0, 1)}


@pytest.mark.parametrize("name", DEFAULTS)
def test_each_setting_has_its_range(name):
    least, most = RANGES[name]
    for value in (max(least - 1, 0), least, (least + most) // 2, most, most + 1):
        refused = lib.cosen_icd_check(config(**{name: value})) == lib.COSEN_ERROR_RANGE
        assert refused == (not least <= value <= most)


@pytest.mark.parametrize(
    "changes",
    [
        *[{"vf_ms": 321}, {"ceiling_ms": 321}, {"detect_count": 41}, {"redetect_count": 17}],
        *[{"slow_vt_ms": 400, "slow_vt_count": count} for count in (5, 41)],
        {"slow_vt_ms": 400, "vt_therapy": lib.COSEN_THERAPY_MONITOR},
        {"vt_therapy": lib.COSEN_THERAPY_MONITOR, "vf_count": 41},
    ],
)
def test_contradictions_are_refused_and_leave_the_icd_as_it_was(changes):
    bench = Bench().play(steady(300, 31))
    status = lib.cosen_icd_init(bench.icd, config(**changes), ffi.NULL, ffi.NULL)
    assert status == lib.COSEN_ERROR_CONFLICT
    assert bench.play(steady(300, 20)).story == "detect charge shock"


def test_an_episode_whose_charge_was_dumped_is_not_vetoed_again():
    bench = Bench(rule="paper", detect_count=12, end_count=40, charge_ms=0)
    bench.play(sinus(), steady(300, 12), af(700, 12), wild(12))
    assert bench.story.startswith("detect charge abort charge shock")
    assert bench.of(Kind.CHARGE)[1]["reason"] == Reason.AFTER_CHARGE
    assert "end detect veto" in bench.play(sinus(60), wild(20)).story  # the next one starts afresh
