"""A reviewer's edits, in the library's totals and in every output."""

import csv
import json
import pickle

import cosen
import numpy as np
import pytest
import wfdb
from cosen import Label, review
from cosen.errors import InputError
from cosen.report.model import Report
from cosen.report.page import html
from cosen.report.summary import summarise
from hypothesis import given, settings
from hypothesis import strategies as st
from report_samples import HOSTILE, IRREGULAR, STEADY, run_analyze, save
from test_report_ecg import FS_HZ, lead

#: AF from 96 s to 192 s, and a pause from 288 s to 292 s.
PAROXYSM = STEADY * 10 + IRREGULAR * 10 + STEADY * 10 + [4000] + STEADY * 10


def rhythm(label, start_ms, end_ms, **more):
    return {"kind": "rhythm", "label": label, "start_ms": start_ms, "end_ms": end_ms, **more}


def beat(action, time_ms, label=None):
    return {"kind": "beat", "action": action, "time_ms": int(time_ms), "label": label}


def verdict(action, finding, start_ms, end_ms):
    return rhythm(None, start_ms, end_ms, kind="finding", action=action, finding=finding)


def file_of(*edits, **more):
    return {"format_version": 1, "edits": list(edits), **more}


def edited(source, *edits, detector="holter12", **settings):
    return cosen.analyze(source, detector, edits=file_of(*edits), **settings)


def spans(found):
    return [(one.start_ms, one.start_ms + one.duration_ms) for one in found]


@pytest.fixture(scope="module")
def ecg():
    """Steady beats from 1.5 s, and then 20 s of asystole."""
    still = np.random.default_rng(0).normal(0, 0.008, 20 * FS_HZ)
    return cosen.ecg.from_samples(np.append(lead(STEADY * 10), still), FS_HZ)


@pytest.mark.parametrize("options", [{}, {"detector": "holter12", "mode": "hourly"}, {"trend": 1}])
def test_no_edits_change_nothing(ecg, options):
    for source in (PAROXYSM * 12, ecg):
        plain = cosen.analyze(source, **options)
        result = cosen.analyze(source, edits=file_of(), **options)
        assert (result, result.findings) == (plain, plain.findings)
        assert np.array_equal(result.labels, plain.labels)


@pytest.mark.parametrize(
    ("edits", "episodes", "analysed_ms"),
    [
        ([rhythm("not_af", 0, 144_000)], [(144_000, 192_000)], 384_000),
        ([rhythm("af", 8000, 48_000)], [(8000, 48_000), (96_000, 192_000)], 384_000),
        ([rhythm("noise", 96_000, 144_000)], [(144_000, 192_000)], 336_000),
        ([rhythm("noise", 0, 999_000), rhythm("af", 0, 40_100)], [(0, 40_000)], 40_000),
        ([rhythm("af", 0, 40_000), rhythm("not_af", 0, 999_000)], [], 384_000),
        ([verdict("reject", "af", 96_000, 192_000)], [], 384_000),
        (
            [verdict(action, "af", 96_000, 192_000) for action in ("reject", "confirm")],
            [(96_000, 192_000)],
            384_000,
        ),
    ],
)
def test_a_marked_stretch_changes_the_burden_and_the_later_edit_wins(edits, episodes, analysed_ms):
    result = edited(PAROXYSM, *edits)
    assert (spans(result.episodes), result.analysed_ms) == (episodes, analysed_ms)
    assert result.af_ms == result.hours[0].af_ms == sum(end - start for start, end in episodes)
    assert sum(result.findings.af_rates.values()) == np.sum(result.labels == Label.AF)
    assert spans(result.review.automatic.episodes) == [(96_000, 192_000)]
    assert result.review.warnings == ()


def test_beats_are_added_and_deleted_and_the_rhythm_is_judged_again():
    added = edited(PAROXYSM, *(beat("add", 288_000 + 800 * i) for i in range(1, 5)))
    assert (added.findings.pauses, added.gap_ms, added.intervals) == ([], 0, len(PAROXYSM) + 4)
    deleted = edited(PAROXYSM, *(beat("delete", 8000 + 800 * i + 30) for i in range(1, 5)))
    assert spans(deleted.findings.pauses) == [(8000, 12_000), (288_000, 292_000)]
    false_ms = 800 * np.arange(30, 90) + np.random.default_rng(0).integers(200, 600, 60)
    x = np.diff(np.sort(np.append(800 * np.arange(121), false_ms)))
    cleaned = edited(x, *(beat("delete", ms) for ms in false_ms))
    assert (cleaned.af_ms, cleaned.review.automatic.af_ms > 30_000) == (0, True)


