import re

import cosen
import numpy as np
import pytest
from cosen import ecg
from cosen.ecg.leads import signals_of
from cosen.report import terminal
from cosen.report.model import Report
from cosen.report.page import closeups, html, paper
from cosen.report.page.highlights import Findings
from cosen.report.page.svg import Canvas
from cosen.report.summary import summarise
from report_samples import IRREGULAR, STEADY, make_report

FS_HZ = 250


def lead(intervals_ms, first_ms=1500):
    beats = np.cumsum([first_ms, *intervals_ms]) * FS_HZ // 1000
    impulses = np.zeros(beats[-1] + FS_HZ)
    impulses[beats] = 1.5
    shape = np.exp(-((np.arange(-12, 13) / 3.5) ** 2))
    return np.convolve(impulses, shape, "same") + 0.02 * np.sin(np.arange(len(impulses)) / 40)


def report_of(samples_mv, **settings):
    recording = ecg.from_samples(samples_mv, FS_HZ)
    return Report(recording, cosen.analyze(recording, "holter12", **settings), "the test")


def points(canvas):
    """The trace's pieces, each as rows of x and y."""
    (data,) = re.findall(r'class="trace" d="([^"hv]*?)"', canvas.__html__())
    numbers = [np.array(re.findall(r"-?\d+", piece), int) for piece in data.split("M")[1:]]
    return [piece.reshape(-1, 2).cumsum(axis=0) for piece in numbers]


@pytest.fixture(scope="module")
def report():
    samples_mv = lead(STEADY * 5 + IRREGULAR * 5 + STEADY * 10 + [280] * 55 + STEADY * 8)
    samples_mv[-30 * FS_HZ : -26 * FS_HZ] = np.nan
    return report_of(samples_mv, timeout_s=1, timeout_for="all", charge_ms=1000)


def test_each_onset_and_decision_has_a_strip(report):
    decisions = [e for e in report.icd_events if e.kind in ("veto", "charge", "shock", "abort")]
    assert len(report.analysis.episodes) == 1
    assert "shock" in [event.kind for event in decisions]
    sections = {part.partition('"')[0]: part for part in html.page(report).split('<section id="')}
    strips = {name: part.count('<svg class="ecg"') for name, part in sections.items()}
    assert (strips["overview"], strips["episodes"], strips["icd"]) == (1, 1, len(decisions))


def test_a_verdict_has_the_devices_template_over_its_beats(report):
    veto = next(event for event in report.icd_events if event.kind == "veto")
    canvas = Findings(report).ecg_at_decision(veto)
    overlays = re.findall(r'class="template" d="M(.*?)h0"', canvas.__html__())
    overlay = np.array(overlays[9].split(), float).reshape(-1, 2)
    (trace,) = points(canvas)
    assert (veto.reason, len(overlays) > 20) == ("own_shape", True)
    assert np.abs(overlay[:, 1] - np.interp(overlay[:, 0], *trace.T)).max() < 45  # of 150


def test_a_strip_is_on_the_usual_grid(report):
    """The picture's unit is 0.1 mm. The onset's beat is 2 s in, and 1.5 mV tall."""
    canvas = Findings(report).ecg_at_onset(report.analysis.episodes[0])
    (trace,) = points(canvas)
    near = trace[np.abs(trace[:, 0] - 500) < 60]
    assert near[near[:, 1].argmin(), 0] == pytest.approx(2 * 25 * 10, abs=4)
    assert np.ptp(near[:, 1]) == pytest.approx(1.5 * 10 * 10, abs=5)
    assert "25 mm/s, 10 mm/mV" in canvas.__html__()


def test_a_template_lies_on_each_beat():
    shape_mv = 1.5 * np.exp(-((np.arange(-12, 13) / 3.5) ** 2))
    strip = ecg.Strip(0, FS_HZ, lead(STEADY)[: 7 * FS_HZ] + 3)
    template = paper.Template(48, FS_HZ, shape_mv)
    canvas = paper.draw(strip, "", beats_ms=[1500, 2300], template=template)
    (trace,) = points(canvas)
    overlays = re.findall(r'class="template" d="M(.*?)h0"', canvas.__html__())
    assert len(overlays) == 2
    for overlay in overlays:
        x, y = np.array(overlay.split(), float).reshape(-1, 2).T
        assert y == pytest.approx(np.interp(x, *trace.T), abs=3)


