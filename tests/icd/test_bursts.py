"""Anti-tachycardia pacing: which rhythms get a burst, and what follows it."""

import re

import cosen
import numpy as np
import pytest
from cosen.errors import InputError
from cosen.native import lib
from cosen.native.sensed import SENSED
from cosen.reference.icd import Kind
from cosen.report.icd import timeline
from cosen.verification import verify
from hypothesis import given, settings
from hypothesis import strategies as st
from icd_bench import Bench, config, histories, programs, sinus, steady

PACED = {"vt_ms": 400, "atp_bursts": 2}
many = settings(max_examples=200)
seeds = st.integers(0, 2**32)
escapes = st.just(0) | st.integers(750, 2000)
pacings = st.fixed_dictionaries(
    {
        "atp_bursts": st.integers(1, 8),
        "atp_pulses": st.integers(3, 15),
        "atp_percent": st.integers(70, 97),
        "backup_ms": escapes,
    }
)
paced_programs = st.builds(lambda a, b: a | b, st.just({"vt_ms": 400}) | programs(), pacings)


def story(*parts, **changes):
    events = cosen.icd.simulate(np.concatenate([sinus(), *parts]), **(PACED | changes))
    return " ".join(event.kind for event in events), events


def test_there_is_none_by_default():
    assert story(steady(330, 60), atp_bursts=0)[0] == "detect charge shock redetect charge"
    assert lib.cosen_icd_defaults.atp_bursts == lib.cosen_icd_defaults.backup_ms == 0


def test_a_burst_that_ends_the_vt_spares_the_shock():
    told, events = story(steady(330, 31), [3000], sinus(12))
    assert told == "detect burst end"
    assert (events[1].burst, events[1].cycle_ms, events[1].reason) == (1, 330, "no_af_before")
    assert "burst 1, at a stable cycle of 330 ms" in timeline(events)
    assert "1 ATP burst, 0 charges" in timeline(events)


def test_a_vt_that_outlasts_its_bursts_is_shocked():
    told, events = story(steady(330, 100))
    assert told == "detect burst redetect burst redetect charge shock redetect charge"
    assert events[2].beat - events[1].beat == 8 + 12  # the burst, and then the count
    assert [event.reason for event in events[3:6]] == ["after_burst", "rate", "after_burst"]


@pytest.mark.parametrize("faster_ms", [330, 200])
def test_a_rhythm_that_speeds_up_is_charged_for_within_five_beats(faster_ms):
    told, events = story(steady(390, 31), [3300], steady(faster_ms, 32))
    assert told.startswith("detect burst redetect charge shock")
    assert (events[2].reason, events[3].beat) == ("faster", 100 + 32 + 4)


@pytest.mark.parametrize(("cycle_ms", "changes"), [(250, {}), (240, {}), (320, {"vf_ms": 320})])
def test_a_fast_vt_gets_one_burst_during_the_charge(cycle_ms, changes):
    told, events = story(steady(cycle_ms, 70), **changes)
    assert told.startswith("detect charge burst shock redetect charge")
    assert told.count("burst") == 1
    assert events[3].time_ms == story(steady(cycle_ms, 70), atp_bursts=0)[1][2].time_ms


@pytest.mark.parametrize(
    ("x", "changes"),
    [
        (steady(239, 55), {}),
        (steady(250, 40), {"charge_ms": 2600}),  # the burst would outlast the charge
        (np.tile([290, 335], 25), {}),
    ],
)
def test_what_pacing_cannot_end_in_time_gets_none(x, changes):
    assert story(x, **changes) == story(x, atp_bursts=0, **changes)


def test_a_burst_is_cut_short_to_fit_the_charge():
    assert [story(steady(x, 31), vf_ms=400)[1][2].pulses for x in (250, 350, 400)] == [8, 8, 6]


@pytest.mark.parametrize(("evidence", "told"), [(0, "detect burst"), (1, "detect charge burst")])
def test_a_waveform_like_vf_moves_the_burst_into_the_charge(evidence, told):
    x, records = steady(350, 31), np.zeros(31, SENSED)
    records["evidence"] = evidence * lib.COSEN_EVIDENCE_VF
    trace = cosen.open_target().run(x, PACED, sensed=records)
    assert " ".join(event.kind for event in cosen.icd.events(trace)) == told


