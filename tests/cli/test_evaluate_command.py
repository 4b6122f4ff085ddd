import json

import numpy as np
import pytest
from cosen import InputError, read
from cosen.evaluation import af
from cosen.evaluation.af import summary as af_summary
from wfdb_files import annotation_bytes, write_record

#: Blocks of 9.6 s that holter12 calls not AF, and AF.
STEADY = [800] * 12
IRREGULAR = [520, 1010, 640, 1180, 700, 450, 930, 1100, 580, 860, 1250, 380]


def labelled(folder, name, *stretches):
    """A record at 1000 Hz of (block, how many, rhythm or None) stretches."""
    marks, now = [(0, "N")], 0
    for block, repeats, rhythm in stretches:
        marks += [(now + 1, "+", f"({rhythm}".encode())] if rhythm else []
        times = now + np.cumsum(block * repeats)
        marks, now = marks + [(int(at), "N") for at in times], int(times[-1])
    return write_record(folder, name, "0 1000", atr=marks)


@pytest.fixture
def ward(tmp_path):
    folder = tmp_path / "ward"
    hit, miss, sinus = (IRREGULAR, 50, "AFIB"), (STEADY, 10, "AFIB"), (STEADY, 40, "N")
    labelled(folder, "p1_a", (IRREGULAR, 5, None), sinus, hit, sinus, miss, sinus)
    labelled(folder, "p1_b", sinus, (IRREGULAR, 40, "AFL"), sinus)
    labelled(folder, "p2_a", sinus, hit)
    return folder


@pytest.fixture
def evaluate(cosen):
    def run(*arguments):
        status, out, err = cosen("evaluate", *arguments, "--detector", "holter12", "--json")
        assert status == 0, err
        return json.loads(out)["af"]

    return run


