import json

import cosen
import numpy as np
import pytest
from click.testing import CliRunner
from cosen import ecg
from cosen.cli.main import cli
from cosen.errors import InputError
from cosen.evaluation.ecg import beats, shocks, verdicts
from ecg_leads import NO_P, fibrillation, irregular, lead, steady, write_wfdb

wfdb = pytest.importorskip("wfdb")


def evaluate(*words):
    """The JSON of a subcommand, whose table must print too."""
    words = ["evaluate", *map(str, words)]
    assert CliRunner().invoke(cli, words, catch_exceptions=False).stdout.count("\n") > 3
    return json.loads(CliRunner().invoke(cli, [*words, "--json"]).stdout)


def signal_records(data, name):
    found = beats.with_signals(cosen.io.find([data(name)]))
    return found or pytest.skip(f"run `cosen data {name} --signals`")


def test_matching_is_one_to_one():
    missed, false = beats.unmatched(np.array([100, 200, 300]), np.array([95, 105, 211, 310]), 10)
    assert (missed.tolist(), false.tolist()) == ([200], [105, 211])


def test_beats_are_scored_against_annotations(tmp_path):
    write_wfdb(tmp_path, "r", {"ECG": lead(steady(10))})
    at = [125, 325, 425, 600, 1000, *range(1125, 1926, 200)]
    wfdb.wrann("r", "atr", np.array(at), [*"NNV[]NNNNN"], write_dir=str(tmp_path))
    total = evaluate("beats", tmp_path)["total"]
    assert [total[key] for key in ("beats", "missed", "false", "false_in_flutter")] == [8, 1, 3, 2]


def test_mitdb_keeps_its_accuracy_and_wfdb_counts_the_same(data):
    from wfdb.processing import compare_annotations

    rows = []
    for record in map(beats.load, signal_records(data, "mitdb")):
        rows.append(beats.score(record))
        if record.name == "208":
            theirs = compare_annotations(record.beats, ecg.find_beats(record.samples_mv, 360), 55)
            assert (rows[-1]["missed"], rows[-1]["false"]) == (theirs.fn, theirs.fp)
    total = beats.pooled(rows)
    assert total["sensitivity"] >= (0.998 if len(rows) == 16 else 0.997)
    assert total["ppv_outside_flutter"] >= 0.997


def test_consecutive_marks_make_one_episode():
    found = shocks.episodes([0, 10, 15, 40, 50], ["N", "VT", "VFIB", "NOISE", "VFL"], 60)
    assert found == [shocks.Episode("VF", 10, 40), shocks.Episode("flutter", 50, 60)]


def test_the_zone_is_judged_from_the_waveform():
    assert shocks.stays_in_zone(fibrillation(20), 250)
    assert not shocks.stays_in_zone(fibrillation(15), 250)
    assert not shocks.stays_in_zone(fibrillation(60, hz=2.3), 250)


def test_shocks_are_told_apart_and_a_veto_that_loses_an_episode_is_counted(tmp_path):
    sinus = lead(steady(100), duration_s=80)
    ragged = lead(np.resize([0.27, 0.315], 120).cumsum(), waves=NO_P[:2], duration_s=36)
    ragged[-50:] = 0
    parts = [sinus, fibrillation(20), sinus, fibrillation(15), sinus, ragged, sinus]
    write_wfdb(tmp_path, "r", {"ECG": np.concatenate(parts)})
    at = np.cumsum([0, *map(len, parts[:-1])])
    notes = ["(N", "(VF", "(N", "(NOISE", "(N", "(VT", "(N"]
    wfdb.wrann("r", "atr", at, ["+"] * 7, aux_note=notes, write_dir=str(tmp_path))
    results = evaluate("shocks", tmp_path)
    rules = results["rules"]
    assert results["treated_without_veto"] == 2
    assert rules["none"]["shocks_outside_by_rhythm"] == {"NOISE": 1}
    assert rules["context"]["lost"] == 0
    assert rules["stability"]["lost"] == 1


