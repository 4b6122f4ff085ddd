"""The training of the networks with one hidden layer."""

import numpy as np
import pytest
from cosen.evaluation import datasets
from cosen.reference import network
from training import intervals
from training.leads import FS_HZ
from training.small import annotated


@pytest.fixture
def small(train):
    return train.small


def test_a_fitted_network_gives_the_true_log_odds_in_whole_numbers(small):
    rng = np.random.default_rng(0)
    features = rng.integers(0, 256, (30_000, 3))
    log_odds = np.abs(features[:, 0] - features[:, 1]) / 30 - 3
    table = small.Table.of(features, rng.logistic(size=len(features)) < log_odds, 1.0, 0, 0)
    layers = small.fit(table, small.Recipe("toy", 6, 1e-4, 1, "", ""), steps=800)
    found = network.score(network.as_network(layers), features) / network.SCORE_ONE
    assert np.abs(found - 1 - log_odds).mean() < 0.2


def test_a_fold_is_scored_by_a_network_that_never_saw_it(small):
    features = np.arange(256)[:, None]
    parts = [small.Table.of(features, fold == 0, 1.0, fold, 0) for fold in range(intervals.FOLDS)]
    table = small.Table.joined(parts)
    scores = small.held_out(table, small.Recipe("toy", 2, 1e-3, 0, "", ""), steps=400)
    assert scores[table.fold == 0].max() < -2


def test_inserted_ventricular_beats_are_where_their_marks_say():
    t = np.arange(60 * FS_HZ)
    beats = np.arange(200, len(t) - 200, 200)
    x = np.exp(-(((t[:, None] - beats) / 4) ** 2)).sum(axis=1)
    marks = beats, np.full(len(beats), "N"), np.zeros(len(beats), np.int8)
    changed = annotated.with_wide_beats(
        np.random.default_rng(0), annotated.Lead("s", x[None], *marks)
    )
    early = changed.beats < beats
    assert early.any()
    assert set(changed.symbols[early]) == {"V"}
    around = changed.beats[early, None] + np.arange(-15, 16)
    assert np.ptp(changed.channels[0][around], axis=1).min() > 0.3


def test_each_trains_and_validates_on_a_little_data(train, command, data, monkeypatch, tmp_path):
    for name in "svdb", "cpsc2021", "aftdb", "ltafdb", "nsr2db", "nstdb":
        data(name)
    records, marked, labelled, asked = datasets.records, annotated.marked, annotated.labelled, set()

    def few_classed(folder):
        found = labelled(folder).items()
        af, others = ([item for item in found if (item[1] == "AF") == y] for y in (True, False))
        return dict(af[:25] + others[:25])

    def few_records(name):
        asked.add(name)
        return records(name)[: {"ltafdb": 7, "nsr2db": 0}.get(name, 9)]

    monkeypatch.setattr(datasets, "records", few_records)
    monkeypatch.setattr(annotated, "labelled", few_classed)
    monkeypatch.setattr(annotated, "marked", lambda *a: [x.piece(0, 120) for x in marked(*a)])
    monkeypatch.setattr(train.ecg_opinion, "GRAFTS", 4)
    monkeypatch.setattr(train.flutter, "STORIES", 9)
    case = tmp_path / "Annotation_file_7.csv"
    rows = [f"{0.8 * i:.1f},N,{'N' if i < 99 else 'AFIB/AFL'}" for i in range(200)]
    case.write_text("\n".join(["time_second,beat_type,rhythm_label", "0.1,,Noise", *rows]))
    monkeypatch.setattr(
        train.flutter.vitaldb, "load", lambda _: [train.flutter.vitaldb._case(case)]
    )
    options = "--hand-held", data("cinc2017"), "--steps", 100
    assert command("labeller", *options, "--into", tmp_path).exit_code == 0
    assert len(list(tmp_path.rglob("labeller_weights.*"))) == 2
    assert command(*train.SMALL, *options, "--validate").stdout.count("Se ") == 17
    assert asked == {"svdb", "cpsc2021", "aftdb", "ltafdb", "nsr2db"}
