"""The AF detector's training, on invented records."""

import re

import numpy as np
import pytest
from cosen.reference import monitor as reference
from cosen.reference.network import SCORE_ONE, layers_of, read_layers
from training import export, intervals
from training.corpus import Corpus
from training.intervals import AF, NOT_AF, Record
from training.monitor import augment, validation
from training.monitor.examples import LENGTH, Examples


def toy_record(name, seed):
    """Calm, lively and ectopic sinus rhythm, then AF."""
    rng = np.random.default_rng(seed)
    count = 3 * LENGTH
    calm = 850 + 15 * augment.wander(rng, count, 6)
    lively = 950 + 45 * np.sin(np.arange(count) * 1.3)
    ectopic = calm * np.resize([1, 1, 0.65, 1.3, 1], count)
    x = np.concatenate((calm, lively, ectopic, rng.uniform(420, 900, count))).astype(np.int64)
    return Record("ltafdb", name, x, np.repeat(np.int8([NOT_AF, NOT_AF, NOT_AF, AF]), count))


@pytest.fixture
def records(monkeypatch):
    toys = [toy_record(str(number), number) for number in range(9)]
    monkeypatch.setattr(intervals, "load", lambda *_, **__: toys)
    return toys


def test_training_computes_what_the_integer_model_does(train, records):
    torch = train.monitor.torch
    runs = train.monitor.Runs.drawn(Examples(records, np.random.default_rng(0)), 100)
    with train.monitor.trainer.seeded(0), torch.no_grad():
        network = train.monitor.Network(runs.beat.shape[2], runs.block.shape[2])
        found = network(torch.tensor(runs.beat).float(), torch.tensor(runs.block).float(), True)
    source, weights = Examples(records, np.random.default_rng(0)), network.layers()
    scores = [reference.run_scores(source.draw()[0], reference.as_weights(weights)) for _ in found]
    expected = np.array(scores)[:, ::8] / SCORE_ONE
    # They differ only in how the moving average of the context is floored.
    assert np.abs(found.numpy() - expected).mean() < 0.05 * expected.std()


def test_one_seed_gives_one_model_and_it_has_learnt(command, records, tmp_path):
    paths = [tmp_path / str(number) / export.json_path("monitor") for number in range(3)]
    for number, (seed, steps) in enumerate(((1, 10), (1, 10), (2, 150))):
        options = "--examples", 100 if steps == 10 else 400, "--steps", steps, "--seed", seed
        assert command("monitor", *options, "--into", tmp_path / str(number)).exit_code == 0
    assert paths[0].read_text() == paths[1].read_text()
    unseen, weights = toy_record("unseen", 99), reference.as_weights(read_layers(paths[2]))
    is_af = reference.run_scores(unseen.intervals_ms, weights) > 0
    assert np.mean(is_af == (unseen.labels == AF)) > 0.95


def test_validation_keeps_each_subject_from_its_model(train, command, monkeypatch, records):
    seen = []

    def remember(given, *_):
        seen.append({record.fold for record in given})
        return layers_of("monitor")

    monkeypatch.setattr(train.monitor, "train", remember)
    assert re.search(r"\| ltafdb \| [\d.]+ \| [\d.]+ \|", command("monitor", "--validate").stdout)
    assert seen == [{1, 2}, {0, 2}, {0, 1}]

    never, always = ({**reference.trained(), "score_bias": bias} for bias in (-(2**30), 2**30))
    second_fold = [record for record in records if record.fold == 1]
    assert "| ltafdb | 100.00 | 0.00 |" in validation.table(second_fold, [never, always, never])


def test_the_records_of_a_subject_share_a_fold():
    nothing = np.empty(0)
    assert len({Record("cpsc2021", f"data_8_{n}", nothing, nothing).fold for n in range(20)}) == 1


def test_training_reads_only_the_training_sets(monkeypatch, tmp_path):
    asked = []
    monkeypatch.setattr(Corpus, "records", lambda _, name: asked.append(name) or [])
    intervals.load(Corpus(tmp_path))
    assert asked == ["ltafdb", "nsr2db", "svdb", "cpsc2021"]


@pytest.mark.parametrize(("name", "needed"), [("monitor", "ltafdb"), ("classifier", "cudb")])
def test_missing_data_is_named(command, monkeypatch, tmp_path, name, needed):
    monkeypatch.setenv("COSEN_DATA", str(tmp_path))
    result = command(name, "--into", tmp_path)
    assert (result.exit_code, f"cosen data {needed}" in result.stderr) == (2, True)
