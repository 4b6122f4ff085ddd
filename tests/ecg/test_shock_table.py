"""The table of `cosen evaluate shocks`: its faults, its constructions, its judging and its arms."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from cosen.cli.main import cli
from cosen.errors import InputError
from cosen.evaluation.ecg import shocks
from cosen.evaluation.ecg.shocks import Action, Case, Ecg, Response, constructed, records, scoring
from cosen.evaluation.ecg.shocks.lead_faults import FAULTS, with_fault
from cosen.native.build import ROOT
from ecg_leads import fibrillation, lead, steady, write_wfdb

wfdb = pytest.importorskip("wfdb")

FS_HZ, ONSET_MS = 250, 20_000
SECONDS = np.arange(60 * FS_HZ) / FS_HZ
SINE = Ecg("sine", np.sin(2 * np.pi * 5 * SECONDS), FS_HZ)
AFTER = SECONDS >= ONSET_MS / 1000


def faulty(name, seed=0):
    return with_fault(SINE, name, ONSET_MS, np.random.default_rng(seed)).samples_mv


def added(name):
    return faulty(name) - SINE.samples_mv


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_follows_its_seed_and_leaves_the_record_alone(name):
    before = SINE.samples_mv.copy()
    assert np.array_equal(faulty(name), faulty(name), equal_nan=True)
    assert not np.allclose(faulty(name), before)
    assert np.array_equal(SINE.samples_mv, before)


def test_each_fault_has_its_stated_size():
    for name, height_mv in ("spikes_2mv", 2), ("spikes_6mv", 6):
        assert np.abs(added(name)[added(name) != 0]) == pytest.approx([height_mv] * 70)
    assert np.ptp(faulty("small")[AFTER]) == pytest.approx(0.25)
    assert not added("small")[~AFTER].any()
    assert np.ptp(faulty("clipped")) == pytest.approx(0.5, abs=0.01)
    assert np.abs(added("wander")).max() == pytest.approx(2, abs=0.01)
    assert np.isnan(faulty("missing")).mean() == pytest.approx(0.2 / 5, abs=0.002)
    assert (np.abs(faulty("rail")) >= 5).mean() == pytest.approx(0.2 / 5, abs=0.002)
    assert np.abs(added("offset_step")[[0, -1]]) == pytest.approx([0, 45])
    assert abs(added("drift")[-1]) == pytest.approx(0.6 * 60, abs=0.01)
    tall = np.abs(SINE.samples_mv) > 0.5
    inverted = (faulty("sign_changes") * SINE.samples_mv)[tall] < 0
    assert 40 / 2 - 1 <= np.count_nonzero(np.diff(inverted)) <= 40 / 1.5 + 1


def bumps(times_ms, width_ms, height_mv):
    offsets_ms = np.arange(0, 30_000, 4)[:, None] - np.asarray(times_ms)
    return height_mv * np.exp(-((offsets_ms / width_ms) ** 2)).sum(axis=1)


@pytest.fixture(scope="module")
def patient():
    """A lead whose ventricular beats are 2 mV high, but for a few of another shape."""
    common, rare = np.arange(1000, 20_000, 1000), np.arange(21_000, 29_000, 2000)
    ecg = Ecg("patient", 0.5 + bumps(common, 40, 2) + bumps(rare, 15, -3), FS_HZ)
    return ecg, constructed.typical_complex(ecg, np.concatenate((rare, common)), wide=True)


def peaks(ecg, before):
    """The time in ms and the height of each constructed complex that is over 0.3 mV."""
    x = ecg.samples_mv[len(before.samples_mv) :] - 0.5
    highest = np.lib.stride_tricks.sliding_window_view(np.pad(np.abs(x), 20), 41).max(axis=1)
    at = np.flatnonzero((np.abs(x) == highest) & (highest > 0.3))
    return 4 * at, x[at]


@pytest.mark.parametrize("kind", constructed.VT_KINDS)
def test_constructed_vt_repeats_the_commonest_complex(patient, kind):
    before, shape = patient
    ecg = constructed.with_vt(before, shape, constructed.VT_KINDS[kind], np.random.default_rng(0))
    assert np.array_equal(ecg.samples_mv[: len(before.samples_mv)], before.samples_mv)
    times_ms, heights_mv = peaks(ecg, before)
    cycle_ms = np.median(np.diff(times_ms))
    assert cycle_ms == pytest.approx(465, abs=6) if kind == "slow" else 205 < cycle_ms < 310
    expected = {
        "bidirectional": [2, -2, 2, -2],
        "alternans": [2, 1.2, 2, 1.2],
        "torsades": [2, 1.9, 1.62, 1.18, 0.62, -0.62, -1.18, -1.62, -1.9, -2],
    }.get(kind, [2] * 4)
    assert heights_mv[: len(expected)] == pytest.approx(expected, rel=0.1)


def test_constructed_af_keeps_the_pattern_of_its_intervals_at_the_new_rate(patient):
    before, shape = patient
    af_ms = np.random.default_rng(1).uniform(550, 1000, 800)
    ecg = constructed.with_fast_af(before, shape, af_ms, 160, np.random.default_rng(0))
    intervals_ms = np.diff(peaks(ecg, before)[0])
    assert ecg.duration_ms - before.duration_ms == 300_000
    assert intervals_ms.mean() == pytest.approx(375, abs=1)
    assert np.corrcoef(intervals_ms, af_ms[:-1])[0, 1] > 0.99


def test_real_af_is_irregular_and_could_be_conducted(data):
    data("ltafdb")
    af_ms = records.real_af(900, np.random.default_rng(0))
    assert af_ms.std() / af_ms.mean() > 0.1
    assert np.percentile(af_ms / af_ms.mean() * 60_000 / 185, 1) >= 220


@pytest.mark.parametrize(
    ("due_ms", "shock_ms", "passed"),
    [(50_000, 19_999, False), (50_000, 20_000, True), (50_000, 50_000, False), (None, 100, False)],
)
def test_a_shock_counts_only_while_it_is_due(due_ms, shock_ms, passed):
    case = Case("c", SINE, "p", onset_ms=ONSET_MS, shock_by_ms=due_ms)
    assert scoring.judge("", case, Response([Action(shock_ms, "shock")])).passed == passed
    assert scoring.judge("", case, Response([])).passed == (due_ms is None)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two patients with VF, one with VT at 170 bpm, and one with neither."""
    folder, sinus = tmp_path_factory.mktemp("records"), lead(steady(50), duration_s=40)
    slow_vt = np.sin(2 * np.pi * 170 / 60 * SECONDS[: 30 * FS_HZ]) ** 9
    episodes = {
        "a": fibrillation(30),
        "b": fibrillation(30, hz=4.5),
        "slow": np.maximum(slow_vt, 0),
    }
    for name, episode in (episodes | {"calm": sinus}).items():
        write_wfdb(folder, name, {"ECG": np.concatenate((sinus, episode))})
        notes = ["(N", "(N" if name == "calm" else "(VT"]
        at = np.array([0, len(sinus)])
        wfdb.wrann(name, "atr", at, ["+"] * 2, aux_note=notes, write_dir=str(folder))
    return folder


