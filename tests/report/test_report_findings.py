"""Findings in the overview, the terminal, JSON and CSV."""

import csv
import json
from dataclasses import replace

import cosen
import numpy as np
import pytest
from click import unstyle
from cosen.findings import Finding
from cosen.report import terminal
from cosen.report.model import Report
from cosen.report.page import html
from report_samples import IRREGULAR, STEADY, make_report, run_analyze, save
from test_report_ecg import FS_HZ, lead, report_of
from wfdb_files import write_record

EVENTFUL = [
    *(*STEADY * 10, *[1700] * 12, *STEADY * 10, *IRREGULAR * 5, *STEADY * 10, 3400),
    *(*STEADY * 10, *[300] * 120, *STEADY * 10, 60_000, *STEADY * 10),
]


def topics(report):
    return [line.topic for line in report.overview]


def test_the_gravest_comes_first_everywhere():
    report = make_report(EVENTFUL)
    assert topics(report) == ["shock", "very_fast", "af", "possible_pause", "slow", "lost_beats"]
    for text in unstyle(terminal.describe(report)), html.page(report).partition("<main>")[2]:
        places = [text.index(line.title) for line in report.overview]
        assert places == sorted(places)
        assert places[-1] < text.index("AF burden")


def test_a_quiet_recording_says_so_and_an_unreadable_one_does_not():
    assert "No AF, pause, slow or fast run was found" in html.page(make_report(STEADY * 9))
    assert "Too little could be analysed" in html.page(make_report([800, 50] * 40))


@pytest.mark.parametrize(
    ("kind", "duration_ms", "beats", "topic"),
    [
        ("vf", 10_000, 50, "vf"),
        ("vf", 9999, 50, "brief_vf"),
        ("ventricular", 30_000, 51, "sustained_vt"),
        ("ventricular", 1200, 3, "brief_vt"),
        ("ventricular", 30_000, 50, "ventricular_rhythm"),
        ("pause", 6000, 1, "asystole"),
        ("pause", 5999, 1, "pause"),
        ("fast", 30_000, 90, "fast"),
    ],
)
def test_how_grave_a_finding_is(kind, duration_ms, beats, topic):
    report = make_report(STEADY * 9)
    one = [Finding(kind, 0, duration_ms, beats)]
    vars(report.analysis)["findings"] = replace(report.analysis.findings, from_ecg=True, vf=one)
    assert topics(report) == [topic]


def test_an_ecg_that_ends_without_beats():
    beating = lead(STEADY * 5)
    baseline = np.random.default_rng(0).normal(0, 0.008, 9 * FS_HZ)
    assert topics(report_of(np.append(beating, baseline))) == ["asystole"]
    assert topics(report_of(np.append(beating, baseline * np.nan))) == []


def test_a_record_that_ends_in_vf_is_headed_so(data):
    recording = cosen.read(data("vfdb") / "422")
    gravest = Report(recording, cosen.analyze(recording), "").overview[0]
    assert (gravest.topic, gravest.level) == ("vf", "urgent")
    assert 22 * 60_000 < gravest.start_ms < 25 * 60_000
    assert gravest.duration_ms > 8 * 60_000


def test_a_gap_that_the_file_marks_as_noise_is_no_pause(tmp_path):
    beats = [(250 * second, "N") for second in range(1, 90) if second % 30 not in (10, 11, 12)]
    marks = sorted([*beats, (250 * 11, "~"), (250 * 71, "|"), (250 * 85 + 9, "~")])
    recording = cosen.read(write_record(tmp_path, "r", atr=marks))
    assert cosen.analyze(recording).findings.pauses == [Finding("pause", 38_000, 4000, 1)]
    assert recording.noisy.sum() == 2


def test_vf_that_only_the_files_labels_show_still_comes_first(tmp_path):
    beats = [(250 * second, "N") for second in range(1, 90) if not 30 < second < 50]
    marks = sorted([*beats, (250 * 31, "+", b"(VFL"), (250 * 49, "+", b"(N")])
    recording = cosen.read(write_record(tmp_path, "r", atr=marks))
    gravest = Report(recording, cosen.analyze(recording), "").overview[0]
    assert (gravest.level, gravest.start_ms, gravest.duration_ms) == ("urgent", 30_000, 18_000)


def test_json_and_csv_carry_the_findings(capsys, tmp_path):
    path, out = save(tmp_path / "x.txt", EVENTFUL), tmp_path / "out"
    found = json.loads(run_analyze(capsys, path, "--json", "--csv", f"{out}/").out)["findings"]
    pause_ms = sum(EVENTFUL[: EVENTFUL.index(3400)])
    assert [(p["start_ms"], p["duration_ms"]) for p in found["pauses"]] == [(pause_ms, 3400)]
    assert (found["fast_runs"][0]["rate_bpm"], found["rates"]["highest_bpm"]) == (200, 200)
    assert (found["from_ecg"], found["rates"]["ventricular_beats"]) == (False, None)
    assert found["overview"][0]["level"] == "urgent"

    def table(name, *columns):
        rows = csv.DictReader((out / f"{name}.csv").read_text().splitlines())
        return [tuple(row[column] for column in columns) for row in rows]

    assert table("findings", "finding", "duration_s", "beats") == [
        ("slow", "20.4", "12"),
        ("pause", "3.4", "1"),
        ("fast", "36.0", "120"),
    ]
    assert table("recordings", "finding", "pauses", "vf") == [
        (found["overview"][0]["title"], "1", "")
    ]
    assert table("days", "af_s", "highest_bpm") == [("48.0", "200.0")]
    assert sum(int(beats) for (beats,) in table("af_rates", "beats")) == 60