def test_deleting_the_first_beat_moves_no_other_time():
    x = [800] * 100 + [300] * 60 + [800] * 20 + [4000] + [800] * 20
    result = edited(x, beat("delete", 0))
    automatic = result.review.automatic
    assert result.findings.pauses[0].start_ms == automatic.findings.pauses[0].start_ms - 800
    times_ms = [[e.time_ms for e in cosen.icd.events(one.trace)] for one in (result, automatic)]
    assert np.subtract(*times_ms).tolist() == [-800] * len(times_ms[1]) != []


@pytest.mark.parametrize(("kind", "symbol"), review.edits.RUN_SYMBOLS.items())
def test_relabelled_beats_are_counted_and_a_rejected_run_is_not(ecg, kind, symbol):
    def counted(result):
        found = result.findings
        return getattr(found.rates, f"{kind}_beats"), spans(getattr(found, f"{kind}_runs"))

    times_ms = ecg.beat_times_ms
    run = [beat("relabel", times_ms[i], symbol) for i in (20, 21, 22, 40)]
    result = edited(ecg, *run, beat("add", times_ms[60] + 400, symbol))
    assert counted(result) == (5, [tuple(times_ms[[19, 22]] - times_ms[0])])
    assert "".join(result.review.recording.symbols[18:23]) == f"N{symbol * 3}N"
    result = edited(ecg, *run, verdict("reject", kind, *times_ms[[19, 22]].tolist()))
    assert counted(result) == (1, [])
    assert result.review.warnings == ()


def test_times_count_from_the_first_sample(ecg):
    first_ms = ecg.first_beat_ms
    result = edited(ecg, rhythm("af", first_ms + 8000, first_ms + 48_000))
    assert spans(result.episodes) == [pytest.approx((8000, 48_000), abs=8)]
    assert result.elapsed_ms == result.review.automatic.elapsed_ms


def test_an_asystole_can_be_rejected_or_marked_as_noise_but_a_short_artefact_leaves_it(ecg):
    ((start_ms, end_ms),) = np.add(spans(edited(ecg).findings.pauses), ecg.first_beat_ms).tolist()
    assert edited(ecg, verdict("reject", "pause", start_ms, end_ms)).findings.pauses == []
    assert edited(ecg, rhythm("noise", start_ms, end_ms)).findings.pauses == []
    assert len(edited(ecg, rhythm("noise", end_ms - 2000, end_ms)).findings.pauses) == 1
    found = edited(ecg, beat("add", end_ms - 1000)).findings.pauses
    assert [one.duration_ms for one in found] == [end_ms - start_ms - 1000]


def test_vf_that_is_marked_as_noise_is_no_finding_and_the_shocks_stay(data):
    recording = cosen.read(data("cudb") / "cu01.dat")
    result = edited(recording, rhythm("noise", 200_000, 600_000))
    assert (result.findings.vf, bool(result.review.automatic.findings.vf)) == ([], True)
    assert "shock" in [event.kind for event in cosen.icd.events(result.trace)]
    unedited = edited(recording, beat("relabel", recording.beat_times_ms[9], "N"))
    assert unedited.findings == result.review.automatic.findings


def test_a_rejected_pause_leaves_the_lowest_rate_and_a_rejected_shock_the_overview():
    found = edited(STEADY * 5 + [4000] + STEADY * 5, verdict("reject", "pause", 48_000, 52_000))
    assert (found.findings.pauses, found.findings.rates.lowest_bpm) == ([], 75)
    recording = cosen.Recording("r", np.array([800] * 100 + [300] * 50), "test")
    report = Report(recording, edited(recording, verdict("reject", "shock", 80_000, 95_000)), "")
    assert [one.overview[0].topic for one in (report.automatic, report)] == ["shock", "fast"]
    assert report.icd_events == report.automatic.icd_events


