"""What must hold of the whole device, from the lead to the shock, whatever its rules are."""

import cosen
import numpy as np
import pytest
from cosen import icd
from cosen.ecg import from_samples
from cosen.ecg.beats import to_counts
from cosen.native.pipeline import Pipeline
from ecg_leads import NO_P, NORMAL, WIDE, fibrillation, irregular, lead, steady

NARROW_ECTOPIC = ((0, -1.1, 0.011), (0.026, 0.4, 0.011), (0.2, -0.25, 0.04))


def after_rest(rhythm, fs_hz=250):
    return np.append(lead(steady(40), fs_hz), rhythm(fs_hz))


def run_of(waves, period_s, seconds=40):
    return lambda fs_hz: lead(steady(round(seconds / period_s), period_s), fs_hz, waves)


SHOCKABLE = {
    "vf": lambda fs_hz: fibrillation(30, fs_hz, size_mv=0.5),
    "vt": run_of(WIDE, 0.29),
    "narrow vt": run_of(NARROW_ECTOPIC, 0.29),
}
HARMLESS = {
    "svt": run_of(NO_P, 0.3),
    "fast af": lambda fs_hz: lead(irregular(130, 0.25, 0.015), fs_hz, NO_P),
    "slow vt": run_of(WIDE, 0.42),
    "asystole": lambda fs_hz: lead([], fs_hz, duration_s=30),
}


def shocks_s(x, fs_hz=250, **settings):
    recording = from_samples(x, fs_hz)
    events = icd.simulate(recording, **settings)
    return [(recording.first_beat_ms + e.time_ms) / 1000 for e in events if e.kind == "shock"]


@pytest.mark.parametrize("name", [*SHOCKABLE, *HARMLESS])
def test_polarity_gain_rate_and_offset_change_no_decision(name):
    rhythm = (SHOCKABLE | HARMLESS)[name]
    x = after_rest(rhythm)
    expected = shocks_s(x)
    assert bool(expected) == (name in SHOCKABLE)
    assert shocks_s(x - 350) == expected
    others = [shocks_s(gain * x) for gain in (-1, 0.4, 3)]
    others += [shocks_s(after_rest(rhythm, fs_hz), fs_hz) for fs_hz in (128, 360, 1000)]
    for found in others:
        assert found[:1] == pytest.approx(expected[:1], abs=1.5)


def test_vf_is_shocked_and_reported_though_nothing_of_it_is_sensed():
    x = np.append(lead(steady(40), waves=[(d, 4 * h, w) for d, h, w in NORMAL]), fibrillation(70))
    analysis = cosen.analyze(from_samples(x, 250), sensitivity_uv=2500)
    events = icd.events(analysis.trace)
    assert analysis.intervals == 39
    assert (events[0].kind, events[0].reason, events[0].zone) == ("detect", "sustained_vf", "vf")
    assert events[0].stored_ms == tuple(analysis.intervals_ms)
    assert [event.kind for event in events].count("shock") >= 5
    assert shocks_s(x, sensitivity_uv=2500)[0] < 32.3 + 17
    (found,) = analysis.findings.vf
    assert found.duration_ms == pytest.approx(70_000, abs=5000)
    assert not analysis.findings.pauses
    assert cosen.verify(from_samples(x, 250), sensitivity_uv=2500).differences == []


@pytest.mark.parametrize("seconds", [4, 6, 8, 10])
@pytest.mark.parametrize("then", ["asystole", "sinus"])
def test_no_shock_falls_after_vf_has_ended(seconds, then):
    after = lead(steady(25) if then == "sinus" else [], duration_s=21)
    x = np.concatenate([lead(steady(40)), fibrillation(seconds, size_mv=0.6), after])
    assert all(time_s < 32.3 + seconds + 1 for time_s in shocks_s(x))


@pytest.mark.parametrize("period_s", [0.34, 0.38, 0.45])
def test_a_smooth_wave_slower_than_the_zone_is_never_detected_by_the_waveform(period_s):
    wave = np.sin(2 * np.pi * np.arange(15_000) / 250 / period_s)
    events = icd.simulate(from_samples(np.append(lead(steady(40)), wave), 250))
    assert "sustained_vf" not in [event.reason for event in events]


def test_a_vt_that_starts_slow_and_speeds_up_is_not_learnt():
    periods_s = np.concatenate([np.full(150, 0.47), np.linspace(0.47, 0.3, 100), np.full(90, 0.3)])
    x = np.append(lead(steady(40)), lead(np.cumsum(periods_s), waves=NARROW_ECTOPIC))
    assert shocks_s(x)


@pytest.mark.parametrize("times_s", [steady(150), steady(250, 0.51), irregular(230, 0.3, 0.075)])
def test_the_classifier_rests_in_sinus_rhythm_and_in_af_under_120_bpm(times_s):
    pipeline = Pipeline({}, 250)
    pipeline.samples(to_counts(lead(times_s, waves=NO_P)))
    assert pipeline.state.lead.evidence.running_frames == 0
