"""The rhythm classifier: exact, paced, invariant, and right on plain cases."""

import json

import numpy as np
import pytest
from cosen.ecg import classifier
from cosen.ecg.classifier import Model, as_levels, classify, classify_levels
from cosen.errors import InputError
from cosen.evaluation.ecg import folds
from cosen.native import ffi, lib
from cosen.reference import classifier as reference
from cosen.reference.network import Layer, layers_of, read_layers, weights_file
from hypothesis import given
from hypothesis import strategies as st

FS_HZ, SECONDS = 250, 12


def bumps(t, cycle_s, *waves):
    """Gaussian waves (mV, centre in s, width in s) in every cycle."""
    phase = t % cycle_s + cycle_s * np.c_[-1:2]
    return sum(mv * np.exp(-(((phase - at) / width) ** 2) / 2).sum(0) for mv, at, width in waves)


def lead(name, fs_hz=FS_HZ):
    t, rng = np.arange(SECONDS * fs_hz) / fs_hz, np.random.default_rng(0)
    narrow = (1.2, 0.1, 0.009), (-0.3, 0.125, 0.009)
    hiss = np.interp(t, np.arange(SECONDS * 125) / 125, rng.standard_normal(SECONDS * 125))
    wobble = np.sin(2 * np.pi * 0.7 * t) + np.sin(2 * np.pi * 1.1 * t)
    return {
        "vf_or_polymorphic": 0.5 * np.sin(2 * np.pi * 5.2 * t + wobble) * (1 + 0.25 * wobble),
        "monomorphic_vt": bumps(t, 0.33, (1.5, 0.1, 0.04), (-0.7, 0.24, 0.05)),
        "narrow_tachycardia": bumps(t, 0.34, *narrow, (0.2, 0.27, 0.035)),
        "slow_rhythm": bumps(t, 0.8, (0.12, -0.05, 0.02), *narrow, (0.35, 0.36, 0.05)),
        "noise": 0.4 * hiss,
        "no_heartbeat": 0.01 * hiss + bumps(t, 0.8, (0.1, 0.1, 0.025)),
    }[name]


def story():
    return as_levels(np.concatenate([lead(name) for name in classifier.CLASSES]), FS_HZ)


def assert_exact(levels_uv, model, layers):
    found, expected = classify_levels(levels_uv, model), reference.logits(levels_uv, layers)
    np.testing.assert_array_equal(8 * found.logits, expected)
    assert (8 * found.shockable).tolist() == [reference.log_odds(row) for row in expected]


@pytest.mark.parametrize("name", classifier.CLASSES)
def test_a_plain_case_of_each_class_is_told(name):
    verdicts = classify(lead(name), FS_HZ)
    assert set(verdicts.classes) == {name}
    assert set(verdicts.shockable > 0) == {name in classifier.CLASSES[:2]}


@pytest.mark.parametrize("name", classifier.CLASSES)
def test_offset_and_polarity_change_no_bit(name):
    levels_uv = as_levels(lead(name), FS_HZ)
    expected = classify_levels(levels_uv).logits
    for other in levels_uv + 25_000, 40_000 - levels_uv:
        np.testing.assert_array_equal(classify_levels(other).logits, expected)


@pytest.mark.parametrize("name", classifier.CLASSES[:5])
@pytest.mark.parametrize(("gain", "fs_hz"), [(0.5, 250), (15, 250), (1, 128), (1, 360), (1, 1000)])
def test_gain_and_sampling_rate_change_no_class(name, gain, fs_hz):
    assert set(classify(gain * lead(name, fs_hz), fs_hz).classes) == {name}


@pytest.mark.parametrize("name", classifier.CLASSES[:2])
@pytest.mark.parametrize(
    "fault",
    [
        lambda x, t: x * 0.15 / np.ptp(x),
        lambda x, t: np.clip(x - np.median(x), -np.ptp(x) / 20, np.ptp(x) / 20),
        lambda x, t: x + 2 * np.sin(2 * np.pi * 0.3 * t),
        lambda x, t: x + 6 * (np.arange(len(t)) % 211 == 0),
        lambda x, t: np.where(t % 5 < 0.2, np.nan, x),
        lambda x, t: x * np.cos(np.pi * t / 1.7),
    ],
    ids=["small", "clipped", "wander", "spikes", "dropouts", "changing sign"],
)
def test_vt_and_vf_stay_shockable_under_a_fault(name, fault):
    x = lead(name)
    assert classify(fault(x, np.arange(len(x)) / FS_HZ), FS_HZ).shockable.mean() > 1