def test_judging_a_noisy_stretch_brings_it_into_the_burden_but_not_the_rates(ecg):
    noisy = np.arange(len(ecg.intervals_ms)) // 60 == 0
    result = edited(ecg, rhythm("af", 0, int(ecg.beat_times_ms[60])), noisy=noisy)
    assert result.af_ms == pytest.approx(48_000, abs=8)
    assert result.findings.rates == result.review.automatic.findings.rates


def test_an_ecg_with_no_beats_has_a_page_and_takes_one():
    still = cosen.ecg.from_samples(np.random.default_rng(0).normal(0, 0.008, 40 * FS_HZ), FS_HZ)
    result = edited(still, beat("add", 30_000), beat("add", 31_000, "V"))
    assert (result.intervals_ms.tolist(), result.elapsed_ms) == ([1000], 40_000)
    for analysis in (result, result.review.automatic):
        assert "Asystole" in html.page(Report(still, analysis, ""))


TIMES = st.integers(0, 125_000)
ANY_EDIT = st.one_of(
    st.builds(
        lambda label, ms, length: rhythm(label, ms, ms + length + 1),
        *(st.sampled_from(["af", "not_af", "noise"]), TIMES, TIMES),
    ),
    st.builds(beat, st.sampled_from(["add", "delete", "relabel"]), TIMES, st.sampled_from("NSV/Q")),
    st.builds(
        lambda action, kind, ms, length: verdict(action, kind, ms, ms + length),
        st.sampled_from(["confirm", "reject"]),
        *(st.sampled_from(review.edits.CHOICES["finding"]["finding"]), TIMES, TIMES),
    ),
)