def run(*words):
    return CliRunner().invoke(cli, ["evaluate", "shocks", *map(str, words)], standalone_mode=False)


def test_faults_count_only_where_the_clean_lead_is_treated(folder):
    rows = shocks.evaluate(folder, rows=["clean", "faults", "icu", "harmless"])["arms"][0]["rows"]
    assert [(name, row["cases"]) for name, row in rows.items()] == [
        ("clean", 3), ("faults", 20), ("icu", 1), ("harmless", 2),
    ]  # fmt: skip
    assert [(f["case"], f["why"]) for f in rows["clean"]["failures"]] == [
        ("slow@40", "not detected")
    ]
    assert rows["icu"]["failed"] == 0


def test_two_arms_are_paired_and_their_disagreements_are_listed(folder, tmp_path):
    words = folder, "--rows", "clean", "--set", "charge_ms=1000", "--versus"
    found = json.loads(run(*words, "charge_ms=8000,vt_ms=400,waveform=0", "--json").stdout)
    clean = found["comparisons"][0]["rows"]["clean"]
    assert (clean["first"], clean["other"], clean["difference"]) == (1, 0, pytest.approx(-1 / 3))
    assert clean["interval"][0] < clean["difference"] < clean["interval"][1]
    assert clean["median_change_s"] == pytest.approx(7, abs=1)
    assert clean["later"] == ["a@40", "b@40"]
    assert [(d["case"], d["fails_in"]) for d in clean["disagreements"]] == [("slow@40", "first")]
    text = run(*words, "therapy=0", "--failures", "--plot", tmp_path / "arms.svg").stdout
    assert "clean:a@40" in text
    assert "Where they disagree" in text
    assert "therapy=0" in (tmp_path / "arms.svg").read_text()


