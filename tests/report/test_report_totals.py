"""The report's numbers agree with each other, and with what the file says."""

import cosen
import numpy as np
import pytest
from click.testing import CliRunner
from cosen.analysis import replay
from cosen.cli.main import cli
from cosen.methods import hrv
from cosen.reference.hrv import measures
from cosen.report.model import Report
from drawn_leads import SINUS, beats, eventful
from hypothesis import given, settings
from hypothesis import strategies as st
from wfdb_files import write_record

SEEDS = st.integers(0, 2**32 - 1)
FEW = settings(max_examples=25, deadline=None)


def report_of(source, **options):
    recording = cosen.Recording("x", np.rint(source).astype(int), "") if np.ndim(source) else source
    return Report(recording, cosen.analyze(recording, **options), "")


def levels(report):
    return {line.topic: line.level for line in report.overview}


def rough(rng):
    """Sinus rhythm and AF, broken by dropouts."""
    parts = [rng.normal(800, 15, rng.integers(9, 300)), rng.uniform(350, 900, rng.integers(300))]
    x = np.concatenate(rng.permutation(np.array(parts * 2, object))).astype(int)
    return np.where(rng.random(len(x)) < rng.choice([0, 0.01, 0.2]), 12_000, x)


@FEW
@given(SEEDS, st.sampled_from(["every", "hourly"]), st.sampled_from(["", " 23:58:00"]))
def test_annotations_are_counted_and_change_no_decision(tmp_path_factory, seed, mode, clock):
    rng = np.random.default_rng(seed)
    times = np.cumsum([rng.integers(9000), *rough(rng), *[250] * 60])
    symbols, length = rng.choice([*"NNNNVVA/F"], len(times)), times[-1] + rng.integers(9000)
    marks = zip(times.tolist(), symbols, strict=True)
    path = write_record(tmp_path_factory.mktemp("r"), "r", f"0 1000 {length}{clock}", atr=marks)
    recording, options = cosen.read(path), {"mode": mode, "detector": "holter12"}
    result, bare = cosen.analyze(recording, **options), replay(recording, options)
    assert result.elapsed_ms == length == sum(hour.elapsed_ms for hour in result.hours)
    assert sum(day.elapsed_ms for day in result.findings.days) == length
    assert (result.af_ms, result.analysed_ms) == (bare.af_ms, bare.analysed_ms)
    assert result.episodes == bare.episodes
    assert result.findings.pauses == bare.findings.pauses
    assert cosen.icd.events(result.trace) == cosen.icd.events(bare.trace) != []
    rates, counted = result.findings.rates, symbols[1:][np.diff(times) <= 10_000].tolist()
    assert (rates.beats, rates.ventricular_beats) == (len(counted), counted.count("V"))
    assert (rates.supraventricular_beats, rates.paced_beats) == tuple(map(counted.count, "A/"))


@FEW
@given(SEEDS)
def test_the_mean_rate_lies_between_its_extremes(seed):
    x = [*[1000] * 12, *[12_000, 250, 250] * 9, *rough(np.random.default_rng(seed))[: seed % 99]]
    rates = cosen.analyze(x).findings.rates
    assert rates.lowest_bpm <= rates.mean_bpm <= rates.highest_bpm


def test_an_ecgs_totals_are_the_beats_drawn_and_its_whole_length():
    lead = eventful(250)
    recording = cosen.ecg.from_samples(lead, 250)
    result = cosen.analyze(recording)
    assert result.findings.rates.ventricular_beats == np.sum(recording.symbols == "V") > 0
    assert result.elapsed_ms == 4 * len(lead)


