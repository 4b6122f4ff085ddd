"""The classifier's training, on a few records of each set."""

import pickle
import re

import numpy as np
import pytest
from cosen.ecg import classifier
from cosen.evaluation.ecg import folds
from cosen.reference import classifier as reference
from training import export
from training.classifier import labels
from training.classifier.pool import Pool
from training.classifier.sources import Sources
from training.corpus import Corpus

RECORDS = 4


@pytest.fixture(scope="module")
def hand_held(data):
    for name in [
        "cudb",
        "vfdb",
        "cinc2015",
        "mitdb",
        "svdb",
        "cpsc2021",
        "aftdb",
        "nstdb",
        "ptb-xl",
        "cinc2011",
    ]:
        data(name)
    return data("cinc2017")


@pytest.fixture(scope="module")
def sources(hand_held):
    return Sources(Corpus(hand_held, RECORDS))


@pytest.fixture(scope="module")
def pool(sources):
    return Pool.of(sources, 3000, seed=0)


def test_the_command_writes_models_that_the_library_runs(
    command, hand_held, sources, monkeypatch, tmp_path
):
    monkeypatch.setattr("training.classifier.pool.Sources", lambda _: sources)
    options = "--hand-held", hand_held, "--records", RECORDS, "--examples", 400, "--steps", 3
    written = []
    for number, seed in enumerate((1, 1, 2)):
        result = command("classifier", *options, "--seed", seed, "--into", tmp_path / str(number))
        assert re.search(r"all shockable +\d+ +[\d.]+% +[\d.]+%", result.stdout)
        written.append((tmp_path / str(number) / export.json_path("classifier")).read_text())
    assert written[0] == written[1] != written[2]
    models = sorted((tmp_path / "0").rglob("*.json"))
    assert len({path.read_text() for path in models}) == folds.FOLDS + 1
    for path in models:
        assert classifier.classify(np.zeros(1250), 250, classifier.Model.from_file(path)).classes


def test_it_learns_and_its_8_bit_form_agrees_with_it(train, pool):
    model, layers = train.classifier.train(pool, None, steps=150, seed=0)
    torch, inputs = train.classifier.torch, pool.inputs[::10, -512:]
    with torch.no_grad():
        exact = model(torch.tensor(inputs[:, -train.classifier.WINDOW :])).numpy()
    whole = np.vstack([reference.logits_of(x.astype(np.int64), layers) for x in inputs]) / 8
    assert np.abs(whole - (exact - exact.max(axis=1, keepdims=True))).mean() < 0.15
    assert np.mean(pool.label[::10] >> whole.argmax(axis=1) & 1) > 0.8


def test_a_fold_has_no_effect_on_the_model_that_is_trained_without_it(train, pool):
    def weights(given):
        return export.as_json(train.classifier.train(given, 2, steps=3, seed=0).layers)

    def spoilt(fold):
        return pool._replace(inputs=pool.inputs * (pool.fold != fold)[:, None].astype(np.int16))

    assert weights(spoilt(2)) == weights(pool) != weights(spoilt(1))


def test_the_strips_of_a_fold_hold_nothing_of_the_others(sources):
    """Not even their noise."""
    spoilt = pickle.loads(pickle.dumps(sources))
    for (kind, fold), shelf in spoilt.shelves.items():
        if kind not in ("bw", "em", "ma"):
            assert {folds.fold(stretch.record) for stretch in shelf.stretches} <= {fold}
        for stretch in shelf.stretches if fold else ():
            stretch.samples_mv[:] = stretch.samples_mv[::-1]
    before, after = (Pool.of(each, 800, seed=0) for each in (sources, spoilt))
    same = (before.inputs == after.inputs).all(axis=1)
    assert same[before.fold == 0].all()
    assert same[before.fold != 0].mean() < 0.3


def test_no_fault_moves_a_strip_to_the_other_side(pool):
    for index, kind in enumerate(pool.kinds):
        own = pool.label[pool.kind == index]
        if kind not in ("episode", "looped run"):  # a recorded VT can be slow
            side = labels.SHOCKABLE if re.search(" V[TF]$", kind) else labels.HARMLESS
            assert np.all(own & side), kind
            assert not np.any(own & ~side), kind