def test_every_figure_of_a_set_that_can_be_counted_by_eye(evaluate, ward):
    (result,) = evaluate(ward)
    assert [result[key] // 12 for key in ("tp", "fn", "fp", "tn")] == [100, 10, 40, 240]
    assert (result["sensitivity"], result["specificity"]) == (100 / 110, 240 / 280)
    assert (result["ppv"], result["npv"]) == (100 / 140, 240 / 250)
    assert result["roc_area"] == pytest.approx((100 / 110 + 240 / 280) / 2)
    assert result["ci95"]["sensitivity"] == [50 / 60, 1]
    assert result["cut_points"]["youden"]["sensitivity"] == pytest.approx(100 / 110)
    assert result["cut_points"]["sensitivity_99"]["specificity"] == 0
    assert result["by_rhythm"]["AFL"] == {"records": 1, "intervals": 480, "called_af": 480}

    every, _, long = result["episodes"]
    assert (every["reference"], every["detected"], long["reference"]) == (3, 3, 2)
    assert every["sensitivity"] == {"gross": 2 / 3, "average": 3 / 4}
    assert every["ppv"] == {"gross": 2 / 3, "average": 2 / 3}
    assert result["duration"]["sensitivity"]["gross"] == pytest.approx(100 / 110, abs=1e-4)
    assert result["false_long_episodes"] == 1

    errors = [-10 / 180, 40 / 120, 0]
    assert result["burden"]["mean_absolute_error"] == pytest.approx(np.abs(errors).mean())
    assert result["burden"]["bias"] == pytest.approx(np.mean(errors))
    assert [r["sensitivity"] for r in result["records"]] == [50 / 60, None, 1]


def test_records_of_one_subject_are_resampled_together(evaluate, ward):
    (result,) = evaluate(ward, "--subject", r"p\d")
    assert [r["subject"] for r in result["records"]] == ["p1", "p1", "p2"]
    assert result["ci95"]["specificity"] == [200 / 240, 1]


def test_each_folder_is_a_set_and_named_records_are_pooled(evaluate, ward):
    labelled(ward.parent / "other" / "x", "r", (STEADY, 9, "N"))
    labelled(ward.parent / "other" / "y", "r", (STEADY, 9, "N"))
    first, second = evaluate("af", ward / "p1_a", ward / "p2_a.hea", ward.parent / "other")
    assert (first["set"], len(first["records"])) == ("ward", 2)
    assert [r["name"] for r in second["records"]] == ["x/r", "y/r"]
    assert (second["sensitivity"], second["roc_area"], second["cut_points"]) == (None, None, None)


def test_tables_and_plot(cosen, ward, tmp_path):
    plot = tmp_path / "scores.svg"
    folder = ward.rename(tmp_path / "$\\x{$")
    detectors = ("--detector", "holter12", "--detector", "icd9")
    status, out, _ = cosen("evaluate", folder, *detectors, "--plot", plot)
    assert status == 0
    for expected in ("By record", "90.91 (83.3-100.0)", "epicmp", "Youden", "AFL", "icd9"):
        assert expected in out
    assert "holter12, area 0.883" in plot.read_text()
    assert "By record" not in cosen("evaluate", folder, *detectors, "--brief")[1]


def test_unlabelled_and_bad_records_are_reported_and_the_rest_scored(cosen, evaluate, ward):
    labelled(ward, "plain", (STEADY, 10, None))
    assert evaluate(ward, "--unmarked-not-af")[0]["by_rhythm"]["unmarked"]["intervals"] == 120
    (ward / "p2_a.atr").write_bytes(b"\x01\x04\x01")
    status, out, err = cosen("evaluate", ward, "--detector", "holter12", "--json")
    assert (status, len(json.loads(out)["af"][0]["records"])) == (2, 2)
    assert "truncated" in err
    assert "plain: it has no rhythm labels" in err


def test_another_programs_verdicts(cosen, ward):
    (ward / "p2_a.theirs").write_bytes(annotation_bytes([(65 * 9600 + 520, "+", b"(AFIB")]))
    (ward / "p1_b.theirs").write_bytes(annotation_bytes([]))
    status, out, err = cosen("evaluate", ward, "--verdicts", "theirs", "--json")
    (result,) = json.loads(out)["af"]
    assert (result["detector"], result["sensitivity"], result["specificity"]) == (".theirs", 0.5, 1)
    assert status == 2
    assert "there is no p1_a.theirs" in err


def test_any_function_is_a_detector(ward):
    recording = read(ward / "p2_a")
    scored = af.score_record(recording, lambda r: af.Verdicts(r.intervals_ms != 800))
    summary = af_summary.summarise([scored])
    assert (summary["sensitivity"], summary["episodes"][0]["ppv"]["gross"]) == (1, 1)
    assert summary["ci95"]["sensitivity"] is None
    with pytest.raises(InputError, match="gave 1 results for 1080 intervals"):
        af.score_record(recording, lambda _: af.Verdicts([True]))


def test_without_a_folder_it_scores_the_test_sets_that_are_here(cosen, tmp_path, monkeypatch):
    monkeypatch.setenv("COSEN_DATA", str(tmp_path))
    status, _, err = cosen("evaluate")
    assert status == 2
    assert "run `cosen data afdb mitdb nsrdb`" in err

    labelled(tmp_path / "nsrdb", "1", (STEADY, 20, None))
    status, out, err = cosen("evaluate")
    assert status == 0
    assert out.split("\n")[2].split()[0:5:4] == ["nsrdb", "100.00"]
    assert "run `cosen data afdb mitdb`" in err
    assert "veto" in json.loads(cosen("evaluate", "--json")[1])
    assert "veto" not in json.loads(cosen("evaluate", "af", "--json")[1])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--plot", "x.gif"], "must end in .png"),
        (["--subject", "("], "not a regular expression"),
        (["--detector", "best"], "holter12"),
    ],
)
def test_wrong_options(cosen, ward, arguments, cause):
    status, out, err = cosen("evaluate", ward, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_holter12_on_the_public_test_sets(evaluate, data):
    afdb, nsrdb = evaluate(data("afdb"), data("nsrdb"))
    assert (afdb["sensitivity"], afdb["specificity"]) == pytest.approx((0.930, 0.940), abs=0.001)
    assert afdb["episodes"][0]["reference"] == 299
    assert nsrdb["specificity"] == pytest.approx(0.891, abs=0.001)


def jumpy(recording):
    """AF wherever an interval differs from the one before."""
    return np.diff(recording.intervals_ms.astype(int), prepend=800) != 0


def test_a_python_detector_is_scored_beside_the_built_in_one(ward):
    never = lambda recording: af.Verdicts(np.zeros(len(recording.intervals_ms), bool))  # noqa: E731
    found = af.compare({"jumpy": jumpy, "never": never}, ward, built_in="holter12")
    ours, mine, silent = found["af"]
    assert [ours["detector"], mine["detector"], ours["less_the_first"]] == [
        "holter12",
        "jumpy",
        None,
    ]
    assert mine["sensitivity"] == pytest.approx(100 / 110, abs=0.002)
    assert silent["less_the_first"]["sensitivity"] == pytest.approx(-ours["sensitivity"])
    low, high = silent["less_the_first"]["sensitivity_interval"]
    assert low < -ours["sensitivity"] < high
    gross = mine["ec57"]["af"]["gross"]
    assert [gross[key] for key in ("reference", "detected", "confirmed")] == [3, 3, 2]
    assert "ward: AF, jumpy" in af.describe(found)


def test_the_ec57_table_of_a_detector_is_that_of_the_ec57_command(cosen, ward):
    same = "--set", "detector=holter12", "--json"
    (standard,) = json.loads(cosen("evaluate", "ec57", ward, *same)[1])["sets"]
    ours, _ = json.loads(cosen("evaluate", ward, "--python", f"{__file__}:jumpy", *same)[1])["af"]
    assert ours["ec57"]["af"]["gross"] == pytest.approx(standard["tables"]["af"]["gross"], rel=1e-4)


def test_an_error_in_a_python_detector_reaches_its_author(ward):
    with pytest.raises(ZeroDivisionError):
        af.compare(lambda recording: 1 / 0, ward)
    with pytest.raises(InputError, match="the detector gave 1 results"):
        af.compare(lambda recording: [True], ward)


def test_programmings_of_the_veto_are_compared_on_a_labelled_folder(cosen, tmp_path):
    ragged_vt = [270, 315, 270, 315, 310, 270]
    for name in "abc":
        labelled(tmp_path / "lab", name, (STEADY, 10, "N"), (ragged_vt, 8, "VT"), (STEADY, 2, "N"))
    labelled(tmp_path / "lab", "unlabelled", (STEADY, 10, None))
    words = "evaluate", "veto", tmp_path / "lab", "--versus", "rule=stability"
    status, out, err = cosen(*words, "--json")
    assert (status, "unlabelled is left out: it has no rhythm labels" in err) == (2, True)
    rows = json.loads(out)["comparisons"][0]["rows"]
    assert list(rows) == ["withheld", "going_on", "device_going_on"]
    assert [rows["withheld"][key] for key in ("cases", "first", "other")] == [3, 0, 3]
    assert rows["withheld"]["disagreements"][0] == {
        "case": "lab/a@120#1", "fails_in": "other", "first": "let through", "other": "withheld",
    }  # fmt: skip
    assert rows["device_going_on"]["first"] == 0
    assert "+100.0" in cosen(*words, "--plot", tmp_path / "veto.svg")[1]
    assert "rule=stability" in (tmp_path / "veto.svg").read_text()
