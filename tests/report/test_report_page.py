"""The page as headless Chromium lays it out without scripts."""

import io
import json
import os
import re
import subprocess
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from cosen import DETECTORS, analyze
from cosen.errors import InputError
from cosen.heart import synthetic
from cosen.report import terminal
from cosen.report.model import Report
from cosen.report.page import density, html
from cosen.report.page.highlights import Findings
from cosen.report.page.timeline import LEFT, RIGHT
from cosen.report.summary import Cohort, summarise
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.image import imread
from report_samples import HOSTILE, IRREGULAR, STEADY, labelled_paroxysm, make_report

# The page allows no script but its own, so a second page looks at it through a frame.
INSPECTOR = """<!doctype html><meta charset="utf-8"><pre id="out"></pre>
%s
<script>
function inspect(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const paths = {};
  for (const path of all("section[id] path:not(.narrow path)")) {
    const key = path.closest("section").id + " " + path.getAttribute("class");
    const {x, y, width, height} = path.getBBox(), {fill, opacity} = getComputedStyle(path);
    (paths[key] ??= []).push({x, y, right: x + width, height, fill, opacity});
  }
  return {
    title: page.title, text: page.body.textContent, paths,
    figures: Object.fromEntries(all(".figures [id]").map(e => [e.id, e.textContent])),
    sections: all("section[id]").map(e => e.id),
    lanes: all("#tachogram .wide .lane").map(e => e.textContent),
    episodes: all("#episodes tbody tr").map(row => [...row.cells].map(cell => cell.innerText)),
    events: all("#icd tbody tr").map(row => [...row.cells].map(cell => cell.innerText.trim())),
    active: all("main script, img, iframe, [src], [onerror], [href]:not([href^=data])").length,
    scripts: all("script").length,
    unlabelled: all("main svg:not([aria-label])").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  };
}
onload = () => out.textContent = JSON.stringify(
  Object.fromEntries([...document.querySelectorAll("iframe")].map(f => [f.name, inspect(f)])));
</script>"""
NO_SCRIPTS = 'sandbox="allow-same-origin"'


@pytest.fixture(scope="module")
def chromium(tool, tmp_path_factory):
    program = tool("chromium")

    def run(page, *flags):
        command = [
            program,
            *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
            *("--disable-background-networking", "--disable-component-update"),
            *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
            f"--user-data-dir={tmp_path_factory.mktemp('profile')}",
            *flags,
            page.as_uri(),
        ]
        return subprocess.run(command, capture_output=True, check=True, timeout=180).stdout.decode()

    return run