@pytest.mark.parametrize("channel", [1, 2])
def test_context_loses_and_delays_no_vfdb_episode(data, channel):
    results = shocks.summarise([shocks.score(r, channel) for r in signal_records(data, "vfdb")])
    assert results["rules"]["none"]["treated"] >= 0.9 * results["in_zone"] > 0
    assert results["rules"]["none"]["longest_therapy_s"] < 30
    for arm in ("context", "context_unflagged"):
        assert results["rules"][arm]["lost"] == 0
        assert results["rules"][arm]["longest_delay_s"] <= 2


@pytest.mark.parametrize("header", ["", "record,class\n"])
def test_each_recording_gets_its_verdict(tmp_path, header):
    leads = {
        "a,A": lead(irregular(45), waves=NO_P),
        "n,N": lead(steady()),
        "x,~": np.random.default_rng(0).standard_normal(7500),
        "y,~": np.zeros(7500),
    }
    for row, x in leads.items():
        write_wfdb(tmp_path, row[0], {"ECG": x})
    (tmp_path / "REFERENCE.csv").write_text(header + "\n".join(leads))
    for options in ((), ("--detector", "holter12")):
        results = evaluate("verdicts", tmp_path, *options)
        assert results["verdicts"] == {"a": "af", "n": "not_af", "x": "refused", "y": "refused"}
        assert (results["f1"], results["refused"]["noisy"]) == (1, 1)


@pytest.mark.parametrize("fs_hz", [125, 512])
def test_p_waves_are_strong_only_where_they_recur(fs_hz):
    times = irregular(45, 0.55)

    def strength(x):
        return ecg.verdicts.p_wave_strength(x, fs_hz, ecg.sense(x, fs_hz).times_ms)

    sinus, af = lead(times, fs_hz), lead(times, fs_hz, NO_P)
    sinus[999:1010] = np.nan
    assert strength(sinus) == pytest.approx(strength(-sinus), rel=0.05)
    assert strength(sinus) > 2
    assert strength(af + fibrillation(len(af) / fs_hz, fs_hz, 6, 0.05)) < 0.5
    assert strength(sinus[: 2 * fs_hz]) is None


def test_p_waves_settle_a_doubtful_rhythm():
    def verdicts_on(times):
        sinus, af = lead(times), lead(times, waves=NO_P)
        af += fibrillation(len(af) / 250, 250, 6, 0.08)
        recordings = [ecg.from_samples(x, 250) for x in (sinus, af)]
        return tuple(map(ecg.verdict, recordings))

    spreads_s = np.arange(0, 0.08, 0.004)
    found = {verdicts_on(irregular(40, 0.7, spread_s)) for spread_s in spreads_s}
    assert {("not_af", "not_af"), ("not_af", "af")} <= found
    assert ("af", "not_af") not in found
    assert verdicts_on(steady()) == ("not_af", "not_af")


def test_cinc2017_keeps_its_score(data):
    results = verdicts.labelled(data("cinc2017"))
    classes = dict(list(results.items())[:: max(len(results) // 700, 1)])
    summary = verdicts.summarise([*classes.values()], [verdicts.judge(r, None)[0] for r in classes])
    assert summary["f1"] >= (0.825 if len(results) == 711 else 0.78)
    assert summary["refused"]["noisy"] >= 0.5
    assert summary["refused"]["normal"] <= 0.05


def test_a_refused_af_recording_counts_against_f1():
    summary = verdicts.summarise(["AF", "AF", "other", "noisy"], ["af", "refused", "af", "refused"])
    assert (summary["f1"], summary["sensitivity"], summary["ppv"]) == (0.5, 0.5, 0.5)


def test_a_wrong_class_names_its_line(tmp_path):
    (tmp_path / "REFERENCE.csv").write_text("a,A\nb,Q\n")
    with pytest.raises(InputError, match="line 2: 'Q'"):
        verdicts.labelled(tmp_path)