def test_no_burst_for_a_cycle_below_the_zone():
    x = np.concatenate([steady(390, 26), steady(420, 7), steady(399, 4)])
    assert story(x)[0] == "detect charge"


def test_a_long_paced_silence_ends_the_episode():
    shocked = steady(200, 56)
    assert story(shocked, [18_000], backup_ms=1500)[0].endswith("shock end")
    assert story(shocked, [17_999], backup_ms=1500)[0].endswith("shock")
    assert story(shocked, [18_000])[0].endswith("shock")


def test_a_corrupt_allowance_gives_way_to_a_charge():
    bench = Bench(**PACED).play(sinus(), steady(330, 35))
    bench.icd.atp.allowed = 200
    assert bench.play([330]).story == "detect burst charge"


@pytest.mark.parametrize(
    "changes",
    [{"atp_pulses": 2}, {"atp_percent": 69}, {"backup_ms": 749}, {"post_shock_ms": 40}],
)
def test_pacing_that_cannot_work_is_refused(changes):
    assert lib.cosen_icd_check(config(**PACED, **changes)) == lib.COSEN_ERROR_CONFLICT
    with pytest.raises(InputError, match="pacing needs"):
        story(**changes)


def test_a_program_that_knows_no_pacing_is_accepted():
    assert lib.cosen_icd_check(config(atp_pulses=0, atp_percent=0)) == lib.COSEN_OK


@many
@given(histories(), paced_programs, seeds)
def test_the_reference_agrees(past, changes, seed):
    rng = np.random.default_rng(seed)
    cycles_ms = np.repeat(rng.integers(230, changes["vt_ms"] + 1, 3), rng.integers(1, 120, 3))
    x = np.concatenate([past, cycles_ms + rng.integers(-15, 16, len(cycles_ms)), past[:20]])
    assert verify(np.maximum(x, 1), "holter12", **changes).mismatches == 0


@many
@given(paced_programs, seeds)
def test_vf_is_shocked_at_the_same_moment_as_with_no_pacing(changes, seed):
    rng = np.random.default_rng(seed)
    changes |= {"detect_count": 12, "detect_window": 40, "vf_count": 12}
    fastest_ms = max(changes.get("ceiling_ms", 260), changes.get("vf_ms", 240))
    vf = rng.integers(fastest_ms - rng.choice([5, 40, 120]), fastest_ms + 1, 400)
    paced, unpaced = (
        [event["time_ms"] for event in Bench(**program).play(steady(800, 90), vf).of(Kind.SHOCK)]
        for program in (changes, changes | {"atp_bursts": 0})
    )
    assert paced == unpaced != []


@many
@given(paced_programs, seeds)
def test_vf_that_follows_a_burst_is_charged_for_within_five_beats(changes, seed):
    rng = np.random.default_rng(seed)
    changes |= {"vt_ms": 500, "vf_ms": 240, "ceiling_ms": 260, "rule": "context"}
    changes |= {"detect_count": 12, "detect_window": 16, "vf_count": 12}
    bench = Bench(**changes).play(sinus(), steady(rng.integers(261, 450), 12 + rng.integers(4)))
    assert bench.story == "detect burst"
    assert "charge" in bench.play(rng.integers(120, 261, 5)).story


@many
@given(histories(), paced_programs)
def test_events_come_in_a_lawful_order(past, changes):
    bench = Bench(**changes).play(past, steady(1000, 80))
    bursts = "(burst (redetect |(?=end)))*"
    shocks = "(charge (burst )?(abort |shock (redetect (limit )?|(?=end))))*"
    for episode in re.findall(r"\bdetect .*?end", bench.story):
        assert re.fullmatch(f"detect (veto )?{bursts}{shocks}end", episode)
        assert episode.count("burst") <= changes["atp_bursts"]
        assert "burst" not in episode.partition("charge ")[2].removeprefix("burst")