def test_your_own_class_meets_the_same_cases(folder):
    device = f"{ROOT}/examples/rate_only/rate_only.py:RateOnly,vt_ms=400"
    ours, theirs = json.loads(run(folder, "--rows=clean,icu", "--device", device, "--json").stdout)[
        "arms"
    ]
    assert theirs["name"] == "RateOnly vt_ms=400"
    assert list(theirs["rows"]["clean"]["shock_s"]) == list(ours["rows"]["clean"]["shock_s"])
    assert (theirs["rows"]["clean"]["failed"], theirs["rows"]["icu"]["failed"]) == (0, 0)


def always(view):
    return True


def test_a_program_and_a_discriminator_reach_the_device(folder):
    first = {"program": "advance-iii", "vt_ms": 400, "waveform": 0}
    found = shocks.evaluate(folder, rows=["clean"], versus=[{"discriminator": always}], **first)
    assert found["arms"][1]["settings"] == first | {"discriminator": "always"}
    (differs,) = found["comparisons"][0]["rows"]["clean"]["disagreements"]
    assert (differs["case"], differs["fails_in"]) == ("slow@40", "other")  # the guards treat VF
    with pytest.raises(ZeroDivisionError):
        shocks.evaluate(folder, rows=["clean"], discriminator=lambda view: 1 / 0, **first)


def test_one_case_is_shown_as_it_was_scored(folder, tmp_path):
    row = shocks.evaluate(folder, rows=["faults"])["arms"][0]["rows"]["faults"]
    alone = run(folder, "--case", "faults:b@40/wander", "--plot", tmp_path / "strip.svg", "--json")
    assert json.loads(alone.stdout)["shock_s"] == row["shock_s"]["b@40/wander"] > 0
    assert "shock confirmed" in (tmp_path / "strip.svg").read_text()


def test_an_unusable_record_is_named_and_the_others_are_scored(folder, tmp_path):
    for file in folder.iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    (tmp_path / "a.hea").write_text("a 1 nonsense")
    (tmp_path / "slow.atr").unlink()
    write_wfdb(tmp_path, "calm", {"ECG": np.zeros(80 * FS_HZ)})
    done = run(tmp_path, "--json")
    found = json.loads(done.stdout)
    assert (done.return_value, list(found["unusable"])) == (2, ["a", "slow"])
    assert "slow is left out" in done.stderr
    assert list(found["arms"][0]["rows"]["clean"]["shock_s"]) == ["b@40"]
    assert (found["arms"][0]["rows"]["icu"]["cases"], len(found["device"]["episodes"])) == (1, 1)


def test_marks_after_the_end_of_the_signal_make_no_case(tmp_path):
    write_wfdb(tmp_path, "cut", {"ECG": lead(steady(50), duration_s=40)})
    at, notes = FS_HZ * np.array([0, 100, 200]), ["(N", "(VF", "(N"]
    wfdb.wrann("cut", "atr", at, ["+"] * 3, aux_note=notes, write_dir=str(tmp_path))
    assert shocks.evaluate(tmp_path, rows=["clean", "faults"])["arms"][0]["rows"] == {}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"rows": ["all"]}, "no row 'all'"), ({"vt_ms": 9}, "vt_ms cannot be 9")],
)
def test_a_wrong_request_is_an_error_and_no_unusable_record(folder, arguments, words):
    with pytest.raises(InputError, match=words):
        shocks.evaluate(folder, **arguments)