def test_faults_are_in_the_json_and_the_page(report):
    assert summarise(report)["signal"]["missing_ms"] == 4000
    page = html.page(report)
    assert ">Missing</text>" in page
    assert "samples are missing for 4 s" in page


@pytest.mark.parametrize(
    ("beats", "verdict", "words"),
    [(IRREGULAR * 3, "af", "AF"), (STEADY * 3, "not_af", "not AF"), (STEADY * 40, None, None)],
)
def test_only_a_short_ecg_gets_one_verdict(beats, verdict, words):
    report = report_of(lead(beats))
    assert summarise(report)["verdict"] == verdict
    assert (f"ECG verdict   {words}" in terminal.describe(report)) == bool(verdict)
    assert (f"<strong>{words}</strong>" in html.page(report)) == bool(verdict)


@pytest.mark.parametrize("samples", [500, 8000])
def test_a_waveform_keeps_its_peaks_and_its_holes(samples):
    y = np.full(samples, 50.0)
    y[samples // 4], y[samples // 2 : samples * 6 // 10] = 3, np.nan
    canvas = Canvas(1000, 100, "")
    canvas.waveform("trace", 1000, y)
    before, after = points(canvas)
    assert before[before[:, 1].argmin()].tolist() == [250, 3]
    assert (before[-1, 0], after[0, 0], after[-1, 0]) == (499, 600, 999)


def test_a_strip_of_nothing_says_so(report):
    strip = ecg.Strip(0, FS_HZ, np.full(2000, np.nan))
    assert "no samples" in closeups.ecg(report, strip).__html__()


def test_more_strips_than_fit_stay_small():
    beats = (IRREGULAR * 2 + STEADY * 4 + [280] * 60 + STEADY * 2) * 110
    samples_mv = lead(beats)
    samples_mv += np.random.default_rng(0).normal(0, 0.03, len(samples_mv))
    report = report_of(samples_mv, min_episode_ms=0, waveform=0)
    page = html.page(report)
    assert len(report.analysis.episodes) > 100
    assert len(report.icd_events) > 150
    assert page.count('<svg class="ecg"') > 60
    assert len(page.partition("<script")[0].encode()) < 2_500_000


@pytest.mark.parametrize(
    ("heading", "channel", "shown"),
    [
        ("II,resp,V1", None, ["II", "V1"]),
        ("II,resp,V1", "V1", ["V1", "II"]),
        ("II,resp,pleth", None, ["II"]),
    ],
)
def test_a_second_lead_is_another_ecg_of_the_same_file(tmp_path, heading, channel, shown):
    first = lead(STEADY * 2)
    columns = np.column_stack((first, np.sin(np.arange(len(first)) / 99), np.roll(-first, 3)))
    np.savetxt(tmp_path / "x.csv", columns, "%.3f", ",", header=heading, comments="")
    recording = cosen.read(tmp_path / "x.csv", fs_hz=FS_HZ, channel=channel)
    assert [signal.channel for signal in signals_of(recording)] == shown


def test_the_terms_of_a_decision_are_explained_with_their_thresholds(report):
    def terms(one):
        return dict(
            re.findall(r"<dt>([\w ]+)</dt><dd>(.*?)</dd>", html.page(one).partition('"terms"')[2])
        )

    assert "From +2 it is taken for VT or VF, and below -1 for neither" in terms(report)["VF score"]
    found = terms(make_report([800] * 100 + [270] * 60, settings={"ceiling_ms": 300}))
    assert list(found) == ["SVT limit", "COSEn", "Grade", "Scatter"]
    assert found["SVT limit"].startswith("It is 200 bpm (300 ms).")
    assert "at least 2 before, and is at least 1 now" in found["Grade"]
    assert terms(make_report(STEADY * 9)) == {}