@settings(max_examples=60)
@given(edits=st.lists(ANY_EDIT, max_size=8), from_ecg=st.booleans())
def test_after_any_edits_the_totals_agree_with_the_beats(ecg, edits, from_ecg):
    recording = ecg if from_ecg else cosen.Recording("r", np.array(PAROXYSM), "test")
    result = edited(recording, *edits, detector=None)
    x, labels = result.intervals_ms.astype(np.int64), result.labels
    assert np.array_equal(x, result.review.recording.intervals_ms)
    assert result.af_ms == x[labels == Label.AF].sum() == sum(hour.af_ms for hour in result.hours)
    assert result.analysed_ms == x[labels <= Label.AF].sum()
    assert result.elapsed_ms == (ecg.lead.duration_ms if from_ecg else x.sum())
    json.dumps(summarise(Report(recording, result, "")), allow_nan=False)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "it is not JSON"),
        ("[" * 100_000, "it is not JSON"),
        ([], '"format_version" and "edits"'),
        ({"format_version": 2, "edits": []}, "format_version is 2, and this release reads 1"),
        (file_of(7), "edit 1: it must be an object"),
        (file_of(beat("add", 1), rhythm("AF", 0, 9)), "edit 2: label must be one of af, not_af"),
        (file_of(rhythm("af", 9, 9)), "must come after its start_ms"),
        (file_of(rhythm("af", "0", 9)), "start_ms must be a number"),
        (file_of(rhythm("af", 0, float("nan"))), "end_ms must be a number"),
        (file_of(beat("relabel", 0)), "label must be one of N, S, V, /, Q: it is missing"),
        (file_of(rhythm("af", 0, 9, note=[])), "note must be text"),
        (file_of(fingerprint="beats-0", recording="x"), r"made for another recording \('x'\)"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(tmp_path, content, message):
    (tmp_path / "e.json").write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(InputError, match=f"e.json: .*{message}"):
        cosen.analyze(PAROXYSM, edits=tmp_path / "e.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_may_be_saved_as_windows_does(tmp_path, encoding):
    text = json.dumps(file_of(rhythm("af", 0.4, 9e3, note="é")), indent=1, ensure_ascii=False)
    (tmp_path / "e.json").write_text(text, encoding, newline="\r\n")
    assert review.load(tmp_path / "e.json").edits == (
        review.Edit("rhythm", 0, 9000, "af", note="é"),
    )


def test_an_edit_that_finds_nothing_is_named():
    idle = [beat("delete", 400), rhythm("af", 10**6, 10**7), verdict("confirm", "vf", 0, 9000)]
    warnings = edited(PAROXYSM, beat("delete", 800), *idle).review.warnings
    assert [warning.split()[1] for warning in warnings] == ["2", "3", "4"]


def test_a_fingerprint_follows_the_samples_and_not_the_name_or_the_beats(ecg):
    samples_mv = ecg.lead.signal.read()
    ours = file_of(fingerprint=review.fingerprint(ecg))
    again = cosen.ecg.from_samples(samples_mv, FS_HZ, "renamed")
    assert pickle.loads(pickle.dumps(cosen.analyze(again, edits=ours))).review.edits == ()
    samples_mv[-FS_HZ:] += 0.1
    with pytest.raises(InputError, match="another recording"):
        cosen.analyze(cosen.ecg.from_samples(samples_mv, FS_HZ), edits=ours)


def test_a_fingerprint_never_changes():
    """Stored edits would no longer be taken."""
    ramps = cosen.ecg.Signal("r", "test", "II", 250, "mV", lambda: iter([np.arange(999) / 500] * 3))
    found = review.fingerprint(cosen.Recording("r", np.array(STEADY), "test"), [ramps])
    assert found == "beats-b086f4e437170793+ecg-2dd5759ecff18765"


def write_edits(path, *edits):
    path.write_text(json.dumps(file_of(*edits)))
    return path


def test_every_output_has_the_reviewed_result_beside_the_automatic_one(capsys, tmp_path):
    path, out = save(tmp_path / "r.txt", PAROXYSM), f"{tmp_path}/out/"
    edits = rhythm("not_af", 0, 144_000, note=HOSTILE), beat("relabel", 8000, "V")
    option = "--edits", write_edits(tmp_path / "e.json", *edits)
    assert "AF burden        25.0%" in run_analyze(capsys, path, *option).out.replace(
        "   12.5%", ""
    )
    outputs = ("--html", out, "--csv", out, "--annotations", out, "--json")
    summary = json.loads(run_analyze(capsys, path, *option, *outputs).out)
    assert (summary["af_burden"], summary["review"]["automatic"]["af_burden"]) == (0.125, 0.25)
    assert summary["review"]["edits"][0]["note"] == HOSTILE

    def table(name):
        return list(csv.DictReader((tmp_path / "out" / name).read_text("utf-8-sig").splitlines()))

    for row in table("recordings.csv") + table("hours.csv"):
        assert (row["af_burden"], row["automatic_af_burden"]) == ("0.125", "0.25")
    assert [row["note"][:5] for row in table("edits.csv")] == ["'=1+1", ""]
    for extension, onset_ms, ectopic in (("af", 144_001, 1), ("af_auto", 96_001, 0)):
        marks = wfdb.rdann(f"{out}r", extension)
        assert marks.sample[marks.aux_note.index("(AFIB")] == onset_ms
        assert marks.symbol.count("V") == ectopic
    page = (tmp_path / "out" / "r.html").read_text()
    assert 'id="burden">12.5%' in page
    assert "25.0%" in page.partition('id="review"')[2].partition("</table>")[0]
    assert "<script>alert" not in page


def test_a_cohort_takes_the_edits_beside_each_recording(capsys, tmp_path):
    folder = tmp_path / "in"
    paths = [save(folder / name, PAROXYSM) for name in ("a.txt", "b.txt")]
    file = write_edits(folder / "b.txt.edits.json", rhythm("not_af", 0, 999_000))

    def burdens(*arguments):
        return [s["af_burden"] for s in json.loads(run_analyze(capsys, *arguments, "--json").out)]

    assert burdens(folder) == burdens(*sorted(folder.iterdir())) == [0.25, 0]
    assert burdens(folder, "--no-edits") == [0.25, 0.25]
    assert "Reviewed b.txt, with 1 edit" in run_analyze(capsys, folder).out
    assert "is not applied" in run_analyze(capsys, paths[1]).err
    assert "need a folder" in run_analyze(capsys, folder, "--edits", file).err
    assert "is an edits file" in run_analyze(capsys, folder, "--csv", file).err
    for edits, expected in ((False, 0.25), (True, 0)):
        options = {"detector": "holter12", "checkpoint": tmp_path / "kept", "edits": edits}
        assert cosen.analyze_many(cosen.io.find(folder), **options)[1].af_burden == expected
    file.rename(tmp_path / "a.edits.json")
    assert burdens(folder, "--edits", tmp_path) == [0, 0.25]