@pytest.mark.parametrize(
    ("marks", "end_s"),
    [
        ([(30_000, "[")], 90),
        ([(30_000, "["), (31_000, "+", b"(VT"), (50_000, "]")], 50),
        ([(30_000, "+", b"(VF"), (30_001, "["), (50_000, "]")], 50),
        ([(30_000, "+", b"(VFL"), (34_500, "+", b"(N")], 34.5),
    ],
)
def test_marked_vf_is_urgent_for_as_long_as_it_is_marked(tmp_path, marks, end_s):
    sinus = [(ms, "N") for ms in range(500, 30_000, 800)]
    report = report_of(cosen.read(write_record(tmp_path, "r", "0 1000 90000", atr=sinus + marks)))
    (vf,) = report.analysis.findings.vf
    assert (500 + vf.start_ms, vf.duration_ms) == (30_000, 1000 * end_s - 30_000)
    assert levels(report) == {"labelled_vf": "urgent"}
    assert (report.analysis.elapsed_ms, report.gaps) == (90_000, 1)
    assert report.analysis.findings.rates.ventricular_beats is None


def test_icd_takes_the_signal_unless_the_annotations_are_named(data):
    record = data("cudb") / "cu01"
    signal, named = (CliRunner().invoke(cli, ["icd", f"{record}{end}"]) for end in ("", ".atr"))
    assert "WFDB signal" in signal.stdout
    assert "SHOCK" in signal.stdout
    assert "WFDB annotations" in named.stdout


def test_only_a_sudden_tachycardia_is_urgent():
    rest, fast = [800] * 100, [305] * 300
    gradual = levels(report_of([*rest, *np.linspace(800, 305, 600), *fast]))
    assert set(gradual.values()) == {"notable"}
    assert "gradual_shock" in gradual
    for before in rest, [*rest, *np.linspace(800, 380, 600)], []:
        assert levels(report_of([*before, *fast]))["shock"] == "urgent"


def test_noisy_adds_to_a_recordings_own_flags():
    own, more = np.arange(99) == 20, np.arange(99) == 60
    recording = cosen.Recording("x", np.full(99, 800), "", noisy=own)
    assert np.flatnonzero(cosen.analyze(recording, noisy=more).noisy).tolist() == [20, 60]


def test_a_short_ecg_has_one_verdict_or_no_burden():
    short = report_of(cosen.ecg.from_samples(beats(np.full(9, 0.55), SINUS, 250), 250))
    assert short.verdict == "refused"
    assert short.analysis.af_burden is short.analysis.hours[0].af_burden is None
    af = np.random.default_rng(0).uniform(0.4, 1.0, 90)
    lead = np.concatenate([beats(np.full(140, 0.8), SINUS, 250), beats(af, SINUS[1:], 250)])
    mixed = report_of(cosen.ecg.from_samples(lead, 250))
    assert 0.2 < mixed.analysis.af_burden < 0.5
    assert mixed.verdict_words is None


@FEW
@given(SEEDS, st.booleans())
def test_variability_is_the_references(seed, is_labelled):
    rng = np.random.default_rng(seed)
    x = rough(rng).astype(np.uint32)
    labels = rng.choice(4, len(x), p=[0.91, 0.03, 0.03, 0.03]).astype(np.uint8)
    classes = rng.choice([1] * 20 + [0, 2, 3], len(x)).astype(np.uint8) if is_labelled else None
    found, expected = hrv.of_intervals(x, labels, classes), measures(x, labels, classes)
    assert (found and vars(found)) == (expected and expected | {"by_labels": is_labelled})


def test_variability_leaves_out_ectopy_and_af():
    sinus = np.rint(900 + 60 * np.sin(np.arange(600))).astype(int)
    af = np.random.default_rng(0).integers(350, 700, 300)
    found = cosen.analyze([*sinus[:300], 500, 1300, *sinus[300:], 20_000, *af]).hrv
    assert found.sdnn_ms == pytest.approx(sinus.std(), rel=0.02)
    assert found.rmssd_ms == pytest.approx(np.diff(sinus).std(), rel=0.02)
    assert found.pnn50 == pytest.approx(np.mean(np.abs(np.diff(sinus)) > 50), abs=0.02)
    assert cosen.analyze(af).hrv is None