def test_a_lead_that_is_flat_or_missing_has_no_heartbeat():
    for level_mv in 0, 300, np.nan:
        assert set(classify(np.full(2000, level_mv), FS_HZ).classes) == {"no_heartbeat"}
    assert classify(np.zeros(1000), FS_HZ).classes == classify([], FS_HZ).classes == []


def test_the_library_agrees_with_the_reference_for_every_model():
    assert_exact(story(), None, None)
    for fold in range(folds.FOLDS):
        path = folds.classifier_file(fold)
        assert_exact(story(), Model.from_file(path), read_layers(path))


@given(st.integers(0, 2**32 - 1), st.integers(0, 12), st.integers(1, 100))
def test_they_agree_on_any_weights_and_on_leads_that_span_the_whole_range(seed, shift, run):
    rng = np.random.default_rng(seed)
    layers = {
        name: Layer(rng.integers(-127, 128, w.shape), rng.integers(-9999, 9999, b.shape), shift)
        for name, (w, b, _) in layers_of("classifier").items()
    }
    levels_uv = np.resize(rng.choice([0, 1, 30, 65_535], 100).repeat(run), 900).astype(np.uint16)
    assert_exact(levels_uv, Model({n: x._asdict() for n, x in layers.items()}), layers)


@given(st.lists(st.integers(-127, 0), min_size=6, max_size=6), st.integers(1, 62))
def test_the_log_odds_are_those_of_the_logits(logits, classes):
    inside = np.array([classes >> k & 1 for k in range(6)], bool)
    sides = [8 * np.logaddexp.reduce(np.array(logits)[side] / 8) for side in (inside, ~inside)]
    found = lib.cosen_classifier_log_odds(logits, classes)
    assert found == reference.log_odds(logits, np.flatnonzero(inside))
    assert abs(found - np.clip(sides[0] - sides[1], -127, 127)) < 2


class Device:
    """A history that is fed in frames, with one step of the classifier after each."""

    def __init__(self, past_uv, ticks):
        self.history, self.state = ffi.new("cosen_history_t *"), ffi.new("cosen_classifier_t *")
        self.history.ticks, self.model = ticks, Model()
        self.push(past_uv)
        lib.cosen_classifier_start(self.state, self.history)

    def push(self, levels_uv):
        for level_uv in levels_uv.tolist():
            lib.cosen_history_push(self.history, level_uv)

    def verdicts(self, levels_uv):
        """By the number of the call that gave each."""
        found = {}
        for call, frame in enumerate(levels_uv.reshape(-1, 4), 1):
            self.push(frame)
            if lib.cosen_classifier_step(self.state, self.model.struct, self.history):
                found[call] = list(self.state.logits)
        return found


@pytest.mark.parametrize("ticks", [0, 12_345, 2**32 - 700])
def test_it_starts_from_the_past_and_catches_up_even_as_the_clock_wraps(ticks):
    levels_uv = story()[1000:3000]
    found = Device(levels_uv[:512], ticks).verdicts(levels_uv[512:])
    assert list(found)[:4] == [32, 52, 84, 116]
    assert list(found.values()) == reference.logits(levels_uv[16:]).tolist()


def test_one_that_was_left_behind_starts_again():
    levels_uv = story()[:4000]
    late, fresh = Device(levels_uv[:512], 0), Device(levels_uv[:2004], 0)
    late.verdicts(levels_uv[512:1000])
    late.push(levels_uv[1000:2000])
    assert late.verdicts(levels_uv[2000:2004]) == {}
    assert late.verdicts(levels_uv[2004:]) == fresh.verdicts(levels_uv[2004:]) != {}


def test_the_state_is_small():
    assert ffi.sizeof("cosen_classifier_t") < 1200


def test_records_of_one_patient_meet_one_model():
    for records in ("201", "202"), ("118", "118e06", "118e_6"), ("a103l", "v149s"):
        assert len({id(folds.classifier_without(record)) for record in records}) == 1


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda stored: stored.update(format=3), "format is 3"),
        (lambda stored: stored["layers"].popitem(), "6 layers"),
        (lambda stored: stored["layers"]["hidden"]["weights"].pop(), "hidden needs"),
        (lambda stored: stored["layers"]["hidden"].update(shift=40), "shift"),
        (lambda stored: stored["layers"]["output"]["weights"][0].__setitem__(0, 200), "200"),
        (lambda stored: stored["layers"]["output"]["biases"].__setitem__(0, 2**31 - 1), "bias"),
    ],
)
def test_weights_that_do_not_fit_the_library_are_refused(tmp_path, spoil, cause):
    stored = json.loads(weights_file("classifier").read_text())
    spoil(stored)
    (tmp_path / "model.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=cause):
        Model.from_file(tmp_path / "model.json")
