"""The monitor's second opinions: against the reference, and on made rhythms."""

import cosen
import numpy as np
import pytest
from cosen import reference
from cosen.errors import InputError
from cosen.native import ffi, lib, monitor
from cosen.native.sensed import SENSED
from cosen.native.settings import resolve
from cosen.reference import network, rhythm
from cosen.targets.native import NativeTarget


def sinus(rng, count, mean_ms=820):
    beat = np.arange(count)
    swing = 0.05 * np.sin(beat / 40) + 0.025 * np.sin(beat / 2.5) + rng.normal(0, 0.006, count)
    return mean_ms * (1 + swing)


def fibrillation(rng, count, mean_ms=560):
    return mean_ms * (0.58 + rng.gamma(4, 0.105, count))


def flutter(rng, count, ratios=(2,)):
    return 215 * rng.choice(ratios, count) + np.diff(rng.normal(0, 3, count + 1))


def whole(*parts):
    return np.rint(np.concatenate(parts)).astype(np.uint32)


def anything(seed):
    """Rhythms and nonsense, with runs of every length between the gaps."""
    rng = np.random.default_rng(seed)
    wild = np.exp(rng.uniform(0, np.log(65_535), 90))
    parts = [sinus(rng, 200), fibrillation(rng, 200), flutter(rng, 200, (2, 2, 4)), wild]
    x = whole(*(parts[i] for i in rng.permutation(4)), sinus(rng, seed))
    sensed = np.zeros(len(x), SENSED)
    sensed["beat_class"] = rng.choice(4, len(x), p=[0.05, 0.8, 0.1, 0.05])
    sensed["beat_class"][rng.random(len(x)) < np.linspace(-1, 1, len(x))] = lib.COSEN_BEAT_PACED
    for name in "oddness", "p_match", "p_size":
        sensed[name] = rng.integers(0, rng.choice([3, 140, 256]), len(x))
    return x, rng.random(len(x)) >= [0, 0.01, 0.15][seed % 3], sensed


@pytest.mark.parametrize("seed", range(18))
def test_every_score_equals_the_references(seed):
    x, usable, sensed = anything(seed)
    for records, with_flutter in (None, True), (sensed, False), (sensed, True):
        labels, scores = monitor.judge(x, usable, records, with_flutter)
        expected = rhythm.judge(x.astype(float), usable, records, with_flutter)
        assert (labels.tolist(), scores.tolist()) == tuple(each.tolist() for each in expected)


@pytest.mark.parametrize("settings", [{}, {"flutter": 1}, {"waveform": 0}, {"detector": "icd9"}])
def test_the_device_gives_the_references_labels(settings):
    x, usable, sensed = anything(1)
    sensed["interval_ms"] = x
    settings = resolve(settings | {"therapy": 0})
    rows = NativeTarget().run(x, settings, noisy=~usable, sensed=sensed)["labels"]
    expected = reference.run(x, settings, ~usable, sensed)["labels"]
    assert [rows[k].tolist() for k in expected] == [v.tolist() for v in expected.values()]


def test_the_waveform_counts_only_in_a_run_whose_first_beat_had_a_record():
    def verdicts(seen):
        state, ring = ffi.new("cosen_rhythm_t *"), ffi.new("cosen_ring_t *")
        detector = lib.cosen_rhythm_init(state, False)
        for has_record in seen:
            if has_record:
                lib.cosen_rhythm_see(state, ffi.new("cosen_sensed_t *", {"p_match": 150}))
            lib.cosen_ring_push(ring, 800, True)
            detector.push(state, ring)
        return detector.drain(state, ring).count

    assert [verdicts(seen) for seen in ([1, 1, 1], [1, 0, 0], [0, 1, 1], [1, 1])] == [3, 3, 0, 0]


@pytest.mark.parametrize("before", [sinus, fibrillation])
@pytest.mark.parametrize("ratios", [(2,), (2, 2, 2, 4)])
def test_flutter_counts_as_af_only_when_asked(before, ratios):
    rng = np.random.default_rng(0)
    x = whole(before(rng, 400), flutter(rng, 1600, ratios), sinus(rng, 400))
    plain, counted = cosen.detect(x), cosen.detect(x, flutter=1)
    assert plain[480:2000].mean() < 0.05
    assert counted[480:2000].mean() > 0.9
    assert not counted[2080:].any()
    assert (counted | ~plain).all()
    assert ((cosen.score(x, flutter=1) > 0) == counted).all()


NOT_FLUTTER = {
    "sinus": lambda rng: sinus(rng, 2000),
    "exercise": lambda rng: sinus(rng, 2000) * (0.76 + 0.24 * np.cos(np.arange(2000) / 318)),
    "SVT at 185 bpm": lambda rng: np.r_[sinus(rng, 400), flutter(rng, 1600) * 0.75],
    "paced": lambda rng: np.full(2000, 857),
    "bigeminy": lambda rng: sinus(rng, 2000) * np.resize([0.63, 1.37], 2000),
}


@pytest.mark.parametrize("name", NOT_FLUTTER)
def test_other_rhythms_are_not_flutter(name):
    assert cosen.detect(whole(NOT_FLUTTER[name](np.random.default_rng(0))), flutter=1).mean() < 0.01


def test_flutter_needs_the_monitor():
    with pytest.raises(InputError, match="flutter needs the detector monitor"):
        cosen.detect([800] * 20, "holter12", flutter=1)


def test_the_logarithm_is_as_near_as_its_header_says():
    values = np.unique(np.geomspace(1, 2**32 - 1, 100_000).astype(np.int64))
    assert np.abs(network.octaves(values) - 256 * np.log2(values)).max() < 5
