"""`cosen.icd` and the `cosen icd` command."""

import json
import subprocess
import sys

import cosen
import numpy as np
import pytest
from cosen.reference.veto import Reason
from cosen.report import icd as report
from hypothesis import given
from hypothesis import strategies as st
from icd_bench import RULES, Bench, any_settings, fast_af, histories, sinus, steady, wild

AF_THEN_VT = np.concatenate([fast_af(), sinus(200), steady(300, 48), sinus(20)])


@given(histories(), any_settings)
def test_withhold_and_simulate_are_the_c_icd(x, changes):
    bench = Bench(**changes).play(x)
    assert cosen.icd.withhold(x, **changes).tolist() == [r == Reason.AF for r in bench.reasons]
    bare = cosen.icd.reasons(x, guards=False, **changes)
    assert bare.tolist() == [reason.name.lower() for reason in bench.rule_reasons]
    events = cosen.icd.simulate(x, **changes)
    assert " ".join(event.kind for event in events) == bench.story
    assert [ms for event in events for ms in event.stored_ms or ()] == bench.stored
    assert report.timeline(events).count("beat ") == len(events)


@given(histories(), st.sampled_from(RULES), st.integers(0, 400))
def test_withhold_uses_the_past_alone(x, rule, cut):
    assert cosen.icd.withhold(x[:cut], rule).tolist() == cosen.icd.withhold(x, rule)[:cut].tolist()


@given(histories())
def test_the_bare_paper_rule_is_icd9(x):
    bare = cosen.icd.withhold(x, "paper", guards=False)
    assert bare[8:].tolist() == cosen.sliding(x, "icd9").is_af.tolist()


def test_an_event_carries_the_values_of_its_rule():
    x = fast_af()
    context, paper, stability = (cosen.icd.simulate(x, rule)[0] for rule in RULES)
    past = x[: context.beat + 1]
    expected = cosen.estimate(past[-9:])
    for event in (context, paper):
        assert (event.r_ms, event.a, event.b) == (expected.r_ms, expected.a, expected.b)
        assert event.cosen == pytest.approx(expected.value, abs=1 / 4096)
    assert context.recent_ms == int(past[-12:].mean())
    assert stability.stability_ms == cosen.compare(past[-9:]).stability_ms[0]
    assert context.stability_ms is paper.entropy_grade is stability.cosen is None


def test_noise_takes_the_veto_away():
    x = fast_af()
    noisy = np.arange(len(x)) == len(x) - 9
    assert cosen.icd.withhold(x)[-1]
    assert not cosen.icd.withhold(x, noisy=noisy)[-9:].any()
    assert cosen.icd.simulate(x, noisy=noisy)[-1].reason == "history"


@pytest.mark.parametrize("function", ["withhold", "simulate"])
@pytest.mark.parametrize(
    ("x", "arguments", "message"),
    [
        ([300, -1], {}, "not positive"),
        ([300], {"rule": "wavelet"}, "context, paper, stability"),
        ([300], {"zone": 300}, "no setting 'zone'"),
        ([300], {"ceiling_ms": 200}, "from 260"),
        ([300], {"detect_count": 50}, "contradict"),
        ([300], {"noisy": [True, False]}, "noisy has shape"),
    ],
)
def test_bad_input_names_its_cause(function, x, arguments, message):
    with pytest.raises(cosen.InputError, match=message):
        getattr(cosen.icd, function)(x, **arguments)


def test_every_reason_has_words():
    assert set(report._WHY) | {"rate"} == set(cosen.icd.REASONS)


@pytest.fixture
def run(tmp_path):
    def run(x, *arguments):
        np.savetxt(tmp_path / "rr.txt", x, fmt="%d")
        command = [sys.executable, "-m", "cosen", "icd", tmp_path / "rr.txt", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        return done.returncode, done.stdout, done.stderr

    return run


def test_the_timeline_gives_each_reason(run):
    status, out, _ = run(AF_THEN_VT)
    assert status == 0
    assert "therapy withheld: the rhythm is judged to be AF" in out
    assert "no veto: the rhythm before was not AF" in out
    assert out.endswith("2 episodes: 1 vetoed, 1 charge, 0 dumped, 1 shock\n")
    assert "stability" in run(wild(100), "--rule", "stability")[1].splitlines()[5]
    assert "no tachycardia was detected" in run(sinus())[1]


def test_json_holds_the_events_and_the_settings(run):
    result = json.loads(run(AF_THEN_VT, "--json", "--set", "charge_ms=0")[1])
    assert [e["kind"] for e in result["events"][:5]] == [
        "detect",
        "veto",
        "end",
        "detect",
        "charge",
    ]
    assert (result["rule"], result["settings"]["charge_ms"]) == ("context", 0)
    assert result["events"][3]["stored_ms"][-30:] == [300] * 30


@pytest.mark.parametrize(
    "arguments", [["--set", "vf_ms=400"], ["--rule", "paper", "--set", "rule=context"]]
)
def test_contradictions_exit_2(run, arguments):
    status, out, err = run(sinus(), *arguments)
    assert (status, out) == (2, "")
    assert "contradict" in err