@pytest.fixture(scope="module")
def seen(chromium, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    markup = "<img src=x onerror=alert(1)>"
    hostile = make_report(
        STEADY, HOSTILE, [("</text>", 6), (markup, 6)], column=markup, warnings=(markup,)
    )
    cohort = Cohort([Path("a"), Path(markup)], [summarise(hostile), InputError(markup)])
    pages = {
        "paroxysm": html.page(labelled_paroxysm()),
        "gap": html.page(make_report(IRREGULAR * 50 + [960_000] + STEADY * 50)),
        "hostile": html.page(hostile),
        "cohort": html.cohort_page(cohort),
    }
    pages["icd"] = html.page(Report(demo := synthetic.recording(), analyze(demo, trend=1), ""))
    pages["phone"] = pages["paroxysm"]
    frames = ""
    for name, page in pages.items():
        (folder / f"{name}.html").write_text(page, "utf-8")
        width = 360 if name == "phone" else 1100
        frames += f'<iframe name="{name}" src="{name}.html" width="{width}" {NO_SCRIPTS}></iframe>'
    (folder / "inspector.html").write_text(INSPECTOR % frames, "utf-8")
    dom = chromium(folder / "inspector.html", "--allow-file-access-from-files", "--dump-dom")
    return json.loads(unescape(re.search(r'<pre id="out">(.*?)</pre>', dom, re.DOTALL)[1]))


def extent(mark):
    """From where to where in the recording a mark reaches, as shares of its length."""
    shares = [(mark[side] - LEFT) / (RIGHT - LEFT) for side in ("x", "right")]
    return pytest.approx(shares, abs=0.004)


def test_figures_and_sections(seen):
    page = seen["paroxysm"]
    assert page["figures"] == {
        "rate": "75 bpm",
        "pauses": "0",
        "burden": "16.6%",
        "longest": "29 min 55 s",
        "not-analysed": "0 s",
        "reference": "16.6%",
    }
    assert re.search(r"Se\s99\.5%,\s+Sp\s99\.9%", page["text"])
    expected = ["overview", "tachogram", "rates", "hours", "af-rates", "episodes", "cosen"]
    assert [name for name in page["sections"] if name in expected] == expected
    assert page["episodes"][0][:3] == ["2024-02-28, 23:30:04", "29 min 55 s", "75 bpm"]
    assert page["unlabelled"] == 0


def test_af_is_drawn_where_it_is(seen):
    paths = seen["paroxysm"]["paths"]
    for kind in ("tachogram af-shade", "tachogram af", "tachogram reference", "cosen af-shade"):
        assert extent(paths[kind][-1]) == [1 / 2, 2 / 3]
    assert seen["paroxysm"]["lanes"] == ["AF", "[AFIB]", "[N]"]
    bars, full = paths["hours af"], paths["hours target"][0]["height"]
    assert [bar["height"] / full for bar in bars] == pytest.approx([0, 0.499, 0], abs=0.002)


def test_cosen_lies_on_both_sides_of_its_threshold(seen):
    paths = seen["gap"]["paths"]
    (dots,), (threshold,) = paths["cosen dots"], paths["cosen threshold"]
    assert dots["y"] < threshold["y"] < dots["y"] + dots["height"]
    assert "threshold \N{MINUS SIGN}1.4" in seen["gap"]["text"]


def test_a_crowd_of_points_is_an_image_with_each_in_its_place():
    x, y = np.array([10.0] * 3000 + [90.0]), np.array([20.0] * 3000 + [5.0])
    image = imread(io.BytesIO(density.png(x, y, 100, 30, "#ff0000")))
    assert image.shape == (60, 200, 4)
    assert image[40, 20].tolist() == pytest.approx([1, 0, 0, 1], abs=0.1)
    assert 0.2 < image[10, 180, 3] < image[40, 20, 3]  # a lone point shows, but fainter
    assert image[:, 30:170, 3].max() == 0


def test_a_gap_is_hatched_and_there_is_no_reference_to_show(seen):
    page = seen["gap"]
    assert extent(page["paths"]["tachogram hatched"][0]) == [1 / 4, 3 / 4]
    assert page["paths"]["tachogram hatched"][0]["fill"].startswith("url(")
    assert page["lanes"] == ["AF"]
    assert "reference" not in page["figures"]


def test_icd_events_have_their_reasons(seen):
    reasons = {row[1]: row[2] for row in seen["icd"]["events"]}
    assert re.match(r"therapy withheld: .* AF\s+COSEn -?\d", reasons["veto"])
    assert reasons["shock"].startswith("shock 1")
    assert {"Fast", "ICD veto", "ICD shock"} <= set(seen["icd"]["lanes"])
    assert "no tachycardia was detected" in seen["paroxysm"]["text"]


def test_a_late_shock_is_not_crowded_out():
    unsustained = [800] * 100 + [300] * 32
    report = make_report(unsustained * 80 + [800] * 100 + [300] * 60 + [800] * 100)
    findings = Findings(report)
    assert len(findings.events) < len(report.icd_events)
    assert [e.kind for e in report.icd_events].count("shock") == 1
    assert "shock" in [event.kind for event in findings.open_events]


def test_the_trend_is_drawn_only_if_it_ran(seen):
    assert {"trend sampen", "trend apen"} <= set(seen["icd"]["paths"])
    assert "trend" not in seen["paroxysm"]["sections"]


def test_marks_differ_without_colour(seen):
    def luminance(kind):
        colour = seen["paroxysm"]["paths"][f"tachogram {kind}"][0]["fill"]
        channels = np.array(re.findall(r"\d+", colour), float) / 255
        return ((channels + 0.055) / 1.055) ** 2.4 @ (0.2126, 0.7152, 0.0722) + 0.05

    # WCAG asks a contrast of 3 for graphics.
    assert luminance("track") / luminance("af") >= 3
    assert luminance("af") / luminance("reference") >= 3


@pytest.mark.parametrize("name", ["hostile", "cohort"])
def test_names_and_labels_stay_text(seen, name):
    assert seen[name]["active"] == 0
    assert '=1+1<script>alert("x")' in seen[name]["text"]
    assert "<img src=x onerror=alert(1)>" in seen[name]["text"]
    assert name == "cohort" or "[</text>]" in seen[name]["lanes"]
    assert seen[name]["scripts"] == (1 if name == "cohort" else 2)  # the viewer has its data too


def test_nothing_is_fetched_and_nothing_overflows(seen):
    assert {(page["active"], page["overflow"]) for page in seen.values()} == {(0, 0)}
    assert not re.search(r"https?:|@import|url\((?!#)", html.page(labelled_paroxysm()))


def test_it_prints_on_three_pages(chromium, tmp_path):
    (tmp_path / "page.html").write_text(html.page(labelled_paroxysm()), "utf-8")
    chromium(tmp_path / "page.html", f"--print-to-pdf={tmp_path / 'page.pdf'}")
    assert len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "page.pdf").read_bytes())) in (2, 3)


@settings(max_examples=40)
@given(
    stretches=st.lists(
        st.sampled_from([STEADY, IRREGULAR * 4, [1], [100] * 45, [3000] * 30, [3001], [2**32 - 1]]),
        min_size=1,
        max_size=6,
    ),
    start=st.none() | st.times() | st.datetimes(),
    detector=st.sampled_from(DETECTORS),
)
def test_any_recording_makes_a_page_with_no_undefined_number(stretches, start, detector):
    changes = {"detector": detector, "trend": 1, "min_episode_ms": 0}
    report = make_report(np.concatenate(stretches), settings=changes, start=start)
    cohort = Cohort([Path("x")], [summarise(report)])
    drawn = html.page(report).partition("<script")[0]
    for text in (
        drawn,
        html.cohort_page(cohort).partition("<script")[0],
        terminal.describe(report),
    ):
        assert not re.search(r"(?<![A-KN-Za-z])(nan|inf|None)\b", text)


@pytest.mark.parametrize(("days", "most_mb"), [(1, 3), (14, 10)])
def test_the_busiest_page_is_small(days, most_mb):
    """Scattered intervals fill the plots, and thousands of episodes the list."""
    blocks = np.random.default_rng(0).integers(250, 1500, (8500 * days, 12))
    blocks[::2] = 800
    report = make_report(blocks.ravel(), settings={"min_episode_ms": 0})
    assert len(report.analysis.episodes) > 4000 * days
    assert len(html.page(report).encode()) < most_mb * 1_000_000


@pytest.mark.parametrize(
    "settings",
    [{"detector": "icd9"}, {"detector": "custom", "custom_threshold_milli": -1234}],
    ids=["1.2", "1.234"],
)
def test_the_threshold_is_the_detectors_own(settings, request):
    page = html.page(make_report(IRREGULAR * 9, settings=settings))
    assert f"threshold \N{MINUS SIGN}{request.node.callspec.id}<" in page
